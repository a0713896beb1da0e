"""Declaring an estimator."""

import numpy as np
import pytest
from support import ROLES, SAMPLES, read_table, settings, tree_like, write_vcf

import sitepat
from sitepat.stats.estimators import ESTIMATORS, F4, Estimator, Pattern

LETTERS = {"a": "african", "x": "target", "n": "neanderthal", "m": "neanderthal2", "s": "san"}


@pytest.mark.parametrize("term", [F4("x", "a", "x", "n"), Pattern("I", "x", "n", "x")])
def test_a_term_that_is_not_linear_in_the_target_is_refused(term):
    with pytest.raises(ValueError, match="not linear in the target"):
        Estimator("new", LETTERS, {term: 1}, {F4("s", "n", "a", "m"): 1}, "m_N")


@pytest.mark.parametrize("history", ["demo", "paper"])
def test_declaring_an_estimator_is_enough_to_count_correct_and_report_it(tmp_path, monkeypatch, history):
    new = Estimator("p_S", LETTERS, {F4("s", "n", "a", "x"): 1}, {F4("s", "n", "a", "m"): 1}, "m_N")
    monkeypatch.setitem(ESTIMATORS, new.name, new)
    path = write_vcf(tmp_path / "own", SAMPLES, tree_like())
    data = settings(
        path, roles=ROLES | {"targets": "Tgt"}, model={"history": history}, output=str(tmp_path / "out")
    )
    results = sitepat.run(data)

    records = [line.split("\t") for line in tree_like()]

    def frequency(sample):
        return np.array([record[9 + SAMPLES.index(sample)] == "1/1" for record in records], dtype=float)

    a, x, n, m, s = map(frequency, ["a1", "t1", "nea", "vin", "s1"])
    assert results.estimates.estimate.iloc[-1] == pytest.approx((s - n) @ (a - x) / ((s - n) @ (a - m)))
    row = read_table(tmp_path / "out/corrected.tsv")[-1]
    if history == "paper":
        assert row["corrected"] == "NA"
        assert "no closed form" in row["note"]
    else:
        assert "p_S" in results.fit.statistics[0]
        assert "p_S" in (tmp_path / "out/figures/curves-Tgt.svg").read_text()

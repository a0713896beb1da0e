"""The answer under histories without priors, and the test of those histories against the patterns."""

import math

import demes
import numpy as np
import pytest
import support
from histories import SMALL
from real_counts import ONE_NEANDERTHAL, TWO_NEANDERTHALS, analyse, europe, nine_genomes

from sitepat.history.graph.patterns import PatternModel

DEMES = ["african", "target", "neanderthal", "denisovan"]
ROLES = {"targets": "target", **{name: name for name in DEMES if name != "target"}}
EUROPEANS = {"targets": "European", **TWO_NEANDERTHALS}


def simulated_tables(text, n_bootstraps=30, sites=2e6):
    lengths = PatternModel(demes.loads(text), DEMES, {}).branch_lengths({})[0]
    random = np.random.default_rng(0)
    counts = random.poisson(sites * lengths / lengths.sum())
    patterns = [
        frozenset(name for bit, name in enumerate(DEMES) if number >> bit & 1) for number in range(1, 15)
    ]
    columns = [counts, *random.poisson(counts, (n_bootstraps, len(counts)))]
    return [dict(zip(patterns, column.tolist(), strict=True)) for column in columns]


def under(folder, tables, text=SMALL, roles=ROLES, **keys):
    (folder / "history.yaml").write_text(text)
    return analyse(tables, roles, history=str(folder / "history.yaml"), **keys)


def test_under_the_true_history_the_answer_is_the_whole_ancestry_and_is_trusted(tmp_path):
    found = under(tmp_path, simulated_tables(SMALL))
    neanderthal, denisovan = found.tables["ancestry"]
    (fit,) = found.tables["fit"]
    assert neanderthal["estimate"] == pytest.approx(fit["m_N"])
    assert denisovan["estimate"] == pytest.approx(fit["m_D"] * (1 - fit["m_N"]))  # the later pulse dilutes it
    assert neanderthal["se_sampling"] == pytest.approx(fit["m_N_se"])
    assert math.isnan(neanderthal["se_history"])
    assert (neanderthal["supported"], neanderthal["note"]) == ("yes", "")
    assert not found.warnings


def test_an_answer_without_an_interval_says_why(tmp_path):
    neanderthal, _ = under(tmp_path, simulated_tables(SMALL, n_bootstraps=0)).tables["ancestry"]
    assert math.isnan(neanderthal["low"])
    assert "no interval" in neanderthal["note"]


def test_the_answer_leaves_out_what_the_african_has(tmp_path):
    text = SMALL + "  - {sources: [donor], dest: african, time: 500, proportions: [0.01]}\n"
    neanderthal, _ = under(tmp_path, simulated_tables(text), text).tables["ancestry"]
    assert neanderthal["low"] < 0.03 - 0.01 < neanderthal["high"] < 0.03


def test_ranges_give_the_history_a_part_of_the_uncertainty(tmp_path):
    found = under(tmp_path, simulated_tables(SMALL), ranges={"archaics.end_time": [5000, 9000]})
    neanderthal, _ = found.tables["ancestry"]
    assert neanderthal["low"] == pytest.approx(found.tables["fit"][0]["m_N_history_low"])
    assert neanderthal["se_history"] > 0


def test_a_donor_that_is_further_than_assumed_is_warned_of(tmp_path):
    far = SMALL.replace("ancestors: [neanderthal],", "ancestors: [neanderthal], start_time: 6900,")
    found = under(tmp_path, simulated_tables(far.replace("[0.03]", "[0.08]")))
    assert [row["supported"] for row in found.tables["ancestry"]] == ["no", "no"]
    assert found.tables["ancestry"][0]["high"] < 0.08  # the released value is kept, and is wrong
    assert "history: hominins" in support.message(found, "history-misfit")


def test_a_misfit_that_cannot_move_the_answer_is_not_warned_of():
    found = analyse(europe(), EUROPEANS, history="jacobs2019")  # which whole genomes reject by far
    assert "history-misfit" not in support.codes(found)
    assert [row["supported"] for row in found.tables["ancestry"]] == ["yes", "yes"]


@pytest.mark.parametrize("roles", [TWO_NEANDERTHALS, ONE_NEANDERTHAL], ids=["two", "one"])
@pytest.mark.parametrize("history", ["jacobs2019", "demo"])
def test_the_papuans_answer_is_not_trusted_under_the_released_histories(history, roles):
    found = analyse([nine_genomes()], {"targets": "Papuan", **roles}, history=history)
    assert "history-misfit" in support.codes(found)


def test_under_paper_the_answer_says_that_it_assumes_it_and_names_hominins():
    found = analyse(europe(), EUROPEANS)
    for row in found.tables["ancestry"]:
        assert "assumes the history paper" in row["note"]
        assert "hominins" in row["note"]
    assert "history-misfit" not in support.codes(found)


def test_with_one_archaic_the_history_is_said_to_be_untested_and_the_other_rate_to_be_assumed(tmp_path):
    roles = {key: name for key, name in ROLES.items() if key != "denisovan"}
    neanderthal, denisovan = under(tmp_path, simulated_tables(SMALL), roles=roles, ghost=0.012).tables[
        "ancestry"
    ]
    assert "assumes 1.20% Denisovan ancestry" in neanderthal["note"]
    assert "could not be tested" in neanderthal["note"]
    assert math.isnan(denisovan["estimate"])
    assert denisovan["supported"] == "no"

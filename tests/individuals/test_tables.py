"""The individuals' corrections, flags and trend in time."""

import math

import matrices
import numpy as np
import oracle
import pytest
import yaml
from matrices import OTHER_ROLES, config, data_set, run, write
from support import DATA as REAL
from support import POPULATIONS, SAMPLES, codes, message, needs_data, read_table

from sitepat.errors import SitepatError
from sitepat.history.load import history_file
from sitepat.individuals.without_errors import find_outliers

DATA = data_set()
CLOSE = {"rtol": 1e-6}


def rows_of(folder, sample):
    rows = read_table(folder / "results/individuals.tsv")
    return {row["statistic"]: row for row in rows if row["sample"] == sample and row["statistic"] != "D"}


def corrected(rows):
    return [
        [float(row[key].replace("NA", "nan")) for key in ("corrected", "corrected_se")]
        for row in rows.values()
    ]


def of_target(folder, path, **model):
    """What t1 gets as a target."""
    found = run(folder, config(path, roles=OTHER_ROLES | {"targets": ["t1"]}, model=model), ["correct"])
    return [[row["corrected"], row["se"]] for row in found.tables["corrected"]]


def of_individual(folder, path, age, **model):
    (folder / "ages.tsv").write_text(f"t1\t{age}\n")
    run(folder, config(path, roles=OTHER_ROLES, individuals="all", ages="ages.tsv", model=model))
    return rows_of(folder, "t1")


@pytest.mark.parametrize("history", ["paper", "rogers2020", "demo"])
def test_a_living_individual_is_corrected_as_a_target_is(tmp_path, history):
    path = write(tmp_path, DATA, "packed")
    rows = of_individual(tmp_path, path, 0, history=history, ghost=0.01)
    np.testing.assert_allclose(
        corrected(rows), of_target(tmp_path, path, history=history, ghost=0.01), **CLOSE
    )


def test_under_the_paper_a_sample_misses_the_pulses_that_came_after_it(tmp_path):
    path = write(tmp_path, DATA, "packed")
    rows = of_individual(tmp_path, path, 40_000, ghost=0.02)
    m_n = [0, 1, 2, 5]
    np.testing.assert_allclose(
        np.array(corrected(rows))[m_n], np.array(of_target(tmp_path, path))[m_n], **CLOSE
    )
    assert "corrected at ghost 0" in rows["f_hat"]["note"]
    assert "age is not used" in rows["R_D"]["note"]
    assert "age is not used" in of_individual(tmp_path, path, 80_000)["f_hat"]["note"]


def test_a_history_in_generations_places_a_sample_only_if_it_gives_their_length(tmp_path):
    path = write(tmp_path, DATA, "packed")
    graph = yaml.safe_load(history_file("rogers2020").read_text())
    (pulse,) = (pulse for pulse in graph["pulses"] if pulse["sources"] == ["neanderthal_donor"])
    years = graph["metadata"].pop("generation_time") * pulse["time"]
    for age, is_too_old in ((0.99 * years, False), (1.01 * years, True)):
        note = of_individual(tmp_path, path, round(age), history="rogers2020")["f_hat"]["note"]
        assert ("older than the history's Neanderthal admixture" in note) == is_too_old
    (tmp_path / "bare.yaml").write_text(yaml.safe_dump(graph))
    assert "not years" in of_individual(tmp_path, path, 4000, history="bare.yaml")["f_hat"]["note"]


def test_under_demes_a_sample_is_corrected_as_a_deme_that_ends_at_its_age(tmp_path):
    graph = yaml.safe_load(history_file("demo").read_text())
    flow = {"source": "african", "dest": "target", "rate": 2e-4}
    (tmp_path / "living.yaml").write_text(yaml.safe_dump(graph | {"migrations": [flow]}))
    next(deme for deme in graph["demes"] if deme["name"] == "target")["epochs"][0]["end_time"] = 15_000
    (tmp_path / "ended.yaml").write_text(yaml.safe_dump(graph | {"migrations": [flow]}))
    path = write(tmp_path, DATA, "packed")
    dated = corrected(of_individual(tmp_path, path, 15_000, history="living.yaml"))
    np.testing.assert_allclose(dated, of_target(tmp_path, path, history="ended.yaml"), **CLOSE)
    assert not np.allclose(dated[1], of_target(tmp_path, path, history="living.yaml")[1], rtol=0.01)
    older_than_its_deme = of_individual(tmp_path, path, 45_000, history="living.yaml")["f_hat"]
    assert "age" not in older_than_its_deme["note"]
    assert older_than_its_deme["corrected"] != "NA"


def test_a_population_of_individuals_may_have_a_deme_of_its_own(tmp_path):
    path = write(tmp_path, DATA, "packed")
    rows = of_individual(tmp_path, path, 0, history="demo", demes={"Tgt": "eurasian"})
    expected = of_target(tmp_path, path, history="demo", demes={"t1": "eurasian"})
    np.testing.assert_allclose(corrected(rows), expected, **CLOSE)
    with pytest.raises(SitepatError, match="'Tgtt' is no population or role in use"):
        of_individual(tmp_path, path, 0, history="demo", demes={"Tgtt": "eurasian"})


def test_the_slope_has_the_error_of_a_jackknife_that_drops_a_block_from_everyone(tmp_path, monkeypatch):
    monkeypatch.setattr("sitepat.individuals.estimates.FEW_SITES", 100)
    monkeypatch.setattr("sitepat.individuals.estimates.WEAK_DENOMINATOR_Z", 0)
    monkeypatch.setattr("sitepat.individuals.estimates.ARCHAIC_SHARE", 9)
    monkeypatch.setattr("sitepat.individuals.sums._BATCH_CELLS", 20)
    ages = {"t1": 0, "t2": 9000, "t3": 30_000, "e1": 4000}
    (tmp_path / "ages.tsv").write_text("".join(f"{name} {age}\n" for name, age in ages.items()))
    roles = {role: OTHER_ROLES[role] for role in ("african", "neanderthal", "neanderthal2")}
    settings = config(write(tmp_path, DATA, "bed"), roles=roles, individuals=["Tgt", "Eur"], ages="ages.tsv")
    found = run(tmp_path, settings)
    assert "no age for 1 of the 5 individuals: e2" in message(found, "ages-missing")

    def f_hats(sites):
        populations = POPULATIONS | {name: [name] for name in ages}
        every = oracle.estimates(sites, populations, roles | {"targets": list(ages)}, "Chimp", 10**9)
        top, bottom, _, n = np.transpose([every[name, "f_hat"] for name in ages])
        return top / bottom, n

    sites = DATA.sites()
    whole, n_sites = f_hats(sites)
    fit = lambda values: np.polyfit(np.array(list(ages.values())) / 1000, values, 1, w=n_sites**0.5)[0]  # noqa: E731
    pseudovalues, h = [], []
    for block in {(c, (p - 1) // 400_000) for c, p in sites}:
        rest, n_left = f_hats(
            {(c, p): own for (c, p), own in sites.items() if (c, (p - 1) // 400_000) != block}
        )
        h.append(n_sites.sum() / (n_sites - n_left).sum())
        pseudovalues.append(h[-1] * fit(whole) - (h[-1] - 1) * fit(rest))
    h = np.array(h)
    se = math.sqrt(np.mean((pseudovalues - np.sum(pseudovalues / h)) ** 2 / (h - 1)))
    (row,) = (
        row for row in found.tables["age_trend"] if (row["statistic"], row["choice"]) == ("f_hat", "all")
    )
    np.testing.assert_allclose([row["slope"], row["se"], row["individuals"]], [fit(whole), se, 4])


def test_a_sample_with_few_sites_or_none_is_flagged(tmp_path):
    data = data_set(n_snps=1200, spacing=2500)
    genotypes = data.genotypes.copy()
    genotypes[np.arange(len(genotypes)) % 5 > 0, SAMPLES.index("t1")] = matrices.NO_CALL
    genotypes[:, SAMPLES.index("t3")] = matrices.NO_CALL
    path = write(tmp_path, matrices.DataSet(data.snps, genotypes), "transposed")
    found = run(tmp_path, config(path, roles=OTHER_ROLES, individuals="all"))
    t1, t2, t3 = (rows_of(tmp_path, name)["p_N"] for name in ("t1", "t2", "t3"))
    assert t1["note"].startswith("too few sites")
    assert t2["note"].startswith("pseudo-haploid")
    assert (t3["estimate"], t3["sites"], t3["note"]) == ("NA", "0", "too few sites to trust; no usable site")
    assert "few-sites" in codes(found)


def test_an_outlier_is_far_above_both_its_own_error_and_the_spread_of_the_others():
    estimate = np.append(np.linspace(0.01, 0.03, 50), [0.08, 0.08, 0.032, -0.05])
    se = np.append(np.full(50, 0.002), [0.01, 0.04, 0.001, 0.001])
    assert np.flatnonzero(find_outliers(estimate, se)).tolist() == [50]


def of_the_aadr(folder, roles, individuals):
    """The findings, and the page's columns by sample."""
    ages = {"Oase1_d": 39_500, "UstIshim": 44_400, "Vindija_snpAD.DG": 50_000, "Denisova_snpAD.DG": 70_000}
    ages["Chagyrskaya"] = 80_000
    (folder / "ages.tsv").write_text("".join(f"{name} {age}\n" for name, age in ages.items()))
    settings = {
        "genotypes": str(REAL / "aadr-chr9/aadr9.geno"),
        "ancestral": {"population": "Chimp"},
        "roles": {"african": "Yoruba.DG", **roles},
        "individuals": individuals,
        "ages": "ages.tsv",
    }
    found = run(folder, settings)
    (samples,) = found.tables["individual_samples"]
    return found, {
        key: dict(zip(samples["sample"], own, strict=True))
        for key, own in samples.items()
        if isinstance(own, list)
    }


@needs_data
def test_no_archaic_enters_a_trend_or_hides_oase(tmp_path):
    roles = {"neanderthal": "Altai.DG", "neanderthal2": "Vindija.DG"}
    names = ["Oase1_d", "UstIshim", "Denisova.DG", "Vindija.DG", "Chagyrskaya"]
    found, column = of_the_aadr(tmp_path, roles, names)
    assert {name for name, holds in column["is_archaic"].items() if holds} == {
        "Denisova_snpAD.DG",
        "Chagyrskaya",
    }
    assert column["stands_out"]["Oase1_d"]
    quality = read_table(tmp_path / "results/individual_quality.tsv")
    assert sum(row["archaic"] == "yes" for row in quality) == 2
    assert {row["individuals"] for row in found.tables["age_trend"]} == {2}


@needs_data
def test_a_high_p_d_makes_nobody_an_archaic(tmp_path):
    roles = {"denisovan": "Denisova.DG", "eurasian": "UstIshim", "melanesian": "Vindija.DG"}
    found, column = of_the_aadr(tmp_path, roles, ["Chagyrskaya"])
    assert found.tables["individual_leading"][0]["estimate"][0] > 0.5
    assert not column["is_archaic"]["Chagyrskaya"]

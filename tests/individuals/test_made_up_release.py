"""A made-up data set in the layout of the AADR, from `sitepat init` to the report.

It covers what the tests on the real AADR cover, and runs without that data.
"""

import contextlib
import io

import matrices
import numpy as np
import pytest
from support import read_table
from test_docs import undescribed_columns

import sitepat
from sitepat.cli.main import main

N_SNPS = 30_000
# Each modern sample's proportion of Neanderthal alleles.
MODERNS = {"early": 0.02, "middle": 0.02, "late": 0.02, "hybrid": 0.25}
NEANDERTHALS = ("Altai.DG", "Vindija.DG", "Chagyrskaya")
SAMPLES = (*MODERNS, "Yoruba.DG", *NEANDERTHALS, "Denisova.DG", "Chimp")
AGES = {"early": 44_000, "middle": 20_000, "hybrid": 40_000, "Chagyrskaya": 80_000, "Denisova.DG": 70_000}


def derived_alleles(random):
    """Return each sample's copies of the derived allele. Each SNP arose on one branch of the tree."""
    branches = ["moderns", "african", "non-africans", "neanderthals", "archaics", "denisovan"]
    branch = random.choice(branches, N_SNPS, p=[0.3, 0.05, 0.1, 0.25, 0.15, 0.15])
    in_neanderthals = np.isin(branch, ["neanderthals", "archaics"])
    in_non_africans = np.isin(branch, ["moderns", "non-africans"])
    frequency = {
        "Yoruba.DG": 0.9 * np.isin(branch, ["moderns", "african"]),
        "Denisova.DG": 0.99 * np.isin(branch, ["archaics", "denisovan"]),
        "Chimp": np.zeros(N_SNPS),
    }
    for sample in NEANDERTHALS:
        frequency[sample] = 0.99 * in_neanderthals
    for sample, ancestry in MODERNS.items():
        frequency[sample] = ancestry * in_neanderthals + (1 - ancestry) * 0.9 * in_non_africans
    return np.column_stack([random.binomial(2, frequency[sample]) for sample in SAMPLES])


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The path of the .geno file. Its .snp, .ind and .anno files are beside it."""
    folder = tmp_path_factory.mktemp("release")
    snps = []
    for number in range(1, N_SNPS + 1):
        snps.append(("9", 4000 * number, 0.004 * number, "A", "CG"[number % 2]))
    data = matrices.DataSet(snps, 2 - derived_alleles(np.random.default_rng(1)), SAMPLES)
    path = matrices.write(folder, data, "transposed", stem="v1")
    path.with_suffix(".ind").write_text("".join(f"{sample} U {sample}\n" for sample in SAMPLES))
    lines = ["Genetic ID\tDate mean in BP", *(f"{sample}\t{age}" for sample, age in AGES.items())]
    path.with_suffix(".anno").write_text("\n".join(lines) + "\n")
    return path


@pytest.fixture(scope="module")
def from_init(release):
    """The output folder of a run of the unedited config that `init` writes."""
    config = release.with_name("config.yaml")
    assert main(["init", str(release), "-o", str(config)]) == 0
    sitepat.run(config)
    return release.with_name("results")


def flagged(results, column):
    return {row["sample"] for row in read_table(results / "individual_quality.tsv") if row[column] == "yes"}


def test_check_lists_the_individuals_that_fill_no_role(release, from_init):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["check", str(release.with_name("config.yaml"))]) == 0
    assert "5 individuals: D, Q, f_hat, R_N, p_N" in printed.getvalue()


def test_the_release_is_recognized_as_an_array_that_lacks_some_ages(from_init):
    assert {row["code"] for row in read_table(from_init / "warnings.tsv")} == {"array-snps", "ages-missing"}


def test_f_hat_recovers_each_samples_ancestry(from_init):
    rows = [row for row in read_table(from_init / "individuals.tsv") if row["statistic"] == "f_hat"]
    estimates = {row["sample"]: float(row["estimate"]) for row in rows if row["sample"] in MODERNS}
    assert estimates == pytest.approx(MODERNS, abs=0.015)


def test_only_the_hybrid_stands_out(from_init):
    assert flagged(from_init, "stands_out") == {"hybrid"}


def test_the_report_names_the_hybrid(from_init):
    assert "<strong>hybrid</strong>" in (from_init / "report.html").read_text()


def analyse_individuals(folder, release, roles, individuals):
    config = {
        "genotypes": str(release),
        "ancestral": {"population": "Chimp"},
        "roles": {"african": "Yoruba.DG", **roles},
        "individuals": individuals,
        "ages": str(release.with_suffix(".anno")),
    }
    matrices.run(folder, config)
    return folder / "results"


@pytest.fixture(scope="module")
def with_archaic_individuals(release, tmp_path_factory):
    """The output for individuals that include a Denisovan, whose f_hat is like that of a recent hybrid."""
    roles = {"neanderthal": "Altai.DG", "neanderthal2": "Vindija.DG"}
    individuals = [*MODERNS, "Chagyrskaya", "Denisova.DG"]
    return analyse_individuals(tmp_path_factory.mktemp("archaics"), release, roles, individuals)


def test_a_neanderthal_and_a_denisovan_are_flagged_as_archaic(with_archaic_individuals):
    assert flagged(with_archaic_individuals, "archaic") == {"Chagyrskaya", "Denisova.DG"}


def test_archaic_individuals_do_not_hide_the_hybrid(with_archaic_individuals):
    assert flagged(with_archaic_individuals, "stands_out") == {"hybrid"}


def test_the_trend_with_age_has_only_the_dated_modern_humans(with_archaic_individuals):
    rows = read_table(with_archaic_individuals / "age_trend.tsv")
    assert {row["individuals"] for row in rows if row["choice"] == "all"} == {"3"}


def test_a_p_d_near_one_does_not_flag_a_sample_as_archaic(tmp_path, release):
    roles = {"denisovan": "Denisova.DG", "eurasian": "early", "melanesian": "Vindija.DG"}
    results = analyse_individuals(tmp_path, release, roles, ["Chagyrskaya"])
    (p_d,) = [row for row in read_table(results / "individuals.tsv") if row["statistic"] == "p_D"]
    assert float(p_d["estimate"]) == pytest.approx(1, abs=0.05)
    assert flagged(results, "archaic") == set()


def test_the_manual_describes_every_column_of_individuals_statistics_and_windows(
    release, from_init, tmp_path
):
    config = {
        "genotypes": str(release),
        "ancestral": {"population": "Chimp"},
        "roles": {"targets": "hybrid", "african": "Yoruba.DG", "neanderthal": "Vindija.DG"},
        "statistics": [{"D": ["hybrid", "Yoruba.DG", "Altai.DG", "Chimp"]}],
        "windows": {"size": "10 Mb"},
    }
    matrices.run(tmp_path, config, stages=["fstats", "windows"])
    tables = [*from_init.glob("*.tsv"), *tmp_path.glob("results/*.tsv")]
    assert {"individuals.tsv", "fstats.tsv", "windows.tsv"} <= {table.name for table in tables}
    assert undescribed_columns(tables) == []

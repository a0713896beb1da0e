"""Whole runs in one process: the default config of the workflow, and the SNPs of an array."""

import re

import pytest
import yaml
from support import DATA, ROOT, SAMPLES, needs_data, read_table, settings, snakemake, tree_like, write_vcf
from workflows import jobs_in, run_here

from sitepat.pipeline.planning import make_plan
from sitepat.pipeline.run import run_plan
from sitepat.pipeline.snakemake_config import config_of_main

DEFAULT_CONFIG = ROOT / "config/config.yaml"
HUMAN_ORIGINS = DATA / "human-origins"


def test_the_default_config_is_the_demo():
    demo = yaml.safe_load((ROOT / "sitepat/config/demo.yaml").read_text())
    assert yaml.safe_load(DEFAULT_CONFIG.read_text()) == demo | {"output": "../results"}


def test_snakemake_takes_the_default_config_if_it_is_given_no_file(tmp_path):
    listed = snakemake(tmp_path, "--dry-run", "--config", f"output={tmp_path}/demo")
    assert {"simulate", "fit_history"} <= set(jobs_in(listed))


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The output of the default config with sections replaced, as by --config.

    The section `simulate` names no history, so the genomes are simulated under the history demo.
    """
    output = tmp_path_factory.mktemp("simulated")
    changes = {
        "simulate": {"chromosomes": 25, "length": 1_000_000},
        "model": {"history": "demo"},
        "block_size": 1_000_000,
        "output": str(output),
    }
    run_plan(make_plan(config_of_main(changes, [], DEFAULT_CONFIG).config), cores=2)
    return output


def test_simulated_genomes_give_no_warning(simulated):
    assert (simulated / "warnings.tsv").read_text() == "code\tsubject\tmessage\n"


@pytest.mark.parametrize("phrase", ["These data are simulated", "2.94% Neanderthal and 2.00% Denisovan"])
def test_the_page_of_simulated_genomes_gives_the_truth(simulated, phrase):
    """The later Denisovan pulse of 2% dilutes the Neanderthal pulse of 3%."""
    assert phrase in (simulated / "report.html").read_text()


@pytest.mark.parametrize(
    "target, rate, truth",
    [("Mainland", "m_N", 0.03), ("Mainland", "m_D", 0.02), ("Island", "m_N", 0.03), ("Island", "m_D", 0.05)],
)
def test_the_joint_fit_recovers_the_simulated_rate(simulated, target, rate, truth):
    (fit,) = [row for row in read_table(simulated / "fit.tsv") if row["target"] == target]
    margin = 4 * float(fit[f"{rate}_se"])
    assert margin < 0.07
    assert float(fit[rate]) == pytest.approx(truth, abs=margin)


@pytest.fixture(scope="module")
def human_origins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("human_origins")
    config = {
        "genotypes": str(next(HUMAN_ORIGINS.glob("*.vcf.gz"))),
        "populations": str(HUMAN_ORIGINS / "samples.tsv"),
        "ancestral": {"population": "Chimp"},
        "roles": {
            "targets": ["French", "Melanesian"],
            "african": "Yoruba",
            "neanderthal": "Neander",
            "denisovan": "Denisova",
            "san": "San",
            "eurasian": "Han",
            "melanesian": "Papuan",
        },
    }
    run_here(folder, config)
    return folder / "results"


@needs_data
@pytest.mark.parametrize("column", ["target", "statistic", "sites", "estimate", "se"])
def test_human_origins_gives_the_expected_table(human_origins, column):
    found = [row[column] for row in read_table(human_origins / "estimates.tsv")]
    expected = [row[column] for row in read_table(HUMAN_ORIGINS / "expected.tsv")]
    if column in ("estimate", "se"):
        assert list(map(float, found)) == pytest.approx(list(map(float, expected)), rel=1e-6)
    else:
        assert found == expected


@needs_data
def test_human_origins_is_recognized_as_an_array(human_origins):
    assert [row["code"] for row in read_table(human_origins / "warnings.tsv")] == ["array-snps"]


@pytest.fixture(scope="module")
def made_up_array(tmp_path_factory):
    """The output for sites that are as far apart as those of an array."""
    folder = tmp_path_factory.mktemp("array")
    path = write_vcf(folder / "array", SAMPLES, tree_like(step=5000))
    roles = {"targets": "Tgt", "african": "Afr", "neanderthal": "Nea", "denisovan": "Den"}
    run_here(folder, settings(path, roles=roles, block_size=10**6))
    return folder / "results"


@pytest.mark.parametrize("table", ["estimates", "corrected", "curves", "fit"])
def test_every_row_from_an_array_has_a_note_that_says_so(made_up_array, table):
    rows = read_table(made_up_array / f"{table}.tsv")
    assert {"array SNPs" in row["note"] for row in rows} == {True}


def test_the_page_gives_no_percentage_for_an_array(made_up_array):
    page = (made_up_array / "report.html").read_text()
    (answers,) = re.findall('<ul class="answers">.*?</ul>', page, re.DOTALL)
    assert "array SNPs" in answers
    assert "%" not in answers

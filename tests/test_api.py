"""The Python interface."""

import doctest
import re

import allel
import numpy as np
import pandas as pd
import pytest
from support import (
    POPULATIONS,
    ROLES,
    ROOT,
    SAMPLES,
    read_table,
    settings,
    tidy_records,
    write_config,
    write_vcf,
)
from untidy import Genomes

import sitepat
from sitepat.cli.main import main


def test_an_estimate_that_looks_like_a_percentage_gets_a_note():
    assert "percentage" in sitepat.correct("Q", 3.97).note[0]


@pytest.fixture(scope="module")
def nine_genomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nine_genomes")
    main(["init", "--nine-genomes", "--output", str(folder / "config.yaml")])
    return folder


def assert_examples_are_true(text):
    examples = doctest.DocTestParser().get_doctest(text, {"sitepat": sitepat}, "examples", None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.mark.parametrize("name", ["run", "from_allele_counts", "correct"])
def test_the_example_in_a_docstring_shows_true_output(name, nine_genomes, monkeypatch):
    monkeypatch.chdir(nine_genomes)
    assert_examples_are_true(getattr(sitepat, name).__doc__)


def test_the_example_in_the_manual_shows_true_output(nine_genomes, monkeypatch):
    monkeypatch.chdir(nine_genomes)
    (example,) = re.findall("```pycon\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL)
    assert_examples_are_true(example)


@pytest.fixture(scope="module")
def vcf(tmp_path_factory):
    return Genomes(2).merged(tmp_path_factory.mktemp("arrays") / "own")


@pytest.fixture(scope="module")
def calls(vcf):
    return allel.read_vcf(str(vcf))


@pytest.fixture(scope="module")
def genotypes(calls):
    """The GenotypeArray of each population."""
    samples = list(calls["samples"])
    by_population = {}
    for name, members in POPULATIONS.items():
        columns = [samples.index(sample) for sample in members]
        by_population[name] = allel.GenotypeArray(calls["calldata/GT"][:, columns])
    return by_population


@pytest.fixture(scope="module")
def arrays(calls, genotypes):
    """The arguments of from_allele_counts."""
    return {
        "counts": {name: each.count_alleles(max_allele=3) for name, each in genotypes.items()},
        "chrom": calls["variants/CHROM"],
        "pos": calls["variants/POS"],
        "ancestral": "Chimp",
        "roles": ROLES,
        "block_size": 20,
    }


@pytest.fixture(scope="module")
def in_memory(arrays):
    return sitepat.from_allele_counts(**arrays)


@pytest.fixture(scope="module")
def from_files(vcf):
    return sitepat.run(write_config(vcf.parent, settings(vcf.name, block_size=20)))


@pytest.mark.parametrize("table", ["estimates", "counts", "corrected", "fit"])
def test_allele_counts_give_the_same_table_as_the_vcf(in_memory, from_files, table):
    found = getattr(in_memory, table).drop(columns="note", errors="ignore")
    expected = getattr(from_files, table).drop(columns="note", errors="ignore")
    pd.testing.assert_frame_equal(found, expected, rtol=1e-7)


def test_ancestral_allele_numbers_give_the_same_estimates_as_the_outgroup(arrays, in_memory):
    chimp = arrays["counts"]["Chimp"]
    numbers = np.where(chimp.allelism() == 1, chimp.max_allele(), -1)
    found = sitepat.from_allele_counts(**arrays | {"ancestral": numbers})
    pd.testing.assert_frame_equal(found.estimates, in_memory.estimates, check_exact=True)


@pytest.mark.parametrize(
    "change, phrase",
    [
        ({"ancestral": "Chimps"}, "mean 'Chimp'"),
        ({"block_size": "large"}, "block_size"),
        ({"block_size": float("inf")}, "block_size"),
        ({"pos": [1, 2]}, "pos"),
        ({"ancestral": [0]}, "ancestral"),
        ({"roles": {"targets": "Tgt"}}, "african"),
    ],
)
def test_a_bad_argument_is_named_in_the_error(arrays, change, phrase):
    with pytest.raises(sitepat.SitepatError, match=phrase):
        sitepat.from_allele_counts(**arrays | change)


def test_genotype_arrays_give_the_same_estimates_as_their_counts(arrays, genotypes, in_memory):
    mixed = genotypes | {"Afr": genotypes["Afr"].values, "Nea": genotypes["Nea"].to_haplotypes()}
    found = sitepat.from_allele_counts(**arrays | {"counts": mixed})
    pd.testing.assert_frame_equal(found.estimates, in_memory.estimates, check_exact=True)


def test_the_terminal_the_file_and_the_result_have_the_same_warnings(tmp_path, capsys):
    path = write_vcf(tmp_path / "own", SAMPLES, tidy_records())
    config = write_config(tmp_path, settings(path, model={"parameters": {"eta": 210}}))
    for _ in ("a first run", "a run with nothing to do"):
        results = sitepat.run(config)
        rows = read_table(tmp_path / "results/warnings.tsv")
        assert {"weak-denominator", "parameter-without-effect"} <= {row["code"] for row in rows}
        assert results.warning_table.to_dict("records") == rows
        assert results.warnings == [row["message"] for row in rows]
        printed = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Warning")]
        assert printed == [f"Warning [{row['code']}]: {row['message']}" for row in rows]


@pytest.mark.parametrize("values", [(0.03, None), ("0.03", 0.001), (0.03, -1)])
def test_a_typed_value_that_is_not_a_valid_number_is_refused(values):
    with pytest.raises(sitepat.SitepatError, match="finite estimate"):
        sitepat.correct("Q", *values)

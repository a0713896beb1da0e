"""Counting, on generated genotypes with missing calls and third alleles, against the slow definitions."""

import tempfile
from pathlib import Path

import allel
import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st
from support import (
    FORMS,
    POPULATIONS,
    ROLES,
    SAMPLES,
    analyse,
    assert_same,
    settings,
    tidy_records,
    write_vcf,
)
from untidy import Genomes

from sitepat.sources.vcf import batches

BLOCK = 60


def expected(genomes, roles=ROLES, **options):
    return oracle.estimates(genomes.sites, POPULATIONS, roles, "Chimp", BLOCK, **options)


@budget(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(FORMS), st.booleans(), st.sampled_from([300, 2000, 10**6]))
def test_merged_and_untidy_files_give_the_oracles_results(seed, form, transversions_only, chunk_size):
    genomes = Genomes(seed)
    truth = expected(genomes, transversions_only=transversions_only)
    options = {"block_size": BLOCK, "transversions_only": transversions_only, "chunk_size": chunk_size}
    with tempfile.TemporaryDirectory(suffix=" with spaces") as name:
        folder = Path(name)
        assert_same(analyse(folder, settings(genomes.merged(folder / "merged", form), **options)), truth)
        assert_same(analyse(folder, settings(None, **options) | genomes.separate(folder)), truth)


@pytest.mark.parametrize("seed", range(4))
def test_the_strict_reader_alone_gives_the_oracles_results(tmp_path, seed):
    genomes = Genomes(seed)
    data = settings(None, block_size=BLOCK, reader="cyvcf2") | genomes.separate(tmp_path)
    assert_same(analyse(tmp_path, data), expected(genomes))


@pytest.mark.parametrize("form", ["plain", "tbi", "indexed bcf"])
def test_results_are_identical_with_other_chunks_and_cores(tmp_path, form):
    path = Genomes(7).merged(tmp_path / "merged", form)
    usual = analyse(tmp_path, settings(path, block_size=BLOCK))
    assert analyse(tmp_path, settings(path, block_size=BLOCK, chunk_size=500), cores=2) == usual


@pytest.mark.parametrize("form", ["plain", "tbi", "indexed bcf"])
def test_results_do_not_change_with_batches_sample_order_or_ref(tmp_path, monkeypatch, form):
    genomes = Genomes(7)
    usual = analyse(tmp_path, settings(genomes.merged(tmp_path / "first", form), block_size=BLOCK))
    monkeypatch.setattr(batches, "BATCH_BYTES", 700)
    other = genomes.merged(tmp_path / "other", form, any_ref=True)
    assert_same(analyse(tmp_path, settings(other, block_size=BLOCK)), usual)


def test_results_do_not_change_with_regions_or_segments(tmp_path, monkeypatch):
    monkeypatch.setattr("sitepat.sites.regions._ALTS_IN_REGION", 37)
    monkeypatch.setattr("sitepat.sites.regions._CELLS_AT_ONCE", 70)
    monkeypatch.setattr("sitepat.store.chunks._SEGMENT_BYTES", 1000)
    monkeypatch.setattr(batches, "BATCH_BYTES", 700)
    genomes = Genomes(11)
    assert_same(
        analyse(tmp_path, settings(None, block_size=BLOCK) | genomes.separate(tmp_path)), expected(genomes)
    )


def test_adding_a_population_never_changes_anothers_result(tmp_path):
    path = Genomes(3).merged(tmp_path / "merged")
    few = analyse(
        tmp_path, settings(path, roles={"targets": ["Tgt"], "african": "Afr", "neanderthal": "Nea"})
    )
    every = analyse(tmp_path, settings(path))
    assert_same(few, {case: every[case] for case in [("Tgt", "D"), ("Tgt", "Q")]})


def test_d_is_scikit_allels_patterson_d_with_the_opposite_sign(tmp_path):
    path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())
    genotypes = allel.GenotypeArray(allel.read_vcf(str(path))["calldata/GT"])
    counts = [
        genotypes.count_alleles(1, [SAMPLES.index(sample) for sample in POPULATIONS[name]])
        for name in ("Afr", "Tgt", "Nea", "Chimp")
    ]
    top, bottom = map(np.sum, allel.patterson_d(*counts))
    numerator, denominator, *_ = analyse(tmp_path, settings(path))["Tgt", "D"]
    assert numerator / denominator == pytest.approx(-top / bottom, rel=1e-10)

"""Made-up files with the quirks of the public files in test_real_files.py, which runs only with that data."""

import gzip

import matrices
import numpy as np
import pytest
from support import (
    SAMPLES,
    analyse,
    assert_same,
    read_calls,
    record,
    refused,
    settings,
    tidy_records,
    vcf_text,
    write_vcf,
)

from sitepat.errors import SitepatError
from sitepat.files.digests import fingerprint
from sitepat.files.versioned import read_json
from sitepat.sources.sample_table import SampleTable
from sitepat.sources.tracks import Track
from sitepat.store.tracks import SUMMARY, look_up_ancestral, store_track


@pytest.mark.parametrize("population, members", [("CEU", ["a"]), ("EUR", ["a", "b"]), ("male", [])])
def test_a_1000_genomes_panel_gives_populations_and_superpopulations_but_no_sexes(
    tmp_path, population, members
):
    header = "sample\tpop\tsuper_pop\tgender\t\t\n"  # the real header ends in two empty cells
    (tmp_path / "panel").write_text(header + "a\tCEU\tEUR\tmale\nb\tTSI\tEUR\tfemale\nc\tYRI\tAFR\tmale\n")
    assert SampleTable(tmp_path / "panel", ["a", "b", "c"]).members(population) == members


def test_a_gzipped_axt_with_comments_and_gaps_gives_the_outgroups_bases(tmp_path):
    text = "##matrix=axtChain 16\n# a comment\n0 chr4 3 8 chr4 11 16 + 500\nAC-GtaC\nATTG-nc\n\n"
    path = tmp_path / "chr4.axt.gz"
    path.write_bytes(gzip.compress(text.encode()))
    store_track(Track("axt", path), tmp_path, fingerprint(path))
    track = tmp_path / read_json(tmp_path / SUMMARY)["files"]["4"]
    outgroup, _ = look_up_ancestral(track, np.arange(1, 11))
    assert "".join("ACGT"[code] if code < 4 else "." for code in outgroup) == "..ATG..C.."


def test_a_vcf_without_records_is_refused(tmp_path):
    path = write_vcf(tmp_path / "empty", ["s"], [])
    with pytest.raises(SitepatError, match="no records"):
        read_calls(tmp_path, {"path": str(path)}, {"p": ["s"]}, "1", [1])


def test_a_vcf_without_samples_is_refused(tmp_path):
    path = tmp_path / "sites.vcf"
    path.write_text(vcf_text([], ["1\t1\t.\tA\tG\t.\t.\t."]).replace("\tFORMAT\n", "\n"))
    with pytest.raises(SitepatError, match="no genotypes"):
        read_calls(tmp_path, {"path": str(path)}, {"p": ["s"]}, "1", [1])


def test_a_call_of_an_alt_allele_where_alt_is_a_dot_is_refused(tmp_path):
    path = write_vcf(tmp_path / "own", ["s"], [record("1", 77, "A", ".", ["0/1"])])
    with pytest.raises(SitepatError, match="77.*past the ALT"):
        read_calls(tmp_path, {"path": str(path)}, {"p": ["s"]}, "1", [77])


def test_a_panel_whose_ref_and_alt_are_swapped_is_refused_with_that_cause(tmp_path):
    n_moderns = SAMPLES.index("nea")
    panel = []
    archaics = []
    for line in tidy_records():
        chromosome, position, _, ref, alt, _, _, _, _, *calls = line.split("\t")
        panel.append(record(chromosome, position, alt, ref, calls[:n_moderns]))
        archaics.append(record(chromosome, position, ref, alt, calls[n_moderns:]))
    sources = [
        {"path": str(write_vcf(tmp_path / "panel", SAMPLES[:n_moderns], panel)), "absent": "reference"},
        {"path": str(write_vcf(tmp_path / "archaics", SAMPLES[n_moderns:], archaics)), "absent": "missing"},
    ]
    refused(tmp_path, settings(sources), "disagree on REF.*REF and ALT swapped")


def test_snp_file_and_sample_file_name_companions_that_have_another_stem(tmp_path):
    path = matrices.write(tmp_path, matrices.data_set(), "packed")
    expected = analyse(tmp_path, matrices.config(path))
    source = {
        "path": str(path.rename(tmp_path / "renamed.geno")),
        "snp_file": str(path.with_suffix(".snp")),
        "sample_file": str(path.with_suffix(".ind")),
    }
    assert_same(analyse(tmp_path, matrices.config([source])), expected)

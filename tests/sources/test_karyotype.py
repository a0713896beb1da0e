"""The autosomes are chosen once, from the names and headers of all files of a run."""

import re
from dataclasses import replace

import matrices
import numpy as np
import pytest
from support import codes, count, message, record, trio, write_vcf

from sitepat.sources.karyotype import Karyotype, autosomes_among

ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


def numbers(first, last):
    return [str(number) for number in range(first, last + 1)]


def sites(names, position=5):
    return [record(name, position, "A", "G", ["0/0", "1/1", "1/1", "0/0"]) for name in names]


def used(folder, data):
    return set(count(folder, data).blocks.chromosome)


def on_chromosomes(names, last_position=lambda name: 1000):
    """A data set with the same SNPs on each of these chromosomes, the last of them at a given position."""
    data = matrices.data_set(n_snps=10, spacing=10).of(rows=range(10))
    snps = []
    for name in names:
        snps += [(name, *snp[1:]) for snp in data.snps[:-1]] + [
            (name, last_position(name), *data.snps[-1][2:])
        ]
    return matrices.DataSet(snps, np.tile(data.genotypes, (len(names), 1)))


@pytest.mark.parametrize(
    "kept, left_out",
    [
        (ROMAN, ["MT", "Y"]),
        ([f"LG{name}" for name in ROMAN], []),
        (["viii", "ix", "X", "xi"], []),  # chrx is spelled X
        (["LG1", "LG2"], ["LGX"]),
        (ROMAN[:5], ["X", "MtDNA"]),  # the worm's
        (["2L", "2R", "3L", "3R", "4"], ["X", "mitochondrion_genome"]),
        (numbers(1, 25), ["MT"]),  # the zebrafish's
        (numbers(1, 29), ["0"]),
        (numbers(0, 240), []),
        (numbers(1, 5), ["Pt", "MT"]),
    ],
)
def test_the_autosomes_of_other_species_are_recognised(kept, left_out):
    assert autosomes_among(kept + left_out) == kept


def test_a_named_x_in_one_file_does_not_make_another_files_23_an_autosome():
    both = Karyotype.merged([Karyotype.of_names([*numbers(1, 22), "X"]), Karyotype.of_names(numbers(1, 23))])
    assert both.autosomes(["22", "23", "X"]) == ["22"]


def test_a_chromosome_that_was_skipped_is_not_chosen_after_the_reading(tmp_path):
    write_vcf(tmp_path / "indexed", list("xync"), sites(["22", "23"]), "tbi")
    bare = write_vcf(tmp_path / "bare", list("dabe"), sites(["22", "23", "X"]))
    bare.write_text(re.sub("##contig.*\n", "", bare.read_text()))
    data = trio([{"path": name, "absent": "missing"} for name in ("indexed.vcf.gz", "bare.vcf")])
    counts = count(tmp_path, data | {"roles": data["roles"] | {"denisovan": "d"}})
    assert "autosomes: 23." in message(counts, "contigs-left-out")


@pytest.mark.parametrize("form", ["plain", "tbi"])
def test_the_tenth_of_roman_numerals_is_used(tmp_path, form):
    path = write_vcf(tmp_path / "own", list("xync"), sites(f"chr{name}" for name in ROMAN), form)
    assert used(tmp_path, trio(str(path))) == set(ROMAN)


@pytest.mark.parametrize("form", ["bed", "packed"])
@pytest.mark.parametrize("names, left_out", [(ROMAN, []), (ROMAN[:5], ["23"])])
def test_plinks_number_for_x_is_the_tenth_among_roman_numerals(tmp_path, form, names, left_out):
    written = ["23" if name == "X" else name for name in names]
    path = matrices.write(tmp_path, on_chromosomes(written + left_out), form)
    assert used(tmp_path, matrices.config(path)) == set(written)


def test_roman_numerals_are_recognised_from_the_header_alone(tmp_path):
    path = write_vcf(tmp_path / "own", list("xync"), sites(["chrI", "chrX"]))
    path.write_text(path.read_text().replace("##FILTER", "##contig=<ID=chrXI>\n##FILTER", 1))
    assert used(tmp_path, trio(str(path))) == {"I", "X"}


def test_files_for_23_to_26_are_opened_if_a_header_says_they_are_autosomes(tmp_path):
    for name in numbers(22, 27):
        path = write_vcf(tmp_path / f"chr{name}", list("xync"), sites([name]))
        path.write_text(path.read_text().replace("\n", "\n##chrSet=<autosomePairCt=26,X,Y>\n", 1))
    assert used(tmp_path, trio("chr{chrom}.vcf")) == set(numbers(22, 26))


def test_the_lengths_in_a_header_show_autosomes(tmp_path):
    path = write_vcf(tmp_path / "own", list("xync"), sites(numbers(21, 25)), "tbi", length=40_000_000)
    assert used(tmp_path, trio(str(path))) == set(numbers(21, 25))


@pytest.mark.parametrize("listed, expected", [(None, numbers(22, 26)), (["X"], ["X"])])
def test_a_pvar_states_the_number_of_autosomes(tmp_path, listed, expected):
    path = matrices.write(tmp_path, on_chromosomes(numbers(22, 27)), "pgen")
    pvar = path.with_suffix(".pvar")
    pvar.write_text("##chrSet=<ID=1,autosomePairCt=26,X,Y>\n" + pvar.read_text())
    assert used(tmp_path, matrices.config(path, chromosomes=listed)) == set(expected)


def test_23_to_26_are_left_out_with_a_warning_if_no_file_shows_what_they_are(tmp_path):
    path = matrices.write(tmp_path, on_chromosomes(numbers(21, 26), lambda name: 10**6), "bed")
    assert "'chromosomes: [1-26]'" in message(count(tmp_path, matrices.config(path)), "contigs-left-out")


@pytest.mark.parametrize("form", ["bed", "packed"])
def test_a_23_as_long_as_the_human_x_needs_no_warning(tmp_path, form):
    lengths = {"22": 51_000_000, "23": 155_000_000, "24": 28_000_000}
    counts = count(
        tmp_path, matrices.config(matrices.write(tmp_path, on_chromosomes(lengths, lengths.get), form))
    )
    assert set(counts.blocks.chromosome) == {"22"}
    assert "contigs-left-out" not in codes(counts)


def test_a_last_number_as_long_as_an_x_is_pointed_out(tmp_path):
    lengths = {"28": 46_000_000, "29": 51_000_000, "30": 139_000_000}
    path = matrices.write(tmp_path, on_chromosomes(lengths, lengths.get), "bed")
    assert "'chromosomes: [1-29]'" in message(count(tmp_path, matrices.config(path)), "chromosomes-in-doubt")


def test_contigs_that_were_all_relabelled_0_are_pointed_out(tmp_path):
    data = matrices.data_set(spacing=10)
    path = matrices.write(tmp_path, replace(data, snps=[("0", *snp[1:]) for snp in data.snps]), "bed")
    counts = count(tmp_path, matrices.config(path))
    assert "chromosome 0" in message(counts, "chromosomes-in-doubt")


def test_a_map_of_autosome_23_is_used(tmp_path):
    names = ["22", "23", "29"]
    for name in names:
        (tmp_path / f"chr{name}.map").write_text(f"{name} a 1 1\n{name} b 3 2000000\n")
    path = write_vcf(tmp_path / "own", list("xync"), sites(names))
    assert used(tmp_path, trio(str(path), block_size="1 cM", genetic_map="chr{chrom}.map")) == set(names)

"""Chromosome names, the choice of chromosomes, and the errors about them."""

import gzip
import re
import struct
import zlib

import pysam.bcftools
import pytest
from support import analyse, codes, count, message, record, refused, trio, vcf_text, write_vcf

from sitepat.errors import SitepatError
from sitepat.sources.chromosomes import canonical, files_by_chromosome
from sitepat.sources.karyotype import autosomes_among

HUMAN = " ".join(map(str, range(1, 23)))


def sites(names, samples="xync", position=5):
    calls = {"x": "0/0", "y": "1/1", "n": "1/1", "c": "0/0"}
    return [record(name, position, "A", "G", [calls[sample] for sample in samples]) for name in names.split()]


def n_sites(folder, data):
    return analyse(folder, data)["y", "D"][-1]


def two_sources(folder, panel, archaic, length=None, **more):
    write_vcf(folder / "panel", list("xy"), sites(panel, "xy"), length=length)
    write_vcf(folder / "old", list("nc"), sites(archaic, "nc"), length=length)
    return trio(
        [{"path": "panel.vcf", "absent": "reference"}, {"path": "old.vcf", "absent": "missing"}], **more
    )


@pytest.mark.parametrize(
    "name, spellings",
    [
        (
            "1",
            "chr1 1.0 Chr01 chromosome_1 NC_000001.10 NC_000001.11 CM000663.2 NC_060925.1 CP068277.2 "
            "GRCh38#0#chr1",
        ),
        ("22", "NC_000022.11 CM000684.1 NC_060946.1 CP068256.2"),
        ("X", "chrx NC_000023.10 CM000685.2 NC_060947.1 CP068255.2"),
        ("MT", "chrM M NC_012920.1 J01415.2"),
    ],
)
def test_all_spellings_of_a_chromosome_have_one_canonical_name(name, spellings):
    assert {canonical(spelling) for spelling in spellings.split()} == {name}


@pytest.mark.parametrize(
    "kept, left_out",
    [
        ("1", "X Y MT XY PAR1 Z W 23 24 25 26 0 90 91"),
        (
            "1",
            "chr6_GL000250v2_alt chr1_KI270706v1_random chrUn_JTFH01000001v1_decoy chr1_KN196472v1_fix "
            "chr6_apd_hap1",
        ),
        (
            "1",
            "GL000192.1 KI270302.1 hs37d5 chrEBV NC_007605 HLA-A*01:01:01:01 NT_187361.1 NW_003315905.1 "
            "HPV16",
        ),
        ("1", "CHR_HSCHR1_1_CTG3 hs37d5ss rCRS chrUn.004.1 chrU chrEBV_type2 pUC19 gi|96|ref|NC_001422.1|"),
        ("NC_036879.1", "NW_019932883.1"),
        (HUMAN, "anything_else"),
        (f"{HUMAN} 23 24 25 26 27 28 29", "X"),
        (f"{HUMAN} 23 24 25 26", "X"),
        ("1 2A 2B scaffold_9", "chrUn"),
        ("scaffold_1 NW_003315905.1", "MT"),
    ],
)
def test_only_autosomes_are_used_by_default(kept, left_out):
    assert autosomes_among([canonical(name) for name in f"{kept} {left_out}".split()]) == kept.split()


@pytest.mark.parametrize("form", ["plain", "tbi"])
def test_other_contigs_are_left_out_with_a_warning(tmp_path, form):
    data = trio(str(write_vcf(tmp_path / "own", list("xync"), sites("1 X 23 hs37d5"), form)))
    assert "23, hs37d5." in message(count(tmp_path, data), "contigs-left-out")
    assert n_sites(tmp_path, data) == 1


@pytest.mark.parametrize("form", ["plain", "tbi"])
def test_a_listed_chromosome_is_used_without_a_warning(tmp_path, form):
    path = write_vcf(tmp_path / "own", list("xync"), sites("1 X 23 hs37d5"), form)
    listed = trio(str(path), chromosomes=[1, 23])
    assert not count(tmp_path, listed).warnings
    assert n_sites(tmp_path, listed) == 2


def test_x_needs_no_warning(tmp_path):
    assert not count(tmp_path, trio(str(write_vcf(tmp_path / "own", list("xync"), sites("1 X MT"))))).warnings


def test_chromosome_names_apply_to_genotypes_masks_and_ancestral_files(tmp_path):
    (tmp_path / "keep.bed").write_text("LG_a\t0\t9\n")
    (tmp_path / "old.fa").write_text(">LG_a\nAAAAA\n>NC_000002.11\nAAAAA\n")
    data = two_sources(tmp_path, "1 2", "LG_a chr2", ancestral={"fasta": "old.fa"})
    data["genotypes"][0]["include"] = "keep.bed"
    refused(tmp_path, data, "chromosome_names")
    assert n_sites(tmp_path, data | {"chromosome_names": {"LG_a": "chr1"}}) == 1


def test_a_small_contig_without_variants_is_reference(tmp_path):
    data = two_sources(tmp_path, "ctgA ctgB", "ctgA ctgB ctgC", length=5000)
    assert "ctgC" in message(count(tmp_path, data), "contig-without-records")
    assert n_sites(tmp_path, data) == 3


@pytest.mark.parametrize(
    "panel, archaic, length",
    [
        ("1 2", "1 2 3", None),
        ("ctgA ctgB", "ctgA ctgB ctgC", 5_000_000),
        ("ctgA", "ctgA scaffoldB scaffoldC", None),
    ],
)
def test_a_large_part_without_variants_is_refused(tmp_path, panel, archaic, length):
    data = two_sources(tmp_path, panel, archaic, length)
    refused(tmp_path, data, "panel.vcf: it has no records", "list the chromosomes that all sources have")
    refused(tmp_path, data | {"chromosomes": archaic}, "remove that from the key chromosomes")
    assert n_sites(tmp_path, data | {"chromosomes": panel}) == len(panel.split())


def test_the_suggested_command_removes_records_of_another_chromosome(tmp_path):
    write_vcf(tmp_path / "c1", list("xync"), sites("1 1_KI270706v1_random"))
    path = write_vcf(tmp_path / "c2", list("xync"), sites("chr2") + sites("chr1", position=9))
    data = trio("c{chrom}.vcf", chromosomes=[1, 2])
    (cure,) = re.findall("`bcftools view (.*)`", refused(tmp_path, data, "c2.vcf: by its name"))
    path.write_text(pysam.bcftools.view(*cure.split(), str(path)))
    assert n_sites(tmp_path, data) == 2


def test_a_file_without_gt_is_refused_with_that_reason(tmp_path):
    lines = [record("1", 5, "A", "G", ["0,30,90", "90,30,0", "90,30,0", "0,30,90"], format_="PL")]
    refused(
        tmp_path, trio(str(write_vcf(tmp_path / "own", list("xync"), lines))), "own.vcf: .*no GT.*likelihoods"
    )


@pytest.mark.parametrize("indexed", [False, True])
def test_contig_numbers_of_bcf_may_have_gaps(tmp_path, indexed):
    text = vcf_text(list("xync"), sites("1 2 3"))
    for name, number in (("1", 7), ("2", 1), ("3", 3)):
        text = text.replace(f"<ID={name}>", f"<ID={name},IDX={number}>")
    (tmp_path / "own.vcf").write_text(text)
    pysam.bcftools.view("-Ob", "-o", str(tmp_path / "own.bcf"), str(tmp_path / "own.vcf"), catch_stdout=False)
    assert b"<ID=1,IDX=7>" in gzip.decompress((tmp_path / "own.bcf").read_bytes())
    if indexed:
        pysam.bcftools.index(str(tmp_path / "own.bcf"))
    found = count(tmp_path, trio("own.bcf", chromosomes=[1, 3]))
    assert found.blocks.chromosome.tolist() == ["1", "3"]
    assert not codes(found)


@pytest.mark.parametrize("before, after", [(b"XY\3\0abc", b""), (b"", b"XY\1\0a")])
def test_bgzf_may_have_other_subfields(tmp_path, before, after):
    def block(text):
        packed = zlib.compress(text, wbits=-15) + struct.pack("<II", zlib.crc32(text), len(text))
        extra = len(before) + 6 + len(after)
        size = struct.pack("<H", 12 + extra + len(packed) - 1)
        return (
            bytes.fromhex("1f8b08040000000000ff")
            + struct.pack("<H", extra)
            + before
            + b"BC\2\0"
            + size
            + after
            + packed
        )

    text = vcf_text(list("xync"), [sites("1", position=p)[0] for p in range(1, 9000, 10)]).encode()
    blocks = [block(text[start : start + 700]) for start in range(0, len(text), 700)]
    (tmp_path / "own.vcf.gz").write_bytes(b"".join([*blocks, block(b"")]))
    assert n_sites(tmp_path, trio("own.vcf.gz", chunk_size=1000)) == 900
    (tmp_path / "own.vcf.gz").write_bytes(b"".join(blocks[:-1]))
    refused(tmp_path, trio("own.vcf.gz"), "end marker")


def test_a_path_may_have_the_chromosome_twice_and_a_digit_after_it(tmp_path):
    for name in ("c2/c21kg.vcf", "c3/c41kg.vcf"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    assert files_by_chromosome(f"{tmp_path}/c{{chrom}}/c{{chrom}}1kg.vcf") == {"2": tmp_path / "c2/c21kg.vcf"}


def test_two_files_for_one_chromosome_are_refused(tmp_path):
    (tmp_path / "1.vcf").touch()
    (tmp_path / "chr1.vcf").touch()
    with pytest.raises(SitepatError, match="both .* are for chromosome 1"):
        files_by_chromosome(f"{tmp_path}/{{chrom}}.vcf")


def test_a_chromosomes_file_without_records_is_pointed_out(tmp_path):
    write_vcf(tmp_path / "chr1", list("xync"), sites("1"))
    write_vcf(tmp_path / "chr2", list("xync"), [])
    assert "chr2.vcf has no records" in message(
        count(tmp_path, trio("chr{chrom}.vcf")), "contig-without-records"
    )

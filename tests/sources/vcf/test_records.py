"""The calls that each kind of record gives, with both readers, as text and as BCF.

An expected call is written as its bases in alphabetical order, and then an R for each REF allele.
"""

import gzip

import pytest
from support import analyse, finished_chunks, read_calls, record, trio, write_vcf

from sitepat.files import bgzf


def at(position, ref, alt, *calls, **fields):
    return record("1", position, ref, alt, calls, **fields)


DEPTH, BLOCK = {"format_": "GT:DP"}, {"format_": "GT:DP:MIN_DP", "info": "END=7"}
VARIANTS = {"absent": "reference"}
# name: records, the source's settings, and each sample's call by position
CASES = {
    "reference record": ([at(5, "A", ".", "0/0")], {}, {5: ["RR"], 6: [""]}),
    "no record, variants only": ([at(5, "A", "G", "0/1")], VARIANTS, {5: ["GR"], 6: ["RR"]}),
    "gVCF block": (
        [at(5, "A", "<NON_REF>", "0/0", info="END=7")],
        {},
        {4: [""], 5: ["RR"], 7: ["RR"], 8: [""]},
    ),
    "bcftools block": ([at(5, "A", "<*>", "0", info="X;END=6")], {}, {6: ["R"], 7: [""]}),
    "block with a star": ([at(5, "A", "*", "0/0", info="END=7")], {}, {5: ["RR"], 7: ["RR"], 8: [""]}),
    "block that repeats REF": ([at(5, "A", "A", "0/0", info="END=7")], {}, {7: ["RR"], 8: [""]}),
    "END of a deletion is no block": ([at(5, "A", "<DEL>", "0/0", info="END=7")], {}, {6: [""]}),
    "block with no reads": ([at(5, "A", "<*>", "0/0:0:0", **BLOCK)], VARIANTS, {6: [""], 8: ["RR"]}),
    "block's least depth": ([at(5, "A", "<*>", "0/0:20:3", **BLOCK)], {"min_depth": 5}, {6: [""]}),
    "SNP inside a block": (
        [at(5, "A", "<*>", "0/0", info="END=9"), at(7, "C", "T", "1/1")],
        {},
        {7: ["TT"], 8: ["RR"]},
    ),
    "overlapping blocks": (
        [at(p, "A", "<*>", "0/0", info=f"END={p + 4}") for p in (1, 3)],
        {},
        {2: ["RR"], 4: [""], 7: ["RR"]},
    ),
    "END of a SNP is no block": ([at(5, "A", "G", "0/0", info="END=9")], {}, {5: ["RR"], 6: [""]}),
    "half, haploid, triploid": ([at(5, "A", "G", "./1", "1", "0/1|1")], {}, {5: ["G", "G", "GGR"]}),
    "no calls": ([at(5, "A", "G", ".", "./.", "0/0:0", "0/0:.", **DEPTH)], {}, {5: ["", "", "", "RR"]}),
    "widths that add up": ([at(5, "A", "G", "1", "0", "0/0/0/1", "1/1")], {}, {5: ["G", "R", "GRRR", "GG"]}),
    "no GT": ([at(5, "A", "G", "7", format_="DP"), at(6, "A", "G", "0/0")], VARIANTS, {5: [""]}),
    "FILTER": (
        [at(5, "A", "G", "0/0", filter_="PASS;q"), at(6, "A", "G", "1/1", filter_="PASS")],
        VARIANTS,
        {5: [""], 6: ["GG"]},
    ),
    "depths": (
        [at(5, "A", "G", "0/1:9", "0/1:10", "0/1:20", "0/1:21", **DEPTH)],
        {"min_depth": 10, "max_depth": 20},
        {5: ["", "GR", "GR", ""]},
    ),
    "fractional GQ": (
        [at(5, "A", "G", "0/1:30.1", "0/1:30.09", "0/1:.", format_="GT:GQ")],
        {"min_gq": 30.1},
        {5: ["GR", "", "GR"]},
    ),
    "GATK's RGQ": ([at(5, "A", ".", "0/0:3", "0/0:60", format_="GT:RGQ")], {"min_gq": 30}, {5: ["", "RR"]}),
    "QUAL": (
        [at(p, "A", "G", "1/1", qual=q) for p, q in enumerate(["29.9", "30", "inf", "1e1", "."], 1)],
        {"min_qual": 30},
        {1: [""], 2: ["GG"], 3: ["GG"], 4: [""], 5: ["GG"]},
    ),
    "indel hides no SNP": (
        [at(5, "AT", "A", "1/1"), at(5, "A", "G", "0/1"), at(5, "A", "<DEL>", "1/1")],
        {},
        {5: ["GR"]},
    ),
    "indel alone": ([at(5, "A", "AT", "1/1", filter_="LowQual")], VARIANTS, {5: ["RR"]}),
    "indel out of order": (
        [at(7, "A", "G", "1/1"), at(5, "ATT", ".", "0/0"), at(8, "A", "G", "1/1")],
        {},
        {5: [""], 8: ["GG"]},
    ),
    "star and indel alleles": ([at(5, "A", "*,G,AT", "1/2", "0/3", "1/3")], {}, {5: ["G", "R", ""]}),
    "SNP padded for an indel": ([at(5, "AT", "A,GT", "0/2", "1/2")], {}, {5: ["GR", "G"]}),
    "several bases substituted": ([at(5, "AT", "GC", "0/1")], VARIANTS, {5: [""], 6: [""], 7: ["RR"]}),
    "lower case": ([at(5, "a", "g", "0/1")], {}, {5: ["GR"]}),
    "many alleles": (
        [at(5, "A", ",".join(["A" * n for n in range(2, 13)] + ["T"]), "12/0", "11/12")],
        {},
        {5: ["TR", "T"]},
    ),
    "split site": (
        [at(5, "A", "G", "0/1", "1/0", "0/0", "./."), at(5, "A", "T", "0/0", "0/1", "0/0", "./.")],
        {},
        {5: ["GR", "GT", "RR", ""]},
    ),
    "split with dots": (
        [at(5, "A", "G", "1/.", "0/."), at(5, "A", "T", "./1", "0/1")],
        {},
        {5: ["GT", "TR"]},
    ),
    "split, one part filtered": (
        [at(5, "A", "G", "0/1"), at(5, "A", "T", "0/0", filter_="LowQual")],
        {},
        {5: [""]},
    ),
    "exact repeat": ([at(5, "A", "G", "0/1")] * 2, {}, {5: ["GR"]}),
    "conflicting repeat": (
        [at(5, "A", "G", "0/1", "0/0"), at(5, "A", "G", "1/1", "0/0")],
        VARIANTS,
        {5: ["", ""]},
    ),
    "reference against variant": ([at(5, "A", ".", "0/0"), at(5, "A", "G", "0/1")], {}, {5: [""]}),
    "three alleles in a diploid": ([at(5, "A", "G", "1/1"), at(5, "A", "T", "0/1")], {}, {5: [""]}),
    "repeat with another REF": ([at(5, "A", "G", "0/0"), at(5, "C", "G", "0/0")], {}, {5: [""]}),
    "REF N": ([at(5, "N", "G", "1/1"), at(6, "M", ".", "0/0")], VARIANTS, {5: [""], 6: [""]}),
    "FT": (
        [
            at(
                5,
                "A",
                "G",
                "0/1:PASS",
                "0/1:.",
                "0/1:LowGQX",
                "0/0:FAIL1",
                "0/1:PASS;q",
                "1/1",
                format_="GT:FT",
            )
        ],
        {},
        {5: ["GR", "GR", "", "", "", "GG"]},
    ),
    "accepted FILTER and FT": (
        [at(5, "A", "G", "0/1:q", filter_="q", format_="GT:FT"), at(6, "A", "G", "0/1", filter_="q;LowQual")],
        {"accept_filters": "q"},
        {5: ["GR"], 6: [""]},
    ),
    "DeepVariant's RefCall": (
        [at(5, "A", "G", "0/0", qual=0, filter_="RefCall"), at(6, "A", "G", "./.", filter_="RefCall")],
        VARIANTS | {"min_qual": 20},
        {5: ["RR"], 6: [""]},
    ),
    "Minimac's GENOTYPED": ([at(5, "A", "G", "1|1", filter_="PASS;GENOTYPED")], {}, {5: ["GG"]}),
    "QUAL of reference calls": (
        [
            at(1, "A", "<*>", "0/0", "0/0", qual=0, info="END=2"),
            at(3, "A", ".", "0/0", "0/0", qual=0),
            at(4, "A", "G", "0/0", "./0", qual=0.1),
            at(5, "A", "G", "0/0", "0/1", qual=0.1),
        ],
        {"min_qual": 20},
        {2: ["RR", "RR"], 3: ["RR", "RR"], 4: ["RR", "R"], 5: ["", ""]},
    ),
    "0/0 without reads": (
        [
            at(5, "A", "G", "0/0:0,0,0", "0/0:0,3,30", format_="GT:PL"),
            at(6, "A", "G", "0/0:0,0", "0/0:4,0", format_="GT:AD"),
            at(7, "A", "G", "0/0:0", "0/0:3", format_="GT:GQ"),
            at(8, "A", ".", "0/0:9:0", "0/0:9:1", format_="GT:DP:MIN_DP"),
            at(9, "A", ".", "0/0:0:0", "0/0:5:0", format_="GT:DP:PL"),
            at(10, "A", "G", "0/0:0,0:.", "0/0:0,0:4", format_="GT:AD:DP"),
            at(11, "A", "G", "0/0:.:0", "0/0:4:0", format_="GT:DP:GQ"),
            at(12, "A", "G", "0/0:0,-0.00,0", "0/0:0,-0.01,-3", format_="GT:GL"),
            at(13, "A", "G", "0/0:0,0,0", "0/0:0,3,30", format_="GT:LPL"),
            at(14, "A", "G", "0/0:0,0", "0/0:4,0", format_="GT:LAD"),
        ],
        {},
        dict.fromkeys(range(5, 15), ["", "RR"]),
    ),
    "alleles that are no base": (
        [at(5, "A", "N", "1/1", "0/1"), at(6, "A", "<*:DEL>", "1/1", "0/1")],
        {},
        dict.fromkeys([5, 6], ["", "R"]),
    ),
    "Strelka's GQX": (
        [at(5, "A", ".", "0/0:9", "0/0:60", info="END=6", format_="GT:GQX")],
        {"min_gq": 30},
        {6: ["", "RR"]},
    ),
    "old samtools' block": ([at(5, "A", "<X>", "0/0", info="END=6")], {}, {6: ["RR"]}),
    "padded SNP": ([at(5, "TGA", "TGC", "0/1")], VARIANTS, {5: ["RR"], 6: ["RR"], 7: ["CR"]}),
    "padded SNP past the next record": (
        [at(5, "TGAC", "TGTC", "1/1"), at(6, "G", "A", "0/1"), at(8, "C", "G", "0/1")],
        {},
        {6: ["AR"], 7: ["TT"], 8: ["GR"]},
    ),
    "padded SNP joins its position": (
        [at(5, "TGA", "TGC", "0/1", "0/0"), at(7, "A", "G", "1/0", "0/1")],
        {},
        {7: ["CG", "GR"]},
    ),
    "two SNPs and an indel in one record": (
        [at(5, "TGA", "CGA,TGC,T", "1/2", "2/3", "0/0"), at(7, "A", "G", "0/0", "0/0", "0/1")],
        {},
        {5: ["CR", "R", "RR"], 7: ["CR", "C", "GR"]},
    ),
    "complex allele": ([at(5, "AGG", "CG", "0/1")], VARIANTS, {5: [""], 7: [""], 8: ["RR"]}),
    "complex insertion": ([at(5, "A", "CT", "1/1")], VARIANTS, {5: [""], 6: ["RR"]}),
    "complex allele split from a SNP": ([at(5, "A", "G", "0/0"), at(5, "AGG", "CG", "1/1")], {}, {5: [""]}),
    "indels anchored at either end": (
        [at(1, "AGG", "GG", "1/1"), at(5, "ATC", "AGGTC", "1/1")],
        VARIANTS,
        {1: ["RR"], 5: ["RR"], 6: ["RR"]},
    ),
    "split star": (
        [at(5, "A", "G", "0/0", "0/1", "0/1", "0/0"), at(5, "A", "*", "1/1", "1/0", "0/0", "0/1")],
        {},
        {5: ["", "G", "GR", "R"]},
    ),
    "star alone": ([at(5, "A", "*", "1/1", "0/0")], VARIANTS, {5: ["", "RR"]}),
    "variant after an empty reference record": (
        [at(5, "A", ".", "./."), at(5, "A", "G", "0/1")],
        {},
        {5: ["GR"]},
    ),
    "LEN": ([at(5, "A", "<*>", "0/0:3", format_="GT:LEN")], {}, {7: ["RR"], 8: [""]}),
    "LEN of each sample": (
        [
            at(5, "A", "<*>", "0/0:2", "0/0:6", "0/0:.", info="END=10", format_="GT:LEN"),
            at(7, "C", "T,<*>", "1/1", ".", ".", format_="GT:LEN"),
            at(8, "A", "<*>", "0/0:5", ".", ".", format_="GT:LEN"),
        ],
        {},
        {6: ["RR"] * 3, 7: ["TT", "RR", "RR"], 10: ["RR"] * 3, 11: ["RR", "", ""], 13: [""] * 3},
    ),
    "LEN of a failed block": (
        [at(5, "A", "<*>", "0/0:3", "0/0:3", filter_="LowQual", format_="GT:LEN")],
        VARIANTS,
        {7: ["", ""], 8: ["RR", "RR"]},
    ),
    "leading phase": ([at(5, "A", "G", "/0/0", "|1|1", "|1", "/./1")], {}, {5: ["RR", "GG", "G", "G"]}),
    "CRLF and blank lines": (
        [at(5, "A", "G", "0/1:8\r", **DEPTH), "", at(6, "A", "G", "1/1\r")],
        {"min_depth": 5},
        {5: ["GR"], 6: ["GG"]},
    ),
}


TEXT_ONLY = ("CRLF and blank lines", "leading phase")


def cases_and_forms():
    for name in CASES:
        yield name, "plain"
        if name not in TEXT_ONLY:
            yield name, "bcf"


@pytest.mark.parametrize("reader", ["auto", "cyvcf2"])
@pytest.mark.parametrize("name, form", list(cases_and_forms()))
def test_records_give_the_expected_calls(tmp_path, name, form, reader):
    records, options, calls = CASES[name]
    samples = [f"s{number}" for number in range(records[0].count("\t") - 8)]
    source = {"path": str(write_vcf(tmp_path / "one", samples, records, form)), **options}
    populations = {sample: [sample] for sample in samples}
    assert read_calls(tmp_path, source, populations, "1", list(calls), reader=reader) == calls


@pytest.mark.parametrize("form", ["bgzf", "indexed bcf"])
def test_chunks_and_batches_keep_a_padded_snp_with_the_records_of_its_position(tmp_path, monkeypatch, form):
    monkeypatch.setattr("sitepat.sources.vcf.batches.BATCH_BYTES", 300)
    records, expected = [], {}
    for start in range(1, 30000, 10):
        records += [
            at(start, "TGAC", "TGAT", "0/1"),
            at(start + 1, "G", ".", "0/0"),
            at(start + 3, "C", "G", "1/0"),
        ]
        expected |= {start + 1: ["RR"], start + 3: ["GT"]}
    source = {"path": str(write_vcf(tmp_path / "one", ["s"], records, form))}
    assert read_calls(tmp_path, source, {"P": ["s"]}, "1", list(expected), chunk_size=2000) == expected
    assert len(finished_chunks(tmp_path)) > 1


@pytest.mark.parametrize("tag, used", [("TGA", 1), ("A", 1), ("T", 0), ("TG", 0)])
def test_the_ancestral_tag_of_a_padded_snp_is_used_only_if_it_gives_the_snps_base(tmp_path, tag, used):
    records = [
        at(1, "A", "C", "0/0", "1/1", "1/1", info="AA=A"),
        at(5, "TGA", "TGC", "0/0", "1/1", "1/1", info=f"AA={tag}"),
    ]
    data = trio(str(write_vcf(tmp_path / "one", list("xyn"), records)), ancestral={"info": "AA"})
    assert analyse(tmp_path, data)["y", "D"][0] == 1 + used


def test_masks_are_zero_based_and_never_give_reference(tmp_path):
    (tmp_path / "keep.bed").write_text("chr1\t1\t5\n")
    (tmp_path / "drop.bed").write_text("1\t2\t3\n")
    path = write_vcf(tmp_path / "one", ["s"], [at(3, "A", "G", "1/1")])
    source = {"path": str(path), "absent": "reference", "include": "keep.bed", "exclude": "drop.bed"}
    calls = read_calls(tmp_path, source, {"P": ["s"]}, "chr1", [1, 2, 3, 4, 5, 6])
    assert list(calls.values()) == [[""], ["RR"], [""], ["RR"], ["RR"], [""]]


@pytest.mark.parametrize("reader", ["auto", "cyvcf2"])
def test_an_empty_value_in_text_is_an_absent_one(tmp_path, reader):
    lines = [at(5, "A", "G", "0/1::", "0/1:0:PASS", "1/1::PASS", "0/0:9:", format_="GT:DP:FT")]
    write_vcf(tmp_path / "own", list("abcd"), lines)
    found = read_calls(
        tmp_path, {"path": "own.vcf"}, {name: [name] for name in "abcd"}, "1", [5], reader=reader
    )
    assert found == {5: ["GR", "", "GG", "RR"]}


@pytest.mark.parametrize("reader", ["auto", "cyvcf2"])
@pytest.mark.parametrize(
    "key, values, old, new",
    [("DP", ["77", "9"], b"\x4d\x09", b"\x81\x09"), ("FT", ["ZZZZ", "PASS"], b"ZZZZ", bytes(4))],
)
def test_an_empty_vector_in_bcf_is_an_absent_value(tmp_path, reader, key, values, old, new):
    lines = [at(5, "A", "G", *(f"0/1:{value}" for value in values), format_=f"GT:{key}")]
    path = write_vcf(tmp_path / "own", list("ab"), lines, "bcf")
    start, found, end = gzip.decompress(path.read_bytes()).rpartition(old)
    assert found
    path.write_bytes(bgzf.compress(start + new + end) + bgzf.END_MARKER)
    found = read_calls(tmp_path, {"path": "own.bcf"}, {"a": ["a"], "b": ["b"]}, "1", [5], reader=reader)
    assert found == {5: ["GR", "GR"]}

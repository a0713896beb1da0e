"""What a record means, by both readers. A call is its bases in order, with R for each REF allele."""

import pytest
from support import count, read_calls, record, write_vcf

from sitepat.errors import SitepatError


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
    "no GT": ([at(5, "A", "G", "7", format_="DP")], VARIANTS, {5: [""]}),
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
    "CRLF and blank lines": (
        [at(5, "A", "G", "0/1:8\r", **DEPTH), "", at(6, "A", "G", "1/1\r")],
        {"min_depth": 5},
        {5: ["GR"], 6: ["GG"]},
    ),
}


@pytest.mark.parametrize("reader", ["auto", "cyvcf2"])
@pytest.mark.parametrize("name", CASES)
def test_record(tmp_path, name, reader):
    records, options, calls = CASES[name]
    samples = [f"s{number}" for number in range(records[0].count("\t") - 8)]
    source = {"path": str(write_vcf(tmp_path / "one", samples, records)), **options}
    assert read_calls(tmp_path, source, {s: [s] for s in samples}, "1", list(calls), reader=reader) == calls


def test_masks_are_zero_based_and_never_give_reference(tmp_path):
    (tmp_path / "keep.bed").write_text("chr1\t1\t5\n")
    (tmp_path / "drop.bed").write_text("1\t2\t3\n")
    path = write_vcf(tmp_path / "one", ["s"], [at(3, "A", "G", "1/1")])
    source = {"path": str(path), "absent": "reference", "include": "keep.bed", "exclude": "drop.bed"}
    calls = read_calls(tmp_path, source, {"P": ["s"]}, "chr1", [1, 2, 3, 4, 5, 6])
    assert list(calls.values()) == [[""], ["RR"], [""], ["RR"], ["RR"], [""]]


def joined(folder, ancestral, archaic_refs="AAAA"):
    """Four sites at which the target and the Neanderthal share G. Returns the account of the joined sites."""
    tags = ["AA=A|||", "AA=a|||", "AA=?|T|TT|unsure", "AA=.|||"]
    write_vcf(
        folder / "panel",
        ["x", "y"],
        [at(p, "A", "G", "0/0", "0/1", info=tag) for p, tag in enumerate(tags, 1)],
    )
    write_vcf(folder / "nea", ["n"], [at(p, ref, "T,G", "2/2") for p, ref in enumerate(archaic_refs, 1)])
    sources = [{"path": "panel.vcf", "absent": "reference"}, {"path": "nea.vcf", "absent": "missing"}]
    data = {
        "genotypes": sources,
        "ancestral": ancestral,
        "roles": {"targets": "y", "african": "x", "neanderthal": "n"},
    }
    return {
        row.reason if row.status == "dropped" else row.status: row.count
        for row in count(folder, data).accounts
        if row.source == "joined"
    }


@pytest.mark.parametrize("use_lowercase", [True, False])
@pytest.mark.parametrize("kind", ["info", "fasta"])
def test_lower_case_is_an_option(tmp_path, kind, use_lowercase):
    (tmp_path / "AA").write_text(">chr1 ancestor\nAa\nN.\n")
    used = 1 + use_lowercase
    found = joined(tmp_path, {kind: "AA", "use_lowercase": use_lowercase})
    assert found == {"read": 4, "used": used, "ancestral base unknown": 4 - used}


def test_a_site_with_two_refs_is_dropped(tmp_path):
    (tmp_path / "a.axt").write_text("0 chr1 1 4 chr1 1 4 + 1\nAACA\naaaa\n")
    assert joined(tmp_path, {"axt": "a.axt"}, "CAAA") == {
        "read": 4,
        "used": 2,
        "the files disagree on REF": 2,
    }


def test_overlapping_axt_blocks_that_differ_give_no_base(tmp_path):
    (tmp_path / "a.axt").write_text("0 chr1 1 3 c 1 3 + 1\nAAA\nAAA\n\n1 chr1 2 4 c 1 3 - 1\nAAA\nGA-\n")
    assert joined(tmp_path, {"axt": "a.axt"}) == {"read": 4, "used": 2, "ancestral base unknown": 2}


def test_no_usable_site_says_where_they_went(tmp_path):
    (tmp_path / "a.fa").write_text(">1\nNNNN\n")
    with pytest.raises(SitepatError, match=r"(?s)no usable site.*4 dropped \(ancestral base unknown\)"):
        joined(tmp_path, {"fasta": "a.fa"})

"""Bad input is refused with the file, the place and the cure."""

import gzip
import shutil

import pytest
from support import POPULATIONS, ROLES, SAMPLES, record, refused, settings, tidy_records, vcf_text, write_vcf

from sitepat.files.bgzf import END_MARKER, read_blocks

RECORDS = tidy_records()
HEADER_LINES = vcf_text(SAMPLES, RECORDS).count("\n") - len(RECORDS)


@pytest.mark.parametrize("form", ["plain", "gzip", "bgzf", "tbi", "bcf", "indexed bcf"])
def test_a_truncated_file_is_refused(tmp_path, form):
    path = write_vcf(tmp_path / "cut", SAMPLES, RECORDS, form)
    path.write_bytes(path.read_bytes()[: -3 if form == "plain" else -500])
    refused(tmp_path, settings(path), path.name, "is truncated", "again")


@pytest.mark.parametrize("form", ["bgzf", "tbi", "indexed bcf"])
def test_a_file_cut_between_bgzf_blocks_is_refused(tmp_path, form):
    path = write_vcf(tmp_path / "cut", SAMPLES, RECORDS, form)
    path.write_bytes(path.read_bytes()[: [offset for offset, _ in read_blocks(path, "bgzf")][-2]])
    refused(tmp_path, settings(path), path.name, "end marker")


def test_the_index_reveals_a_cut_file_that_was_given_a_new_end_marker(tmp_path):
    path = write_vcf(tmp_path / "cut", SAMPLES, RECORDS, "tbi")
    path.write_bytes(
        path.read_bytes()[: [offset for offset, _ in read_blocks(path, "bgzf")][-4]] + END_MARKER
    )
    refused(tmp_path, settings(path), "tbi", "another file")


@pytest.mark.parametrize("chunk_size", [700, 10**6])
@pytest.mark.parametrize("form", ["gzip", "bgzf", "tbi", "bcf", "indexed bcf"])
def test_a_flipped_bit_is_reported_as_corruption(tmp_path, form, chunk_size):
    path = write_vcf(tmp_path / "bad", SAMPLES, tidy_records(n=2500), form)
    data = bytearray(path.read_bytes())
    data[len(data) * 3 // 4] ^= 0x10
    path.write_bytes(data)
    refused(tmp_path, settings(path, chunk_size=chunk_size), path.name, "corrupt")


@pytest.mark.parametrize("form, suffix", [("tbi", ".tbi"), ("csi", ".csi"), ("indexed bcf", ".csi")])
@pytest.mark.parametrize(
    "other",
    [RECORDS[:500], RECORDS[:400], tidy_records(2, n=600)],
    ids=["shorter", "one chromosome", "longer"],
)
def test_the_index_of_another_file_is_refused(tmp_path, form, suffix, other):
    path = write_vcf(tmp_path / "own", SAMPLES, RECORDS, form)
    shutil.copy(f"{write_vcf(tmp_path / 'other', SAMPLES, other, form)}{suffix}", f"{path}{suffix}")
    refused(tmp_path, settings(path), path.name + suffix, "another file", "bcftools index")


def test_a_web_page_saved_as_an_index_is_refused(tmp_path):
    path = write_vcf(tmp_path / "own", SAMPLES, RECORDS, "bgzf")
    (tmp_path / f"{path.name}.tbi").write_text("<html>Not found</html>")
    refused(tmp_path, settings(path), "tbi", "Delete it")


@pytest.mark.parametrize("chunk_size", [200, 10**6])
@pytest.mark.parametrize(
    "records",
    [
        RECORDS[:50] + RECORDS[51:49:-1] + RECORDS[52:],
        RECORDS[200:400] + RECORDS[:200],
        RECORDS[:9] + RECORDS[400:] + RECORDS[9:400],
    ],
    ids=["swapped", "halves", "chromosome in two parts"],
)
def test_unsorted_records_are_refused(tmp_path, records, chunk_size):
    path = write_vcf(tmp_path / "mixed", SAMPLES, records, "bgzf")
    refused(tmp_path, settings(path, chunk_size=chunk_size), path.name, "not sorted", "bcftools sort")


@pytest.mark.parametrize(
    "change, reason",
    [
        (lambda line: line.rpartition("\t")[0], "columns"),
        (lambda line: line + "\t0/0", "columns"),
        (lambda line: line.replace("\t", " "), "columns"),
        (lambda line: line.replace("\t101\t", "\t1o1\t"), "POS"),
        (lambda line: line[:-3] + "0/x", "genotype"),
        (lambda line: line[:-3] + "0/0:5", "genotype"),
        (lambda line: line[:-3] + "0/2", "past the ALT"),
        (lambda line: line[:-3] + "0/65537", "past the ALT"),
        (lambda line: line.replace("\tGT\t", "\tDP:GT\t"), "first key"),
        (lambda line: line[:-3] + "0\0/0", "binary"),
        (lambda line: "##fileformat=VCFv4.2", "header line"),
    ],
)
def test_both_readers_refuse_a_malformed_line_with_the_same_message(tmp_path, change, reason):
    path = write_vcf(tmp_path / "odd", SAMPLES, [*RECORDS[:10], change(RECORDS[10]), *RECORDS[11:]], "bgzf")
    place = f"{path.name}, line {HEADER_LINES + 11}:"
    from_scanner = refused(tmp_path, settings(path, reader="auto"), place, reason, "Correct")
    from_cyvcf2 = refused(tmp_path, settings(path, reader="cyvcf2"))
    assert from_scanner == from_cyvcf2


def test_a_file_named_for_another_chromosome_is_refused(tmp_path):
    for name in "12":
        write_vcf(tmp_path / f"chr{name}", SAMPLES, RECORDS[:400])
    refused(tmp_path, settings("chr{chrom}.vcf"), "chr2.vcf", "for chromosome 2, but it holds 1")


def test_another_chromosome_late_in_a_file_is_refused(tmp_path):
    write_vcf(tmp_path / "chr1", SAMPLES, RECORDS[:400], "gzip")
    write_vcf(tmp_path / "chr2", SAMPLES, tidy_records(chromosomes="23", n=2000), "gzip")
    refused(tmp_path, settings("chr{chrom}.vcf.gz"), "chr2.vcf.gz", "holds 3")


def two_sources(folder, first=RECORDS, second=None, name="nea", lengths=(None, None)):
    write_vcf(
        folder / "panel", [sample.replace("nea", "idle") for sample in SAMPLES], first, length=lengths[0]
    )
    second = [record(*line.split("\t")[:2], line.split("\t")[3], ".", ["0/0"]) for line in second or first]
    write_vcf(folder / "archaic", [name], second, length=lengths[1])
    return settings(
        [{"path": "panel.vcf", "absent": "reference"}, {"path": "archaic.vcf", "absent": "missing"}]
    )


def test_sources_on_different_builds_are_refused(tmp_path):
    refused(
        tmp_path,
        two_sources(tmp_path, second=tidy_records(2)),
        "panel.vcf and .*archaic.vcf",
        "different genome builds",
    )


def test_one_chromosome_on_another_build_is_found_past_the_first_records(tmp_path):
    first = tidy_records(n=3000)
    data = two_sources(tmp_path, first, first[:3000] + tidy_records(2, chromosomes="2", n=3000))
    refused(tmp_path, data, "different genome builds", "of chromosome 2")


def test_headers_with_different_chromosome_lengths_are_refused(tmp_path):
    refused(
        tmp_path, two_sources(tmp_path, lengths=(9000, 9001)), "different genome builds", "9,000 and 9,001"
    )


@pytest.mark.parametrize(
    "kind, text, phrase",
    [
        ("fasta", f">1\n{'ACG' * 1500}\n>2\n{'ACG' * 1500}\n", "different genome build"),
        ("fasta", ">1\nACG\n>2\nACG\n", "different genome build"),
        ("fasta", f">1\n{'N' * 4500}\n", "nothing for chromosome 2"),
        ("fasta", ">ANCESTOR_for_chromosome:GRCh37:1:1:5000:1\nACGT\n", "truncated"),
        ("fasta", "ACGT\n", "not FASTA"),
        (
            "axt",
            "".join(f"0 chr{c} 1 4500 c 1 4500 + 1\n{'ACG' * 1500}\n{'ACG' * 1500}\n" for c in "12"),
            "different genome builds",
        ),
        ("axt", "0 chr1 1 9 c 1 9 + 1\nACGTACGTA\nACG", "line 1.*truncated"),
        ("axt", ">1\nACGT\n", "line 1.*axt block"),
    ],
    ids=range(8),
)
def test_a_bad_ancestral_sequence_is_refused(tmp_path, kind, text, phrase):
    (tmp_path / "outgroup").write_text(text)
    refused(
        tmp_path,
        settings(write_vcf(tmp_path / "own", SAMPLES, RECORDS), ancestral={kind: "outgroup"}),
        "outgroup",
        phrase,
    )


def test_a_source_that_lacks_a_chromosome_is_refused(tmp_path):
    refused(
        tmp_path,
        two_sources(tmp_path, second=RECORDS[:400]),
        "archaic.vcf",
        "chromosome 2",
        "key chromosomes",
    )


def test_a_sample_in_two_sources_is_refused(tmp_path):
    data = two_sources(tmp_path, name="den") | {"roles": {**ROLES, "neanderthal": "idle"}}
    refused(tmp_path, data, "den is in two sources", "panel.vcf", "archaic.vcf")


@pytest.mark.parametrize(
    "change, phrase",
    [
        (
            {"populations": POPULATIONS | {"Nea": ["neaa"]}},
            "'neaa' of Nea is not in .*own.vcf.*Did you mean 'nea'",
        ),
        ({"populations": POPULATIONS | {"San": ["a1"]}}, "a1 is in two populations, Afr and San"),
        ({"roles": ROLES | {"african": "Afrr"}}, "roles.african: 'Afrr'.*Did you mean 'Afr'"),
        ({"genotypes": "none.vcf"}, "none.vcf: No such file"),
        ({"genotypes": "none{chrom}.vcf"}, "no such file for any autosome"),
        ({"genotypes": "."}, "Is a directory"),
        ({"chromosomes": [1, 3]}, "no records of chromosome 3"),
        ({"ancestral": {"info": "CAnc"}}, "no source has the INFO tag CAnc"),
        ({"ancestral": {"info": "AA"}}, "no usable site"),
        ({"output": "own.vcf/results"}, "not a folder"),
    ],
)
def test_a_config_that_does_not_match_the_files_is_refused(tmp_path, change, phrase):
    refused(tmp_path, settings(write_vcf(tmp_path / "own", SAMPLES, RECORDS)) | change, phrase)


def test_all_problems_are_reported_at_once(tmp_path):
    (tmp_path / "mask.bed").write_text("1\t5\t9\n1\t9\t5\n")
    source = {"path": str(write_vcf(tmp_path / "own", SAMPLES, RECORDS)), "include": "mask.bed"}
    data = settings(
        [source],
        roles=ROLES | {"san": "Sun"},
        ancestral={"axt": "none.axt"},
        model={"parameters": {"kapa": 4}},
    )
    refused(tmp_path, data, "4 problems", "mask.bed, line 2", "'Sun'", "none.axt", "Did you mean 'kappa'")


def test_a_line_over_the_limit_is_refused(tmp_path):
    path = tmp_path / "long.vcf.gz"
    path.write_bytes(gzip.compress(vcf_text(SAMPLES, RECORDS).encode() + b"A" * (70 << 20), 1))
    refused(tmp_path, settings(path), "long.vcf.gz", "limit of 64 MB")


@pytest.mark.parametrize(
    "content, phrase", [(b"", "not VCF"), (b"PK\x03\x04", "zip"), (b"##fileformat=VCFv4.2\n1\t2\n", "#CHROM")]
)
def test_a_file_that_is_not_vcf_is_refused(tmp_path, content, phrase):
    (tmp_path / "odd.vcf").write_bytes(content)
    refused(tmp_path, settings("odd.vcf"), "odd.vcf", phrase)

"""Masks, as users type, save and download them."""

import pytest
from support import SAVED_AS, analyse, record, refused, saved, trio, write_vcf

from sitepat.errors import SitepatError
from sitepat.sources.bed import read_bed
from sitepat.sources.tracks import Track


@pytest.mark.parametrize("encoding", SAVED_AS)
@pytest.mark.parametrize(
    "text",
    [
        "chr1\t10\t20\nchr1\t1000000\t1000005\n",
        "track name=x\n# note\n1 1000000 1000005 name\n\n1 10 15\n1 12 20\n",
        "1\t10\t20\n1\t30\t30\n1\t1000000\t1000005\n2\t0\t0\n",
        "# empty intervals\n1,10,20\n1,30,30\n1,1000000,1000005\n",
        "1 10 20\n1 1,000,000 1,000,005\n",
        "1, 10, 20, a gene\n1, 1000000, 1000005, another gene\n",
        '1,10,20,two more words\n1,"1,000,000","1,000,005"\n',
        "1\t10 20\n1 1000000\t\t1000005 \n",
        "chrom,start,end\n1,10,20\n1,1e+06,1000005\n",
        '"chr1";"10";"20"\n"chr1";"1,000,000";"1,000,005"\n',
    ],
)
def test_every_way_of_writing_a_mask_gives_the_same_intervals(tmp_path, text, encoding):
    mask, _ = read_bed(saved(tmp_path, text, SAVED_AS[encoding]))
    assert {name: edges.tolist() for name, edges in mask.items()} == {"1": [10, 20, 1000000, 1000005]}


@pytest.mark.parametrize("separator", ["\t", ";", ","])
def test_a_label_may_hold_a_space(tmp_path, separator):
    text = "1|0|5|low coverage\n1|5|9|low quality\n".replace("|", separator)
    mask, census = read_bed(saved(tmp_path, text), ["low quality"])
    assert mask["1"].tolist() == [5, 9]
    assert census.labels == {"low coverage", "low quality"}


@pytest.mark.parametrize("line", ["1\t5", "1\t9\t5", "1\t-1\t5", "1\t5\tx", "1:5-9", "1\t1.5\t9"])
def test_a_line_that_is_no_interval_is_refused_with_its_number(tmp_path, line):
    with pytest.raises(SitepatError, match="line 2"):
        read_bed(saved(tmp_path, f"1\t1\t2\n{line}\n"))


@pytest.mark.parametrize(
    "text",
    [
        "<!DOCTYPE html>\n<html><body>No such page</body></html>\n",
        '<?xml version="1.0"?><Error><Code>NoSuchKey</Code></Error>',
        '{"error": "not found"}',
        "404: Not Found",
        "version https://git-lfs.example/spec/v1\noid sha256:4d7a\nsize 12345\n",
        "@HD\tVN:1.6\n1\t5\t9\t+\tpicard\n",
    ],
)
def test_what_is_not_bed_is_refused(tmp_path, text):
    with pytest.raises(SitepatError, match="typed, line .*not BED"):
        Track("exclude", saved(tmp_path, text)).first_chromosomes()


@pytest.mark.parametrize("text", ["", "# nothing to drop\n", "chrom\tstart\tend\n"])
def test_an_exclude_mask_may_be_empty(tmp_path, text):
    assert Track("exclude", saved(tmp_path, text)).read_mask() == {}


def labelled(labels, gap=0):
    return "".join(f"1\t{10 * i}\t{10 * i + 10 - gap}\t{label}\n" for i, label in enumerate(labels.split()))


@pytest.mark.parametrize(
    "kind, text",
    [
        ("include", labelled("CALLABLE NO_COVERAGE")),
        ("exclude", labelled("CALLABLE LOW_COVERAGE", gap=3)),
        ("include", labelled("0:1 1:4 4:inf 1:4 0:1")),
        ("include", labelled("10:inf 0:1")),
        ("include", labelled("PASS LowMQ", gap=3)),
        ("include", labelled("TRUE FALSE", gap=3)),
        ("include", labelled("NO_COVERAGE")),
    ],
)
def test_a_mask_of_several_classes_is_refused_without_labels(tmp_path, kind, text):
    with pytest.raises(SitepatError, match=f"labels its intervals.*'{kind}: {{path: .*typed, labels"):
        Track(kind, saved(tmp_path, text)).read_mask()


@pytest.mark.parametrize(
    "kind, text",
    [
        ("exclude", labelled("centromere telomere telomere")),
        ("include", labelled("0 1 2 3")),
        ("include", labelled("CALLABLE CALLABLE CALLABLE")),
        ("exclude", labelled("NO_COVERAGE LOW_COVERAGE NO_COVERAGE", gap=3)),
        ("exclude", labelled("LINE SINE LINE SINE", gap=3)),
        ("include", labelled("BRCA1 TP53 MUC19")),
    ],
)
def test_a_mask_of_one_class_or_of_names_needs_no_labels(tmp_path, kind, text):
    assert list(Track(kind, saved(tmp_path, text)).read_mask()) == ["1"]


@pytest.mark.parametrize("values", ["30 28 0", "1 1 0", "0.0 12.5"])
def test_a_bedgraph_with_zeros_is_no_mask(tmp_path, values):
    with pytest.raises(SitepatError, match="bedGraph"):
        Track("include", saved(tmp_path, labelled(values, gap=3))).read_mask()


@pytest.mark.parametrize("title", ["", "track name=callable\n"])
def test_labels_choose_the_intervals(tmp_path, title):
    (tmp_path / "classes.bed").write_text(title + labelled("CALLABLE NO_COVERAGE CALLABLE"))
    write_vcf(
        tmp_path / "own",
        list("xync"),
        [record("1", p, "A", "G", ["0/0", "1/1", "1/1", "0/0"]) for p in (5, 15, 25)],
    )

    def masked(kind, label):
        return trio([{"path": "own.vcf", kind: {"path": "classes.bed", "labels": label}}])

    assert analyse(tmp_path, masked("include", "CALLABLE"))["y", "D"][-1] == 2
    assert analyse(tmp_path, masked("exclude", "CALLABLE"))["y", "D"][-1] == 1
    refused(tmp_path, masked("exclude", "NO_COVERAG"), "classes.bed", "Did you mean 'NO_COVERAGE'")


@pytest.mark.parametrize("text", ['"1",3,50000,60000\n"2",3,70000,90000\n', "0\t3\t50000\t60000\n"])
def test_a_mask_that_was_saved_with_row_numbers_is_refused(tmp_path, text):
    with pytest.raises(SitepatError, match="line 1.*row.names=FALSE"):
        read_bed(saved(tmp_path, text))


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("chrom\tpos\tdepth\n1\t5\t30\n", "it lists positions"),
        ("chrom\tid\tstart\tend\n1\t200\t5000\t6000\n", "start and the end are columns 3 and 4"),
    ],
)
def test_a_mask_whose_header_names_other_columns_is_refused(tmp_path, text, phrase):
    with pytest.raises(SitepatError, match=phrase):
        read_bed(saved(tmp_path, text))

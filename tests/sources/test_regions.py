"""Files of named regions, as people type and save them."""

import gzip

import pytest
from support import SAVED_AS, saved

from sitepat.errors import SitepatError
from sitepat.sources.regions import read_regions

GENES = {"2": [(1, 50, "B"), (11, 20, "A")], "10": [(1000001, 2000000, "C")]}


def regions(path, aliases=None):
    found = read_regions(path, aliases or {}).regions
    return {chromosome: [region[:3] for region in own] for chromosome, own in found.items()}


@pytest.mark.parametrize("encode", [*SAVED_AS.values(), lambda text: gzip.compress(text.encode())])
@pytest.mark.parametrize(
    "text",
    [
        "chr10\t1000000\t2000000\tC\t0\t+\nchr2\t10\t20\tA\t0\t-\nchr2\t0\t50\tB\t0\t+\n",
        'track name="my genes"\n# a comment\n2 10 20 A\n\n2  0  50  B\n10 1e+06 2e+06 C\n2 10 20 A\n',
        'chrom,start,end,name\n2,0,50,B\n"2","10","20","A"\n10,"1,000,000","2,000,000",C\n',
        "My genes\nchrom;start;end;name\n2;0;50;B\n2;10;20;A\nNC_000010.10;1000000;2000000;C\n;;;\n",
    ],
)
def test_every_form_gives_the_same_regions(tmp_path, text, encode):
    found = regions(saved(tmp_path, text, encode))
    assert found == GENES
    assert list(found) == ["2", "10"]


def test_names_are_kept_whole_or_made_from_the_place(tmp_path):
    text = "LG1\t0\t5\tID=a;Name=b c\nLG1\t0\t5\tother\nLG1\t5\t6\t\t900\t+\nLG1\t6\t7\t.\nLG1\t7\t8\n"
    names = [name for *_, name in regions(saved(tmp_path, text), {"LG1": "1"})["1"]]
    assert names == ["ID=a;Name=b c", "other", "1:6-6", "1:7-7", "1:8-8"]


def test_a_strand_is_no_name_and_a_number_may_be_one(tmp_path):
    found = regions(saved(tmp_path, "1 5 9 7157\n1 200 300 672\n1 400 500 +\n1 600 700 -\n"))
    assert [name for *_, name in found["1"]] == ["7157", "672", "1:401-500", "1:601-700"]


def test_a_first_line_of_csv_with_other_marks_in_its_name_is_no_title(tmp_path):
    assert regions(saved(tmp_path, "1,0,5,a; b\tc\n1,5,9,d\n")) == {"1": [(1, 5, "a; b c"), (6, 9, "d")]}


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("", "no region"),
        ("chrom\tstart\tend\n", "no region"),
        ("1\t0\t5\n1\t7\t7\trs1\n", "line 2: this region is empty.*start 6 and the end 7"),
        ("1\t0\t5\n1\t9\t7\n", "line 2: .* not an interval"),
        ('"","chrom","start","end"\n"1",3,5e+07,6e+07\n"2",12,400,480\n', "line 2: .*columns 2 to 4"),
        (",chrom,start,end,name\n0,3,500,600,A\n1,12,400,480,B\n", "index=False"),
        ("Gene\tChromosome\tStart\tEnd\nMUC19\t12\t40759000\t40831000\n", "columns 2 to 4"),
        ("chr1:5-9\n", "line 1: .* not an interval"),
        ("1\thavana\tgene\t5\t9\t.\t+\t.\tID=a\n", "not an interval"),
    ],
)
def test_what_is_no_list_of_regions_is_refused(tmp_path, text, phrase):
    with pytest.raises(SitepatError, match=f"typed.*{phrase}"):
        regions(saved(tmp_path, text))

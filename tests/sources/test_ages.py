"""Tables of ages, as people and projects write them."""

import pytest
from support import SAVED_AS, saved

from sitepat.errors import SitepatError
from sitepat.sources.ages import read_ages

SAMPLES = ["a", "b", "c"]
AGES = {"a": 39500, "b": 0}


@pytest.mark.parametrize(
    "text",
    [
        "a\t39500\nb\t0\nc\tNA\nunused\tfive\n",
        "sample,age\na,39500.0\nb,0\nc,\n",
        "Dates\n\nAge (years BP);ID;latitude\n39 500;a;45.0\npresent;b;7.4\n..;c;1\n",
        'sample,population,age\n"a",P,"39,500"\nb,Q,0\na,P,3.95e4\n',
        "sample age_ka\na 39.5\nb 0\n",
        "sample\tage_ka\na\t39500 BP\nb\t0\n",
        "unused\t7\na\t39500\nb\t0\n",
        "a P 39.5ka\nb Q 0 # living\n",
        '"sample" "age"\n"1" "a" 39500\n"2" "b" 0\n',
        "Poseidon_ID\tDate_C14_Uncal_BP\tDate_BC_AD_Median\na\t34290\t-37550\nb\tn/a\t1950\nc\tn/a\tn/a\n",
    ],
)
def test_the_usual_tables_give_the_same_ages(tmp_path, text):
    for encode in SAVED_AS.values():
        assert read_ages(saved(tmp_path, text, encode), SAMPLES) == AGES


def test_an_anno_file_is_read_with_its_stray_quotes_and_other_names(tmp_path):
    headings = [
        "Index",
        'Genetic ID (suffixes: ".DG" is a diploid genome)',
        "Master ID",
        "Age at Death from physical anthropology",
        "Date mean in BP in years before 1950 CE [OxCal mu for a direct radiocarbon date]",
        "Date standard deviation in BP",
        "Locality",
    ]
    rows = [
        '1\ta\ta\t"adult\t39500\t1000\tPe\xe7tera # 2',
        "2\tb\ta\t35\t0\t0\t..",
        "3\tb.SG\tb\t..\t7\t0\t..",
    ]
    (tmp_path / "v62.anno").write_bytes("\n".join(["\t".join(headings), *rows]).encode("latin-1"))
    assert read_ages(tmp_path / "v62.anno", SAMPLES) == AGES


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("a\t3000-2000\n", "line 1: '3000-2000' is not an age"),
        ("a\t0\nb\t-3000\n", "line 2: '-3000' is not an age"),
        ("a\t2500 BCE\n", "not an age in years before present"),
        ("sample\tdate_BCE\na\t2500\n", "calendar years"),
        ("a\t39.500\n", "ambiguous"),
        ("sample,age\na,39,500\n", "line 2: .*ambiguous"),
        ("a\t39500\t1000\n", "columns 2, 3 all hold numbers"),
        ("a\t1\na\t2\n", "lines 1 and 2: the sample a has two ages"),
        ("sample\tage\na\t39.5\nb\t0\n", "no age is over 39.5, so their unit is in doubt"),
        ("a\t45\nb\t7\n", "unit is in doubt"),
        ("sample\tgenerations\na\t1400\n", "the heading 'generations' does not say"),
        ("x\t1\n", "none of the individuals"),
        ("", "two columns"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, phrase):
    with pytest.raises(SitepatError, match=phrase):
        read_ages(saved(tmp_path, text), SAMPLES)


@pytest.mark.parametrize("text", ["sample\tage_bp\na\t150\n", "a\t150 BP\n", "a\t0.15 ka\n"])
def test_young_samples_are_read_if_the_unit_is_stated(tmp_path, text):
    assert read_ages(saved(tmp_path, text), SAMPLES) == {"a": 150}


@pytest.mark.parametrize(
    "row, age",
    [
        ("Grave # 7\tC14\t2900\t-1100\t-1050\t-900", 3000),
        ("n/a\tcontextual\tn/a\t-1100\tn/a\t-900", 2950),
        ("n/a\tmodern\tn/a\tn/a\tn/a\tn/a", 0),
        ("n/a\tmodern\tn/a\t2000\t2000\t2000", 0),
        ("n/a\tC14\t2900\tn/a\tn/a\tn/a", None),
    ],
)
def test_each_of_poseidons_ways_to_give_a_date(tmp_path, row, age):
    dates = "Date_Type\tDate_C14_Uncal_BP\tDate_BC_AD_Start\tDate_BC_AD_Median\tDate_BC_AD_Stop"
    (tmp_path / "own.janno").write_text(f"Poseidon_ID\tCollection_ID\t{dates}\na\t{row}\n")
    assert read_ages(tmp_path / "own.janno", SAMPLES).get("a") == age

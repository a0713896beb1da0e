"""Sample tables, as users type and save them."""

import pytest
from support import SAVED_AS, saved

from sitepat.errors import SitepatError
from sitepat.sources.sample_table import SampleTable


@pytest.mark.parametrize("encoding", SAVED_AS)
@pytest.mark.parametrize(
    "text",
    [
        "a\tFré\n007\tFré\nc\txxx\nd\tHan\n",
        "My samples\n\nSample ID,Population,Sex\na,Fré,f\n,,\n007, Fré ,m\n",
        '"population";"sample"\n"Fré";"a"\n"Fré";"007"\n',
        "# comment\na   Fré\n007 Fré  extra\n",
        "#IID\tpop\na\tFré\n007 Fré\nabsent\tHan\na\tFré\n",
        "Fré a\nFré 007\n",
        "a\tFré\n007\tFré # added later\n",
        '"sample" "pop"\n"1" "a" "Fré"\n"2" "007" "Fré"\n',
        "a\tFre\u0301\n007\tFré\u200b\n",
        "a CEU Fré\n007 TSI Fré\n",
    ],
)
def test_every_way_of_writing_a_table_gives_the_same_members(tmp_path, text, encoding):
    table = SampleTable(saved(tmp_path, text, SAVED_AS[encoding]), {"a", "007", "c", "d"})
    assert table.members("Fré") == ["a", "007"]
    assert table.members("xxx") == []


@pytest.mark.parametrize(
    "text, phrase",
    [
        ("a\tP\nb\tp\n", "line 2.*only in case"),
        ("a\tP\nb\tP.\n", "line 2.*stray mark"),
        ("a\tP\nb\tQ\na\txxx\n", "lines 1 and 3.*both in P and unused"),
        ("a\tX\tP\tZ\nb\tX\tY\tP\n", "ambiguous"),
        ("sample place population\na Oslo P\nb New York P\n", "line 3.*more cells"),
        ("a\nb\n", "two columns"),
        ("", "two columns"),
        ("a\tP\n\tP\n", "line 2"),
    ],
)
def test_an_ambiguous_or_incomplete_table_is_refused(tmp_path, text, phrase):
    with pytest.raises(SitepatError, match=phrase):
        SampleTable(saved(tmp_path, text), {"a", "b"}).members("P")


@pytest.mark.parametrize(
    "text, population",
    [
        ("sample\tgrave\tpopulation\na\tGrave # 7\tP\nb\tn/a\tQ\n", "P"),
        ("a,Site # 7\nb,Site # 8\n", "Site # 7"),
        ("Library\tSex\tPopulation\na\tP\tQ\nb\tQ\tP\n", "Q"),
        ("Poseidon_ID\tGenetic_Sex\tGroup_Name\na\tF\tP;Neolithic\nb\tM\tQ\n", "P"),
    ],
)
def test_the_population_is_taken_whole_from_its_own_column(tmp_path, text, population):
    assert SampleTable(saved(tmp_path, text), {"a", "b"}).members(population) == ["a"]


def test_a_row_whose_sample_starts_with_a_hash_is_not_a_comment(tmp_path):
    table = SampleTable(saved(tmp_path, "#7\tP\na\tP\n#b\tP\n#8\tP\n"), {"#7", "#8", "a", "b"})
    assert table.members("P") == ["#7", "a", "#8"]

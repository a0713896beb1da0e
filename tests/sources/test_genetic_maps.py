"""Reading genetic maps: the header gives the columns and the unit, and the map must increase."""

import random
import re
import subprocess

import pytest
from support import saved

from sitepat.errors import SitepatError
from sitepat.sources.genetic_maps import MapFile

RATES = [random.Random(number).uniform(0.1, 3) for number in range(60)]


def table(header, line):
    """`line` may use the start and the end of an interval of 1 Mb, its rate, and the cM at its end."""
    lines = [header]
    for number, rate in enumerate(RATES):
        cm = sum(RATES[: number + 1])
        lines.append(
            line.format(start=number * 10**6, end=(number + 1) * 10**6, rate=rate, cm=cm, m=cm / 100)
        )
    return "\n".join(lines)


@pytest.mark.parametrize(
    "header, line",
    [
        ("cM\tChromosome\tPosition (bp)", "{cm}\t1\t{end}"),
        ("Chr Begin End cMperMb cM", "1 {start} {end} {rate} {cm}"),
        ("# chr pos Morgans", "1 {end} {m}"),
        ("Chr;Position;Rate (cM/Mb);Genetic Map (cM)", "1;{end};{rate};{cm}"),
        ('"chr" "pos" "cM"', '"7" 1 {end} {cm}'),
    ],
)
def test_a_header_gives_the_columns_and_the_unit(tmp_path, header, line):
    genetic_map = MapFile(saved(tmp_path, table(header, line))).read()
    assert genetic_map.points["1"][1][-1] == pytest.approx(sum(RATES))
    assert genetic_map.warnings == []


def test_a_map_with_little_recombination_keeps_the_unit_of_its_header(tmp_path):
    genetic_map = MapFile(saved(tmp_path, table("chr pos cM", "1 {end} {m}"))).read()
    assert genetic_map.points["1"][1][-1] == pytest.approx(sum(RATES) / 100)
    assert "as its header says" in genetic_map.warnings[0].message


@pytest.mark.parametrize(
    "header, line, phrase",
    [
        ("", "chr1\t{start}\t{end}\t{rate}", "table of rates"),
        ("track type=bedGraph", "chr1\t{start}\t{end}\t{rate}", "table of rates"),
        ("chrom start end rate", "1 {start} {end} {rate}", "table of rates"),
        ("chr pos snps rate", "1 {end} 7 {cm}", "no genetic map of a known kind"),
        ("", "1 rs {rate} {end}", "do not rise along chromosome 1"),
        ("chr pos cM", "1 {end} {rate}", "do not rise along chromosome 1"),
        ("chr pos cM", "1 {end} -{cm}", "do not rise along chromosome 1"),
    ],
)
def test_rates_are_not_read_as_a_map(tmp_path, header, line, phrase):
    with pytest.raises(SitepatError, match=phrase):
        MapFile(saved(tmp_path, table(header, line))).read()


def test_the_cure_for_a_table_of_rates_works(tmp_path):
    (tmp_path / "RATES").write_text(table("chrom start end rate", "chr1 {start} {end} {rate}"))
    with pytest.raises(SitepatError) as caught:
        MapFile(tmp_path / "RATES").read()
    (cure,) = re.findall("`(.*)`", str(caught.value))
    subprocess.run(cure, shell=True, cwd=tmp_path, check=True)
    _, centimorgans = MapFile(tmp_path / "MAP").read().points["1"]
    assert centimorgans[-1] == pytest.approx(sum(RATES), rel=1e-5)

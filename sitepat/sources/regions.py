"""Reading named regions from a BED file. Unlike a mask's intervals, they may overlap and are never merged."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from sitepat.errors import SitepatError
from sitepat.files.lines import FileLimit
from sitepat.files.text import MEGABYTE
from sitepat.phrases import listed
from sitepat.sources.bed import BedLine, open_bed, read_bed_lines
from sitepat.sources.chromosomes import Aliases, canonical, natural_order

REGIONS_LIMIT = FileLimit(
    "a list of regions",
    lines=2_000_000,
    size=512 * MEGABYTE,
    cure="If it is a mask, give it under a source's key include, and set the size of the windows instead.",
)
_NO_NAMES = ("", ".", "+", "-")  # some files have the strand in the fourth column


class NamedRegion(NamedTuple):
    start: int  # from 1
    end: int  # inclusive
    name: str
    line: int


@dataclass(frozen=True)
class RegionFile:
    path: Path
    regions: dict[str, list[NamedRegion]]  # by chromosome, both in genome order
    spellings: dict[str, str]  # how the file writes each chromosome


def read_regions(path: Path, aliases: Aliases) -> RegionFile:
    """Return the regions of a BED file. Lines with the same coordinates and name count once."""
    found: dict[str, dict[tuple[int, int, str], NamedRegion]] = defaultdict(dict)
    spellings: dict[str, str] = {}
    for line in read_bed_lines(open_bed(path, REGIONS_LIMIT)):
        chromosome = canonical(line.row.cells[0], aliases)
        spellings.setdefault(chromosome, line.row.cells[0])
        region = _as_region(path, line, chromosome)
        found[chromosome].setdefault(region[:3], region)
    if not found:
        raise SitepatError(
            f"{path}: it holds no region. Give one line for each region, with its chromosome, start (counted "
            "from 0), end and name."
        )
    regions = {name: sorted(found[name].values()) for name in sorted(found, key=natural_order)}
    return RegionFile(path, regions, spellings)


def _as_region(path: Path, line: BedLine, chromosome: str) -> NamedRegion:
    before, end = line.interval
    if before == end:
        raise SitepatError(
            f"{path}, line {line.row.line}: this region is empty. BED counts its start from 0, so the one "
            f"base at position {max(end, 1)} has the start {max(end, 1) - 1} and the end {max(end, 1)}."
        )
    name = _name_in(line)
    if name in _NO_NAMES:
        name = f"{chromosome}:{before + 1}-{end}"
    return NamedRegion(before + 1, end, name, line.row.line)


def _name_in(line: BedLine) -> str:
    """Return the fourth column, without control characters."""
    name = line.row.cell(3)
    return "".join(filter(str.isprintable, " ".join(name.split())))


def require_chromosomes(file: RegionFile, chromosomes: Collection[str]) -> None:
    """Raise SitepatError if no region is on a chromosome that is used."""
    if set(file.regions).isdisjoint(chromosomes):
        raise SitepatError(
            f"{file.path}: its regions are on chromosome {listed(list(file.spellings.values()))}, but the "
            f"analysis is of {listed(sorted(chromosomes, key=natural_order))}. Give regions on those "
            "chromosomes, or list the regions' chromosomes under the key chromosomes. If the names are only "
            "spelled differently, map them under the key chromosome_names."
        )


def require_same_build(file: RegionFile, lengths: Mapping[str, int]) -> None:
    """Raise SitepatError if a region starts past the end of its chromosome, which suggests another build."""
    for chromosome, regions in file.regions.items():
        last = regions[-1]
        if last.start > lengths.get(chromosome, last.start):
            raise SitepatError(
                f"{file.path}, line {last.line}: {last.name} starts at {last.start:,}, but according to the "
                f"genotypes' header chromosome {chromosome} has {lengths[chromosome]:,} bases. So the "
                "regions seem to be on another genome build. Give them on the genotypes' build, or lift them "
                "over."
            )

"""The top regions, as a table and as BED."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sitepat.files.atomic import atomic
from sitepat.files.tsv import Row, format_table
from sitepat.windows.layout import WindowSet
from sitepat.windows.ranking import Ranking
from sitepat.windows.text import DIGITS, VALUE_COLUMNS

COLUMNS = [
    *("target", "donor", "region", "chromosome", "start", "end", "windows", "peak_start", "peak_end"),
    *(*VALUE_COLUMNS, "rank", "top_share"),
]
_LONGEST_BED_NAME = 255
_BED_SCORES = (1000, 200)  # of the best window and the last of the top; browsers draw under 167 palest


@dataclass(frozen=True)
class Genome:
    """What turns the numbers of chromosomes and windows into what users read."""

    layout: Sequence[WindowSet]
    ends: Sequence[int]  # of each chromosome. A browser refuses a region that goes past it
    spellings: Mapping[str, str]  # of the chromosomes, in the user's files

    @property
    def has_names(self) -> bool:
        return bool(self.layout[0].names)


def region_rows(ranking: Ranking, genome: Genome) -> Iterator[Row]:
    """One target's and donor's rows of top_regions.tsv. The values are those of a region's best window."""
    regions = ranking.regions
    windows_before = np.cumsum([0, *map(len, genome.layout)])
    for region, (number, start, end) in enumerate(regions.places.tolist()):
        windows = genome.layout[number]
        peak = regions.peak[region] - windows_before[number]
        row = {
            "target": ranking.summary["target"],
            "donor": ranking.summary["donor"],
            "region": region + 1,
            "chromosome": windows.chromosome,
            "start": start,
            "end": min(end, genome.ends[number]),
            "windows": int(regions.n_windows[region]),
            "peak_start": int(windows.start[peak]),
            "peak_end": int(windows.end[peak]),
            **dict(zip(VALUE_COLUMNS, regions.peak_values[region].tolist(), strict=True)),
            "rank": int(regions.rank[region]),
            "top_share": float(regions.top_share[region]),
        }
        if genome.has_names:
            row["name"] = windows.names[peak]
        yield row


def write_table(rankings: Sequence[Ranking], genome: Genome, path: Path) -> None:
    header = list(COLUMNS)
    if genome.has_names:
        header.append("name")
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(format_table([], header=header))
        for ranking in rankings:
            _, _, rows = format_table(region_rows(ranking, genome), DIGITS).partition("\n")
            file.write(rows)


def write_bed(rankings: Sequence[Ranking], genome: Genome, path: Path) -> None:
    """BED with eight columns, in genome order. The thick part of a region is its best window.

    There is no track line, which tools other than browsers would refuse.
    """
    lines = []
    number_of = {windows.chromosome: number for number, windows in enumerate(genome.layout)}
    for ranking in rankings:
        last_rank = ranking.regions.rank.max(initial=2)
        for row in region_rows(ranking, genome):
            chromosome = genome.spellings.get(row["chromosome"], row["chromosome"])
            score = round(np.interp(row["rank"], [1, last_rank], _BED_SCORES))
            thick = row["peak_start"] - 1, min(row["peak_end"], row["end"])
            cells = [chromosome, row["start"] - 1, row["end"], _bed_name(row), score, ".", *thick]
            lines.append((number_of[row["chromosome"]], row["start"], "\t".join(map(str, cells)) + "\n"))
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines(line for *_, line in sorted(lines))


def _bed_name(row: Row) -> str:
    """As in MXL:Denisova:1. Browsers split a line at spaces, and some show a name as HTML."""
    words = [row["target"], row["donor"], str(row["region"])]
    if "name" in row:
        words.append(row["name"])
    return re.sub(r"[^\w.:+-]+|^[+-]", "_", ":".join(words))[:_LONGEST_BED_NAME]

"""Writing top_regions.tsv and top_regions.bed."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sitepat.files.atomic import atomic
from sitepat.files.tsv import Row, format_table
from sitepat.windows.layout import Genome
from sitepat.windows.ranking import Ranking
from sitepat.windows.text import DIGITS, VALUE_COLUMNS

COLUMNS = [
    *("target", "donor", "region", "chromosome", "start", "end", "windows", "peak_start", "peak_end"),
    *(*VALUE_COLUMNS, "rank", "top_share"),
]
_LONGEST_BED_NAME = 255
# These are the scores of the first and the last top region. Browsers draw scores under 167 very pale.
_BED_SCORES = (1000, 200)


def region_rows(ranking: Ranking, genome: Genome) -> Iterator[Row]:
    """Yield one pair's rows of top_regions.tsv. The statistics are those of each region's best window."""
    regions = ranking.regions
    for region, (chromosome, start, end) in enumerate(regions.places.tolist()):
        _, peak_start, peak_end, *values = regions.peak_values[region].tolist()
        row = {
            "target": ranking.summary["target"],
            "donor": ranking.summary["donor"],
            "region": region + 1,
            "chromosome": genome.chromosomes[chromosome],
            "start": start,
            "end": min(end, genome.ends[chromosome]),
            "windows": int(regions.n_windows[region]),
            "peak_start": peak_start,
            "peak_end": peak_end,
            **dict(zip(VALUE_COLUMNS, values, strict=True)),
            "rank": int(regions.rank[region]),
            "top_share": float(regions.top_share[region]),
        }
        if genome.region_names:
            row["name"] = genome.region_names[regions.peak[region]]
        yield row


def write_table(rankings: Sequence[Ranking], genome: Genome, path: Path) -> None:
    header = list(COLUMNS)
    if genome.region_names:
        header.append("name")
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(format_table([], header=header))
        for ranking in rankings:
            _, _, rows = format_table(region_rows(ranking, genome), DIGITS).partition("\n")
            file.write(rows)


def write_bed(rankings: Sequence[Ranking], genome: Genome, path: Path) -> None:
    """Write the top regions as BED with eight columns, in genome order.

    The thick part of a region is its best window. There is no track line, because tools other than genome
    browsers would refuse it.
    """
    lines = []
    number_of = {name: number for number, name in enumerate(genome.chromosomes)}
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
    """Return a name such as MXL:Denisova:1, without characters that a browser would split at or run."""
    words = [row["target"], row["donor"], str(row["region"])]
    if "name" in row:
        words.append(row["name"])
    return re.sub(r"[^\w.:+-]+|^[+-]", "_", ":".join(words))[:_LONGEST_BED_NAME]

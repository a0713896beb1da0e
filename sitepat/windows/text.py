"""Writing windows.tsv, which can have hundreds of millions of rows.

The text is written for one run of neighbouring windows at a time, and the pieces are then joined.
"""

import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sitepat.files.atomic import atomic, write_text
from sitepat.files.text import MEGABYTE
from sitepat.files.tsv import format_table
from sitepat.windows.parts import VALUES, Parts

VALUE_COLUMNS = list(VALUES.names or ())
COLUMNS = ["target", "donor", "chromosome", "start", "end", *VALUE_COLUMNS, "rank", "top_share"]
DIGITS = 10

_NUMBERS = "%d\t%d\t" + "\t".join([f"%.{DIGITS}g"] * (len(VALUE_COLUMNS) + 2))


def write_run(parts: Parts, run: int, chromosomes: Sequence[str], names: Sequence[str]) -> None:
    """Write the rows of one run of windows, sorted by position and then by pair of target and donor.

    `names` has the name of each region. It is empty for sliding windows.
    """
    values = parts.values_of_run(run)
    pair = np.repeat(np.arange(len(parts.pairs)), parts.lengths()[run])
    if names:
        region = np.tile(np.arange(len(names)), len(parts.pairs))
        endings = [f"\t{_format_cells([name])}\n" for name in names]
    else:
        region = np.zeros(len(values), int)
        endings = ["\n"]
    order = np.lexsort([pair, region, values["end"], values["start"]])

    chromosome = chromosomes[values["chromosome"][0]]
    beginnings = [_format_cells([*own, chromosome]) + "\t" for own in parts.pairs]
    numbers = _format_numbers(values.take(order), parts.ranks_of_run(run).take(order))
    lines = []
    for own_pair, cells, own_region in zip(
        pair[order].tolist(), numbers, region[order].tolist(), strict=True
    ):
        lines.append(beginnings[own_pair] + cells + endings[own_region])
    write_text(parts.text_file(run), "".join(lines))


def _format_numbers(values: np.ndarray, ranks: np.ndarray) -> list[str]:
    """Return the numeric cells of each row as text, with NA for NaN.

    The names are added later, because replacing "nan" would also change a name such as Hunan.
    """
    columns = [values[name].tolist() for name in ("start", "end", *VALUE_COLUMNS)]
    columns += [ranks["rank"].tolist(), ranks["top_share"].tolist()]
    text = "\n".join(map(_NUMBERS.__mod__, zip(*columns, strict=True)))
    return text.replace("nan", "NA").split("\n")


def _format_cells(cells: Iterable[Any]) -> str:
    """Return some cells as a line of text, quoted and escaped as in every other table."""
    row = {str(number): cell for number, cell in enumerate(cells)}
    return format_table([row]).split("\n")[1]


def join_runs(parts: Parts, path: Path, has_names: bool) -> None:
    """Join the text of all runs into one table.

    Each run is deleted once it is copied, so that the disk need not hold the table twice.
    """
    header = list(COLUMNS)
    if has_names:
        header.append("name")
    with atomic(path) as scratch, scratch.open("wb") as table:
        table.write(format_table([], header=header).encode())
        for run in range(len(parts.lengths())):
            with parts.text_file(run).open("rb") as text:
                shutil.copyfileobj(text, table, MEGABYTE)
            parts.text_file(run).unlink()

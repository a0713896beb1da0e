"""The text of windows.tsv, which can have hundreds of millions of rows."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sitepat.files.atomic import atomic, write_text
from sitepat.files.text import MEGABYTE
from sitepat.files.tsv import format_table
from sitepat.windows.layout import WindowSet
from sitepat.windows.parts import Parts
from sitepat.windows.sums import VALUES

VALUE_COLUMNS = list(VALUES.names or ())
COLUMNS = ["target", "donor", "chromosome", "start", "end", *VALUE_COLUMNS, "rank", "top_share"]
DIGITS = 10

_NUMBERS = "\t".join([f"%.{DIGITS}g"] * (len(VALUE_COLUMNS) + 2))


def write_run(parts: Parts, run: int, windows: WindowSet) -> None:
    """The rows of a run of windows: for each window, those of every target and donor."""
    values = parts.values_of_run(run).T.ravel()
    ranks = parts.ranks_of_run(run).T.ravel()
    numbers = iter(_format_numbers(values, ranks))
    pairs = [_format_cells(pair) for pair in parts.pairs]
    chromosome = _format_cells([windows.chromosome])
    endings = [f"\t{_format_cells([name])}\n" for name in windows.names] or ["\n"] * len(windows)
    lines = []
    for start, end, ending in zip(windows.start.tolist(), windows.end.tolist(), endings, strict=True):
        place = f"\t{chromosome}\t{start}\t{end}\t"
        for pair in pairs:
            lines.append(pair + place + next(numbers) + ending)
    write_text(parts.text_file(run), "".join(lines))


def _format_numbers(values: np.ndarray, ranks: np.ndarray) -> list[str]:
    """Each row's numbers. They are kept apart from the names, which may hold "nan", as Hunan does."""
    columns = [values[name].tolist() for name in VALUE_COLUMNS]
    columns += [ranks["rank"].tolist(), ranks["top_share"].tolist()]
    text = "\n".join(map(_NUMBERS.__mod__, zip(*columns, strict=True)))
    return text.replace("nan", "NA").split("\n")


def _format_cells(cells: Iterable[Any]) -> str:
    """As in every other table."""
    row = {str(number): cell for number, cell in enumerate(cells)}
    return format_table([row]).split("\n")[1]


def join_runs(parts: Parts, path: Path, has_names: bool) -> None:
    """Each run's text is removed once it is copied, so that the disk need not hold the table twice."""
    header = list(COLUMNS)
    if has_names:
        header.append("name")
    with atomic(path) as scratch, scratch.open("wb") as table:
        table.write(format_table([], header=header).encode())
        for run in range(len(parts.edges) - 1):
            with parts.text_file(run).open("rb") as text:
                shutil.copyfileobj(text, table, MEGABYTE)
            parts.text_file(run).unlink()

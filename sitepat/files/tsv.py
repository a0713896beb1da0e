"""Writing the tab-separated tables of results."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

Row = dict[str, Any]
Table = list[Row]


def format_table(rows: Iterable[Mapping[str, Any]], digits: int = 12, header: Sequence[str] = ()) -> str:
    """Return rows as tab-separated text. Without a `header`, the first row's keys are the header."""
    text = io.StringIO()
    _write_rows(text, rows, digits, header)
    return text.getvalue()


def write_table(path: Path, rows: Iterable[Mapping[str, Any]], digits: int = 12) -> None:
    """Write rows to a file as `format_table` formats them, without holding them all in memory."""
    with path.open("w", encoding="utf-8", newline="") as file:
        _write_rows(file, rows, digits, ())


def _write_rows(text: IO[str], rows: Iterable[Mapping[str, Any]], digits: int, header: Sequence[str]) -> None:
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    if header:
        writer.writerow(header)
    for row in rows:
        if not header:
            header = list(row)
            writer.writerow(header)
        writer.writerow([_format_cell(value, digits) for value in row.values()])


def _format_cell(value: Any, digits: int) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value + 0:.{digits}g}"  # Adding 0 turns -0.0 into 0.0.
    if value is None or isinstance(value, float):
        return "NA"
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@")):
        return f"'{value}"  # The apostrophe stops a spreadsheet from running it as a formula.
    return str(value)

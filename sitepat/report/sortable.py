"""The data of a long table on the page, which a script sorts, filters and shows a few rows at a time."""

import json
import math
import statistics
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

Kind = Literal["text", "label", "count", "percent", "decimal", "number"]  # a label is text that repeats

_DECIMALS = {"count": 0, "percent": 4, "decimal": 1, "number": 6}
_MOST_DECIMALS = 12


class Column(NamedTuple):
    title: str
    kind: Kind
    values: Sequence[Any]


def sortable_table(columns: Sequence[Column], order: Sequence[int], most_bytes: int) -> dict[str, Any]:
    """Return the table as JSON for sortable.js, with the numbers of rows that are kept and left out.

    `order` lists the indices of the rows. Rows are dropped from its end until the JSON fits in `most_bytes`.
    """
    n_rows = len(order)
    while True:
        packed = [_packed(column, order[:n_rows]) for column in columns]
        size = len(as_json(packed))
        if size <= most_bytes:
            return {"json": as_json(packed), "rows": n_rows, "left_out": len(order) - n_rows}
        n_rows = int(0.97 * n_rows * most_bytes / size)


def as_json(value: Any) -> str:
    """Return JSON that is safe inside a script element: each < is escaped, so no name can close it."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def _packed(column: Column, rows: Sequence[int]) -> dict[str, Any]:
    """Return a column in compact form: labels as indices into a list, and numbers as scaled integers."""
    values = [column.values[row] for row in rows]
    packed: dict[str, Any] = {"title": column.title, "kind": column.kind}
    if column.kind == "text":
        return packed | {"values": values}
    if column.kind == "label":
        number_of: dict[str, int] = {}
        numbers = [number_of.setdefault(value, len(number_of)) for value in values]
        return packed | {"values": numbers, "labels": list(number_of)}
    scale = 10 ** _decimals(column.kind, values)  # whole numbers take the least room
    whole = [round(scale * value) if math.isfinite(value) else None for value in values]
    return packed | {"values": whole, "scale": scale}


def _decimals(kind: Kind, values: Sequence[float]) -> int:
    """Return the number of decimals to keep, so that a typical number has three significant digits.

    A fixed number would not do, because a standard error over whole genomes can be below 1e-6.
    """
    sizes = [abs(value) for value in values if math.isfinite(value) and value != 0]
    if kind != "number" or not sizes:
        return _DECIMALS[kind]
    needed = 2 - math.floor(math.log10(statistics.median_low(sizes)))
    return min(max(needed, _DECIMALS[kind]), _MOST_DECIMALS)

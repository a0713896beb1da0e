"""The f-statistics on the terminal and in the report."""

import math
from typing import Any

from sitepat.files.tsv import Table
from sitepat.phrases import distinct
from sitepat.report.contents import PageSection
from sitepat.report.numbers import number
from sitepat.report.sortable import Column, sortable_table

_MOST_ON_TERMINAL = 5
_MOST_BYTES = 400_000
_DEFINITIONS = {
    "D": "D(W, X, Y, Z) = Σ(w − x)(y − z) / Σ(w + x − 2wx)(y + z − 2yz). It is above zero if W shares more "
    "with Y than X does.",
    "f4": "f4(W, X, Y, Z) is the mean of (w − x)(y − z).",
    "f3": "f3(C, A, B) is the mean of (c − a)(c − b), minus C's sampling variance. A value that is "
    "significantly below zero shows that C is admixed.",
    "f2": "f2(A, B) is the mean of (a − b)², minus the sampling variances of both.",
    "f4_ratio": "f4_ratio is f4 of the first four populations over f4 of the last four, on the same sites.",
}


def terminal_lines(rows: Table) -> list[str]:
    """Return a line for each of the first rows of fstats.tsv."""
    lines = []
    for row in rows[:_MOST_ON_TERMINAL]:
        value = "NA"
        if math.isfinite(row["estimate"]):
            value = f"{row['estimate']:.4g}, z = {number(row['z'], 1)}"
        if row["note"]:
            value += " (not corrected for sampling error: see the note in fstats.tsv)"
        lines.append(f"{row['statistic']}({row['populations'].replace(',', ', ')}) = {value}")
    if len(rows) > _MOST_ON_TERMINAL:
        lines.append(f"fstats.tsv has these and {len(rows) - _MOST_ON_TERMINAL:,} more.")
    return lines


def page_section(rows: Table) -> PageSection:
    def values(column: str) -> list[Any]:
        return [row[column] for row in rows]

    labels = [row["statistic"] + ("*" if row["note"] else "") for row in rows]
    columns = [
        Column("statistic", "label", labels),
        Column("populations", "text", [names.replace(",", ", ") for names in values("populations")]),
        Column("estimate", "number", values("estimate")),
        Column("se", "number", values("se")),
        Column("z", "decimal", values("z")),
        Column("sites", "count", values("sites")),
    ]
    kinds = distinct(values("statistic"))
    section = {
        "table": sortable_table(columns, range(len(rows)), _MOST_BYTES),
        "kinds": kinds,
        "uncorrected": distinct(row["populations"].split(",")[0] for row in rows if row["note"]),
        "definitions": [_DEFINITIONS[kind] for kind in kinds],
    }
    return PageSection({"fstats": section})

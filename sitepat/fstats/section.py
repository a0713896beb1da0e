"""The page's section about the free statistics."""

from functools import partial
from typing import Any

from sitepat.phrases import distinct
from sitepat.report.analysis import Analysis
from sitepat.report.sortable import Column, sortable_table

_MOST_BYTES = 400_000
_DEFINITIONS = {
    "D": "D(W, X, Y, Z) = Σ(w − x)(y − z) / Σ(w + x − 2wx)(y + z − 2yz). It is above zero if W shares more "
    "with Y than X does.",
    "f4": "f4(W, X, Y, Z) is the mean of (w − x)(y − z).",
    "f3": "f3(C, A, B) is the mean of (c − a)(c − b), less C's sampling error. Below zero, C is admixed.",
    "f2": "f2(A, B) is the mean of (a − b)², less the sampling errors of both.",
    "f4_ratio": "f4_ratio is f4 of the first four populations over f4 of the last four, on the same sites.",
}


def plan_figures(analysis: Analysis) -> dict[str, partial[None]]:
    return {}


def page_values(analysis: Analysis) -> dict[str, Any]:
    rows = analysis.rows("fstats")

    def values(column: str) -> list[Any]:
        return [row[column] for row in rows]

    columns = [
        Column("statistic", "label", values("statistic")),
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
        "definitions": [_DEFINITIONS[kind] for kind in kinds],
    }
    return {"fstats": section}

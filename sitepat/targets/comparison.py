"""The estimators beside the answer: each one corrected at the answer's rate from the other archaic."""

from collections.abc import Mapping, Sequence

from sitepat.correction.correct import primary_axis
from sitepat.files.tsv import Row, Table
from sitepat.history.surface import RATE_NAMES, other_axis
from sitepat.targets.answers import Answer

_ON_THE_GRID = 0.0005  # half the step of the curves' ghost rates


def ghost_rate_of(row: Row) -> str:
    """Return m_D for a row about an estimator of m_N, and m_N for any other."""
    return RATE_NAMES[other_axis(primary_axis(row["parameter"]))]


def at_answers_ghosts(tables: Mapping[str, Table], answers: Sequence[Answer]) -> Table:
    """Return a corrected row for each estimator of each target, at the answer's rate from the other archaic.

    That is the first row of corrected.tsv if it is at that rate, and else the nearest point of the
    estimator's curve. Where there is no answer, it is the first row.
    """
    first_rows: dict[tuple[str, str], Row] = {}
    for row in tables.get("corrected", []):
        first_rows.setdefault((row["target"], row["statistic"]), row)
    curves: dict[tuple[str, str], Table] = {}
    for point in tables.get("curves", []):
        if point["ghost"] >= 0:
            curves.setdefault((point["target"], point["statistic"]), []).append(point)

    values_of = {answer.target: answer.with_values for answer in answers}
    rows = []
    for key, row in first_rows.items():
        ghost = values_of[row["target"]].get(ghost_rate_of(row))
        if ghost and key in curves and abs(row["ghost"] - ghost.value.estimate) > _ON_THE_GRID:
            distances = [abs(point["ghost"] - ghost.value.estimate) for point in curves[key]]
            row = curves[key][distances.index(min(distances))]
        rows.append(row)
    return rows

"""The corrected estimators that the report and the terminal show next to the estimated ancestry."""

from collections.abc import Mapping, Sequence

from sitepat.correction.correct import primary_axis
from sitepat.files.tsv import Row, Table
from sitepat.history.surface import RATE_NAMES, other_axis
from sitepat.targets.answers import Answer

_HALF_GRID_STEP = 0.0005  # the ghost rates in curves.tsv are 0.001 apart


def ghost_rate_of(row: Row) -> str:
    """Return the name of a row's ghost rate: 'm_D' for an estimator of m_N, and otherwise 'm_N'."""
    return RATE_NAMES[other_axis(primary_axis(row["parameter"]))]


def corrected_at_estimated_ghosts(tables: Mapping[str, Table], answers: Sequence[Answer]) -> Table:
    """Return one row for each target and estimator, corrected at the target's estimated ghost rate.

    The ghost rate is the target's ancestry from the archaic that the estimator does not measure. The
    estimator's first row in corrected.tsv is used if it is at that rate, or if the rate has no estimate.
    Otherwise the row is the nearest point in curves.tsv.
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
        if ghost and key in curves and abs(row["ghost"] - ghost.value.estimate) > _HALF_GRID_STEP:
            distances = [abs(point["ghost"] - ghost.value.estimate) for point in curves[key]]
            row = curves[key][distances.index(min(distances))]
        rows.append(row)
    return rows

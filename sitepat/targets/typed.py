"""Correcting estimates that the user types in, such as published values. No genomes are needed."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

from sitepat.correction.ranges import HistoriesInRanges
from sitepat.errors import SitepatError
from sitepat.files.tsv import Table
from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import expectations_of
from sitepat.history.load import load_history
from sitepat.phrases import suggest
from sitepat.stats.estimators import ESTIMATORS, correctable
from sitepat.stats.resample import Resampled
from sitepat.stats.roles import Case, Roles
from sitepat.targets.corrected import correction_rows

TARGET = "target"


class TypedValue(NamedTuple):
    statistic: str
    estimate: float
    se: float = math.nan


def roles_by_name() -> Roles:
    """Return roles that are each filled by a population with the same name as the role."""
    names: list[str] = []
    for estimator in ESTIMATORS.values():
        names += estimator.roles.values()
    return Roles([TARGET], {role: role for role in names if role != TARGET})


def correct_typed(values: Sequence[TypedValue], model: ModelSettings) -> Table:
    """Return the rows of corrected.tsv for these values, at each of the model's ghost rates."""
    history_doubts = []
    if model.fit and not model.fit.is_asked_for:
        history_doubts = [
            "a history cannot be fitted to one value, so its parameters are at the centre of their priors"
        ]
    elif model.fit:
        raise SitepatError(
            "model.fit: a history is fitted to site patterns, not to one value. Remove the keys fit, priors "
            "and errors."
        )
    for value in values:
        _require_correctable(value)
    roles = roles_by_name()
    history = load_history(model.history, roles)
    expectations = expectations_of(history, roles.cases)
    alternatives = HistoriesInRanges(history, model.ranges) if model.ranges else None
    rows = []
    for statistic, estimate, se in values:
        case = Case(TARGET, statistic)
        doubts = list(history_doubts)
        if abs(estimate) > 1 and case.estimator.rate != "m_D_ratio":
            doubts.append("the estimate is not between -1 and 1, so if it is a percentage, divide it by 100")
        rows += correction_rows(
            case, Resampled(estimate, se), history, expectations[case], model.ghosts, alternatives, doubts
        )
    return rows


def _require_correctable(value: TypedValue) -> None:
    if value.statistic not in correctable():
        hint = suggest(value.statistic, correctable())
        if value.statistic in ESTIMATORS:
            hint = f"Give one of {', '.join(correctable())}."
        raise SitepatError(f"'{value.statistic}' is not an estimator that can be corrected. {hint}")
    are_numbers = isinstance(value.estimate, Real) and isinstance(value.se, Real)
    if not are_numbers or not math.isfinite(value.estimate) or value.se < 0 or math.isinf(value.se):
        raise SitepatError(
            f"{value.statistic}: give a finite estimate, and a standard error that is not negative."
        )

"""Each individual's estimates, corrected under the history at the individual's own age."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sitepat.correction.correct import correct, primary_axis, why_uncorrected
from sitepat.errors import SitepatError
from sitepat.history.ages import surfaces_at_age
from sitepat.history.interface import History
from sitepat.history.paper.history import PaperHistory
from sitepat.history.surface import DONOR_NAMES, NoExpectation, Number, Surface, other_axis
from sitepat.individuals.estimates import IndividualEstimates
from sitepat.individuals.without_errors import EstimatesWithoutErrors
from sitepat.phrases import join_notes
from sitepat.stats.estimators import ESTIMATORS
from sitepat.stats.roles import Case

_MOST_EXACT_AGES = 100  # Under a Demes history, each distinct age takes a few milliseconds.
_AGE_STEP = 500  # years
_NO_POPULATION = "target"


class Corrections(NamedTuple):
    """The corrected estimates. All arrays are (individuals, statistics)."""

    value: np.ndarray
    se: np.ndarray
    derivative: np.ndarray  # of the corrected value with respect to the estimate
    note: np.ndarray


def correct_individuals(
    estimates: IndividualEstimates,
    without_errors: EstimatesWithoutErrors,
    rows_of_lineage: Mapping[str, Sequence[int]],
    history: History,
    ghost: float,
) -> Corrections:
    """Return the bias-corrected estimates, under the history at each individual's age.

    The correction starts from the estimates without wrong calls. `rows_of_lineage` is the result of
    `group_by_lineage`, and `ghost` is the admixture rate that is assumed for the other archaic.
    """
    shape = estimates.value.shape
    value, se, derivative = np.full((3, *shape), np.nan)
    corrections = Corrections(value, se, derivative, np.full(shape, "", object))
    statistics = [name for name in estimates.statistics if ESTIMATORS[name].rate]
    for target, rows in rows_of_lineage.items():
        today = {name: _surface(history, Case(target, name)) for name in statistics}
        ages = _ages_to_use(estimates.age[rows], history)
        for age in np.unique(ages).tolist():
            own_rows = np.array(rows)[ages == age]
            dated = today
            if age > 0 and any(isinstance(surface, Surface) for surface in today.values()):
                dated = surfaces_at_age(history, target, statistics, age)
            for name in statistics:
                cells = own_rows, estimates.statistics.index(name)
                own = _correct(
                    name,
                    without_errors.value[cells],
                    without_errors.se[cells],
                    today[name],
                    dated[name],
                    ghost,
                )
                for array, values in zip(corrections, own, strict=True):
                    array[cells] = values
    return corrections


def group_by_lineage(
    estimates: IndividualEstimates, history: History, with_demes: Collection[str]
) -> dict[str, list[int]]:
    """Return the rows of the individuals, grouped by the deme of the history that they belong to.

    The key of a group is a population or sample in it, which can be passed to the history as a target.
    `with_demes` are the populations and samples to which the config assigns a deme.
    """
    example_of: dict[str, str] = {}
    rows = defaultdict(list)
    for row, (sample, population) in enumerate(zip(estimates.samples, estimates.populations, strict=True)):
        target = sample if sample in with_demes else population or _NO_POPULATION
        try:
            target = example_of.setdefault(history.target_deme(target), target)
        except NoExpectation:
            target = _NO_POPULATION
        rows[target].append(row)
    return rows


def _ages_to_use(years: np.ndarray, history: History) -> np.ndarray:
    """Return the ages in years at which to compute the corrections, with zero for an unknown age.

    Each distinct age needs its own expectations, so ages are rounded if there are many.
    """
    ages = np.fmax(years, 0)
    if isinstance(history, PaperHistory):  # here it matters only which pulses are older than a sample
        steps = np.array([0, history.parameters["alpha"], history.parameters["delta"]]) * 1000
        return steps[np.searchsorted(steps, ages, side="right") - 1]
    if len(np.unique(ages)) > _MOST_EXACT_AGES:
        return _AGE_STEP * np.round(ages / _AGE_STEP)
    return ages


def _surface(history: History, case: Case) -> Surface | str:
    """Return a statistic's expectation, or the reason why the history has none."""
    try:
        return history.surface(case)
    except (NoExpectation, SitepatError) as reason:
        return str(reason).rstrip(".")


def _correct(
    statistic: str,
    value: np.ndarray,
    se: np.ndarray,
    today: Surface | str,
    dated: Surface | str,
    ghost: float,
) -> tuple[Number, Number, Number, Sequence[str] | str]:
    """Return the fields of `Corrections`, for one statistic and the individuals of one age.

    `today` and `dated` are the expectations for a living sample and for a sample of this age, or the reason
    why there is none. If the history cannot represent this age, the individuals are treated as living today.
    """
    if isinstance(today, str):
        return np.nan, np.nan, np.nan, f"not corrected: {today}"
    rate = ESTIMATORS[statistic].rate
    axis = primary_axis(rate)
    other = other_axis(axis)
    surface = today
    note = ""
    if isinstance(dated, str):
        note = f"its age is not used: {dated}"
    elif today.has_flow[axis] and not dated.has_flow[axis]:
        note = f"its age is not used: it is older than the history's {DONOR_NAMES[axis]} admixture"
    else:
        surface = dated
        if ghost and today.has_flow[other] and not dated.has_flow[other]:
            note = f"corrected at ghost 0: it is older than the history's {DONOR_NAMES[other]} admixture"
            ghost = 0.0

    corrected = correct(surface, rate, value, se, ghost)  # type: ignore[arg-type]  # it takes arrays too
    notes = [note] * len(value)
    for row in np.flatnonzero(np.isfinite(value) & np.isnan(corrected.value)).tolist():
        notes[row] = join_notes([note, why_uncorrected(surface, rate, value[row], ghost)])
    return corrected.value, corrected.se, corrected.slope, notes

"""The table of a fitted history's parameters."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sitepat.files.tsv import Row, Table
from sitepat.fitting.free_parameters import Free, members_of_flow
from sitepat.fitting.history_fit import HistoryFit
from sitepat.fitting.uncertainty import widened_interval
from sitepat.history.surface import RATE_NAMES
from sitepat.phrases import in_words, join_notes
from sitepat.stats.resample import Z_95, Resampled

NOT_PINNED = "the data cannot pin it down"
NO_REPLICATES = "no standard error: it takes at least two blocks or bootstrap replicates"
_ON_A_BOUND = "bound, which is"
_ON_LOG_SCALE = ("time", "size")
# A spread along loose directions below this does not matter: of a logarithm, and of a proportion.
_LEAST_LOOSE_LOG = 0.1
_LEAST_LOOSE_PROPORTION = 0.005
_WIDEST_LOG_SE = 1.0  # the interval would span a factor of 50
_WIDEST_PROPORTION_SE = 0.25


def parameter_rows(fit: HistoryFit, doubts: Sequence[str]) -> Table:
    """m_N and m_D, and then the others in the order in which they were listed."""
    rows = _rate_rows(fit)
    for parameter in fit.free:
        for label, name in parameter.labels.items():
            moved = np.array([settings[name] for settings in _moved_settings(fit)])
            row = _row(fit, label, parameter, fit.settings[name], moved, parameter.kind)
            if others := [other for other in parameter.labels if other != label]:
                row["moves_with"] = in_words(others)
            rows.append(row)
    for row in rows:
        row["note"] = join_notes([*doubts, row["note"]])
    return rows


def is_undetermined(row: Row) -> bool:
    """Whether a row's value comes from a bound or from the start, and not from the data."""
    return NOT_PINNED in row["note"] or _ON_A_BOUND in row["note"]


def _moved_settings(fit: HistoryFit) -> list[Mapping[str, float]]:
    """Those of the nudged histories, and then of the distant ones that are as good."""
    return [*fit.uncertainty.nudges, *fit.uncertainty.as_good]


def _rate_rows(fit: HistoryFit) -> Table:
    """The rate of a migration depends on its times too, so it is read off each whole history."""
    history = fit.history
    others = [history.changed(settings) for settings in _moved_settings(fit)]
    flows = history.flows_of(fit.target)
    rates = [history.proportion(flow) for flow in flows]
    rows = []
    for axis, flow in enumerate(flows):
        if flow is None:
            continue
        name = next(iter(members_of_flow(history, flow)))
        parameter = next(each for each in fit.free if name in each.members)
        moved = np.array([other.proportion(other.flows_of(fit.target)[axis]) for other in others])
        row = _row(fit, RATE_NAMES[axis], parameter, rates[axis], moved, "proportion")
        overall = history.overall_share(fit.target, axis, rates)
        if not math.isclose(overall, rates[axis], rel_tol=0.02, abs_tol=1e-6):
            row["overall"] = overall
        rows.append(row)
    return rows


def _row(fit: HistoryFit, label: str, parameter: Free, value: float, moved: np.ndarray, kind: str) -> Row:
    """`moved` is the value under each of `_moved_settings`."""
    se, low, high, is_pinned = _spread(fit, value, moved, kind)
    bound = fit.bounds_reached.get(parameter.name)
    is_zero = bound == "lower" and kind not in _ON_LOG_SCALE and parameter.low < 1e-9
    notes = []
    if is_zero:  # the interval still says how much the data would allow
        value = low = 0.0
        notes.append("it ends on its lower bound, zero")
    elif bound:
        notes.append(f"it ends on its {bound} {_ON_A_BOUND} {_bound_in_words(fit, parameter, bound)}")
    if not is_pinned:
        notes.append(NOT_PINNED)
    if not is_pinned or (bound and not is_zero) or math.isnan(se):
        se = low = high = math.nan
    return {
        "target": fit.target,
        "history": fit.candidate.name,
        "parameter": label,
        "estimate": value,
        "se": se,
        "low": low,
        "high": high,
        "note": join_notes(notes),
        "overall": math.nan,
        "moves_with": None,
    }


def _spread(fit: HistoryFit, value: float, moved: np.ndarray, kind: str) -> tuple[float, float, float, bool]:
    """The standard error, the interval, and whether the data pin the value down."""
    if kind in _ON_LOG_SCALE:
        centre = math.log(value)
        changes = np.log(moved / value)
        least_loose, widest = _LEAST_LOOSE_LOG, _WIDEST_LOG_SE
    else:
        centre = value
        changes = moved - value
        least_loose, widest = _LEAST_LOOSE_PROPORTION, _WIDEST_PROPORTION_SE
    if kind == "rate":  # of migration, which is tiny whatever it is
        least_loose = _LEAST_LOOSE_LOG * value

    by_nudge, along_ridges = np.split(changes, [len(fit.uncertainty.nudges)])
    sampled = Resampled.of(centre, centre + fit.uncertainty.shifts @ by_nudge, fit.data.resampling)
    # Enough for the interval to reach every history that is as good.
    lacking = (np.abs(along_ridges).max(initial=0) / Z_95) ** 2 - np.fmax(sampled.se, 0) ** 2
    loose_sd = max(fit.uncertainty.loose_sd(by_nudge), math.sqrt(max(lacking, 0)))
    se = math.hypot(sampled.se, loose_sd)
    if loose_sd > np.fmax(sampled.se, least_loose) or se > widest:
        return math.nan, math.nan, math.nan, False
    low, high = widened_interval(sampled, loose_sd)
    if kind in _ON_LOG_SCALE:
        return value * se, math.exp(low), math.exp(high), True
    return se, max(low, 0.0), min(high, 1.0), True


def _bound_in_words(fit: HistoryFit, parameter: Free, bound: str) -> str:
    value = fit.settings[parameter.name]
    for name in parameter.members:
        ends = fit.candidate.bounds.get(name, ())
        if any(math.isclose(end, fit.settings[name], rel_tol=1e-3) for end in ends):
            return "the end of its range"
    for name, other in fit.history.parameters.items():
        is_time = parameter.kind == fit.history.naming.kind(name) == "time"
        if is_time and name not in parameter.members and math.isclose(other, value, rel_tol=1e-3):
            return name
    return f"the {'least' if bound == 'lower' else 'most'} that a fit tries"

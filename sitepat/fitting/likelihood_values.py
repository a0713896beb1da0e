"""The estimates of a fit without priors: their intervals, and whether each is identifiable."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.fitting.free_parameters import FreeParameter, members_of_flow
from sitepat.fitting.outcome import FittedValue, HistoryFit
from sitepat.history.surface import RATE_NAMES
from sitepat.stats.resample import Z_95, Resampled

_ON_LOG_SCALE = ("time", "size")
# A value is not identifiable if its standard deviation along the weak directions is above both its sampling
# error and the NEGLIGIBLE limit, or if its whole standard error is above the WIDEST limit.
_NEGLIGIBLE_LOG_SD = 0.1
_NEGLIGIBLE_PROPORTION_SD = 0.005
_WIDEST_LOG_SE = 1.0  # the interval would span a factor of 50
_WIDEST_PROPORTION_SE = 0.25

Bounds = Mapping[str, str]  # "lower" or "upper", by the name of each free parameter that ends on a bound


def with_values(fit: HistoryFit, bounds_reached: Bounds) -> HistoryFit:
    """Return the fit with its `values` and `ancestry` filled in. m_N and m_D are the first values."""
    history = fit.history
    flows = history.flows_of(fit.target)
    rates = [history.proportion(flow) for flow in flows]
    # The rate of a flow by migration depends on its times too, so each history is built in full.
    others = [history.changed(parameter_values) for parameter_values in _other_parameter_values(fit)]
    values = []
    ancestry = {}
    for axis, flow in enumerate(flows):
        if flow is None:
            continue
        name = next(iter(members_of_flow(history, flow)))
        parameter = next(each for each in fit.free if name in each.members)
        moved = np.array([other.proportion(other.flows_of(fit.target)[axis]) for other in others])
        rate = _fitted_value(
            fit, RATE_NAMES[axis], parameter, rates[axis], moved, "proportion", bounds_reached
        )
        overall = history.overall_share(fit.target, axis, rates)
        if not math.isclose(overall, rates[axis], rel_tol=0.02, abs_tol=1e-6):
            rate = replace(rate, overall=overall)
        values.append(rate)
        if not rate.is_undetermined:
            ancestry[axis] = rate.value.as_ancestry(history, fit.target, axis, rates)

    for parameter in fit.free:
        for label, name in parameter.labels.items():
            moved = np.array([parameter_values[name] for parameter_values in _other_parameter_values(fit)])
            value = _fitted_value(
                fit, label, parameter, fit.parameter_values[name], moved, parameter.kind, bounds_reached
            )
            values.append(replace(value, moves_with=[other for other in parameter.labels if other != label]))
    return replace(fit, values=values, ancestry=ancestry)


def _other_parameter_values(fit: HistoryFit) -> list[Mapping[str, float]]:
    """Return the parameter values of the perturbed histories, and then of those within tolerance."""
    return [*fit.uncertainty.perturbations, *fit.uncertainty.within_tolerance]


def _fitted_value(
    fit: HistoryFit,
    label: str,
    parameter: FreeParameter,
    value: float,
    moved: np.ndarray,
    kind: str,
    bounds: Bounds,
) -> FittedValue:
    """Return one estimate. `moved` is its value under each history of `_other_parameter_values`."""
    measured = _measure(fit, value, moved, kind)
    is_identifiable = measured is not None
    bound = bounds.get(parameter.name, "")
    is_zero = bound == "lower" and kind not in _ON_LOG_SCALE and parameter.low < 1e-9
    if is_zero:
        value = 0.0
        bound = ""
    if measured is None or bound or math.isnan(measured.se):
        measured = Measurement(value)
    elif is_zero:  # the upper end still shows how much the data allow
        measured = replace(measured, estimate=0.0, low=0.0)
    bound_name = _bound_in_words(fit, parameter, bound) if bound else ""
    return FittedValue(label, measured, is_zero, bound, bound_name, is_identifiable)


def _measure(fit: HistoryFit, value: float, moved: np.ndarray, kind: str) -> Measurement | None:
    """Return the value with its interval, or None if it is not identifiable."""
    if kind in _ON_LOG_SCALE:
        centre = math.log(value)
        changes = np.log(moved / value)
        negligible_sd, widest = _NEGLIGIBLE_LOG_SD, _WIDEST_LOG_SE
    else:
        centre = value
        changes = moved - value
        negligible_sd, widest = _NEGLIGIBLE_PROPORTION_SD, _WIDEST_PROPORTION_SE
    if kind == "rate":  # migration rates are tiny, so their limit is relative
        negligible_sd = _NEGLIGIBLE_LOG_SD * value

    by_perturbation, along_profiles = np.split(changes, [len(fit.uncertainty.perturbations)])
    sampled = Resampled.of(
        centre, centre + fit.uncertainty.replicate_shifts @ by_perturbation, fit.data.resampling
    )
    # The variance that the interval lacks, if it is to reach every history within tolerance.
    missing_variance = (np.abs(along_profiles).max(initial=0) / Z_95) ** 2 - np.fmax(sampled.se, 0) ** 2
    weak_direction_sd = max(
        fit.uncertainty.weak_direction_sd(by_perturbation), math.sqrt(max(missing_variance, 0))
    )
    measured = Measurement.of(sampled, weak_direction_sd)
    if weak_direction_sd > np.fmax(sampled.se, negligible_sd) or measured.se > widest:
        return None
    if kind in _ON_LOG_SCALE:
        return replace(measured.exponentiated(), estimate=value)
    return measured.as_proportion()


def _bound_in_words(fit: HistoryFit, parameter: FreeParameter, bound: str) -> str:
    """Return what sets the bound that a parameter ends on: its range, another event, or a default."""
    value = fit.parameter_values[parameter.name]
    for name in parameter.members:
        ends = fit.candidate.bounds.get(name, ())
        if any(math.isclose(end, fit.parameter_values[name], rel_tol=1e-3) for end in ends):
            return "the end of its range"
    for name, other in fit.history.parameters.items():
        is_time = parameter.kind == fit.history.naming.kind(name) == "time"
        if is_time and name not in parameter.members and math.isclose(other, value, rel_tol=1e-3):
            return name
    return f"the {'least' if bound == 'lower' else 'most'} that a fit tries"

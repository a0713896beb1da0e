"""The estimates of the parameters and the errors in a fit with priors, with their intervals."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.fitting.admixture import Admixture
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.outcome import FittedValue
from sitepat.fitting.posterior import Posterior
from sitepat.fitting.priors import Scale
from sitepat.fitting.target_model import TargetModel, forward_differences, with_finite_steps
from sitepat.history.surface import RATE_NAMES

# A value is on a bound if clipping leaves less than this share of its derivative with respect to its z-score.
_ON_BOUND_SLOPE = 0.05


def fitted_values(
    candidate: Candidate, posterior: Posterior, target_index: int, admixture: Mapping[int, Admixture]
) -> list[FittedValue]:
    """Return m_N and m_D, then the other parameters of the history as listed, and then the errors."""
    model = posterior.problem.models[target_index]
    by_name = _values_of_unknowns(posterior, target_index)
    parameters = {}
    for parameter in model.coordinates.free:
        for label in parameter.labels:
            others = [other for other in parameter.labels if other != label]
            parameters[label] = replace(by_name[parameter.name], label=label, moves_with=others)

    values = [_rate(candidate, axis, each) for axis, each in admixture.items()]
    for group in candidate.groups:
        values += [parameters.pop(label) for label in group if label in parameters]
    errors = model.unknowns[len(model.coordinates.free) :]
    return values + [by_name[unknown.name] for unknown in errors]


def _rate(candidate: Candidate, axis: int, admixture: Admixture) -> FittedValue:
    prior = candidate.priors.get(RATE_NAMES[axis], (math.nan, math.nan))
    value = admixture.rate.as_proportion()
    rate = FittedValue(RATE_NAMES[axis], value, is_zero=value.estimate == 0, prior=prior)
    whole = max(admixture.ancestry.estimate, 0.0)
    if math.isclose(whole, value.estimate, rel_tol=0.02, abs_tol=1e-6):
        return rate
    return replace(rate, overall=whole)


def _values_of_unknowns(posterior: Posterior, target_index: int) -> dict[str, FittedValue]:
    """Return the estimate of each of one target's unknowns, by name.

    Each interval is computed for the z-score, and its ends are then transformed into values. It therefore
    stays within the parameter's bounds.
    """
    model = posterior.problem.models[target_index]
    mode = posterior.z_scores_of(target_index)
    z_scores = []
    for value, unit_vector in zip(mode, np.eye(len(mode)), strict=True):
        z_scores.append(posterior.delta_method(value, posterior.full_gradient(target_index, unit_vector)))
    lows = _values_after_shifts(model, mode, [each.low - each.estimate for each in z_scores])
    highs = _values_after_shifts(model, mode, [each.high - each.estimate for each in z_scores])
    stepped = _values_at(model, with_finite_steps(mode))
    slopes = forward_differences(stepped).diagonal()

    values = {}
    for index, (unknown, z_score) in enumerate(zip(model.unknowns, z_scores, strict=True)):
        estimate, slope = float(stepped[0, index]), float(slopes[index])
        low, high = float(lows[index]), float(highs[index])
        value = Measurement(estimate, low, high, slope * z_score.se_sampling, slope * z_score.se_history)
        is_share = index >= len(model.coordinates.free) and unknown.prior.scale != Scale.SIGNED_LOG
        fitted = FittedValue(
            label=unknown.name,
            value=value.as_proportion() if is_share else value,
            prior=(unknown.prior.low, unknown.prior.high),
            is_shared=unknown.owner is None,
        )
        unclipped = unknown.prior.value(with_finite_steps(mode[[index]]))
        if slope < _ON_BOUND_SLOPE * forward_differences(unclipped).item():
            bound = "upper" if unclipped[0] > estimate else "lower"
            fitted = replace(
                fitted, value=Measurement(estimate), bound=bound, bound_name="its range or another event"
            )
        values[unknown.name] = fitted
    return values


def _values_at(model: TargetModel, z_scores: np.ndarray) -> np.ndarray:
    """Return the (batch, unknowns) values at (batch, unknowns) z-scores."""
    parameters, errors = model.values(z_scores)
    by_name = parameters | errors
    return np.column_stack([by_name[unknown.name] for unknown in model.unknowns])


def _values_after_shifts(model: TargetModel, mode: np.ndarray, shifts: list[float]) -> np.ndarray:
    """Return the value of each unknown if its z-score alone is shifted from the mode.

    A shift is NaN if the data are a single block, and the value is then NaN too.
    """
    values = _values_at(model, mode + np.diag(np.nan_to_num(shifts))).diagonal()
    return np.where(np.isnan(shifts), np.nan, values)

"""The parameters and errors of a fit with priors, with their intervals."""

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
from sitepat.fitting.target_model import forward_differences, with_finite_steps
from sitepat.history.surface import RATE_NAMES

_STUCK = 0.05  # a value that follows its score at less than this share of the usual pace is on a bound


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
    """Return each of one target's unknowns, by name.

    An interval is made for the score, and its ends are then turned into values. So it stays within the
    bounds.
    """
    model = posterior.problem.models[target_index]
    mode = posterior.z_scores_of(target_index)

    def own_values(z_scores: np.ndarray) -> np.ndarray:
        """Return the (batch, unknowns) values for (batch, unknowns) scores."""
        parameters, errors = model.values(z_scores)
        return np.column_stack([(parameters | errors)[unknown.name] for unknown in model.unknowns])

    each_alone = np.eye(len(mode))
    z_scores = [
        posterior.delta_method(mode[index], posterior.full_gradient(target_index, each_alone[index]))
        for index in range(len(mode))
    ]
    ends = []
    for reach in (
        [each.low - each.estimate for each in z_scores],
        [each.high - each.estimate for each in z_scores],
    ):
        at_end = own_values(mode + np.diag(np.nan_to_num(reach))).diagonal()
        ends.append(np.where(np.isnan(reach), np.nan, at_end))  # a single block gives no interval
    stepped = own_values(with_finite_steps(mode))
    jacobian = forward_differences(stepped).diagonal()

    values = {}
    for index, (unknown, z_score) in enumerate(zip(model.unknowns, z_scores, strict=True)):
        estimate, slope = float(stepped[0, index]), float(jacobian[index])
        low, high = float(ends[0][index]), float(ends[1][index])
        value = Measurement(estimate, low, high, slope * z_score.se_sampling, slope * z_score.se_history)
        is_share = index >= len(model.coordinates.free) and unknown.prior.scale != Scale.SIGNED_LOG
        fitted = FittedValue(
            label=unknown.name,
            value=value.as_proportion() if is_share else value,
            prior=(unknown.prior.low, unknown.prior.high),
            is_shared=unknown.owner is None,
        )
        wanted = unknown.prior.value(with_finite_steps(mode[[index]]))
        if slope < _STUCK * forward_differences(wanted).item():
            bound = "upper" if wanted[0] > estimate else "lower"
            fitted = replace(
                fitted, value=Measurement(estimate), bound=bound, bound_name="its range or another event"
            )
        values[unknown.name] = fitted
    return values

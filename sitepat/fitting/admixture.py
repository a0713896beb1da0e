"""A target's archaic ancestry under a history with priors, with intervals from the profile of the posterior.

The patterns fix the product of a rate and its donor's closeness far better than either. So the posterior is a
curved ridge, and Laplace's approximation would put both ends of the interval too low. Each end is therefore
the furthest value at which -2 log posterior, minimized over all else, is within 1.96² of its minimum. It is
found as by Venzon and Moolgavkar (1988).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.posterior import Posterior, without_overshoot
from sitepat.fitting.target_model import forward_differences, with_finite_steps
from sitepat.stats.resample import Z_95

_ALIKE = 0.99
_MOST_STEPS = 8
_CLOSE_ENOUGH = 0.03  # a step of an end, in standard deviations
_LONGEST_STEP = 1.0  # in any one score, after the first step


@dataclass(frozen=True)
class Admixture:
    """What a target has from one donor. Neither value is kept from falling below zero."""

    rate: Measurement  # m_N or m_D
    ancestry: Measurement  # by any way, beyond the African's
    gradient: np.ndarray  # of the ancestry, by the scores of all unknowns


def admixture_of(candidate: Candidate, posterior: Posterior, target_index: int) -> dict[int, Admixture]:
    """Return one target's admixture, by the axis of each rate that is fitted."""
    history = candidate.history
    model = posterior.problem.models[target_index]
    stepped, _ = model.values(with_finite_steps(posterior.z_scores_of(target_index)))
    admixture = {}
    for axis, flow in enumerate(history.flows_of(model.target)):
        if flow is None or axis not in candidate.estimated_axes:
            continue

        def ancestry_at(z_scores: np.ndarray, axis: int = axis) -> np.ndarray:
            return history.ancestries(model.target, axis, model.values(z_scores)[0])

        skew = (
            _profile_ratio(posterior, target_index, ancestry_at, -1),
            _profile_ratio(posterior, target_index, ancestry_at, 1),
        )
        rates = history.rates_of(flow, stepped)
        of_rate = posterior.full_gradient(target_index, forward_differences(rates))
        rate = posterior.delta_method(float(rates[0]), of_rate)
        ancestries = history.ancestries(model.target, axis, stepped)
        gradient = posterior.full_gradient(target_index, forward_differences(ancestries))
        ancestry = posterior.delta_method(float(ancestries[0]), gradient)
        if _correlation(posterior, of_rate, gradient) > _ALIKE:  # else the rate's own profile is another
            rate = rate.with_sides_scaled(*skew)
        admixture[axis] = Admixture(rate, ancestry.with_sides_scaled(*skew), gradient)
    return admixture


def _correlation(posterior: Posterior, *gradients: np.ndarray) -> float:
    """Return the posterior correlation of the two functions of the scores that have these gradients."""
    covariance = np.array(gradients) @ posterior.covariance @ np.array(gradients).T
    return float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod()))


def _profile_ratio(
    posterior: Posterior, target_index: int, function: Callable[[np.ndarray], np.ndarray], side: int
) -> float:
    """Return how many times further than Laplace's interval the profile of a function reaches, on one side.

    `function` gives (batch,) values for (batch, unknowns) scores of one target. That target's own residuals
    are computed anew at each step. The priors and the other targets count by their normal approximation.
    """
    problem = posterior.problem
    model = problem.models[target_index]
    indices = problem.indices[target_index]
    observed = problem.data[target_index].shares
    mode = posterior.z_scores_of(target_index)
    variance = problem.sampling_variances[target_index] + posterior.misfit_sds[target_index] ** 2
    mode_residuals = posterior.mode.residuals[target_index]
    mode_jacobian = posterior.mode.jacobian[target_index][:, indices]
    covariance = posterior.covariance[np.ix_(indices, indices)]
    rest = np.linalg.inv(covariance) - mode_jacobian.T @ mode_jacobian / variance
    rest_pull = mode_jacobian.T @ mode_residuals / variance  # which the data's pull balances at the mode

    values = function(with_finite_steps(mode))
    centre = values[0]
    sd = np.sqrt(forward_differences(values) @ covariance @ forward_differences(values))
    move = np.zeros(len(mode))
    residuals, jacobian = mode_residuals, mode_jacobian
    end = centre
    pace = 1.0
    last_step = np.zeros(len(mode))
    for number in range(_MOST_STEPS):
        rise = (residuals @ residuals - mode_residuals @ mode_residuals) / variance
        rise += move @ rest @ move + 2 * rest_pull @ move
        negative_gradient = jacobian.T @ residuals / variance - rest @ move - rest_pull
        gradient = forward_differences(values)
        hessian = rest + jacobian.T @ jacobian / variance
        to_floor, along = np.linalg.solve(hessian, np.column_stack([negative_gradient, gradient])).T
        # Go to the floor of the local parabola, and from there up the function as far as the rise allows.
        room = max(Z_95**2 - (rise - negative_gradient @ to_floor), 0)
        step = to_floor + side * along * np.sqrt(room / max(gradient @ along, 1e-300))
        previous, end = end, values[0] + gradient @ step
        if abs(end - previous) < _CLOSE_ENOUGH * sd:
            break
        step = without_overshoot(model.unknowns, mode + move, step)
        if step @ last_step < 0:  # it has overshot a bend
            pace /= 2
        if number:
            step *= min(pace, _LONGEST_STEP / np.abs(step).max())
        last_step = step
        move += step
        _, residuals, jacobian = model.linearized(mode + move, observed)
        values = function(with_finite_steps(mode + move))
    reach = side * (end - centre) / (Z_95 * sd)
    return float(reach) if reach > 0 else 1.0

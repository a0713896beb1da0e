"""A target's archaic ancestry under a history with priors, with profile intervals.

The site patterns determine the product of a rate and its donor's closeness to the sampled archaic far better
than either factor. The posterior is therefore a curved ridge, and the Laplace approximation would put both
ends of the interval too low. So each side of the interval is rescaled to match the profile of the posterior.
The profile interval holds the values at which -2 log posterior, minimized over all other unknowns, is within
1.96² of its minimum. Its ends are found as in Venzon and Moolgavkar (1988).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.posterior import Posterior, without_overshoot
from sitepat.fitting.target_model import forward_differences, with_finite_steps
from sitepat.stats.resample import Z_95

# A rate's interval is rescaled like its ancestry's if the posterior correlation of the two is above this.
_SAME_PROFILE_CORRELATION = 0.99
_MOST_STEPS = 8
_TOLERANCE = 0.03  # the search stops once an end moves by less, in posterior standard deviations
_LONGEST_STEP = 1.0  # in any one z-score, after the first step


@dataclass(frozen=True)
class Admixture:
    """A target's admixture from one donor. The rate and the ancestry may both be negative."""

    rate: Measurement  # m_N or m_D
    ancestry: Measurement  # by any route, minus the African's
    gradient: np.ndarray  # of the ancestry, with respect to the z-scores of all unknowns


def admixture_of(candidate: Candidate, posterior: Posterior, target_index: int) -> dict[int, Admixture]:
    """Return one target's admixture from each donor whose rate is estimated, by axis."""
    history = candidate.history
    model = posterior.problem.models[target_index]
    stepped, _ = model.values(with_finite_steps(posterior.z_scores_of(target_index)))
    admixture = {}
    for axis, flow in enumerate(history.flows_of(model.target)):
        if flow is None or axis not in candidate.estimated_axes:
            continue

        def ancestry_at(z_scores: np.ndarray, axis: int = axis) -> np.ndarray:
            return history.ancestries(model.target, axis, model.values(z_scores)[0])

        side_ratios = (
            _profile_ratio(posterior, target_index, ancestry_at, -1),
            _profile_ratio(posterior, target_index, ancestry_at, 1),
        )
        rates = history.rates_of(flow, stepped)
        rate_gradient = posterior.full_gradient(target_index, forward_differences(rates))
        rate = posterior.delta_method(float(rates[0]), rate_gradient)
        ancestries = history.ancestries(model.target, axis, stepped)
        gradient = posterior.full_gradient(target_index, forward_differences(ancestries))
        ancestry = posterior.delta_method(float(ancestries[0]), gradient)
        if _correlation(posterior, rate_gradient, gradient) > _SAME_PROFILE_CORRELATION:
            rate = rate.with_sides_scaled(*side_ratios)
        admixture[axis] = Admixture(rate, ancestry.with_sides_scaled(*side_ratios), gradient)
    return admixture


def _correlation(posterior: Posterior, *gradients: np.ndarray) -> float:
    """Return the posterior correlation of two functions of the z-scores, given their gradients."""
    covariance = np.array(gradients) @ posterior.covariance @ np.array(gradients).T
    return float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod()))


def _profile_ratio(
    posterior: Posterior, target_index: int, function: Callable[[np.ndarray], np.ndarray], side: int
) -> float:
    """Return the length of one side of a function's profile interval, relative to the Laplace interval.

    `side` is -1 for the lower side and 1 for the upper. `function` maps the target's (batch, unknowns)
    z-scores to (batch,) values. The target's own residuals are recomputed at each step. The priors and the
    other targets enter through their normal approximation at the mode.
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
    # The priors and the other targets add this Hessian and gradient to the objective, at the mode.
    other_hessian = np.linalg.inv(covariance) - mode_jacobian.T @ mode_jacobian / variance
    other_gradient = mode_jacobian.T @ mode_residuals / variance

    values = function(with_finite_steps(mode))
    centre = values[0]
    sd = np.sqrt(forward_differences(values) @ covariance @ forward_differences(values))
    offset = np.zeros(len(mode))
    residuals, jacobian = mode_residuals, mode_jacobian
    end = centre
    step_factor = 1.0
    last_step = np.zeros(len(mode))
    for iteration in range(_MOST_STEPS):
        rise = (residuals @ residuals - mode_residuals @ mode_residuals) / variance
        rise += offset @ other_hessian @ offset + 2 * other_gradient @ offset
        negative_gradient = jacobian.T @ residuals / variance - other_hessian @ offset - other_gradient
        gradient = forward_differences(values)
        hessian = other_hessian + jacobian.T @ jacobian / variance
        newton_step, direction = np.linalg.solve(hessian, np.column_stack([negative_gradient, gradient])).T
        # Take a Newton step to the minimum of the local quadratic. From there, move the function's value
        # until the objective has risen by 1.96² in all.
        allowed_rise = max(Z_95**2 - (rise - negative_gradient @ newton_step), 0)
        step = newton_step + side * direction * np.sqrt(allowed_rise / max(gradient @ direction, 1e-300))
        previous, end = end, values[0] + gradient @ step
        if abs(end - previous) < _TOLERANCE * sd:
            break
        step = without_overshoot(model.unknowns, mode + offset, step)
        if step @ last_step < 0:  # the last step overshot a bend of the ridge
            step_factor /= 2
        if iteration:
            step *= min(step_factor, _LONGEST_STEP / np.abs(step).max())
        last_step = step
        offset += step
        _, residuals, jacobian = model.linearized(mode + offset, observed)
        values = function(with_finite_steps(mode + offset))
    ratio = side * (end - centre) / (Z_95 * sd)
    return float(ratio) if ratio > 0 else 1.0

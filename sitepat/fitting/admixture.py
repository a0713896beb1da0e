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
from sitepat.fitting.target_model import derivatives, with_small_steps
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


def admixture_of(candidate: Candidate, posterior: Posterior, row: int) -> dict[int, Admixture]:
    """Return one target's admixture, by the axis of each rate that is fitted."""
    history = candidate.history
    model = posterior.problem.models[row]
    stepped, _ = model.values(with_small_steps(posterior.scores_of(row)))
    admixture = {}
    for axis, flow in enumerate(history.flows_of(model.target)):
        if flow is None or axis not in candidate.estimated_axes:
            continue

        def ancestry_at(scores: np.ndarray, axis: int = axis) -> np.ndarray:
            return history.ancestries(model.target, axis, model.values(scores)[0])

        skew = (_reach(posterior, row, ancestry_at, -1), _reach(posterior, row, ancestry_at, 1))
        rates = history.rates_of(flow, stepped)
        of_rate = posterior.gradient(row, derivatives(rates))
        rate = posterior.measure(float(rates[0]), of_rate)
        ancestries = history.ancestries(model.target, axis, stepped)
        gradient = posterior.gradient(row, derivatives(ancestries))
        ancestry = posterior.measure(float(ancestries[0]), gradient)
        if _correlation(posterior, of_rate, gradient) > _ALIKE:  # else the rate's own profile is another
            rate = rate.stretched(*skew)
        admixture[axis] = Admixture(rate, ancestry.stretched(*skew), gradient)
    return admixture


def _correlation(posterior: Posterior, *gradients: np.ndarray) -> float:
    """Return the posterior correlation of the two functions of the scores that have these gradients."""
    covariance = np.array(gradients) @ posterior.covariance @ np.array(gradients).T
    return float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod()))


def _reach(posterior: Posterior, row: int, function: Callable[[np.ndarray], np.ndarray], side: int) -> float:
    """Return how many times further than Laplace's interval the profile of a function reaches, on one side.

    `function` gives (batch,) values for (batch, unknowns) scores of one target. That target's own residuals
    are computed anew at each step. The priors and the other targets count by their normal approximation.
    """
    problem = posterior.problem
    model = problem.models[row]
    places = problem.places[row]
    observed = problem.data[row].shares
    mode = posterior.scores_of(row)
    variance = problem.sampling_variances[row] + posterior.slacks[row] ** 2
    first_residuals = posterior.mode.residuals[row]
    first_slopes = posterior.mode.slopes[row][:, places]
    covariance = posterior.covariance[np.ix_(places, places)]
    rest = np.linalg.inv(covariance) - first_slopes.T @ first_slopes / variance
    rest_pull = first_slopes.T @ first_residuals / variance  # which the data's pull balances at the mode

    values = function(with_small_steps(mode))
    centre = values[0]
    sd = np.sqrt(derivatives(values) @ covariance @ derivatives(values))
    move = np.zeros(len(mode))
    residuals, slopes = first_residuals, first_slopes
    end = centre
    pace = 1.0
    last_step = np.zeros(len(mode))
    for number in range(_MOST_STEPS):
        rise = (residuals @ residuals - first_residuals @ first_residuals) / variance
        rise += move @ rest @ move + 2 * rest_pull @ move
        downhill = slopes.T @ residuals / variance - rest @ move - rest_pull
        gradient = derivatives(values)
        curvature = rest + slopes.T @ slopes / variance
        to_floor, along = np.linalg.solve(curvature, np.column_stack([downhill, gradient])).T
        # Go to the floor of the local parabola, and from there up the function as far as the rise allows.
        room = max(Z_95**2 - (rise - downhill @ to_floor), 0)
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
        _, residuals, slopes = model.linearized(mode + move, observed)
        values = function(with_small_steps(mode + move))
    reach = side * (end - centre) / (Z_95 * sd)
    return float(reach) if reach > 0 else 1.0

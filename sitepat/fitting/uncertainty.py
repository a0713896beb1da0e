"""The uncertainty of a fitted history, and its propagation into the corrected rates.

Near the optimum, a small change Δo in the observed shares moves the fitted point by

    J⁺ W Δo,    where W = diag(1 / √expected) and J⁺ is the pseudoinverse of J = W ∂expected/∂point

That gives the fit to every jackknife or bootstrap replicate without a search. Sites are never treated as
independent.

A *weak direction* is one that is weakly identified: the patterns change so little that the data allow the
whole width of the unit cube. The point is then treated as uniformly distributed in that direction. So is a
parameter that has a range but is not fitted.

A linearization misses the effect of a curved ridge. So the profile likelihood of each coordinate is followed
too, and the distant histories that are within its tolerance are kept.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.correction.ranges import AlternativeHistories, HistoryInterval
from sitepat.fitting.deviance import residual_weights
from sitepat.fitting.profile_likelihood import points_within_tolerance
from sitepat.fitting.search import LEAST_SLOPE, Search
from sitepat.history.interface import History
from sitepat.history.surface import Surface
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.resample import Resampled, Resampling
from sitepat.stats.roles import Case

_UNIFORM_SD = math.sqrt(1 / 12)  # the standard deviation of a uniform distribution from 0 to 1
_FINITE_DIFFERENCE_STEP = 1e-6  # of the perturbations, in the unit cube
_JACOBIAN_STEP = 1e-5  # the finite-difference step of the Jacobian


@dataclass(frozen=True)
class Uncertainty:
    """The uncertainty of a fitted history, in a form that applies to any result computed from it.

    A *perturbation* is the fitted history after a finite-difference step in one coordinate. If the
    perturbations change a result by the vector `changes`, then its shift in each replicate is
    `replicate_shifts @ changes`.

    A fit with priors uses `weak_directions` for all the uncertainty that is not from sampling.
    """

    names: Sequence[str]  # (perturbations,) the coordinate that each perturbation changes
    perturbations: Sequence[Mapping[str, float]]  # the parameter values of each
    replicate_shifts: np.ndarray  # (replicates, perturbations) in units of the finite-difference step
    weak_directions: np.ndarray  # (directions, perturbations) one standard deviation, in the same units
    # The parameter values of the distant histories that the profile likelihood allows.
    within_tolerance: Sequence[Mapping[str, float]] = ()
    n_determined: int = 0  # the rank of the Jacobian

    def weak_direction_sd(self, changes: np.ndarray) -> float:
        """Return the standard deviation that the weak directions give a result, from its `changes`."""
        return float(np.linalg.norm(self.weak_directions @ changes))

    def as_dict(self) -> dict[str, Any]:
        """Return the fields that the corrections need, in a form that JSON can hold."""
        arrays = {
            "replicate_shifts": self.replicate_shifts.tolist(),
            "weak_directions": self.weak_directions.tolist(),
        }
        return {"names": self.names, "perturbations": self.perturbations, **arrays}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Uncertainty":
        shape = (-1, len(stored["names"]))
        replicate_shifts = np.reshape(stored["replicate_shifts"], shape)
        return cls(
            stored["names"],
            stored["perturbations"],
            replicate_shifts,
            np.reshape(stored["weak_directions"], shape),
        )


def linearize(search: Search, point: np.ndarray, is_fitted: np.ndarray, data: SitePatterns) -> Uncertainty:
    """Return the uncertainty of the optimum `point` of a fit without priors.

    `is_fitted` is (coordinates,). It is false for a parameter that was fixed at one value within its range.
    """
    weights = residual_weights(search.expected(point[None])[0])
    jacobian = weights[:, None] * search.jacobian(point, _JACOBIAN_STEP)
    left, singular_values, directions = np.linalg.svd(jacobian[:, is_fitted])

    residual_changes = weights * (data.replicate_shares - data.shares)
    inverse = np.zeros((is_fitted.sum(), len(weights)))  # J⁺, without the weak directions
    weak_directions = []
    for number, direction in enumerate(directions):
        is_weak = number >= len(singular_values) or singular_values[number] < LEAST_SLOPE
        if not is_weak:
            response = left[:, number] / singular_values[number]
            is_weak = data.resampling.standard_error(0.0, residual_changes @ response) > _UNIFORM_SD
        if is_weak:
            weak_directions.append(_among_all(direction, is_fitted))
        else:
            inverse += np.outer(direction, response)
    for fixed in np.flatnonzero(~is_fitted):  # the fitted parameters compensate for it as far as they can
        direction = _among_all(-inverse @ jacobian[:, fixed], is_fitted)
        direction[fixed] = 1
        weak_directions.append(direction)

    weak_moves = _UNIFORM_SD * np.reshape(weak_directions, (-1, len(point)))
    inverse = _among_all(inverse.T, is_fitted).T
    replicate_shifts = residual_changes @ inverse.T
    sd = np.linalg.norm(data.resampling.deviations(0.0, replicate_shifts), axis=0)
    is_weak_coordinate = np.linalg.norm(weak_moves, axis=0) > np.fmax(sd, _UNIFORM_SD / 10)
    within_tolerance = points_within_tolerance(search, data, point, inverse, sd, is_weak_coordinate)

    # Each step is toward the centre of the cube, so that it cannot make an invalid history.
    steps = np.where(point < 0.5, _FINITE_DIFFERENCE_STEP, -_FINITE_DIFFERENCE_STEP)
    coordinates = search.coordinates
    return Uncertainty(
        names=[parameter.name for parameter in coordinates.free],
        perturbations=[coordinates.values_at(perturbed) for perturbed in point + np.diag(steps)],
        replicate_shifts=replicate_shifts / steps,
        weak_directions=weak_moves / steps,
        within_tolerance=[coordinates.values_at(other) for other in within_tolerance],
        n_determined=int(np.count_nonzero(singular_values >= LEAST_SLOPE)),
    )


def _among_all(fitted: np.ndarray, is_fitted: np.ndarray) -> np.ndarray:
    """Extend the last axis from the fitted coordinates to all coordinates, with zeros for the others."""
    whole = np.zeros((*fitted.shape[:-1], len(is_fitted)))
    whole[..., is_fitted] = fitted
    return whole


class PerturbedHistories(AlternativeHistories):
    """The perturbations of a fitted history, which carry its uncertainty into the corrected rates."""

    def __init__(self, history: History, uncertainty: Uncertainty) -> None:
        self._fitted = history
        self._uncertainty = uncertainty
        self._changes: dict[tuple[str, str], Surface] = {}

    def __len__(self) -> int:
        return len(self._uncertainty.perturbations)

    def surface(self, case: Case, baseline: Surface) -> Surface:
        """Return the baseline surface plus the change that each perturbation makes in the fitted surface.

        Targets that share a history differ only in their own parameters, so the changes are computed once per
        deme.
        """
        key = (case.statistic, self._fitted.target_deme(case.target))
        if key not in self._changes:
            perturbed = self._fitted.perturbed_surface(case, self._uncertainty.perturbations)
            self._changes[key] = perturbed.plus(self._fitted.surface(case), -1)
        # The joint fit gives p_D's reference an m_D for each replicate. The first is that of the data.
        return self._changes[key].plus(replace(baseline, reference_m_d=np.ravel(baseline.reference_m_d)[0]))

    def interval(self, rate: Resampled, values: np.ndarray, se: np.ndarray | float) -> HistoryInterval:
        """Return the interval of a rate, with the estimate and the history resampled together.

        Both come from the same blocks, so their errors are correlated and can cancel. Even so, the interval
        is never made narrower than it would be under a known history.
        """
        uncertainty = self._uncertainty
        changes = values - rate.value
        if not np.isfinite(changes).all() or not rate.se > 0:
            return HistoryInterval()
        replicates = rate.replicates + uncertainty.replicate_shifts @ changes
        combined = replace(
            rate, replicates=replicates, se=rate.resampling.standard_error(rate.value, replicates)
        )
        widened = Measurement.of(combined, uncertainty.weak_direction_sd(changes))
        known_low, known_high = rate.interval
        most_important = self._most_important(changes, rate.resampling)
        return HistoryInterval(min(widened.low, known_low), max(widened.high, known_high), most_important)

    def _most_important(self, changes: np.ndarray, resampling: Resampling) -> str | None:
        """Return the parameter whose uncertainty moves the result most, or None if none moves it."""
        uncertainty = self._uncertainty
        deviations = resampling.deviations(0.0, uncertainty.replicate_shifts)
        coordinate_sds = np.linalg.norm(np.vstack([deviations, uncertainty.weak_directions]), axis=0)
        effects = np.abs(changes) * coordinate_sds
        if not effects.max() > 1e-6:
            return None
        return uncertainty.names[int(effects.argmax())]

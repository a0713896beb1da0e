"""How uncertain a fitted history is, and so anything that is worked out from it.

Near the optimum, a small change Δo in the observed shares moves the fitted point by J⁺ W Δo, where W is
diag(1 / √expected) and J = W ∂expected/∂point. That gives the fit of every replicate without a search. Sites
are never taken as independent: all sampling error comes from the replicates.

Along some directions the patterns hardly change, and the data allow the whole width of the cube. Those are
*loose*, and count as evenly spread over it. So does a parameter that is not fitted and has a range. A ridge
can bend, though, and then moves parameters that it hardly touches at the optimum. So the fit also walks along
each coordinate's profile, and keeps the distant histories that it finds to be as good.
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
_FINITE_DIFFERENCE_STEP = 1e-6
_SLOPE_STEP = 1e-5


@dataclass(frozen=True)
class Uncertainty:
    """Movements of the fitted history, as multiples of nudges. A nudge is a tiny step of one coordinate."""

    names: Sequence[str]  # (nudges,) of the coordinates
    perturbations: Sequence[Mapping[str, float]]  # the parameters' values after each
    replicate_shifts: np.ndarray  # (replicates, nudges) from the fit of the data to that of each replicate
    weak_directions: np.ndarray  # (directions, nudges) one standard deviation along each loose direction
    within_tolerance: Sequence[Mapping[str, float]] = ()  # the parameters' values, far along the ridges
    n_determined: int = 0  # the directions in which the patterns change at all

    def weak_direction_sd(self, changes: np.ndarray) -> float:
        """Of a result that the nudges change by `changes`."""
        return float(np.linalg.norm(self.weak_directions @ changes))

    def as_dict(self) -> dict[str, Any]:
        """What the corrections need of it."""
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
    """`is_fitted` is (coordinates,), and false for those that were held at one value within their range."""
    weights = residual_weights(search.expected(point[None])[0])
    jacobian = weights[:, None] * search.jacobian(point, _SLOPE_STEP)
    left, singular_values, directions = np.linalg.svd(jacobian[:, is_fitted])

    pulls = weights * (data.replicate_shares - data.shares)
    inverse = np.zeros((is_fitted.sum(), len(weights)))  # J⁺, without the loose directions
    weak_directions = []
    for number, direction in enumerate(directions):
        is_weak = number >= len(singular_values) or singular_values[number] < LEAST_SLOPE
        if not is_weak:
            response = left[:, number] / singular_values[number]
            is_weak = data.resampling.standard_error(0.0, pulls @ response) > _UNIFORM_SD
        if is_weak:
            weak_directions.append(_among_all(direction, is_fitted))
        else:
            inverse += np.outer(direction, response)
    for held in np.flatnonzero(~is_fitted):  # the fitted parameters make up for it as far as they can
        direction = _among_all(-inverse @ jacobian[:, held], is_fitted)
        direction[held] = 1
        weak_directions.append(direction)

    weak_moves = _UNIFORM_SD * np.reshape(weak_directions, (-1, len(point)))
    inverse = _among_all(inverse.T, is_fitted).T
    replicate_shifts = pulls @ inverse.T
    sd = np.linalg.norm(data.resampling.deviations(0.0, replicate_shifts), axis=0)
    is_weak_coordinate = np.linalg.norm(weak_moves, axis=0) > np.fmax(sd, _UNIFORM_SD / 10)
    within_tolerance = points_within_tolerance(search, data, point, inverse, sd, is_weak_coordinate)

    steps = np.where(
        point < 0.5, _FINITE_DIFFERENCE_STEP, -_FINITE_DIFFERENCE_STEP
    )  # inward, where every history is valid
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
    whole = np.zeros((*fitted.shape[:-1], len(is_fitted)))
    whole[..., is_fitted] = fitted
    return whole


class PerturbedHistories(AlternativeHistories):
    """Carries the uncertainty of a fitted history into the rates that are corrected under it."""

    def __init__(self, history: History, uncertainty: Uncertainty) -> None:
        self._fitted = history
        self._uncertainty = uncertainty
        self._changes: dict[tuple[str, str], Surface] = {}

    def __len__(self) -> int:
        return len(self._uncertainty.perturbations)

    def surface(self, case: Case, baseline: Surface) -> Surface:
        """Return the usual surface, changed as each nudge changes that of the fitted history.

        Targets that share a history differ only in parameters of their own, and so share these changes.
        """
        key = (case.statistic, self._fitted.target_deme(case.target))
        if key not in self._changes:
            perturbed = self._fitted.perturbed_surface(case, self._uncertainty.perturbations)
            self._changes[key] = perturbed.plus(self._fitted.surface(case), -1)
        # The joint fit gives p_D's reference an m_D for each replicate. The first is that of the data.
        return self._changes[key].plus(replace(baseline, reference_m_d=np.ravel(baseline.reference_m_d)[0]))

    def spread(self, rate: Resampled, values: np.ndarray, se: np.ndarray | float) -> HistoryInterval:
        """The history comes from the same blocks as the estimate, so each replicate moves both together.

        Their errors can cancel, but the interval is never made narrower than that under a known history.
        """
        uncertainty = self._uncertainty
        changes = values - rate.value
        if not np.isfinite(changes).all() or not rate.se > 0:
            return HistoryInterval()
        replicates = rate.replicates + uncertainty.replicate_shifts @ changes
        both = replace(rate, replicates=replicates, se=rate.resampling.standard_error(rate.value, replicates))
        widened = Measurement.of(both, uncertainty.weak_direction_sd(changes))
        known_low, known_high = rate.interval
        most_important = self._most_important(changes, rate.resampling)
        return HistoryInterval(min(widened.low, known_low), max(widened.high, known_high), most_important)

    def _most_important(self, changes: np.ndarray, resampling: Resampling) -> str | None:
        uncertainty = self._uncertainty
        deviations = resampling.deviations(0.0, uncertainty.replicate_shifts)
        swings = np.abs(changes) * np.linalg.norm(
            np.vstack([deviations, uncertainty.weak_directions]), axis=0
        )
        if not swings.max() > 1e-6:
            return None
        return uncertainty.names[int(swings.argmax())]

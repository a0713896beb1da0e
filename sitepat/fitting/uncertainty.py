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
from sitepat.correction.ranges import OtherHistories, Spread
from sitepat.fitting.profiles import find_as_good
from sitepat.fitting.search import LEAST_SLOPE, Search, weights_of
from sitepat.history.interface import History
from sitepat.history.surface import Surface
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.resample import Resampled, Resampling
from sitepat.stats.roles import Case

_EVEN_SPREAD = math.sqrt(1 / 12)  # the standard deviation of a uniform distribution from 0 to 1
_NUDGE = 1e-6
_SLOPE_STEP = 1e-5


@dataclass(frozen=True)
class Uncertainty:
    """Movements of the fitted history, as multiples of nudges. A nudge is a tiny step of one coordinate."""

    names: Sequence[str]  # (nudges,) of the coordinates
    nudges: Sequence[Mapping[str, float]]  # the parameters' values after each
    shifts: np.ndarray  # (replicates, nudges) from the fit of the data to that of each replicate
    loose: np.ndarray  # (directions, nudges) one standard deviation along each loose direction
    as_good: Sequence[Mapping[str, float]] = ()  # the parameters' values, far along the ridges
    n_determined: int = 0  # the directions in which the patterns change at all

    def loose_sd(self, changes: np.ndarray) -> float:
        """Of a result that the nudges change by `changes`."""
        return float(np.linalg.norm(self.loose @ changes))

    def as_dict(self) -> dict[str, Any]:
        """What the corrections need of it."""
        arrays = {"shifts": self.shifts.tolist(), "loose": self.loose.tolist()}
        return {"names": self.names, "nudges": self.nudges, **arrays}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Uncertainty":
        shape = (-1, len(stored["names"]))
        shifts = np.reshape(stored["shifts"], shape)
        return cls(stored["names"], stored["nudges"], shifts, np.reshape(stored["loose"], shape))


def linearize(search: Search, point: np.ndarray, is_fitted: np.ndarray, data: SitePatterns) -> Uncertainty:
    """`is_fitted` is (coordinates,), and false for those that were held at one value within their range."""
    weights = weights_of(search.expected(point[None])[0])
    slopes = weights[:, None] * search.slopes(point, _SLOPE_STEP)
    left, singular_values, directions = np.linalg.svd(slopes[:, is_fitted])

    pulls = weights * (data.replicate_shares - data.shares)
    inverse = np.zeros((is_fitted.sum(), len(weights)))  # J⁺, without the loose directions
    loose = []
    for number, direction in enumerate(directions):
        is_loose = number >= len(singular_values) or singular_values[number] < LEAST_SLOPE
        if not is_loose:
            response = left[:, number] / singular_values[number]
            is_loose = data.resampling.standard_error(0.0, pulls @ response) > _EVEN_SPREAD
        if is_loose:
            loose.append(_among_all(direction, is_fitted))
        else:
            inverse += np.outer(direction, response)
    for held in np.flatnonzero(~is_fitted):  # the fitted parameters make up for it as far as they can
        direction = _among_all(-inverse @ slopes[:, held], is_fitted)
        direction[held] = 1
        loose.append(direction)

    loose_moves = _EVEN_SPREAD * np.reshape(loose, (-1, len(point)))
    inverse = _among_all(inverse.T, is_fitted).T
    shifts = pulls @ inverse.T
    sd = np.linalg.norm(data.resampling.deviations(0.0, shifts), axis=0)
    is_loose_coordinate = np.linalg.norm(loose_moves, axis=0) > np.fmax(sd, _EVEN_SPREAD / 10)
    as_good = find_as_good(search, data, point, inverse, sd, is_loose_coordinate)

    steps = np.where(point < 0.5, _NUDGE, -_NUDGE)  # inward, where every history is valid
    coordinates = search.coordinates
    return Uncertainty(
        names=[parameter.name for parameter in coordinates.free],
        nudges=[coordinates.settings(nudged) for nudged in point + np.diag(steps)],
        shifts=shifts / steps,
        loose=loose_moves / steps,
        as_good=[coordinates.settings(other) for other in as_good],
        n_determined=int(np.count_nonzero(singular_values >= LEAST_SLOPE)),
    )


def _among_all(fitted: np.ndarray, is_fitted: np.ndarray) -> np.ndarray:
    whole = np.zeros((*fitted.shape[:-1], len(is_fitted)))
    whole[..., is_fitted] = fitted
    return whole


class NudgedHistories(OtherHistories):
    """Carries the uncertainty of a fitted history into the rates that are corrected under it."""

    def __init__(self, history: History, uncertainty: Uncertainty) -> None:
        self._fitted = history
        self._uncertainty = uncertainty
        self._changes: dict[tuple[str, str], Surface] = {}

    def __len__(self) -> int:
        return len(self._uncertainty.nudges)

    def surface(self, case: Case, usual: Surface) -> Surface:
        """Return the usual surface, changed as each nudge changes that of the fitted history.

        Targets that share a history differ only in parameters of their own, and so share these changes.
        """
        key = (case.statistic, self._fitted.lineage(case.target))
        if key not in self._changes:
            nudged = self._fitted.nearby_surface(case, self._uncertainty.nudges)
            self._changes[key] = nudged.plus(self._fitted.surface(case), -1)
        # The joint fit gives p_D's reference an m_D for each replicate. The first is that of the data.
        return self._changes[key].plus(replace(usual, reference_m_d=np.ravel(usual.reference_m_d)[0]))

    def spread(self, rate: Resampled, values: np.ndarray, se: np.ndarray | float) -> Spread:
        """The history comes from the same blocks as the estimate, so each replicate moves both together.

        Their errors can cancel, but the interval is never made narrower than that under a known history.
        """
        uncertainty = self._uncertainty
        changes = values - rate.value
        if not np.isfinite(changes).all() or not rate.se > 0:
            return Spread()
        replicates = rate.replicates + uncertainty.shifts @ changes
        both = replace(rate, replicates=replicates, se=rate.resampling.standard_error(rate.value, replicates))
        widened = Measurement.of(both, uncertainty.loose_sd(changes))
        known_low, known_high = rate.interval
        most_important = self._most_important(changes, rate.resampling)
        return Spread(min(widened.low, known_low), max(widened.high, known_high), most_important)

    def _most_important(self, changes: np.ndarray, resampling: Resampling) -> str | None:
        uncertainty = self._uncertainty
        deviations = resampling.deviations(0.0, uncertainty.shifts)
        swings = np.abs(changes) * np.linalg.norm(np.vstack([deviations, uncertainty.loose]), axis=0)
        if not swings.max() > 1e-6:
            return None
        return uncertainty.names[int(swings.argmax())]

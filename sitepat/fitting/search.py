"""The search for the history whose expected shares of patterns are nearest to the observed ones.

With observed shares o and expected shares e, the Kullback-Leibler divergence Σ o log(o / e) is half the sum
of the squared deviance residuals, ±√(2 [o log(o / e) - o + e]). So it is minimized by least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.deviance import deviance_residuals, divergence
from sitepat.history.graph.patterns import PatternModel

_STEP = 1e-7  # for derivatives, in the unit cube
LEAST_SLOPE = 1e-5  # of the residuals along a direction of the cube; less is rounding error
# A pull toward the start, too weak to matter where the data do. Without it, idle parameters stall the search.
_PENALTY_WEIGHT = 1e-6
_FIXING_WEIGHT = 10.0
_EDGE = 0.005  # of the cube; starts keep off it, since a pulse of nothing hides its donor's parameters
_SIZE_SPREAD = 1.0  # of the starts: the standard deviation of a size's logarithm
_OTHER_SPREAD = 1.5  # and of the logit of another coordinate


@dataclass(frozen=True)
class Optimum:
    point: np.ndarray
    divergence: float


@dataclass(frozen=True)
class Search:
    """One history, with its free parameters, and the patterns that it is to explain."""

    model: PatternModel
    coordinates: Coordinates
    derived_bits: np.ndarray  # of the patterns, as in SitePatterns

    def expected(self, points: np.ndarray) -> np.ndarray:
        """(batch, patterns) shares, for (batch, free) points that all lie close to the first."""
        lengths = self.model.branch_lengths(self.coordinates.values(points))[:, self.derived_bits - 1]
        return lengths / lengths.sum(axis=1, keepdims=True)

    def jacobian(self, point: np.ndarray, step: float) -> np.ndarray:
        """(patterns, free) derivatives of the expected shares, by central differences."""
        moves = step * np.eye(len(point))
        ahead, behind = np.split(self.expected(np.vstack([point, point + moves, point - moves]))[1:], 2)
        return (ahead - behind).T / (2 * step)

    def starts(self, count: int) -> list[np.ndarray]:
        """The history as it is given, and then seeded points around it."""
        from scipy.special import expit, logit

        given = self.coordinates.start()
        starts = [given]
        random = np.random.default_rng(0)
        for _ in range(count - 1):
            noise = random.standard_normal(len(given))
            point = expit(logit(np.clip(given, _EDGE, 1 - _EDGE)) + _OTHER_SPREAD * noise)
            for index, parameter in enumerate(self.coordinates.free):
                if parameter.kind == "size":
                    width = np.log(parameter.high / parameter.low)
                    point[index] = np.clip(given[index] + _SIZE_SPREAD * noise[index] / width, 0, 1)
            starts.append(point)
        return starts

    def minimize(
        self,
        observed: np.ndarray,
        start: np.ndarray,
        most_steps: int,
        tolerance: float,
        held: int | None = None,
    ) -> Optimum:
        """Go down from `start` until a step gains less than the share `tolerance` of the divergence.

        The coordinate `held` stays where it starts.
        """
        from scipy.optimize import least_squares

        penalty_weights = np.full(len(start), _PENALTY_WEIGHT)
        if held is not None:
            penalty_weights[held] = _FIXING_WEIGHT

        def residuals(point: np.ndarray) -> np.ndarray:
            by_pattern, _ = deviance_residuals(observed, self.expected(point[None])[0])
            return np.append(by_pattern, penalty_weights * (point - start))

        def penalized_jacobian(point: np.ndarray) -> np.ndarray:
            expected = self.expected(np.vstack([point, point + _STEP * np.eye(len(point))]))
            _, slope = deviance_residuals(observed, expected[0])
            by_pattern = slope[:, None] * (expected[1:] - expected[0]).T / _STEP
            by_pattern[:, np.linalg.norm(by_pattern, axis=0) < LEAST_SLOPE] = 0
            return np.vstack([by_pattern, np.diag(penalty_weights)])

        found = least_squares(
            residuals,
            start,
            penalized_jacobian,
            bounds=(0, 1),
            x_scale=0.1,
            ftol=tolerance,
            xtol=1e-12,
            gtol=None,
            max_nfev=most_steps,
        )
        return Optimum(found.x, self.divergence(observed, found.x))

    def divergence(self, observed: np.ndarray, point: np.ndarray) -> float:
        return divergence(observed, self.expected(point[None])[0])


def best_of(optima: Sequence[Optimum]) -> Optimum:
    """The first of those that are as good as any, so that a flat ridge keeps the history that was given."""
    least = min(optimum.divergence for optimum in optima)
    return next(optimum for optimum in optima if optimum.divergence <= least * (1 + 1e-5) + 1e-20)

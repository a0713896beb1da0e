"""The optimizer of a fit without priors: bounded least squares on the deviance residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.deviance import deviance_residuals, divergence
from sitepat.history.graph.patterns import PatternModel

_FINITE_DIFFERENCE_STEP = 1e-7  # the finite-difference step, in the unit cube
LEAST_SLOPE = 1e-5  # a smaller derivative of the residuals is rounding error
# The weight of a Tikhonov penalty on the distance from the start. It is too weak to move an identifiable
# parameter, but keeps the others from stalling the search.
_PENALTY_WEIGHT = 1e-6
_FIXING_WEIGHT = 10.0  # the weight that keeps a fixed coordinate at its start
# Random starts keep this far from the faces of the cube, since a pulse of zero hides its donor's parameters.
_EDGE = 0.005
_SIZE_SPREAD = 1.0  # the standard deviation of the logarithm of a size among the random starts
_OTHER_SPREAD = 1.5  # the same for the logit of any other coordinate


@dataclass(frozen=True)
class Optimum:
    point: np.ndarray
    divergence: float


@dataclass(frozen=True)
class Search:
    """The divergence of one history from the site patterns, as a function of a point in the unit cube."""

    model: PatternModel
    coordinates: Coordinates
    derived_bits: np.ndarray  # of the patterns, as in SitePatterns

    def expected(self, points: np.ndarray) -> np.ndarray:
        """Return the (batch, patterns) expected shares at (batch, free) points close to the first."""
        lengths = self.model.branch_lengths(self.coordinates.values(points))[:, self.derived_bits - 1]
        return lengths / lengths.sum(axis=1, keepdims=True)

    def jacobian(self, point: np.ndarray, step: float) -> np.ndarray:
        """Return the (patterns, free) derivatives of the expected shares, by central differences."""
        moves = step * np.eye(len(point))
        ahead, behind = np.split(self.expected(np.vstack([point, point + moves, point - moves]))[1:], 2)
        return (ahead - behind).T / (2 * step)

    def starts(self, count: int) -> list[np.ndarray]:
        """Return the starting points: the history as given, and then seeded random points around it."""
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
        fixed: int | None = None,
    ) -> Optimum:
        """Return the local minimum of the divergence that is reached from `start`.

        The search stops once a step lowers the divergence by less than the fraction `tolerance`. The
        coordinate `fixed` stays at its starting value.
        """
        from scipy.optimize import least_squares

        penalty_weights = np.full(len(start), _PENALTY_WEIGHT)
        if fixed is not None:
            penalty_weights[fixed] = _FIXING_WEIGHT

        def residuals(point: np.ndarray) -> np.ndarray:
            by_pattern, _ = deviance_residuals(observed, self.expected(point[None])[0])
            return np.append(by_pattern, penalty_weights * (point - start))

        def penalized_jacobian(point: np.ndarray) -> np.ndarray:
            expected = self.expected(np.vstack([point, point + _FINITE_DIFFERENCE_STEP * np.eye(len(point))]))
            _, slope = deviance_residuals(observed, expected[0])
            by_pattern = slope[:, None] * (expected[1:] - expected[0]).T / _FINITE_DIFFERENCE_STEP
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
    """Return the first optimum within tolerance of the best, so that a tie keeps the given history."""
    least = min(optimum.divergence for optimum in optima)
    return next(optimum for optimum in optima if optimum.divergence <= least * (1 + 1e-5) + 1e-20)

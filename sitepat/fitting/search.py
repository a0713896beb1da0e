"""The search for the history whose expected shares of patterns are nearest to the observed ones.

With observed shares o and expected shares e, the Kullback-Leibler divergence Σ o log(o / e) is half the sum
of the squared deviance residuals, ±√(2 [o log(o / e) - o + e]). So it is minimized by least squares.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.fitting.coordinates import Coordinates
from sitepat.history.graph.patterns import PatternModel

# Added to every share. A pattern that the history all but rules out still occurs, by a second mutation.
_LEAST_SHARE = 1e-8
_STEP = 1e-7  # for derivatives, in the unit cube
LEAST_SLOPE = 1e-5  # of the residuals along a direction of the cube; less is rounding error
# A pull toward the start, too weak to matter where the data do. Without it, idle parameters stall the search.
_TETHER = 1e-6
_FIRM_TETHER = 10.0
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
    numbers: np.ndarray  # of the patterns, as in SitePatterns

    def expected(self, points: np.ndarray) -> np.ndarray:
        """(batch, patterns) shares, for (batch, free) points that all lie close to the first."""
        lengths = self.model.branch_lengths(self.coordinates.values(points))[:, self.numbers - 1]
        return lengths / lengths.sum(axis=1, keepdims=True)

    def slopes(self, point: np.ndarray, step: float) -> np.ndarray:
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
            for place, parameter in enumerate(self.coordinates.free):
                if parameter.kind == "size":
                    width = np.log(parameter.high / parameter.low)
                    point[place] = np.clip(given[place] + _SIZE_SPREAD * noise[place] / width, 0, 1)
            starts.append(point)
        return starts

    def descend(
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

        tether = np.full(len(start), _TETHER)
        if held is not None:
            tether[held] = _FIRM_TETHER

        def residuals(point: np.ndarray) -> np.ndarray:
            by_pattern, _ = deviance(observed, self.expected(point[None])[0])
            return np.append(by_pattern, tether * (point - start))

        def jacobian(point: np.ndarray) -> np.ndarray:
            expected = self.expected(np.vstack([point, point + _STEP * np.eye(len(point))]))
            _, slope = deviance(observed, expected[0])
            by_pattern = slope[:, None] * (expected[1:] - expected[0]).T / _STEP
            by_pattern[:, np.linalg.norm(by_pattern, axis=0) < LEAST_SLOPE] = 0
            return np.vstack([by_pattern, np.diag(tether)])

        found = least_squares(
            residuals,
            start,
            jacobian,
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


def divergence(observed: np.ndarray, expected: np.ndarray) -> float:
    """Return the Kullback-Leibler divergence of the observed shares from the expected."""
    residuals, _ = deviance(observed, expected)
    return float(residuals @ residuals / 2)


def best_of(optima: Sequence[Optimum]) -> Optimum:
    """The first of those that are as good as any, so that a flat ridge keeps the history that was given."""
    least = min(optimum.divergence for optimum in optima)
    return next(optimum for optimum in optima if optimum.divergence <= least * (1 + 1e-5) + 1e-20)


def weights_of(expected: np.ndarray) -> np.ndarray:
    """What turns a small difference of shares into a deviance residual."""
    return 1 / np.sqrt(np.maximum(expected, 0) + _LEAST_SHARE)


def deviance(observed: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The residuals, and their derivatives with respect to the expected shares.

    With u = (o - e) / e, a residual is (o - e) √(φ / e), where φ = 2 [(1 + u) log(1 + u) - u] / u². Near u =
    0 that formula loses its digits, and its series takes over.
    """
    weights = weights_of(expected)
    difference = observed - np.maximum(expected, 0)
    u = difference * weights**2
    phi = 1 - u / 3 + u**2 / 6
    far = np.abs(u) > 1e-4
    phi[far] = 2 * ((1 + u[far]) * np.log1p(u[far]) - u[far]) / u[far] ** 2
    return difference * weights * np.sqrt(phi), -weights / np.sqrt(phi)

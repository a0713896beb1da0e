"""The deviance residuals of the site patterns, and the divergence that a fit minimizes.

With observed shares o and expected shares e, the Kullback-Leibler divergence Σ o log(o / e) is half the sum
of the squared deviance residuals, ±√(2 [o log(o / e) - o + e]). Minimizing it maximizes the multinomial
composite likelihood, and can be done by least squares.
"""

import numpy as np

# This is added to every share, since a second mutation can give a pattern that the history rules out.
_LEAST_SHARE = 1e-8


def divergence(observed: np.ndarray, expected: np.ndarray) -> float:
    """Return the Kullback-Leibler divergence of the observed shares from the expected."""
    residuals, _ = deviance_residuals(observed, expected)
    return float(residuals @ residuals / 2)


def residual_weights(expected: np.ndarray) -> np.ndarray:
    """Return 1 / √expected, the factor that turns a small difference of shares into a deviance residual."""
    return 1 / np.sqrt(np.maximum(expected, 0) + _LEAST_SHARE)


def deviance_residuals(observed: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the deviance residuals, and their derivatives with respect to the expected shares.

    With u = (o - e) / e, a residual is (o - e) √(φ / e), where φ = 2 [(1 + u) log(1 + u) - u] / u². Near u =
    0 that formula loses precision, so its Taylor series is used.
    """
    weights = residual_weights(expected)
    difference = observed - np.maximum(expected, 0)
    u = difference * weights**2
    phi = 1 - u / 3 + u**2 / 6
    far = np.abs(u) > 1e-4
    phi[far] = 2 * ((1 + u[far]) * np.log1p(u[far]) - u[far]) / u[far] ** 2
    return difference * weights * np.sqrt(phi), -weights / np.sqrt(phi)

"""Weighted least squares for m_N and m_D, on many sets of estimates at once."""

from collections.abc import Sequence

import numpy as np

from sitepat.history.surface import M_D, M_N, Surface

# Both rates are identifiable if the ratio of the Jacobian's two singular values is above this. Estimators
# that share a numerator, such as Q and f_hat, are far below it: their curves differ only at second order.
_LEAST_SEPARATION = 0.02
_ITERATIONS = 40
_LONGEST_STEP = 0.2  # a longer step could jump over the pole that Q has at a rate of 1


def solve_rates(
    surfaces: Sequence[Surface],
    values: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray,
    fitted_axes: Sequence[int],
) -> np.ndarray:
    """Return the (sets, 2) rates that minimize Σ [weight × (value - expected)]², by Gauss-Newton.

    `values` is (sets, estimators). `start` has both rates, of which only those in `fitted_axes` change. A set
    that has no solution gets NaN.
    """
    rates = np.tile(start, (len(values), 1))
    for _ in range(_ITERATIONS):
        jacobian = _jacobian(surfaces, rates)[..., fitted_axes]
        residuals = (values - expected_values(surfaces, rates)) * weights
        is_usable = np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1)
        is_usable &= np.abs(jacobian).max(axis=(1, 2)) > 1e-9
        step = np.full((len(rates), len(fitted_axes)), np.nan)
        inverse = np.linalg.pinv(jacobian[is_usable] * weights[:, None])
        step[is_usable] = np.einsum("sre,se->sr", inverse, residuals[is_usable])
        rates[:, fitted_axes] += np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        if not (np.abs(step) > 1e-13).any():
            break
    is_solved = (np.abs(step) < 1e-9).all(axis=1) & (np.abs(rates) <= 1).all(axis=1)
    return np.where(is_solved[:, None], rates, np.nan)


def expected_values(surfaces: Sequence[Surface], rates: np.ndarray) -> np.ndarray:
    """Return the (sets, estimators) expectations at (sets, 2) rates."""
    return np.stack([surface.expected(rates[:, M_N], rates[:, M_D]) for surface in surfaces], axis=1)


def can_separate_rates(surfaces: Sequence[Surface]) -> bool:
    """Return whether the estimators' curves in the (m_N, m_D) plane cross at a clear angle."""
    if len(surfaces) < 2:
        return False
    directions = _jacobian(surfaces, np.zeros((1, 2)))[0]
    directions = directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-9)
    largest, smallest = np.linalg.svd(np.nan_to_num(directions), compute_uv=False)
    return bool(smallest > _LEAST_SEPARATION * largest)


def _jacobian(surfaces: Sequence[Surface], rates: np.ndarray) -> np.ndarray:
    """Return the derivative of each expectation with respect to each rate, as (sets, estimators, 2)."""
    jacobian = np.empty((len(rates), len(surfaces), 2))
    for column, surface in enumerate(surfaces):
        jacobian[:, column, M_N] = surface.slope(M_N, rates[:, M_N], rates[:, M_D])
        jacobian[:, column, M_D] = surface.slope(M_D, rates[:, M_D], rates[:, M_N])
    return jacobian

"""Looking for distant histories that explain the patterns as well as the best one does."""

import numpy as np

from sitepat.fitting.search import Search
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.resample import Z_95

_BEYOND = 1.3  # the first step, over the reach of the linear interval
_FIRST_WEAK_STEP = 0.05  # in the unit cube, for a coordinate that has no such interval
_STRIDE = 1.5  # each further step, over the one before
_MOST_STRIDES = 8
_ALONG_A_PROFILE = (15, 1e-3)  # the most steps of a refit, and its tolerance
_ROUNDING = 1e-6


def points_within_tolerance(
    search: Search,
    data: SitePatterns,
    point: np.ndarray,
    inverse: np.ndarray,
    sd: np.ndarray,
    is_weak: np.ndarray,
) -> list[np.ndarray]:
    """Points beyond some coordinate's linear interval that do as well, as they would on a ridge that bends.

    `inverse` is J⁺, (coordinates, patterns), and `sd` is each coordinate's standard error. On a parabola,
    holding a coordinate 1.96 of those off raises the divergence by (1.96 sd)² / 2c, where c is its diagonal
    element of J⁺ J⁺'.
    """
    covariance = inverse @ inverse.T
    variance = covariance.diagonal()
    least = search.divergence(data.shares, point)
    with np.errstate(divide="ignore", invalid="ignore"):
        allowed = (Z_95 * sd) ** 2 / (2 * variance)
    found = []
    for held in np.flatnonzero(variance > _ROUNDING).tolist():
        if is_weak[held]:
            step = np.eye(len(point))[held] * _FIRST_WEAK_STEP
        elif sd[held] > 0:
            step = covariance[held] / variance[held] * _BEYOND * Z_95 * sd[held]
        else:
            continue
        limit = least + np.fmax(allowed[held], 1e-3 * least + 1e-12)
        for sign in (-1, 1):
            found += _walk_profile(search, data.shares, point, held, sign * step, limit)
    return found


def _walk_profile(
    search: Search, observed: np.ndarray, point: np.ndarray, held: int, step: np.ndarray, limit: float
) -> list[np.ndarray]:
    """Hold one coordinate ever further off, and refit the others while the divergence stays within `limit`.

    `step` is the first move, of all coordinates. Returns the furthest point that does as well, if there is
    one.
    """
    found: list[np.ndarray] = []
    for _ in range(_MOST_STRIDES):
        start = np.clip(point + step, 0, 1)
        if abs(start[held] - point[held]) < _ROUNDING:  # it is at its bound
            break
        reached = search.minimize(observed, start, *_ALONG_A_PROFILE, held=held)
        if reached.divergence > limit:
            break
        found = [reached.point]
        step = (reached.point - point) * _STRIDE
        point = reached.point
    return found

"""Checking the linearized intervals of a fit without priors against the profile likelihood."""

import numpy as np

from sitepat.fitting.search import Search
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.resample import Z_95

_FIRST_STEP = 1.3  # the first step, as a multiple of the half-width of the linearized interval
_FIRST_WEAK_STEP = 0.05  # in the unit cube, for a weakly identified coordinate
_STEP_GROWTH = 1.5  # each further step is this many times the one before
_MOST_STEPS = 8
_REFIT_SEARCH = (15, 1e-3)  # the most steps and the tolerance of each refit
_ROUNDING = 1e-6


def points_within_tolerance(
    search: Search,
    data: SitePatterns,
    point: np.ndarray,
    inverse: np.ndarray,
    sd: np.ndarray,
    is_weak: np.ndarray,
) -> list[np.ndarray]:
    """Return points outside a coordinate's linearized interval that its profile likelihood still allows.

    Such points exist where the likelihood has a curved ridge. `inverse` is the pseudoinverse J⁺, as
    (coordinates, patterns), and `sd` is each coordinate's standard error. If the divergence were quadratic,
    fixing a coordinate 1.96 sd from its estimate would raise it by (1.96 sd)² / 2c, where c is that
    coordinate's diagonal element of J⁺ J⁺'. That rise is the tolerance.
    """
    covariance = inverse @ inverse.T
    variance = covariance.diagonal()
    least = search.divergence(data.shares, point)
    with np.errstate(divide="ignore", invalid="ignore"):
        tolerance = (Z_95 * sd) ** 2 / (2 * variance)
    found = []
    for fixed in np.flatnonzero(variance > _ROUNDING).tolist():
        if is_weak[fixed]:
            step = np.eye(len(point))[fixed] * _FIRST_WEAK_STEP
        elif sd[fixed] > 0:
            step = covariance[fixed] / variance[fixed] * _FIRST_STEP * Z_95 * sd[fixed]
        else:
            continue
        limit = least + np.fmax(tolerance[fixed], 1e-3 * least + 1e-12)
        for sign in (-1, 1):
            found += _walk_profile(search, data.shares, point, fixed, sign * step, limit)
    return found


def _walk_profile(
    search: Search, observed: np.ndarray, point: np.ndarray, fixed: int, step: np.ndarray, limit: float
) -> list[np.ndarray]:
    """Return the furthest point on one side of a profile whose divergence is within `limit`, or [].

    The coordinate `fixed` is moved further and further from the optimum, and the others are refitted each
    time. `step` is the first move of all coordinates.
    """
    found: list[np.ndarray] = []
    for _ in range(_MOST_STEPS):
        start = np.clip(point + step, 0, 1)
        if abs(start[fixed] - point[fixed]) < _ROUNDING:  # it is at its bound
            break
        reached = search.minimize(observed, start, *_REFIT_SEARCH, fixed=fixed)
        if reached.divergence > limit:
            break
        found = [reached.point]
        step = (reached.point - point) * _STEP_GROWTH
        point = reached.point
    return found

"""Bias correction: solve E[statistic] = estimate for the primary rate, given the ghost rate.

The primary rate is the one that an estimator aims at. The ghost rate is admixture from the other archaic,
which the raw estimator ignores.
"""

from dataclasses import dataclass

import numpy as np

from sitepat.history.surface import DONOR_NAMES, M_D, M_N, Number, Surface, other_axis
from sitepat.stats.estimators import Rate


@dataclass(frozen=True)
class Correction:
    """Arrays of one shape. Values are never clipped: a negative rate is information."""

    value: np.ndarray
    se: np.ndarray
    slope: np.ndarray  # of the corrected rate against the estimate


def primary_axis(rate: Rate | None) -> int:
    """The rate that an estimator aims at. The other is its ghost."""
    return M_N if rate == "m_N" else M_D


def correct(surface: Surface, rate: Rate | None, estimate: float, se: float, ghost: Number) -> Correction:
    """The corrected rate, which is NaN where no proportion gives the estimate.

    Its standard error follows by the delta method: se / |dE/dm|.
    """
    axis = primary_axis(rate)
    solution = surface.solve(axis, estimate, ghost)
    allows_ghost = surface.has_flow[other_axis(axis)] | (np.asarray(ghost) == 0)
    solution = np.where((np.abs(solution) <= 1) & allows_ghost, solution, np.nan)
    slope = 1 / surface.slope(axis, solution, ghost)
    if rate == "m_D_ratio":  # p_D estimates m_D over that of its reference
        solution = solution / surface.reference_m_d
        slope = slope / surface.reference_m_d
    return Correction(solution, se * np.abs(slope), slope)


def why_uncorrected(surface: Surface, rate: Rate | None, estimate: float, ghost: float) -> str:
    """The reason for a NaN from `correct`."""
    axis = primary_axis(rate)
    needed = [axis]
    if ghost:
        needed.append(other_axis(axis))
    for flow in needed:
        if not surface.has_flow[flow]:
            return f"the history has no pulse from a {DONOR_NAMES[flow]} donor into this target: add one"
    if not abs(surface.slope(axis, 0.0, ghost)) > 1e-9:
        return "under this history the statistic does not respond to the rate"
    return f"no admixture proportion gives {estimate:.4g} under this history"

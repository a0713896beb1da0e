"""Bias correction: solve E[statistic] = estimate for the primary rate, given the ghost rate.

The primary rate is the one that an estimator aims at. The ghost rate is admixture from the other archaic,
which the raw estimator ignores.
"""

from dataclasses import dataclass

import numpy as np

from sitepat.history.surface import DONOR_NAMES, M_D, M_N, Number, Surface, other_axis
from sitepat.stats.estimators import Rate

_LEAST_REFERENCE = 1e-4  # a fit that finds no Denisovan ancestry leaves a tiny rate, and not exactly zero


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
        reference = np.where(_has_reference(surface), surface.reference_m_d, np.nan)
        solution = solution / reference
        slope = slope / reference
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
    if rate == "m_D_ratio" and not np.all(_has_reference(surface)):
        return (
            "it is a ratio to the Denisovan ancestry of the role melanesian, and this history gives that none"
        )
    if not abs(surface.slope(axis, 0.0, ghost)) > 1e-9:
        return "under this history the statistic does not respond to the rate"
    return f"no admixture proportion gives {estimate:.4g} under this history"


def _has_reference(surface: Surface) -> np.ndarray:
    return np.asarray(surface.reference_m_d) >= _LEAST_REFERENCE

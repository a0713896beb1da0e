"""Bias correction: solve E[statistic] = estimate for the primary rate, given the ghost rate.

The primary rate is the one that an estimator is meant to estimate. The ghost rate is the admixture from the
other archaic, which the raw estimator ignores.
"""

from dataclasses import dataclass

import numpy as np

from sitepat.history.surface import DONOR_NAMES, M_D, M_N, Number, Surface, other_axis
from sitepat.stats.estimators import Rate

# A smaller m_D counts as none. A fit that finds no Denisovan ancestry gives a tiny rate, not exactly zero.
_LEAST_REFERENCE = 1e-4


@dataclass(frozen=True)
class Correction:
    """A corrected rate with its standard error, as arrays of one shape.

    Values are not clipped at zero, because a negative rate is evidence against the history or the data.
    """

    value: np.ndarray
    se: np.ndarray
    slope: np.ndarray  # the derivative of the corrected rate with respect to the estimate


def primary_axis(rate: Rate | None) -> int:
    """Return M_N or M_D: the rate that an estimator is meant to estimate."""
    return M_N if rate == "m_N" else M_D


def correct(surface: Surface, rate: Rate | None, estimate: float, se: float, ghost: Number) -> Correction:
    """Return the corrected rate. It is NaN if no rate between -1 and 1 has the estimate as its expectation.

    Its standard error follows by the delta method: se / |dE/dm|.
    """
    axis = primary_axis(rate)
    solution = surface.solve(axis, estimate, ghost)
    allows_ghost = surface.has_flow[other_axis(axis)] | (np.asarray(ghost) == 0)
    solution = np.where((np.abs(solution) <= 1) & allows_ghost, solution, np.nan)
    slope = 1 / surface.slope(axis, solution, ghost)
    if rate == "m_D_ratio":  # p_D estimates the target's m_D divided by that of the role melanesian
        reference = np.where(_has_reference(surface), surface.reference_m_d, np.nan)
        solution = solution / reference
        slope = slope / reference
    return Correction(solution, se * np.abs(slope), slope)


def why_uncorrected(surface: Surface, rate: Rate | None, estimate: float, ghost: float) -> str:
    """Return the reason why `correct` gave NaN, for the `note` column."""
    axis = primary_axis(rate)
    needed = [axis]
    if ghost:
        needed.append(other_axis(axis))
    for flow in needed:
        if not surface.has_flow[flow]:
            return f"the history has no pulse from a {DONOR_NAMES[flow]} donor into this target: add one"
    if rate == "m_D_ratio" and not np.all(_has_reference(surface)):
        return (
            "p_D is a ratio to the Denisovan ancestry of the role melanesian, which has none under this "
            "history"
        )
    if not abs(surface.slope(axis, 0.0, ghost)) > 1e-9:
        return "under this history the statistic does not respond to the rate"
    return f"no admixture proportion gives {estimate:.4g} under this history"


def _has_reference(surface: Surface) -> np.ndarray:
    """Return whether the population in the role melanesian has Denisovan ancestry for p_D to divide by."""
    return np.asarray(surface.reference_m_d) >= _LEAST_REFERENCE

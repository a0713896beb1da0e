"""An estimate with its 95% interval and the two components of its standard error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sitepat.history.interface import History
from sitepat.stats.resample import Z_95, Resampled

_RATE_STEP = 1e-4  # the finite-difference step


@dataclass(frozen=True)
class Measurement:
    """An estimate, its 95% interval, and its standard errors from sampling and from the history."""

    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    se_sampling: float = math.nan
    se_history: float = math.nan  # NaN under a history that is taken as known

    @classmethod
    def of(cls, sampled: Resampled, se_history: float) -> "Measurement":
        """Add the history's uncertainty to each side of a sampling interval, in quadrature."""
        low, high = sampled.interval
        below = math.hypot(sampled.value - low, Z_95 * se_history)
        above = math.hypot(high - sampled.value, Z_95 * se_history)
        return cls(sampled.value, sampled.value - below, sampled.value + above, sampled.se, se_history)

    @property
    def se(self) -> float:
        if math.isnan(self.se_history):
            return self.se_sampling
        return math.hypot(self.se_sampling, self.se_history)

    def as_ancestry(self, history: History, target: str, axis: int, rates: Sequence[float]) -> "Measurement":
        """Convert this rate of one flow into the target's whole ancestry from the donor, less the African's.

        Other flows may add to the rate or dilute it. `rates` is (m_N, m_D). The interval and the standard
        errors follow by the delta method.
        """
        at_estimate = list(rates)
        at_estimate[axis] = self.estimate
        nearby = list(rates)
        nearby[axis] = self.estimate + _RATE_STEP
        value = history.ancestry(target, axis, at_estimate)
        slope = (history.ancestry(target, axis, nearby) - value) / _RATE_STEP
        low, high = sorted(value + slope * (end - self.estimate) for end in (self.low, self.high))
        return Measurement(value, low, high, abs(slope) * self.se_sampling, abs(slope) * self.se_history)

    def with_sides_scaled(self, below: float, above: float) -> "Measurement":
        """Return a copy with the lower and the upper side of the interval multiplied by these factors."""
        low = self.estimate - below * (self.estimate - self.low)
        high = self.estimate + above * (self.high - self.estimate)
        return replace(self, low=low, high=high)

    def exponentiated(self) -> "Measurement":
        """Convert a measurement of log(x) into one of x."""
        low, value, high = np.exp(np.minimum([self.low, self.estimate, self.high], 700)).tolist()
        return Measurement(value, low, high, value * self.se_sampling, value * self.se_history)

    def as_proportion(self) -> "Measurement":
        """Return a copy that is restricted to the range from 0 to 1.

        A negative estimate becomes zero, and the upper end of its interval rises by the same amount.
        """
        shortfall = max(-self.estimate, 0.0)
        return replace(
            self,
            estimate=min(self.estimate + shortfall, 1.0),
            low=max(self.low, 0.0),
            high=min(self.high + shortfall, 1.0),
        )

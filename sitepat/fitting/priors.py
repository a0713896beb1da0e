"""The prior distributions of the parameters.

Every prior is a normal distribution on a transformed scale, and is stated by the ends of its central 95%
interval. The *z-score* of a value is its distance from the prior's centre, in standard deviations on that
scale. A fit works with z-scores, whose prior is standard normal.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from sitepat.errors import SitepatError
from sitepat.history.surface import Number
from sitepat.stats.resample import Z_95

PriorInterval = tuple[float, float]

_NEARLY_ZERO = 1e-5  # the signed logarithm is linear below this size
_LARGEST_EXPONENT = 50  # keeps a very long trial step from overflowing


class Scale(Enum):
    LINEAR = "linear"
    LOG = "log"  # for times, sizes and rates of migration
    LOGIT = "logit"  # for proportions
    SIGNED_LOG = "signed log"  # arcsinh: for a value of either sign that is usually tiny but can be large


@dataclass(frozen=True)
class Prior:
    """A normal distribution on `scale`, whose central 95% runs from `low` to `high`."""

    low: float
    high: float
    scale: Scale

    @classmethod
    def around(cls, centre: float, factor: float, scale: Scale) -> "Prior":
        """Return the prior from centre / factor to centre × factor. For a proportion, the odds are scaled."""
        middle = _to_scale(centre, scale)
        reach = math.log(factor)
        return cls(
            float(_from_scale(middle - reach, scale)), float(_from_scale(middle + reach, scale)), scale
        )

    def value(self, z_score: Number) -> np.ndarray:
        """Return the value that has this z-score."""
        centre, sd = self._centre_and_sd
        return _from_scale(centre + sd * z_score, self.scale)

    def z_score(self, value: Number) -> np.ndarray:
        """Return the z-score of a value. It is NaN for a value outside the domain of the scale."""
        centre, sd = self._centre_and_sd
        return (_to_scale(value, self.scale) - centre) / sd

    @cached_property
    def _centre_and_sd(self) -> tuple[float, float]:
        low, high = _to_scale(np.array([self.low, self.high]), self.scale)
        return (low + high) / 2, (high - low) / (2 * Z_95)


def scale_of(kind: str) -> Scale:
    """Return the scale for a kind of parameter: time, size, rate or proportion."""
    if kind == "proportion":
        return Scale.LOGIT
    return Scale.LOG


def parse_priors(stated: Any) -> dict[str, PriorInterval]:
    """Return the ends of each prior, from a mapping such as {A.size: [1000, 9000]}."""
    example = "as in {donor.start_time: [3000, 20000]}"
    if not isinstance(stated, Mapping):
        raise SitepatError(f"give each parameter's name and the two ends of its central 95%, {example}.")
    priors = {}
    for name, ends in stated.items():
        try:
            if not isinstance(ends, list | tuple):
                raise TypeError
            low, high = (float(end) for end in ends)
        except (TypeError, ValueError):
            raise SitepatError(
                f"the prior of {name} is not two numbers. Give the ends of its central 95%, {example}."
            ) from None
        priors[str(name)] = (low, high)
    return priors


def require_valid(name: str, ends: PriorInterval, kind: str) -> None:
    """Raise SitepatError unless these ends make a prior for a parameter of this kind."""
    low, high = ends
    stated = f"the prior of {name} is [{low:g}, {high:g}]"
    if not (math.isfinite(low) and math.isfinite(high)):
        raise SitepatError(f"{stated}. Give two finite numbers above zero, the lower first.")
    if low > high:
        raise SitepatError(f"{stated}, which is reversed. Give the lower end first: [{high:g}, {low:g}].")
    if low <= 0:
        raise SitepatError(
            f"{stated}. A prior is on a log scale, so give two numbers above zero, the lower first. To allow "
            "a value near zero, make the lower end a hundred times smaller than the upper."
        )
    if low == high:
        raise SitepatError(
            f"{stated}, which has zero width. Give two different numbers above zero, the lower first. To "
            "fix a parameter, set it under model.parameters and give it no prior."
        )
    if kind in ("proportion", "rate") and high >= 1:
        raise SitepatError(f"{stated}, but it is a {kind}. Give two numbers between 0 and 1, not per cent.")


def _to_scale(value: Number, scale: Scale) -> np.ndarray:
    value = np.asarray(value, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        if scale == Scale.LOG:
            return np.log(value)
        if scale == Scale.LOGIT:
            return np.log(value / (1 - value))
    if scale == Scale.SIGNED_LOG:
        return np.arcsinh(value / _NEARLY_ZERO)
    return value


def _from_scale(position: Number, scale: Scale) -> np.ndarray:
    if scale == Scale.LINEAR:
        return np.asarray(position)
    position = np.minimum(np.maximum(position, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    if scale == Scale.LOG:
        return np.exp(position)
    if scale == Scale.LOGIT:
        return 1 / (1 + np.exp(-position))
    return _NEARLY_ZERO * np.sinh(position)

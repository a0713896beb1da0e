"""Intervals that include the user's ranges for uncertain parameters of the history."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sitepat.errors import SitepatError, errors_about
from sitepat.history.interface import History, surface_of_each
from sitepat.history.surface import Surface
from sitepat.stats.resample import Z_95, Resampled
from sitepat.stats.roles import Case

N_DRAWS = 200

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class HistoryInterval:
    """A result over the alternative histories."""

    low: float = math.nan  # of the 95% interval that includes both the history's uncertainty and sampling
    high: float = math.nan
    most_important: str | None = None  # the parameter whose uncertainty moves the result most


class AlternativeHistories(ABC):
    """Histories that stand for what is uncertain in the usual one."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def surface(self, case: Case, baseline: Surface) -> Surface:
        """One surface for all the histories; NaN for one that has no expectation."""

    @abstractmethod
    def spread(self, rate: Resampled, values: np.ndarray, se: np.ndarray | float) -> HistoryInterval:
        """From a rate under the usual history, and its value and standard error under each of these."""


def require_ordered(ranges: Ranges) -> None:
    """Raise SitepatError if the ends of a range are the wrong way round."""
    for name, (low, high) in ranges.items():
        if low > high:
            raise SitepatError(f"model.ranges: {name} is [{low:g}, {high:g}]. Give the lower end first.")


class HistoriesInRanges(AlternativeHistories):
    """Histories within the ranges: each parameter alone at its two ends, and then all drawn uniformly."""

    def __init__(self, history: History, ranges: Ranges) -> None:
        self.names = list(ranges)
        self.histories = []
        require_ordered(ranges)
        with errors_about("model.ranges"):
            for name, (low, high) in ranges.items():
                self.histories += [history.changed({name: low}), history.changed({name: high})]
            self.histories += _draw_histories(history, ranges)

    def __len__(self) -> int:
        return len(self.histories)

    def surface(self, case: Case, baseline: Surface) -> Surface:
        return surface_of_each(self.histories, case, baseline)

    def spread(self, rate: Resampled, values: np.ndarray, se: np.ndarray | float) -> HistoryInterval:
        """Without standard errors, only the ranges count."""
        n_ends = 2 * len(self.names)
        swings = np.abs(values[1:n_ends:2] - values[:n_ends:2])
        swings[np.isnan(swings)] = np.inf
        most_important = None
        if swings.max() >= 1e-12:
            most_important = self.names[int(swings.argmax())]
        centres = values[n_ends:]
        if np.isnan(centres).any():
            return HistoryInterval(most_important=most_important)
        standard_errors = np.broadcast_to(np.nan_to_num(se), values.shape)[n_ends:]
        by_end = np.outer(rate.margins, standard_errors) / Z_95  # each end as far as sampling alone takes it
        return HistoryInterval(*_mixture_interval(centres, by_end), most_important)


def _draw_histories(history: History, ranges: Ranges) -> list[History]:
    """A Latin hypercube. Overlapping ranges can put events out of order, and such draws are dropped."""
    random = np.random.default_rng(0)  # scipy.stats has such a sampler, but takes half a second to import
    strata = (np.arange(N_DRAWS) + 0.5) / N_DRAWS
    columns = [low + (high - low) * random.permutation(strata) for low, high in ranges.values()]
    drawn = []
    reason = ""
    for values in zip(*columns, strict=True):
        try:
            drawn.append(history.changed(dict(zip(ranges, values, strict=True))))
        except SitepatError as error:
            reason = error.args[0]
    if len(drawn) < N_DRAWS // 4:
        raise SitepatError(f"most values within the ranges make no history, so change them. One: {reason}")
    return drawn


def _mixture_interval(centres: np.ndarray, standard_errors: np.ndarray) -> tuple[float, float]:
    """The central 95% of an even mixture of normal distributions, by bisection.

    `centres` is (histories,), and `standard_errors` is (2 ends, histories).
    """
    from scipy.special import ndtr

    standard_errors = np.maximum(standard_errors, 1e-15)
    below = np.full(2, (centres - 4 * standard_errors).min())
    above = np.full(2, (centres + 4 * standard_errors).max())
    for _ in range(40):
        middle = (below + above) / 2
        is_too_low = ndtr((middle[:, None] - centres) / standard_errors).mean(axis=1) < [0.025, 0.975]
        below = np.where(is_too_low, middle, below)
        above = np.where(is_too_low, above, middle)
    return float(below[0]), float(below[1])

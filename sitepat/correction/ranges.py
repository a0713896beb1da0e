"""Intervals that allow for the uncertainty of the history, as stated under `model.ranges`."""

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
    """The 95% interval of a rate, from sampling and from the uncertainty of the history together."""

    low: float = math.nan
    high: float = math.nan
    most_important: str | None = None  # the parameter whose uncertainty moves the result most


class AlternativeHistories(ABC):
    """A set of histories around a baseline history, which together represent its uncertainty."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def surface(self, case: Case, baseline: Surface) -> Surface:
        """Return the stacked surfaces of all the histories, with NaN where a history has no expectation."""

    @abstractmethod
    def interval(self, rate: Resampled, values: np.ndarray, se: np.ndarray | float) -> HistoryInterval:
        """Return the interval of a rate that allows for the uncertainty of the history.

        `rate` is the result under the baseline history. `values` and `se` are the (histories,) rate and its
        standard error under the alternatives.
        """


def require_ordered(ranges: Ranges) -> None:
    """Raise SitepatError if the ends of a range are the wrong way round."""
    for name, (low, high) in ranges.items():
        if low > high:
            raise SitepatError(f"model.ranges: {name} is [{low:g}, {high:g}]. Give the lower end first.")


class HistoriesInRanges(AlternativeHistories):
    """Histories whose parameters lie within the user's ranges.

    The first ones set each parameter in turn to the two ends of its range, which shows the parameter that
    matters most. The rest draw all the parameters uniformly, and give the interval.
    """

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

    def interval(self, rate: Resampled, values: np.ndarray, se: np.ndarray | float) -> HistoryInterval:
        """Return the central 95% of the sampling distributions under the drawn histories, mixed equally."""
        n_ends = 2 * len(self.names)
        effects = np.abs(values[1:n_ends:2] - values[:n_ends:2])
        effects[np.isnan(effects)] = np.inf
        most_important = None
        if effects.max() >= 1e-12:
            most_important = self.names[int(effects.argmax())]
        centres = values[n_ends:]
        if np.isnan(centres).any():
            return HistoryInterval(most_important=most_important)
        standard_errors = np.broadcast_to(np.nan_to_num(se), values.shape)[n_ends:]
        # Each end gets its own scale, to keep the t quantile and the skew of the sampling interval.
        by_end = np.outer(rate.margins, standard_errors) / Z_95
        return HistoryInterval(*_mixture_interval(centres, by_end), most_important)


def _draw_histories(history: History, ranges: Ranges) -> list[History]:
    """Return histories drawn by Latin hypercube sampling from the ranges.

    Overlapping ranges can put events out of order. Such draws are dropped.
    """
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
        raise SitepatError(
            "most values within the ranges make no history that is valid. Narrow the ranges so that events "
            f"keep their order. For example: {reason}"
        )
    return drawn


def _mixture_interval(centres: np.ndarray, standard_errors: np.ndarray) -> tuple[float, float]:
    """Return the central 95% of an equal mixture of normal distributions, by bisection.

    `centres` is (histories,). `standard_errors` is (2, histories), for the lower and the upper end.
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

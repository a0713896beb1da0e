"""A mapping from the unit cube to the free parameters, such that every point is a valid history.

A size runs between its bounds on a log scale, and a proportion or a migration rate on a linear scale. A time
runs from the oldest fixed event that must be younger than it, to the youngest event that must be older. That
older event may be free too, so times are computed from the oldest to the youngest. In the same way, each
source of a pulse gets a part of what the earlier sources leave.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from sitepat.errors import SitepatError
from sitepat.fitting.free_parameters import FreeParameter
from sitepat.history.graph.history import GraphHistory
from sitepat.history.graph.parameters import Values
from sitepat.phrases import listed

_LEAST_GAP = 1e-7  # between two events that must keep their order, relative to the oldest event
_TINY = 1e-300


class Coordinates:
    """The free parameters, in the order in which they are computed, and the constraints among them."""

    def __init__(self, history: GraphHistory, free: Sequence[FreeParameter]) -> None:
        self._fixed = dict(history.parameters)
        times = [value for name, value in self._fixed.items() if history.naming.kind(name) == "time"]
        self._gap = _LEAST_GAP * max(times, default=1)
        group_of = {name: parameter.name for parameter in free for name in parameter.members}
        by_name = {parameter.name: parameter for parameter in free}

        self._older: dict[str, list[str]] = {name: [] for name in by_name}
        self._younger: dict[str, list[str]] = {name: [] for name in by_name}
        for older, younger in history.ordered_times():
            if younger in group_of:
                self._older[group_of[younger]].append(group_of.get(older, older))
            if older in group_of:
                self._younger[group_of[older]].append(group_of.get(younger, younger))
        self._other_sources: dict[str, list[str]] = {name: [] for name in by_name}
        for sources in history.sources_of_pulses():
            for name in sources:
                if name in group_of:
                    self._other_sources[group_of[name]] += [other for other in sources if other != name]

        self.free = [by_name[name] for name in _oldest_first(self._older) if name in by_name]
        self._raise_lower_bounds()
        self._require_room()

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """Return the (batch,) values of the free parameters at (batch, free) points, by name."""
        values: dict[str, np.ndarray] = {}
        for parameter, position in zip(self.free, points.T, strict=True):
            low = parameter.low
            high = self._upper_bound(parameter, values)
            if parameter.kind == "size":
                value = low * (high / low) ** position
            else:
                value = low + (high - low) * position
            for name, factor in parameter.members.items():
                values[name] = factor * value
        return values

    def values_at(self, point: np.ndarray) -> dict[str, float]:
        """Return the values of the free parameters at one point, by name."""
        return {name: float(column[0]) for name, column in self.values(point[None]).items()}

    def within_bounds(self, wanted: Values, softness: Mapping[str, float]) -> dict[str, np.ndarray]:
        """Return the (batch,) values nearest to `wanted` that make a valid history, by name.

        Values are clipped smoothly, so that their derivatives are continuous. `softness` is the relative
        distance from a bound at which the clipping sets in. A parameter that has no softness is not clipped.
        """
        values: dict[str, np.ndarray] = {}
        for parameter in self.free:
            value = wanted[parameter.name]
            if parameter.name in softness:
                high = self._upper_bound(parameter, values)
                value = _clip_smoothly(value, parameter.low, high, softness[parameter.name])
            for name, factor in parameter.members.items():
                values[name] = factor * value
        return values

    def start(self) -> np.ndarray:
        """Return the point of the starting history, or the nearest point within the bounds."""
        point = np.zeros(len(self.free))
        for index, parameter in enumerate(self.free):
            earlier = self.values(point[None])
            for later in self.free[index:]:
                for name in later.members:
                    del earlier[name]
            low = parameter.low
            high = float(np.min(self._upper_bound(parameter, earlier)))
            if parameter.kind == "size":
                position = np.log(parameter.start / low) / np.log(high / low)
            else:
                position = (parameter.start - low) / max(high - low, 1e-300)
            point[index] = np.clip(position, 0, 1)
        return point

    def _upper_bound(self, parameter: FreeParameter, earlier: Mapping[str, np.ndarray]) -> np.ndarray | float:
        """Return a parameter's upper bound, given the values of the free parameters that come earlier."""
        high: np.ndarray | float = parameter.high
        for name in self._older[parameter.name]:
            high = np.minimum(high, earlier.get(name, self._fixed[name]) - self._gap)
        remaining: np.ndarray | float = 1 - 1e-9
        n_sharing = 1
        for name in self._other_sources[parameter.name]:
            if name in parameter.members:
                n_sharing += 1
            elif name in earlier:
                remaining = remaining - earlier[name]
            else:
                remaining = remaining - self._least(name)
        if parameter.kind == "proportion":
            high = np.minimum(high, remaining / n_sharing)
        return high

    def _least(self, name: str) -> float:
        """Return a parameter's lower bound if it is free, and otherwise its value."""
        for parameter in self.free:
            if name in parameter.members:
                return parameter.low
        return self._fixed[name]

    def _raise_lower_bounds(self) -> None:
        """Raise the lower bound of each time, so that it leaves room for all younger events."""
        for index in reversed(range(len(self.free))):
            parameter = self.free[index]
            if parameter.kind == "time":
                floors = [self._least(name) + self._gap for name in self._younger[parameter.name]]
                self.free[index] = replace(parameter, low=max([parameter.low, self._gap, *floors]))

    def _require_room(self) -> None:
        lowest = self.values(np.zeros((1, len(self.free))))
        highest = self.values(np.ones((1, len(self.free))))
        for parameter in self.free:
            if highest[parameter.name] < lowest[parameter.name]:
                raise SitepatError(
                    f"no value of {listed(list(parameter.members))} is both within its bounds and in order "
                    "with the history's other events. Widen model.ranges, or free the events next to it too."
                )


def _clip_smoothly(value: np.ndarray, low: float, high: np.ndarray | float, softness: float) -> np.ndarray:
    """Return a smooth version of np.clip(value, low, high).

    The lower bound is applied as (value^k + low^k)^(1/k) with k = 1 / softness, and the upper bound in the
    same way with -k.
    """
    log_value = np.log(np.maximum(value, _TINY)) / softness
    log_low = np.log(np.maximum(low, _TINY)) / softness
    log_high = np.log(np.maximum(high, _TINY)) / softness
    raised = np.logaddexp(log_value, log_low)
    lowered = -np.logaddexp(-raised, -log_high)
    return np.clip(np.exp(lowered * softness), low, high)


def _oldest_first(older: Mapping[str, Sequence[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(older).static_order())
    except CycleError as error:
        raise SitepatError(
            f"the times that are tied to {error.args[1][0]} cannot be equal, since one must be older than "
            "another. List them apart, not in one inner list."
        ) from None

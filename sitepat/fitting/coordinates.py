"""The free parameters as a point of the unit cube, every point of which is a valid history.

A size runs between its bounds on a log scale, and a rate on a linear one. A time runs from the oldest fixed
event that must be younger, to the youngest event that must be older. That one may be free too, so times are
worked out from the oldest on. Likewise, a source of a pulse gets a part of what the sources before it leave.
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
    def __init__(self, history: GraphHistory, free: Sequence[FreeParameter]) -> None:
        self._fixed = dict(history.parameters)
        times = [value for name, value in self._fixed.items() if history.naming.kind(name) == "time"]
        self._gap = _LEAST_GAP * max(times, default=1)
        leader = {name: parameter.name for parameter in free for name in parameter.members}
        by_name = {parameter.name: parameter for parameter in free}

        self._older: dict[str, list[str]] = {name: [] for name in by_name}
        self._younger: dict[str, list[str]] = {name: [] for name in by_name}
        for older, younger in history.ordered_times():
            if younger in leader:
                self._older[leader[younger]].append(leader.get(older, older))
            if older in leader:
                self._younger[leader[older]].append(leader.get(younger, younger))
        self._other_sources: dict[str, list[str]] = {name: [] for name in by_name}
        for sources in history.sources_of_pulses():
            for name in filter(leader.__contains__, sources):
                self._other_sources[leader[name]] += [other for other in sources if other != name]

        self.free = [by_name[name] for name in _oldest_first(self._older) if name in by_name]
        self._raise_lower_bounds()
        self._require_room()

    def values(self, points: np.ndarray) -> dict[str, np.ndarray]:
        """By name, the (batch,) values of the free parameters at (batch, free) points."""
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
        """The same for one point."""
        return {name: float(column[0]) for name, column in self.values(point[None]).items()}

    def within_bounds(self, wanted: Values, softness: Mapping[str, float]) -> dict[str, np.ndarray]:
        """Return the (batch,) values nearest to those `wanted` that make a valid history, by name.

        A value bends away from a bound, so that its derivative has no jump. `softness` is the relative
        distance over which it does. A parameter without any is left unbounded.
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
        """The point of the starting history, or the nearest one within the bounds."""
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
        """`earlier` has the values of the free parameters that come before this one."""
        high: np.ndarray | float = parameter.high
        for name in self._older[parameter.name]:
            high = np.minimum(high, earlier.get(name, self._fixed[name]) - self._gap)
        left: np.ndarray | float = 1 - 1e-9
        n_sharing = 1
        for name in self._other_sources[parameter.name]:
            if name in parameter.members:
                n_sharing += 1
            elif name in earlier:
                left = left - earlier[name]
            else:
                left = left - self._least(name)
        if parameter.kind == "proportion":
            high = np.minimum(high, left / n_sharing)
        return high

    def _least(self, name: str) -> float:
        for parameter in self.free:
            if name in parameter.members:
                return parameter.low
        return self._fixed[name]

    def _raise_lower_bounds(self) -> None:
        """A time must leave room for all that are younger."""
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
    """Return the power mean (value^k + low^k)^(1/k) with k = 1 / softness; then that with `high` and -k."""
    log_value, log_low, log_high = (np.log(np.maximum(each, _TINY)) / softness for each in (value, low, high))
    raised = np.logaddexp(log_value, log_low)
    lowered = -np.logaddexp(-raised, -log_high)
    return np.clip(np.exp(lowered * softness), low, high)


def _oldest_first(older: Mapping[str, Sequence[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(older).static_order())
    except CycleError as error:
        raise SitepatError(
            f"the times that move with {error.args[1][0]} cannot be equal, since one must be older than "
            "another. List them apart."
        ) from None

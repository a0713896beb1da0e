"""Exact mean coalescence times of pairs of lineages under a Demes graph.

R[i, j] is the mean remaining time to coalescence of two lineages that are now in demes i and j. It is solved
for in the oldest epoch, and then propagated to the present for all pairs at once. Between a deme's end time
and the present, its lineage neither moves nor coalesces. That is how ancient samples are modelled.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import demes
import numpy as np

from sitepat.history.graph.flows import EventOrder, PulseFlow
from sitepat.history.graph.waiting_times import (
    Move,
    SizeChange,
    TimeSlice,
    equilibrium,
    propagate_waiting_times,
)

_Flowing = tuple[demes.AsymmetricMigration, float]  # a migration, and its rate


class _Step(NamedTuple):
    end_time: float
    demes: np.ndarray  # the indices of the demes that have started
    time_slice: TimeSlice


class Coalescent:
    """A Demes graph, cut at its events into time slices from the oldest to the present."""

    def __init__(self, graph: demes.Graph, migration_rates: Mapping[int, float] | None = None) -> None:
        """`migration_rates` replace the graph's rates, by the index of the migration."""
        self.graph = graph
        self.index = {deme.name: number for number, deme in enumerate(graph.demes)}
        times = _event_times(graph)
        flowing = _migrations_by_time_slice(graph, migration_rates or {}, times)
        self._steps = [
            self._step(older, younger, own)
            for (older, younger), own in zip(pairwise(times), flowing, strict=True)
        ]
        self._events_at = _events_by_time(graph)
        self._oldest = equilibrium(self._steps[0].time_slice)

    def mean_times(self, proportions: Mapping[PulseFlow, np.ndarray] | None = None) -> np.ndarray:
        """Return the (batch, demes, demes) mean coalescence times, in generations before the present.

        `proportions` has (batch,) values that replace the proportions of some pulses.
        """
        proportions = proportions or {}
        batch = max((len(values) for values in proportions.values()), default=1)
        waiting = np.zeros((batch, len(self.index), len(self.index)))
        for step in self._steps:
            among = (slice(None), step.demes[:, None], step.demes)
            if math.isinf(step.time_slice.generations):
                waiting[among] = self._oldest
            else:
                waiting[among] = propagate_waiting_times(waiting[among], step.time_slice)
            for dest, shares in self._mixtures(step.end_time, proportions):
                self._mix(waiting, dest, shares)
        return waiting

    def _mixtures(
        self, time: float, proportions: Mapping[PulseFlow, Any]
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield each deme that starts or receives a pulse at this time, with the shares of its sources."""
        for event in self._events_at.get(time, ()):
            if isinstance(event, demes.Deme):
                yield event.name, dict(zip(event.ancestors, event.proportions, strict=True))
                continue
            pulse = self.graph.pulses[event]
            shares = {}
            for position, source in enumerate(pulse.sources):
                shares[source] = proportions.get(PulseFlow(event, position), pulse.proportions[position])
            shares[pulse.dest] = 1 - sum(shares.values())
            yield pulse.dest, shares

    def _mix(self, waiting: np.ndarray, dest: str, shares: Mapping[str, float | np.ndarray]) -> None:
        """Update `waiting` in place, as each lineage in `dest` independently picks a source by `shares`."""
        for by_one_lineage in (waiting, waiting.transpose(0, 2, 1)):
            mixed = np.zeros(waiting.shape[:2])
            for source, share in shares.items():
                mixed += np.reshape(share, (-1, 1)) * by_one_lineage[:, self.index[source]]
            by_one_lineage[:, self.index[dest]] = mixed

    def _step(self, older: float, younger: float, flowing: list[_Flowing]) -> _Step:
        started = [deme for deme in self.graph.demes if deme.start_time >= older]
        position = {deme.name: number for number, deme in enumerate(started)}
        moves = [
            Move(position[migration.dest], position[migration.source], rate) for migration, rate in flowing
        ]
        generations = (older - younger) / (self.graph.generation_time or 1)
        sizes = tuple(_size_change(deme, older, younger) for deme in started)
        numbers = np.array([self.index[name] for name in position])
        return _Step(younger, numbers, TimeSlice(generations, sizes, tuple(moves)))


def _event_times(graph: demes.Graph) -> list[float]:
    """Return the distinct times of all events, from infinity down to 0."""
    times = {0.0, *(pulse.time for pulse in graph.pulses)}
    for deme in graph.demes:
        times.add(deme.start_time)
        times.update(epoch.end_time for epoch in deme.epochs)
    for migration in graph.migrations:
        times.update([migration.start_time, migration.end_time])
    return sorted(times, reverse=True)


def _migrations_by_time_slice(
    graph: demes.Graph, rates: Mapping[int, float], times: list[float]
) -> list[list[_Flowing]]:
    """Return the active migrations between each two consecutive `times`. `rates` replace the graph's."""
    position_of_time = {time: position for position, time in enumerate(times)}
    flowing: list[list[_Flowing]] = [[] for _ in times[1:]]
    for number, migration in enumerate(graph.migrations):
        if rate := rates.get(number, migration.rate):
            for time_slice in range(
                position_of_time[migration.start_time], position_of_time[migration.end_time]
            ):
                flowing[time_slice].append((migration, rate))
    return flowing


def _events_by_time(graph: demes.Graph) -> dict[float, list[demes.Deme | int]]:
    """Return the demes that start and the indices of the pulses at each time, in forward order."""
    events: list[tuple[EventOrder, demes.Deme | int]] = [
        (EventOrder.of_start(deme), deme) for deme in graph.demes
    ]
    events += [(EventOrder.of_pulse(graph, number), number) for number in range(len(graph.pulses))]
    events_at = defaultdict(list)
    for moment, event in sorted(events, key=lambda pair: pair[0], reverse=True):
        events_at[moment.time].append(event)
    return events_at


def _size_change(deme: demes.Deme, older: float, younger: float) -> SizeChange:
    position = bisect_left(deme.epochs, -younger, key=lambda epoch: -epoch.end_time)
    if position == len(deme.epochs):
        return SizeChange(math.inf, math.inf)
    epoch = deme.epochs[position]
    whole = SizeChange(epoch.start_size, epoch.end_size, epoch.size_function == "linear")
    at_older = whole.at((epoch.start_time - older) / epoch.time_span)
    at_younger = whole.at((epoch.start_time - younger) / epoch.time_span)
    return SizeChange(at_older, at_younger, whole.is_linear)

"""A Demes graph as a sequence of steps that lineages pass through, from the present back in time.

The steps hold the names of parameters, not their values. They can therefore be reused for every history in
which the events of each deme come in the same order.
"""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

import demes
import numpy as np

from sitepat.history.graph.parameters import FOREVER, GraphParameters, Values


class Epoch(NamedTuple):
    """The names of the parameters of one epoch of a deme."""

    start_time: str
    end_time: str
    start_size: str
    end_size: str
    is_linear: bool


class Migration(NamedTuple):
    """Lineages move back from the deme `origin` to the deme `destination`."""

    origin: int
    destination: int
    rate: str


class Period(NamedTuple):
    """A span of time without events, in one deme or in several that are linked by migration."""

    demes: tuple[int, ...]
    younger: str
    older: str
    epochs: tuple[Epoch, ...]  # of each of the demes
    migrations: tuple[Migration, ...]


class Transfer(NamedTuple):
    """An instant at which each lineage in the first deme may move back into the second.

    It moves with probability share / (1 - Σ taken). A share is a number, or the name of a parameter.
    """

    demes: tuple[int, int]
    share: str | float
    taken: tuple[str | float, ...]  # the shares of the earlier sources of the same event

    def probability(self, values: Values) -> np.ndarray:
        """Return the (batch,) probability that a lineage moves, from (batch,) parameter values."""
        ones = np.ones(len(values[FOREVER]))
        shares = []
        for share in (self.share, *self.taken):
            shares.append(values[share] if isinstance(share, str) else share * ones)
        return shares[0] / np.maximum(1 - sum(shares[1:]), 1e-300)


Step = Period | Transfer


class _Kind(IntEnum):
    """The kinds of event, in the order in which a lineage meets simultaneous ones. See `EventOrder`."""

    MIGRATION_STOPS = 0
    EPOCH = 1
    PULSE_AT_START = 2  # into a deme that starts at this time
    DEME_STARTS = 3
    PULSE = 4
    MIGRATION_BEGINS = 5


class _Event(NamedTuple):
    time: str
    kind: _Kind
    demes: tuple[int, ...]
    epoch: Epoch | None = None
    migration: Migration | None = None
    transfers: tuple[Transfer, ...] = ()


class Timeline:
    """The events of a Demes graph, by the names of their times."""

    def __init__(self, graph: demes.Graph, parameters: GraphParameters) -> None:
        self.index = {deme.name: number for number, deme in enumerate(graph.demes)}
        self._name_at = parameters.name_at
        self._start_times = [self._name_at("demes", number, "start_time") for number in self.index.values()]
        events = [*self._deme_events(graph), *self._pulse_events(graph), *self._migration_events(graph)]
        self._events = events[::-1]  # Demes lists the events of one time from the oldest on

    def steps(self, times: Mapping[str, float]) -> list[Step]:
        """Return the steps from the present back. A deme's period ends only at an event that involves it."""
        steps: list[Step] = []
        epochs: dict[int, Epoch] = {}  # of the demes that exist
        since: dict[int, str] = {}  # the time of each deme's last event
        migrations: list[Migration] = []

        def end_period(deme: int, time: str) -> None:
            if deme not in epochs or since[deme] == time:
                return
            linked = _linked_demes(deme, migrations)
            own_epochs = tuple(epochs[member] for member in linked)
            own_migrations = tuple(sorted(each for each in migrations if each.origin in linked))
            steps.append(Period(linked, since[deme], time, own_epochs, own_migrations))
            since.update(dict.fromkeys(linked, time))

        def sort_key(event: _Event) -> tuple[float, _Kind]:
            time = times[event.time]
            if event.kind == _Kind.PULSE and time == times[self._start_times[event.demes[0]]]:
                return time, _Kind.PULSE_AT_START
            return time, event.kind

        for event in sorted(self._events, key=sort_key):
            for deme in event.demes:
                end_period(deme, event.time)
            steps.extend(event.transfers)
            if event.epoch:
                epochs[event.demes[0]] = event.epoch
                since[event.demes[0]] = event.time
            elif event.migration and event.kind == _Kind.MIGRATION_BEGINS:
                migrations.append(event.migration)
            elif event.migration:
                migrations.remove(event.migration)
        for deme in self.index.values():
            if epochs[deme].start_time == FOREVER:
                end_period(deme, FOREVER)
        return steps

    def _deme_events(self, graph: demes.Graph) -> Iterator[_Event]:
        for number, deme in enumerate(graph.demes):
            start_time = self._name_at("demes", number, "start_time")
            if deme.ancestors:
                sources = [self.index[name] for name in deme.ancestors]
                transfers = _transfers(number, sources[:-1], list(deme.proportions[:-1]))
                rest = Transfer((number, sources[-1]), 1.0, ())
                yield _Event(start_time, _Kind.DEME_STARTS, (number, *sources), transfers=(*transfers, rest))
            for position, epoch in enumerate(deme.epochs):
                end_time, start_size, end_size = (
                    self._name_at("demes", number, "epochs", position, key)
                    for key in ("end_time", "start_size", "end_size")
                )
                named = Epoch(start_time, end_time, start_size, end_size, epoch.size_function == "linear")
                yield _Event(end_time, _Kind.EPOCH, (number,), epoch=named)
                start_time = end_time

    def _pulse_events(self, graph: demes.Graph) -> Iterator[_Event]:
        for number, pulse in enumerate(graph.pulses):
            dest = self.index[pulse.dest]
            sources = [self.index[name] for name in pulse.sources]
            shares = [
                self._name_at("pulses", number, "proportions", position) for position in range(len(sources))
            ]
            time = self._name_at("pulses", number, "time")
            yield _Event(time, _Kind.PULSE, (dest, *sources), transfers=_transfers(dest, sources, [*shares]))

    def _migration_events(self, graph: demes.Graph) -> Iterator[_Event]:
        for number, migration in enumerate(graph.migrations):
            pair = (self.index[migration.dest], self.index[migration.source])
            named = Migration(*pair, self._name_at("migrations", number, "rate"))
            begins = self._name_at("migrations", number, "end_time")
            stops = self._name_at("migrations", number, "start_time")
            yield _Event(begins, _Kind.MIGRATION_BEGINS, pair, migration=named)
            if stops != FOREVER:
                yield _Event(stops, _Kind.MIGRATION_STOPS, pair, migration=named)


def _transfers(dest: int, sources: list[int], shares: list[str | float]) -> tuple[Transfer, ...]:
    """Return a choice among several sources as a sequence of transfers, one for each source."""
    transfers = []
    for position, source in enumerate(sources):
        transfers.append(Transfer((dest, source), shares[position], tuple(shares[:position])))
    return tuple(transfers)


def _linked_demes(deme: int, migrations: list[Migration]) -> tuple[int, ...]:
    """Return the deme and all the demes that migration links it with, directly or indirectly."""
    linked = {deme}
    n_before = 0
    while len(linked) > n_before:
        n_before = len(linked)
        for migration in migrations:
            if migration.origin in linked or migration.destination in linked:
                linked |= {migration.origin, migration.destination}
    return tuple(sorted(linked))

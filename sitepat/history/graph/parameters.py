"""Names for the times, sizes, proportions and migration rates of a Demes graph, so that they can vary."""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import demes
import numpy as np

from sitepat.errors import SitepatError
from sitepat.history.graph.building import build_graph
from sitepat.phrases import listed, suggest

Address = tuple[Any, ...]  # keys that lead to a number in Graph.asdict()
# The names of the times zero and infinity, which are not parameters.
PRESENT = "the present"
FOREVER = "forever"

Values = Mapping[str, np.ndarray]  # by parameter, (batch,)


@dataclass
class _Parameter:
    names: list[str]
    value: float
    addresses: list[Address]
    demes: set[str] = field(default_factory=set)  # of a time: the demes that the event involves


class GraphParameters:
    """The named parameters of a Demes graph.

    Simultaneous events that involve a common deme, such as the end of a parent and the starts of its
    children, are one parameter with several names. The first of those is its *canonical name*, which the
    results use.
    """

    def __init__(self, graph: demes.Graph) -> None:
        self._graph = graph
        self._by_name: dict[str, _Parameter] = {}
        self._times_named: Counter[str] = Counter()
        self._at_address: dict[Address, str] = {}
        self.values: dict[str, float] = {}  # by canonical name
        for parameter in [*_tie_events(_times(graph)), *_sizes(graph), *_rates(graph)]:
            parameter.names = [self._unused(name) for name in parameter.names]
            self._by_name.update(dict.fromkeys(parameter.names, parameter))
            self.values[parameter.names[0]] = parameter.value
            self._at_address.update(dict.fromkeys(parameter.addresses, parameter.names[0]))

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    @property
    def names(self) -> list[str]:
        """Every name of every parameter."""
        return list(self._by_name)

    def name_at(self, *address: Any) -> str:
        """Return the canonical name of the value at an address, such as ("pulses", 0, "time").

        A time of zero is named PRESENT, and an infinite time FOREVER.
        """
        if address in self._at_address:
            return self._at_address[address]
        if address[-1] == "end_time":
            return PRESENT
        return FOREVER

    def canonical_name(self, name: str) -> str:
        """Return the name that the results use for a parameter. Raise SitepatError for an unknown name."""
        if name not in self._by_name:
            raise SitepatError(f"the history has no parameter '{name}'. {suggest(name, self._by_name)}")
        return self._by_name[name].names[0]

    def kind(self, name: str) -> str:
        """Return "time", "size", "proportion" or "rate". A rate is that of a migration."""
        address = self._by_name[name].addresses[0]
        if "proportions" in address:
            return "proportion"
        return address[-1].rpartition("_")[2]

    def by_canonical_name(self, values: Mapping[str, float]) -> dict[str, float]:
        """Return the values under their canonical names. Raise SitepatError if one is given twice."""
        renamed = {}
        for name, value in values.items():
            first = self.canonical_name(name)
            if first in renamed:
                raise SitepatError(f"{name} is the same event as {first}, which is given twice. Keep one.")
            renamed[first] = value
        return renamed

    def as_batch(self, overrides: Mapping[str, float], changes: Values) -> dict[str, np.ndarray]:
        """Return (batch,) values of all parameters: the graph's, replaced by `overrides`, then `changes`."""
        batch = max((len(values) for values in changes.values()), default=1)
        constant = {**self.values, **overrides, PRESENT: 0.0, FOREVER: math.inf}
        table = np.outer(list(constant.values()), np.ones(batch))
        return {**dict(zip(constant, table, strict=True)), **changes}

    def deme_of(self, name: str) -> str | None:
        """Return the deme that has this size, or receives this pulse's proportion; None for other kinds."""
        number = self._by_name[name].addresses[0][1]
        if self.kind(name) == "size":
            return self._graph.demes[number].name
        if self.kind(name) == "proportion":
            return self._graph.pulses[number].dest
        return None

    def changed(self, values: Mapping[str, float]) -> tuple[demes.Graph, list[float]]:
        """Return the graph with these values, and the new time of each of the original graph's pulses."""
        data: Any = self._graph.asdict()
        for name, value in values.items():
            for *path, last in self._by_name[name].addresses:
                holder = data
                for key in path:
                    holder = holder[key]
                holder[last] = float(value)
        for deme in data["demes"]:
            for epoch in deme["epochs"]:
                if epoch["size_function"] == "constant":
                    del epoch["size_function"]  # Demes infers it again from the new sizes
        pulse_times = [pulse["time"] for pulse in data["pulses"]]
        try:
            with warnings.catch_warnings(action="ignore"):  # Demes already warned when it read the file
                return build_graph(data), pulse_times
        except ValueError as error:
            setting = listed([f"{name} = {value:g}" for name, value in values.items()], 20)
            raise SitepatError(
                f"with {setting} the history is invalid: {error}. Change one of these values."
            ) from None

    def _unused(self, name: str) -> str:
        """Return a unique name. Two pulses between the same demes are named NAME and NAME.2."""
        self._times_named[name] += 1
        if self._times_named[name] == 1:
            return name
        return f"{name}.{self._times_named[name]}"


def _times(graph: demes.Graph) -> Iterator[_Parameter]:
    for number, deme in enumerate(graph.demes):
        address: Address = ("demes", number, "start_time")
        yield _Parameter(
            [f"{deme.name}.start_time"], deme.start_time, [address], {deme.name, *deme.ancestors}
        )
        for position, epoch in enumerate(deme.epochs):
            name = deme.name
            if epoch is not deme.epochs[-1]:
                name += f".epoch{position + 1}"
            address = ("demes", number, "epochs", position, "end_time")
            yield _Parameter([f"{name}.end_time"], epoch.end_time, [address], {deme.name})
    for number, pulse in enumerate(graph.pulses):
        name = f"pulse.{pulse.sources[0]}.{pulse.dest}.time"
        yield _Parameter([name], pulse.time, [("pulses", number, "time")], {*pulse.sources, pulse.dest})
    for number, migration in enumerate(graph.migrations):
        involved = {migration.source, migration.dest}
        for edge in ("start_time", "end_time"):
            name = f"migration.{migration.source}.{migration.dest}.{edge}"
            yield _Parameter([name], getattr(migration, edge), [("migrations", number, edge)], involved)


def _tie_events(times: Iterable[_Parameter]) -> list[_Parameter]:
    """Merge the times that are equal and involve a common deme. Times of zero and infinity are dropped."""
    events: dict[int, _Parameter] = {}  # by the number of the last time that was merged into each
    numbers_at: dict[float, list[int]] = defaultdict(list)
    for number, time in enumerate(times):
        if not 0 < time.value < math.inf:
            continue
        same = [earlier for earlier in numbers_at[time.value] if events[earlier].demes & time.demes]
        merged = _Parameter([], time.value, [])
        for member in [*map(events.pop, same), time]:
            merged.names += member.names
            merged.addresses += member.addresses
            merged.demes |= member.demes
        events[number] = merged
        unmerged = [earlier for earlier in numbers_at[time.value] if earlier in events]
        numbers_at[time.value] = [*unmerged, number]
    return list(events.values())


def _sizes(graph: demes.Graph) -> Iterator[_Parameter]:
    for number, deme in enumerate(graph.demes):
        for position, epoch in enumerate(deme.epochs):
            name = deme.name
            if len(deme.epochs) > 1:
                name += f".epoch{position + 1}"
            start = ("demes", number, "epochs", position, "start_size")
            end = ("demes", number, "epochs", position, "end_size")
            if epoch.start_size == epoch.end_size:
                yield _Parameter([f"{name}.size"], epoch.start_size, [start, end])
            else:
                yield _Parameter([f"{name}.start_size"], epoch.start_size, [start])
                yield _Parameter([f"{name}.end_size"], epoch.end_size, [end])


def _rates(graph: demes.Graph) -> Iterator[_Parameter]:
    for number, pulse in enumerate(graph.pulses):
        for position, source in enumerate(pulse.sources):
            name = f"pulse.{source}.{pulse.dest}.proportion"
            yield _Parameter(
                [name], pulse.proportions[position], [("pulses", number, "proportions", position)]
            )
    for number, migration in enumerate(graph.migrations):
        name = f"migration.{migration.source}.{migration.dest}.rate"
        yield _Parameter([name], migration.rate, [("migrations", number, "rate")])

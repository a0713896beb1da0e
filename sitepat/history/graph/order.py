"""Which times of a Demes graph must stay older than which, for it to remain the same kind of history."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

import demes

from sitepat.history.graph.parameters import FOREVER, PRESENT, GraphParameters

Pair = tuple[str, str]  # the names of an older time and a younger


def ordered_times(graph: demes.Graph, parameters: GraphParameters, donors: Collection[str]) -> list[Pair]:
    pairs = [*_rules_of_demes(graph, parameters), *_reach_of_donors(graph, parameters, donors)]
    return [
        (older, younger)
        for older, younger in dict.fromkeys(pairs)
        if older not in (younger, FOREVER) and younger != PRESENT
    ]


def _rules_of_demes(graph: demes.Graph, parameters: GraphParameters) -> Iterator[Pair]:
    """Epochs keep their order, and every event lies within the life of each deme that it involves."""
    name_at = parameters.name_at
    life = {}
    for number, deme in enumerate(graph.demes):
        edges = [name_at("demes", number, "start_time")]
        edges += [
            name_at("demes", number, "epochs", position, "end_time") for position in range(len(deme.epochs))
        ]
        yield from pairwise(edges)
        life[deme.name] = (edges[0], edges[-1])

    def within(names: Collection[str], *times: str) -> Iterator[Pair]:
        for name in names:
            start, end = life[name]
            yield from pairwise([start, *times, end])

    for deme in graph.demes:
        yield from within(deme.ancestors, life[deme.name][0])
    for number, pulse in enumerate(graph.pulses):
        yield from within([*pulse.sources, pulse.dest], name_at("pulses", number, "time"))
    for number, migration in enumerate(graph.migrations):
        edges = [name_at("migrations", number, "start_time"), name_at("migrations", number, "end_time")]
        yield from within([migration.source, migration.dest], *edges)
    by_pair = defaultdict(list)
    for number, migration in sorted(enumerate(graph.migrations), key=lambda each: -each[1].start_time):
        by_pair[migration.source, migration.dest].append(number)
    for numbers in by_pair.values():
        for earlier, later in pairwise(numbers):
            yield name_at("migrations", earlier, "end_time"), name_at("migrations", later, "start_time")


def _reach_of_donors(
    graph: demes.Graph, parameters: GraphParameters, donors: Collection[str]
) -> Iterator[Pair]:
    """A deme that branches off before a donor's pulse must not come to inherit it, nor the reverse."""
    for number, pulse in enumerate(graph.pulses):
        if set(pulse.sources).isdisjoint(donors):
            continue
        time = parameters.name_at("pulses", number, "time")
        for position, child in enumerate(graph.demes):
            start = parameters.name_at("demes", position, "start_time")
            if pulse.dest in child.ancestors and child.start_time <= pulse.time:
                yield time, start
            elif pulse.dest in child.ancestors:
                yield start, time

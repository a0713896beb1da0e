"""The order that the times of a Demes graph must keep while a fit changes them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

import demes

from sitepat.history.graph.parameters import FOREVER, PRESENT, GraphParameters

Pair = tuple[str, str]  # the names of an older time and a younger


def ordered_times(graph: demes.Graph, parameters: GraphParameters, donors: Collection[str]) -> list[Pair]:
    """Return the (older, younger) pairs of parameters that must keep their order."""
    pairs = [*_rules_of_demes(graph, parameters), *_reach_of_donors(graph, parameters, donors)]
    constraints = []
    for older, younger in dict.fromkeys(pairs):
        always_holds = older in (younger, FOREVER) or younger == PRESENT
        if not always_holds:
            constraints.append((older, younger))
    return constraints


def _rules_of_demes(graph: demes.Graph, parameters: GraphParameters) -> Iterator[Pair]:
    """Yield the pairs that Demes requires.

    Epochs keep their order, every event lies within the lifetime of each deme that it involves, and
    migrations between the same two demes do not overlap.
    """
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
    """Yield the pairs that keep each donor's pulse on its side of the splits of the receiving deme.

    Otherwise a fit could change which descendants inherit the pulse.
    """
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

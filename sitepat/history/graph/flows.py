"""Finding the gene flow in a Demes graph that m_N or m_D measures: a pulse, or else migration."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import demes

from sitepat.errors import SitepatError
from sitepat.history.surface import DONOR_KINDS
from sitepat.phrases import suggest


class PulseFlow(NamedTuple):
    """One source of one pulse, by their indices. The rate of the flow is the proportion of that source."""

    pulse: int
    source: int


@dataclass(frozen=True)
class MigrationFlow:
    """One or more migrations from a donor, treated as a single flow.

    The rate of the flow is the share of the gene pool that they replace: m = 1 - exp(-Σ rate × generations).
    When m changes, the migrations keep their times and the ratios of their rates.
    """

    migrations: tuple[int, ...]  # their indices in the graph
    weights: tuple[float, ...]  # their rates, scaled so that Σ rate × generations = 1
    proportion: float  # m in the current graph

    def rates(self, proportion: float) -> dict[int, float]:
        """Return the rate of each migration, by its index, if together they replace this proportion."""
        total = -math.log1p(-min(proportion, 1 - 1e-12))
        return {number: total * weight for number, weight in zip(self.migrations, self.weights, strict=True)}


Flow = PulseFlow | MigrationFlow


class EventOrder(NamedTuple):
    """A sort key for the events that a lineage meets on its way back in time. Older events are greater.

    Among simultaneous events, a lineage first meets the pulses into a deme that starts at that time, then the
    starts of demes, and then the other pulses. So a deme inherits a pulse that its ancestor receives at the
    time of the split, as in msprime. Simultaneous pulses of one kind are met in the reverse of their order in
    Demes.
    """

    time: float
    stage: int = -1  # the default sorts before every event of the same time
    rank: int = 0

    @classmethod
    def of_start(cls, deme: demes.Deme) -> "EventOrder":
        return cls(deme.start_time, 1)

    @classmethod
    def of_pulse(cls, graph: demes.Graph, number: int) -> "EventOrder":
        pulse = graph.pulses[number]
        is_at_start = pulse.time == graph[pulse.dest].start_time
        return cls(pulse.time, 0 if is_at_start else 2, -number)


_NEVER = EventOrder(math.inf)

# An event at which a lineage in the first deme may move back into the second.
Link = tuple[EventOrder, str, str]


@dataclass(frozen=True)
class Donor:
    """The deme that an estimated flow comes from. If it has several pulses, `times` selects among them."""

    deme: str
    times: tuple[float, ...] = ()

    def chooses(self, pulse: demes.Pulse) -> bool:
        """Return whether `times` selects this pulse.

        Times need to match only to six digits, because users copy them from messages that print six.
        """
        is_near = any(math.isclose(time, pulse.time, rel_tol=1e-5) for time in self.times)
        return self.deme in pulse.sources and is_near

    def following(self, graph: demes.Graph, new_times: Sequence[float]) -> "Donor":
        """Return a donor that selects the same pulses after they have moved to `new_times`."""
        moves = zip(graph.pulses, new_times, strict=True)
        return Donor(self.deme, tuple(time for pulse, time in moves if self.chooses(pulse)))

    def require_times(self, graph: demes.Graph, kind: str) -> None:
        """Raise SitepatError if `times` is given but selects no pulse."""
        if self.times and not any(self.chooses(pulse) for pulse in graph.pulses):
            times = [f"{pulse.time:g}" for pulse in graph.pulses if self.deme in pulse.sources]
            raise SitepatError(
                f"no pulse runs from {self.deme} at time {self.times[0]:g}, which model.donors.{kind} "
                f"gives. Its pulses are at: {', '.join(times) or 'none'} ({graph.time_units}). Give one of "
                "those, or no time."
            )


def parse_donors(stated: Mapping[str, Any]) -> dict[str, Donor]:
    """Return the donors in a mapping such as {neanderthal: N, denisovan: {deme: D, time: 25000}}."""
    donors = {}
    for kind, donor in stated.items():
        if kind not in DONOR_KINDS:
            raise SitepatError(f"unknown key '{kind}'. {suggest(str(kind), DONOR_KINDS)}")
        if donor is None:
            continue
        if not isinstance(donor, dict):
            donor = {"deme": donor}
        malformed = SitepatError(
            f"{kind}: give a deme, or a deme and a time, as in {{deme: N, time: 55000}}."
        )
        if "deme" not in donor or not set(donor) <= {"deme", "time"}:
            raise malformed
        times: tuple[float, ...] = ()
        if donor.get("time") is not None:
            try:
                times = (float(donor["time"]),)
            except (TypeError, ValueError):
                raise malformed from None
        donors[kind] = Donor(str(donor["deme"]).strip(), times)
    return donors


def find_flow(graph: demes.Graph, donor: Donor, kind: str, deme: str, donors: Collection[str]) -> Flow | None:
    """Return the donor's flow into the ancestry of `deme`, or None if there is none.

    A pulse is preferred to migration. A flow into the deme or its ancestors is preferred to one that reaches
    them through a later pulse from a third deme.
    """
    by_descent = _descent_links(graph)
    by_pulses = _pulse_links(graph, donors)
    ancestries = [
        _reachable_demes(graph[deme], by_descent),
        _reachable_demes(graph[deme], by_descent + by_pulses),
    ]
    for ancestry in ancestries:
        if pulse := _find_pulse(graph, donor, kind, deme, ancestry):
            return pulse
    for ancestry in ancestries:
        if migration := _find_migration(graph, donor, ancestry):
            return migration
    return None


def _find_pulse(
    graph: demes.Graph, donor: Donor, kind: str, deme: str, ancestry: Mapping[str, EventOrder]
) -> PulseFlow | None:
    """Return the donor's pulse into one of the demes in `ancestry`, or None.

    A pulse counts only if it is older than the lineage's first possible arrival in that deme.
    """
    found = {}
    for number, pulse in enumerate(graph.pulses):
        if donor.deme in pulse.sources and EventOrder.of_pulse(graph, number) > ancestry.get(
            pulse.dest, _NEVER
        ):
            found[number] = pulse
    if not found:
        return None
    chosen = [number for number, pulse in found.items() if len(found) == 1 or donor.chooses(pulse)]
    if len(chosen) != 1:
        times = [f"{pulse.time:g}" for pulse in found.values()]
        raise SitepatError(
            f"{len(found)} pulses run from {donor.deme} into the ancestry of {deme}, at times "
            f"{', '.join(times)}. Choose the one to estimate, as in 'donors: {{{kind}: {{deme: "
            f"{donor.deme}, time: {times[0]}}}}}'; the others keep their proportions."
        )
    return PulseFlow(chosen[0], found[chosen[0]].sources.index(donor.deme))


def _find_migration(
    graph: demes.Graph, donor: Donor, ancestry: Mapping[str, EventOrder]
) -> MigrationFlow | None:
    """Return all of the donor's migrations into the demes in `ancestry` as one flow, or None."""
    generations = {}  # how long each migration flows into a deme that can hold the lineage
    for number, migration in enumerate(graph.migrations):
        if migration.source == donor.deme and migration.dest in ancestry:
            duration = migration.start_time - max(migration.end_time, ancestry[migration.dest].time)
            if 0 < duration < math.inf:
                generations[number] = duration / (graph.generation_time or 1)
    if not generations:
        return None
    rates = {number: graph.migrations[number].rate for number in generations}
    total = sum(rates[number] * generations[number] for number in generations)
    if total > 0:
        weights = [rate / total for rate in rates.values()]
    else:
        weights = [1 / sum(generations.values())] * len(rates)
    return MigrationFlow(tuple(rates), tuple(weights), -math.expm1(-total))


def _descent_links(graph: demes.Graph) -> list[Link]:
    links = []
    for child in graph.demes:
        for ancestor in child.ancestors:
            links.append((EventOrder.of_start(child), child.name, ancestor))
    return links


def _pulse_links(graph: demes.Graph, donors: Collection[str]) -> list[Link]:
    """Return the links that pulses make, except for pulses from the donors."""
    links = []
    for number, pulse in enumerate(graph.pulses):
        for source in pulse.sources:
            if source not in donors:
                links.append((EventOrder.of_pulse(graph, number), pulse.dest, source))
    return links


def _reachable_demes(deme: demes.Deme, links: Sequence[Link]) -> dict[str, EventOrder]:
    """Return the demes that a lineage of `deme` can reach, each with its most recent possible arrival."""
    reached = {deme.name: EventOrder(deme.end_time)}
    for order, child, source in sorted(links):
        if reached.get(child, _NEVER) < order:
            reached.setdefault(source, order)
    return reached

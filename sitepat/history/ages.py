"""The expectations for a sample that lived some time ago.

Its lineage joins the history at its own age. So it misses all gene flow after that time, and it cannot
coalesce before it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from sitepat.errors import SitepatError
from sitepat.history.interface import History
from sitepat.history.paper.history import PaperHistory
from sitepat.history.surface import NoExpectation, Surface
from sitepat.stats.roles import Case

if TYPE_CHECKING:
    import demes

    from sitepat.history.graph.history import GraphHistory

_YEARS_IN_UNIT = {"years": 1, "year": 1, "ky": 1000, "kyr": 1000, "kya": 1000, "ka": 1000}
_SAMPLE = "the_dated_sample"
_INSTANT = 1e-9  # as a share of the age


def surfaces_at_age(
    history: History, target: str, statistics: Sequence[str], years: float
) -> dict[str, Surface | str]:
    """Return each statistic's expectation for a sample of `target` of this age, or why there is none."""
    surfaces: dict[str, Surface | str] = {}
    try:
        if not isinstance(history, PaperHistory):
            history, target = with_dated_sample(history, target, years)
    except NoExpectation as reason:
        return dict.fromkeys(statistics, str(reason))
    for statistic in statistics:
        try:
            surface = history.surface(Case(target, statistic))
        except (NoExpectation, SitepatError):
            surfaces[statistic] = "the history has no expectation for so old a sample"
            continue
        if isinstance(history, PaperHistory):
            surface = _without_later_pulses(surface, history, years)
        surfaces[statistic] = surface
    return surfaces


def _without_later_pulses(surface: Surface, history: PaperHistory, years: float) -> Surface:
    """Return the expectation under `paper` without the pulses that came after the sample lived.

    In the paper's trees, the target's lineage meets no other before a pulse. So its age has no other effect.
    """
    times = history.parameters
    return replace(surface, has_flow=(years < 1000 * times["delta"], years < 1000 * times["alpha"]))


def with_dated_sample(history: History, target: str, years: float) -> "tuple[GraphHistory, str]":
    """Return the history with a deme for a sample of `target` of this age, and the name of that deme.

    The deme leaves the target's line just before the sample lived. Raises NoExpectation if it cannot.
    """
    import demes

    from sitepat.history.graph.history import GraphHistory

    assert isinstance(history, GraphHistory)
    graph = history.graph
    time = years / _years_in_unit(graph)
    deme = graph[history.target_deme(target)]
    if time <= deme.end_time:
        return history, target
    while time >= deme.start_time:
        if len(deme.ancestors) > 1:
            raise NoExpectation(f"it is older than the deme {deme.name}, which has several ancestors")
        deme = graph[deme.ancestors[0]]

    data = dict(graph.asdict())
    epoch = {"start_size": deme.size_at(time), "end_time": time * (1 - _INSTANT)}
    sample = {"name": _SAMPLE, "ancestors": [deme.name], "start_time": time, "epochs": [epoch]}
    data["demes"] = [*data["demes"], sample]
    return GraphHistory(
        demes.Graph.fromdict(data), history.roles, history.donors, {**history.deme_of, _SAMPLE: _SAMPLE}
    ), _SAMPLE


def _years_in_unit(graph: "demes.Graph") -> float:
    if graph.time_units.lower() in _YEARS_IN_UNIT:
        return _YEARS_IN_UNIT[graph.time_units.lower()]
    generation_time = graph.metadata.get("generation_time")
    if graph.time_units == "generations" and isinstance(generation_time, int | float) and generation_time > 0:
        return generation_time
    raise NoExpectation(f"the history's times are in {graph.time_units}, not years")

"""The figure of a demographic history, drawn with demesdraw."""

import itertools
import math
import statistics
from typing import Any

import demes
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from sitepat.history.graph.building import with_series_joined
from sitepat.report.style import BLUE, GREY, VERMILION, WIDTH, short_label

_MOST_DEMES_UNCROWDED = 16
_WIDEST_TUBE = 20  # times the median size


def draw_history(figure: Figure, title: str, graph: demes.Graph) -> None:
    import demesdraw  # slow to import

    is_crowded = len(graph.demes) > _MOST_DEMES_UNCROWDED
    figure.set_size_inches((1.3 * WIDTH, 7.5) if is_crowded else (WIDTH, 4.6))
    graph = _with_drawable_sizes(graph)
    panel = figure.subplots()
    bottom, top = _time_limits(graph)
    x = _positions(graph)
    style: dict[str, Any] = {"colours": BLUE, "labels": None, "seed": 1}
    demesdraw.tubes(graph, ax=panel, positions=x, max_time=top, **style)
    for patch in panel.patches:
        if isinstance(patch, FancyArrowPatch):
            patch.set(color=GREY, linewidth=0.8)
    for line in panel.lines:
        is_pulse = line.get_linestyle() == "--" or line.get_marker() != "None"
        if is_pulse:
            line.set(color=VERMILION, markerfacecolor=VERMILION, markeredgecolor=VERMILION)
    _label_demes(panel, graph, x, top)

    panel.set_yscale("log")
    panel.set_ylim(bottom, top)
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.yaxis.set_minor_locator(NullLocator())
    panel.yaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:,.10g}"))
    panel.set_title(title)


def _with_drawable_sizes(graph: demes.Graph) -> demes.Graph:
    """Return the graph with its population sizes capped at _WIDEST_TUBE times their median.

    A poorly determined size can be in the millions, and would shrink all other tubes to lines.
    """
    data: Any = graph.asdict()
    epochs = [epoch for deme in data["demes"] for epoch in deme["epochs"]]
    widest = _WIDEST_TUBE * statistics.median(epoch["start_size"] for epoch in epochs)
    for epoch in epochs:
        epoch["start_size"] = min(epoch["start_size"], widest)
        epoch["end_size"] = min(epoch["end_size"], widest)
    return demes.Graph.fromdict(with_series_joined(data))


def _time_limits(graph: demes.Graph) -> tuple[float, float]:
    """Return the limits of the time axis. They are positive and finite, because the axis is logarithmic."""
    times = [pulse.time for pulse in graph.pulses]
    for deme in graph.demes:
        times += [deme.start_time, deme.end_time]
    times = [time for time in times if 0 < time < math.inf] or [10]
    return min(times) / 1.6, max(times) * 1.5


def _label_demes(panel: Axes, graph: demes.Graph, x: dict[str, float], top: float) -> None:
    """Label living demes on the x axis, ancestral demes at their middle, and extinct ones below their end."""
    living = [deme.name for deme in graph.demes if deme.end_time == 0]
    panel.set_xticks(
        [x[name] for name in living],
        map(short_label, living),
        rotation=30,
        ha="right",
        rotation_mode="anchor",
    )
    box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}
    for deme in graph.demes:
        if deme.end_time == 0:
            continue
        y = deme.end_time / 1.07
        if any(child.start_time == deme.end_time and deme.name in child.ancestors for child in graph.demes):
            y = math.sqrt(min(deme.start_time, top) * deme.end_time)
        panel.text(
            x[deme.name],
            y,
            short_label(deme.name),
            ha="center",
            va="center",
            fontsize=7.5,
            bbox=box,
            zorder=9,
        )


def _positions(graph: demes.Graph) -> dict[str, float]:
    """Return the x position of each deme, laid out as a tree with each ancestor between its successors.

    demesdraw's own layout is not used, because it interleaves the archaic and the modern lineages.
    """
    widest = max(max(epoch.start_size, epoch.end_size) for deme in graph.demes for epoch in deme.epochs)
    slots = itertools.count()
    x: dict[str, float] = {}

    def place(deme: demes.Deme) -> float:
        children = [child for child in graph.demes if child.ancestors[:1] == [deme.name]]
        successors = [place(child) for child in children if child.start_time == deme.end_time]
        if successors:
            x[deme.name] = sum(successors) / len(successors)
        else:
            x[deme.name] = 1.8 * widest * next(slots)
        for child in sorted(children, key=lambda child: child.start_time):
            if child.name not in x:
                place(child)
        return x[deme.name]

    for deme in graph.demes:
        if not deme.ancestors:
            place(deme)
    return x

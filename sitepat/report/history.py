"""The figure of a history, drawn by demesdraw."""

import itertools
import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from sitepat.report.style import BLUE, GREY, VERMILION, WIDTH, label


def draw_history(figure: Figure, title: str, graph: Any) -> None:
    import demesdraw

    figure.set_size_inches(WIDTH, 4.6)
    panel = figure.subplots()
    times = [t for deme in graph.demes for t in (deme.start_time, deme.end_time)] + [
        p.time for p in graph.pulses
    ]
    times = [time for time in times if 0 < time < math.inf] or [10]
    bottom, top = min(times) / 1.6, max(times) * 1.5
    x = _positions(graph)
    demesdraw.tubes(graph, ax=panel, colours=BLUE, positions=x, labels=None, max_time=top, seed=1)  # type: ignore[arg-type]
    panel.set_yscale("log")
    panel.set_ylim(bottom, top)
    for arrow in panel.patches:
        if isinstance(arrow, FancyArrowPatch):
            arrow.set(color=GREY, linewidth=0.8)
    for line in panel.lines:
        if line.get_linestyle() == "--" or line.get_marker() != "None":
            line.set(color=VERMILION, markerfacecolor=VERMILION, markeredgecolor=VERMILION)
    present = [deme.name for deme in graph.demes if deme.end_time == 0]
    panel.set_xticks(
        [x[name] for name in present], map(label, present), rotation=30, ha="right", rotation_mode="anchor"
    )
    for deme in graph.demes:
        if deme.end_time:
            goes_on = any(
                child.start_time == deme.end_time and deme.name in child.ancestors for child in graph.demes
            )
            y = math.sqrt(min(deme.start_time, top) * deme.end_time) if goes_on else deme.end_time / 1.07
            box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}
            panel.text(
                x[deme.name], y, label(deme.name), ha="center", va="center", fontsize=7.5, bbox=box, zorder=9
            )
    panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.yaxis.set_minor_locator(NullLocator())
    panel.yaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:,.10g}"))
    panel.set_title(title)


def _positions(graph: Any) -> dict[str, float]:
    """As a tree is drawn. demesdraw's own layout interleaves the archaic and modern lines."""
    spacing = 1.8 * max(max(e.start_size, e.end_size) for deme in graph.demes for e in deme.epochs)
    slots, x = itertools.count(), dict[str, float]()

    def place(deme: Any) -> float:
        children = [child for child in graph.demes if child.ancestors[:1] == [deme.name]]
        heirs = [place(child) for child in children if child.start_time == deme.end_time]
        x[deme.name] = sum(heirs) / len(heirs) if heirs else spacing * next(slots)
        for child in sorted(children, key=lambda child: child.start_time):
            if child.name not in x:
                place(child)
        return x[deme.name]

    for root in (deme for deme in graph.demes if not deme.ancestors):
        place(root)
    return x

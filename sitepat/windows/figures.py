"""The plot along the genome: a track for each target and donor, or a heat map where those are many."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sitepat.files.tsv import Table
from sitepat.phrases import distinct
from sitepat.report.style import BLUE, GREY, VERMILION, WIDTH, short_label

MOST_TRACKS = 6
_SHADES = 8  # So few shades can be told apart, and they keep the image small.
_MOST_KEY_LABELS = 5  # More labels would overlap.
_CHARACTERS_ACROSS = 85  # This many characters of chromosome names fit along the axis.
_MOST_DIVIDED = 60  # With more chromosomes, the lines between them would hide the data.
_MEGABASE = 1e6
_UNRANKED = "#dddddd"


def draw_tracks(figure: Figure, pairs: Table, axis: Table, statistic: str) -> None:
    """Draw a panel for each pair of target and donor, from the pair's profile of highest scores."""
    figure.set_size_inches(WIDTH, 0.7 + 1.05 * len(pairs))
    panels = figure.subplots(len(pairs), sharex=True, sharey=True, squeeze=False)[:, 0]
    for panel, pair in zip(panels, pairs, strict=True):
        profile = np.array(pair["profile"])
        edges = np.linspace(*_limits(axis), len(profile) + 1)
        is_top = profile >= np.round(pair["threshold"], 4)  # The profile is rounded in the same way.
        _shade_unranked(panel, np.isnan(profile), edges)
        _fill_steps(panel, np.nan_to_num(profile), edges, BLUE)
        _fill_steps(panel, np.where(is_top, profile, 0), edges, VERMILION)
        if math.isfinite(pair["threshold"]):
            panel.axhline(pair["threshold"], color=VERMILION, lw=0.6, ls="--")
        panel.axhline(0, color="black", lw=0.6)
        panel.set_title(f"{short_label(pair['target'])} with {short_label(pair['donor'])}", loc="left", pad=3)
        panel.set_ylabel(statistic)
        panel.yaxis.set_major_locator(MaxNLocator(3, integer=statistic.startswith("U")))
        _divide_chromosomes(panel, axis, "#cccccc", zorder=0)
    _label_genome(panels[-1], axis)


def _shade_unranked(panel: Axes, is_unranked: np.ndarray, edges: np.ndarray) -> None:
    """Shade the bins without a ranked window, so that gaps do not look like a lack of archaic ancestry."""
    changes = np.flatnonzero(np.diff(is_unranked, prepend=False, append=False))
    boxes = [[(start, 0), (start, 1), (stop, 1), (stop, 0)] for start, stop in edges[changes].reshape(-1, 2)]
    shading = PolyCollection(boxes, transform=panel.get_xaxis_transform(), color=_UNRANKED, lw=0, zorder=0)
    panel.add_collection(shading, autolim=False)  # The shading must not change the y limits.


def _fill_steps(panel: Axes, heights: np.ndarray, edges: np.ndarray, colour: str) -> None:
    """Draw a filled step function. Neighbouring bins of one height are merged, to keep the SVG small."""
    changes = np.flatnonzero(np.diff(heights, prepend=np.inf))
    panel.stairs(heights[changes], np.append(edges[changes], edges[-1]), fill=True, color=colour, lw=0)


def draw_heat_map(figure: Figure, pairs: Table, axis: Table, statistic: str) -> None:
    """Draw a heat map for each donor, with a row for each target."""
    donors = distinct(pair["donor"] for pair in pairs)
    figure.set_size_inches(WIDTH, 1.2 + 0.35 * len(donors) + 0.115 * len(pairs))
    panels = figure.subplots(len(donors), sharex=True, squeeze=False)[:, 0]
    highest = np.nanmax([pair["profile"] for pair in pairs])
    if highest <= 0:
        highest = 1
    levels = MaxNLocator(_SHADES, integer=statistic.startswith("U")).tick_values(0, highest)
    colours = colormaps["YlOrRd"].with_extremes(bad=_UNRANKED)
    scale = BoundaryNorm(levels, colours.N)
    for panel, donor in zip(panels, donors, strict=True):
        own = [pair for pair in pairs if pair["donor"] == donor]
        image = panel.imshow(
            [pair["profile"] for pair in own],
            cmap=colours,
            norm=scale,
            aspect="auto",
            interpolation="none",
            extent=(*_limits(axis), len(own) - 0.5, -0.5),
        )
        panel.set_yticks(range(len(own)), [short_label(pair["target"]) for pair in own], fontsize=7)
        panel.tick_params(axis="y", length=0)
        panel.set_title(f"with {short_label(donor)}", loc="left", pad=3)
        _divide_chromosomes(panel, axis, GREY, zorder=2)
    _label_genome(panels[-1], axis)
    key = figure.colorbar(image, ax=panels, location="top", fraction=0.03, aspect=40, pad=0.01)
    key.set_label(statistic)
    if len(levels) > _MOST_KEY_LABELS:
        key.set_ticks(levels[::2])


def _edges(axis: Table) -> np.ndarray:
    """Return the (chromosomes + 1,) edges of the chromosomes in Mb. One chromosome keeps its positions."""
    edges = np.cumsum([0, *(row["end"] - row["start"] + 1 for row in axis)])
    return (edges + axis[0]["start"] - 1) / _MEGABASE


def _limits(axis: Table) -> tuple[float, float]:
    edges = _edges(axis)
    return edges[0], edges[-1]


def _divide_chromosomes(panel: Axes, axis: Table, colour: str, zorder: int) -> None:
    if len(axis) > 1:
        panel.tick_params(axis="x", length=0)
    if 1 < len(axis) <= _MOST_DIVIDED:
        transform = panel.get_xaxis_transform()
        panel.vlines(_edges(axis)[1:-1], 0, 1, transform=transform, color=colour, lw=0.5, zorder=zorder)


def _label_genome(panel: Axes, axis: Table) -> None:
    edges = _edges(axis)
    panel.set_xlim(edges[0], edges[-1])
    if len(axis) == 1:
        panel.set_xlabel(f"position on chromosome {short_label(axis[0]['chromosome'])} (Mb)")
        panel.ticklabel_format(axis="x", useOffset=False, style="plain")
        panel.locator_params(axis="x", nbins=7)
        return

    # A name is left out where it would run into the one before.
    character = (edges[-1] - edges[0]) / _CHARACTERS_ACROSS
    ticks = {}
    free_from = -math.inf
    for row, middle in zip(axis, (edges[:-1] + edges[1:]) / 2, strict=True):
        label = short_label(row["chromosome"])
        half_width = character * (len(label) + 0.5) / 2
        if middle - half_width >= free_from:
            ticks[middle] = label
            free_from = middle + half_width
    panel.set_xticks(list(ticks), list(ticks.values()), fontsize=8)
    panel.set_xlabel("chromosome")

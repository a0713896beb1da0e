"""The figures of ancestry, corrections, elasticities and chromosomes, drawn from the result tables."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sitepat.files.tsv import Table
from sitepat.history.surface import DONOR_KINDS, RATE_NAMES
from sitepat.phrases import distinct
from sitepat.report.style import (
    AXIS_TITLES,
    BLUE,
    GREY,
    VERMILION,
    WIDTH,
    as_percent,
    shared_legend,
    short_label,
)
from sitepat.stats.resample import Z_95
from sitepat.targets.ancestry import Ancestry
from sitepat.targets.words import RATE_IN_WORDS

_DONOR_OF = dict(zip(RATE_NAMES, DONOR_KINDS, strict=True))
_ROW_HEIGHT = 0.24  # inches
_MOST_UNSHADED_ROWS = 8
_MOST_CHROMOSOMES = 40
_MOST_PARAMETERS = 20
_LEAST_ELASTICITY = 0.01


def draw_ancestry(figure: Figure, rows: Table, truth: Mapping[str, Sequence[float]]) -> None:
    """Draw the estimated ancestry, with one panel for each archaic and one row for each target.

    `rows` are Ancestry objects as dictionaries. `truth` has each target's true Neanderthal and Denisovan
    ancestry, and is empty unless the data are simulated.
    """
    targets = distinct(row["target"] for row in rows)
    figure.set_size_inches(WIDTH, 1.25 + _ROW_HEIGHT * len(targets))
    for axis, panel in enumerate(figure.subplots(1, 2)):
        _label_rows(panel, targets, shows_names=axis == 0)
        ancestries = [Ancestry.from_dict(row) for row in rows if row["axis"] == axis]
        _draw_ancestries(panel, ancestries)
        if truth:
            true_values = [truth[target][axis] for target in targets]
            style: dict[str, Any] = {"color": VERMILION, "ms": 8, "mew": 2, "zorder": 5}
            panel.plot(true_values, range(len(targets)), "x", label="true value", **style)
        if not any(ancestry.has_value for ancestry in ancestries):  # there is nothing to set the scale
            panel.set_xlim(-0.005, 0.05)
        panel.set_xlabel(AXIS_TITLES[RATE_NAMES[axis]])
        as_percent(panel.xaxis)
    shared_legend(figure)


def _draw_ancestries(panel: Axes, ancestries: Sequence[Ancestry]) -> None:
    rows_by_style: dict[tuple[str, str, str], list[int]] = {}  # the rows for each (label, colour, fill)
    for y, ancestry in enumerate(ancestries):
        if not ancestry.has_value:
            text = "not supported" if ancestry.is_refused else "not estimated"
            panel.text(
                0.5, y, text, transform=panel.get_yaxis_transform(), ha="center", va="center", color=GREY
            )
        elif ancestry.is_distrusted:
            rows_by_style.setdefault(("not supported", GREY, "white"), []).append(y)
        elif math.isfinite(ancestry.assumed):
            rows_by_style.setdefault(("estimate, with the other ancestry assumed", BLUE, "white"), []).append(
                y
            )
        else:
            rows_by_style.setdefault(("estimate, 95% interval", BLUE, BLUE), []).append(y)
    for (label, colour, fill), lines in rows_by_style.items():
        values = [asdict(ancestries[y].value) for y in lines]
        _draw_points(panel, values, "estimate", lines, label=label, color=colour, mfc=fill)


def draw_corrections(figure: Figure, estimates: Table, corrected: Table, ancestry: Table) -> None:
    """Draw each estimator's raw and corrected values, over the interval of the estimated ancestry.

    `corrected` has one row for each target and estimator. `ancestry` has the rows of ancestry.tsv.
    """
    targets = distinct(row["target"] for row in estimates)
    rate_of = {row["statistic"]: row["parameter"] for row in corrected}
    n_columns = min(len(rate_of), 3)
    n_rows = math.ceil(len(rate_of) / n_columns)
    figure.set_size_inches(WIDTH, 0.4 + n_rows * (0.85 + _ROW_HEIGHT * len(targets)))
    grid = figure.add_gridspec(n_rows, n_columns)
    series: list[tuple[Table, str, float, dict[str, Any]]] = [
        (estimates, "estimate", -0.17, {"label": "raw", "color": GREY, "marker": "s", "mfc": "white"}),
        (corrected, "corrected", 0.17, {"label": "corrected", "color": BLUE}),
    ]
    for number, (statistic, rate) in enumerate(rate_of.items()):
        panel = figure.add_subplot(grid[number])
        _label_rows(panel, targets, shows_names=number % n_columns == 0)
        of_donor = [row for row in ancestry if row["donor"] == _DONOR_OF.get(rate)]
        _draw_interval_bands(panel, of_donor, targets)
        for table, column, shift, style in series:
            rows = [row for row in table if row["statistic"] == statistic]
            places = [targets.index(row["target"]) + shift for row in rows]
            _draw_points(panel, rows, column, places, **style)
        panel.set_title(f"{statistic}: {RATE_IN_WORDS[rate]}")
        as_percent(panel.xaxis, 4)
    shared_legend(figure)


def _draw_interval_bands(panel: Axes, ancestry: Table, targets: Sequence[str]) -> None:
    rows = [row for row in ancestry if math.isfinite(row["low"])]
    if not rows:
        return
    y = [targets.index(row["target"]) for row in rows]
    low = np.array([row["low"] for row in rows])
    high = np.array([row["high"] for row in rows])
    panel.barh(y, high - low, 0.8, low, color=VERMILION, alpha=0.25, label="95% interval of the ancestry")
    panel.use_sticky_edges = False


def draw_elasticities(figure: Figure, rows: Table) -> None:
    """Draw a heat map of one target's elasticities, for the parameters with the largest effects."""
    statistics = distinct(row["statistic"] for row in rows)
    ranked = sorted(rows, key=lambda row: -abs(row["elasticity"]))
    least = min(_LEAST_ELASTICITY, abs(ranked[0]["elasticity"]))
    large = [row for row in ranked if abs(row["elasticity"]) >= least]
    parameters = distinct(row["parameter"] for row in large)[:_MOST_PARAMETERS]
    figure.set_size_inches(WIDTH, 0.5 + _ROW_HEIGHT * len(parameters))
    panel = figure.subplots()

    values = np.zeros((len(parameters), len(statistics)))
    for row in rows:
        if row["parameter"] in parameters:
            y = parameters.index(row["parameter"])
            x = statistics.index(row["statistic"])
            values[y, x] = row["elasticity"]
            rounded = round(row["elasticity"], 3) + 0  # adding 0 turns -0.0 into 0.0
            text = f"{rounded:.3f}".replace("-", "−")
            colour = "white" if abs(row["elasticity"]) > 0.9 else "black"
            panel.text(x, y, text, ha="center", va="center", color=colour, in_layout=False)
    x_edges = np.arange(len(statistics) + 1) - 0.5
    y_edges = np.arange(len(parameters) + 1) - 0.5
    panel.pcolormesh(x_edges, y_edges, values, cmap="RdBu", vmin=-1.3, vmax=1.3)
    panel.set_xticks(range(len(statistics)), statistics)
    panel.set_yticks(range(len(parameters)), parameters)
    panel.set(xlim=(x_edges[0], x_edges[-1]), ylim=(y_edges[-1], y_edges[0]), frame_on=False)
    panel.tick_params(length=0, labeltop=True, labelbottom=False)


def draw_chromosomes(figure: Figure, rows: Table, overall: Table) -> None:
    """Draw one statistic by chromosome, with a panel for each target.

    `overall` has each target's genome-wide estimate, which is drawn as a horizontal line.
    """
    sites: Counter[str] = Counter()
    for row in rows:
        sites[row["chromosome"]] += row["sites"]
    largest = dict(sites.most_common(_MOST_CHROMOSOMES))
    shown = [name for name in sites if name in largest]
    rotation = 90 if len("".join(shown)) > 50 else 0

    figure.set_size_inches(WIDTH, 0.6 + 1.15 * len(overall))
    for panel, whole in zip(figure.subplots(len(overall), squeeze=False).ravel(), overall, strict=True):
        own = [row for row in rows if row["target"] == whole["target"] and row["chromosome"] in largest]
        values = [row["estimate"] for row in own]
        margins = [Z_95 * row["se"] for row in own]
        panel.axhline(0, color=GREY, lw=0.6)
        panel.axhline(whole["estimate"], color=VERMILION, lw=1, ls="--", label="whole genome")
        panel.errorbar(
            range(len(own)),
            values,
            margins,
            fmt="o",
            ms=3,
            lw=1,
            color=BLUE,
            label="chromosome, 95% interval",
        )
        panel.set_xticks(range(len(shown)), map(short_label, shown), fontsize=7, rotation=rotation)
        panel.set_title(short_label(whole["target"]), loc="left", pad=2)
        panel.set_ylabel(whole["statistic"])
        as_percent(panel.yaxis, 3)
    shared_legend(figure)


def _label_rows(panel: Axes, targets: Sequence[str], shows_names: bool = True) -> None:
    """Set up the vertical axis with one row for each target, and shade alternate rows if there are many."""
    if shows_names:
        panel.set_yticks(range(len(targets)), map(short_label, targets))
    else:
        panel.set_yticks([])
    panel.set_ylim(len(targets) - 0.4, -0.6)
    panel.axvline(0, color=GREY, lw=0.6)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
    if len(targets) > _MOST_UNSHADED_ROWS:
        stripes = range(0, len(targets), 2)
        panel.hlines(
            stripes,
            0,
            1,
            color="#f2f2f2",
            lw=72 * _ROW_HEIGHT,
            zorder=0,
            transform=panel.get_yaxis_transform(),
        )


def _draw_points(panel: Axes, rows: Table, column: str, y: Sequence[float], **style: Any) -> None:
    """Draw the values in `column` at the heights `y`, with error bars from the columns low and high."""
    values = np.array([row[column] for row in rows])
    low = np.array([row["low"] for row in rows])
    high = np.array([row["high"] for row in rows])
    defaults: dict[str, Any] = {"marker": "o", "ls": "", "ms": 4.5, "lw": 1.2}
    panel.errorbar(values, y, xerr=np.abs([values - low, high - values]), **(defaults | style))

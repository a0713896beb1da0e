"""The report's figures, each drawn from rows of the result tables."""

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
_MOST_UNRULED_ROWS = 8
_MOST_CHROMOSOMES = 40
_MOST_PARAMETERS = 20
_LEAST_ELASTICITY = 0.01


def draw_ancestry(figure: Figure, rows: Table, truth: Mapping[str, Sequence[float]]) -> None:
    """Draw a panel for each archaic, and a line for each target. `rows` are `Ancestry`s as dictionaries."""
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
    by_look: dict[tuple[str, str, str], list[int]] = {}  # the lines of each label, colour and fill
    for y, ancestry in enumerate(ancestries):
        if not ancestry.has_value:
            text = "not supported" if ancestry.is_refused else "not estimated"
            panel.text(
                0.5, y, text, transform=panel.get_yaxis_transform(), ha="center", va="center", color=GREY
            )
        elif ancestry.is_distrusted:
            by_look.setdefault(("not supported", GREY, "white"), []).append(y)
        elif math.isfinite(ancestry.assumed):
            by_look.setdefault(("if the other rate is as assumed", BLUE, "white"), []).append(y)
        else:
            by_look.setdefault(("estimate, 95% interval", BLUE, BLUE), []).append(y)
    for (label, colour, fill), lines in by_look.items():
        values = [asdict(ancestries[y].value) for y in lines]
        _draw_points(panel, values, "estimate", lines, label=label, color=colour, mfc=fill)


def draw_corrections(figure: Figure, estimates: Table, corrected: Table, ancestry: Table) -> None:
    """Draw raw and corrected values over the answer, in a panel for each estimator.

    `corrected` has one row for each case, and `ancestry` is the rows of ancestry.tsv.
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
        answers = [
            row for row in ancestry if row["donor"] == _DONOR_OF.get(rate) and math.isfinite(row["low"])
        ]
        if answers:
            y = [targets.index(row["target"]) for row in answers]
            low, high = ([row[end] for row in answers] for end in ("low", "high"))
            panel.barh(
                y,
                np.subtract(high, low),
                0.8,
                low,
                color=VERMILION,
                alpha=0.25,
                label="the answer's interval",
            )
            panel.use_sticky_edges = False
        for table, column, shift, style in series:
            rows = [row for row in table if row["statistic"] == statistic]
            places = [targets.index(row["target"]) + shift for row in rows]
            _draw_points(panel, rows, column, places, **style)
        panel.set_title(f"{statistic}: {RATE_IN_WORDS[rate]}")
        as_percent(panel.xaxis, 4)
    shared_legend(figure)


def draw_elasticities(figure: Figure, rows: Table) -> None:
    """A heat map of one target's rows. Parameters that move nothing much are left to the table."""
    statistics = distinct(row["statistic"] for row in rows)
    ranked = sorted(rows, key=lambda row: -abs(row["elasticity"]))
    least = min(_LEAST_ELASTICITY, abs(ranked[0]["elasticity"]))
    parameters = distinct(row["parameter"] for row in ranked if abs(row["elasticity"]) >= least)[
        :_MOST_PARAMETERS
    ]
    figure.set_size_inches(WIDTH, 0.5 + _ROW_HEIGHT * len(parameters))
    panel = figure.subplots()

    values = np.zeros((len(parameters), len(statistics)))
    for row in rows:
        if row["parameter"] in parameters:
            y = parameters.index(row["parameter"])
            x = statistics.index(row["statistic"])
            values[y, x] = row["elasticity"]
            text = f"{round(row['elasticity'], 3) + 0:.3f}".replace("-", "−")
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
    """One statistic by chromosome: a panel for each target, with its genome-wide estimate as a line."""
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
    if shows_names:
        panel.set_yticks(range(len(targets)), map(short_label, targets))
    else:
        panel.set_yticks([])
    panel.set_ylim(len(targets) - 0.4, -0.6)
    panel.axvline(0, color=GREY, lw=0.6)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
    if len(targets) > _MOST_UNRULED_ROWS:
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
    """The rows' values in `column`, with their intervals."""
    values, low, high = (np.array([row[key] for row in rows]) for key in (column, "low", "high"))
    usual: dict[str, Any] = {"marker": "o", "ls": "", "ms": 4.5, "lw": 1.2}
    panel.errorbar(values, y, xerr=np.abs([values - low, high - values]), **(usual | style))

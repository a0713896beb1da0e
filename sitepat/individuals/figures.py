"""The figures of the individuals' estimates: by sample, and against wrong calls, transversions and age.

`samples` and each row of `leading` map a name to a list with one value for each individual. See
`rows.page_tables`.
"""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from sitepat.files.tsv import Row, Table
from sitepat.individuals.trend import UNCORRECTED, WITHOUT_OUTLIERS
from sitepat.report.style import BLUE, GREY, VERMILION, WIDTH, as_percent, shared_legend, short_label
from sitepat.stats.resample import Z_95

_MOST_IN_ROWS = 30
_MOST_WITH_BARS = 60
_MOST_AS_VECTORS = 500
_MOST_LABELS = 5
_ROW_HEIGHT = 0.24  # inches
_RASTER_DPI = 180
_LABEL_GAP = 0.075  # of a panel's height


def draw_individuals(figure: Figure, samples: Row, leading: Table) -> None:
    """Draw each individual's estimate, corrected if possible.

    A few individuals get one row each. Many are plotted against their number of sites, which determines their
    standard errors.
    """
    leading = [_with_best_values(statistic) for statistic in leading]
    if len(samples["sample"]) <= _MOST_IN_ROWS:
        _draw_rows(figure, samples, leading)
        return
    panels = _stacked_panels(figure, len(leading))
    for panel, statistic in zip(panels, leading, strict=True):
        sites = np.array(statistic["sites"], float)
        panel.set_xscale("log")
        _draw_points(panel, sites, samples, statistic)
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        low, high = panel.get_xlim()
        panel.xaxis.set_minor_formatter(StrMethodFormatter("{x:,.0f}") if high < 5 * low else NullFormatter())
    panels[-1].set_xlabel("Informative sites")
    shared_legend(figure)


def draw_ages(figure: Figure, samples: Row, leading: Table, trends: Table) -> None:
    """Draw the estimates against age, with time running to the right, and the trend with its 95% band."""
    thousands = np.array(samples["age"]) / 1000
    panels = _stacked_panels(figure, len(leading))
    panels[0].invert_xaxis()
    for panel, statistic in zip(panels, leading, strict=True):
        is_drawn = _draw_points(panel, thousands, samples, _with_best_values(statistic))
        for trend in trends:
            if trend["statistic"] != statistic["statistic"]:
                continue
            if trend["choice"] == WITHOUT_OUTLIERS:
                is_drawn &= ~np.array(samples["stands_out"])
            _draw_line(panel, np.linspace(thousands[is_drawn].min(), thousands[is_drawn].max()), trend)
    panels[-1].set_xlabel("Thousands of years before present")
    shared_legend(figure)


def draw_error_rates(figure: Figure, samples: Row, statistic: Row) -> None:
    """Draw one statistic against each individual's rate of wrong calls, before and after correction."""
    error_rate = np.array(samples["error_rate"])
    plain, corrected = _stacked_panels(figure, 2)
    _draw_points(plain, error_rate, samples, statistic)
    _draw_points(corrected, error_rate, samples, _with_best_values(statistic))
    ends = [*plain.get_ylim(), *corrected.get_ylim()]
    for panel in (plain, corrected):
        panel.set_ylim(min(ends), max(ends))
    as_percent(corrected.xaxis, 6)
    corrected.set_xlabel("Wrong calls, as a share of the called bases")
    shared_legend(figure)


def draw_transitions(figure: Figure, samples: Row, statistic: Row) -> None:
    """Plot one statistic on transitions against its value on transversions. Damage lowers only the former."""
    x = np.array(samples["on_transversions"])
    y = np.array(samples["on_transitions"])
    differ = np.array(samples["transitions_differ"])
    is_drawn = np.array(statistic["is_trusted"]) & ~np.array(samples["is_archaic"]) & np.isfinite(x + y)
    (panel,) = _stacked_panels(figure, 1)
    usual = is_drawn & ~differ
    size, alpha = (16, 1.0) if usual.sum() <= _MOST_WITH_BARS else (9, 0.4)
    is_raster = usual.sum() > _MOST_AS_VECTORS
    panel.scatter(x[usual], y[usual], size, BLUE, alpha=alpha, linewidths=0, rasterized=is_raster)
    if (is_drawn & differ).any():
        label = "they differ by more than chance"
        panel.scatter(x[is_drawn & differ], y[is_drawn & differ], 16, VERMILION, linewidths=0, label=label)
    panel.axline((0, 0), slope=1, color=GREY, lw=0.6, label="equal on both")
    panel.set_xlabel(f"{statistic['statistic']} on transversions")
    panel.set_ylabel(f"{statistic['statistic']} on transitions")
    as_percent(panel.xaxis, 6)
    as_percent(panel.yaxis, 6)
    shared_legend(figure)


def _with_best_values(statistic: Row) -> Row:
    """Return the row with the corrected values, where there are any, in place of the plain ones."""
    return statistic | {
        "estimate": statistic["best"],
        "se": statistic["best_se"],
        "kind": statistic["best_kind"],
    }


def _draw_rows(figure: Figure, samples: Row, leading: Table) -> None:
    order = np.argsort(np.nan_to_num(leading[0]["estimate"], nan=-np.inf))
    figure.set_size_inches(WIDTH, 1.1 + _ROW_HEIGHT * len(order))
    y = np.arange(len(order))
    stands_out = np.array(samples["stands_out"])[order]
    is_archaic = np.array(samples["is_archaic"])[order]
    panels = figure.subplots(1, len(leading), sharey=True, squeeze=False)[0]
    for panel, statistic in zip(panels, leading, strict=True):
        estimate = np.array(statistic["estimate"])[order]
        se = np.array(statistic["se"])[order]
        is_trusted = np.array(statistic["is_trusted"])[order] & np.isfinite(estimate)
        for chosen, colour, label in (
            (is_trusted & ~stands_out & ~is_archaic, BLUE, "estimate, 95% interval"),
            (is_trusted & is_archaic, "black", "archaic or ape"),
            (is_trusted & stands_out, VERMILION, "stands out"),
            (~is_trusted & np.isfinite(estimate), GREY, "not to be trusted"),
        ):
            if chosen.any():
                margin = Z_95 * se[chosen]
                panel.errorbar(
                    estimate[chosen], y[chosen], xerr=margin, fmt="o", ms=4, color=colour, label=label
                )
        in_scale = is_trusted & ~is_archaic  # An archaic's value would squeeze the others together.
        if in_scale.any():
            low, high = _limits(estimate[in_scale], Z_95 * se[in_scale])
            panel.set_xlim(low, high)
            for row in np.flatnonzero(estimate > high):
                panel.text(high, row, f"{estimate[row]:.0%} →", ha="right", va="center", color=GREY)
            for row in np.flatnonzero(estimate < low):
                panel.text(low, row, f"← {estimate[row]:.0%}".replace("-", "−"), va="center", color=GREY)
        panel.axvline(0, color=GREY, lw=0.6)
        panel.set_xlabel(f"{statistic['statistic']}, {statistic['kind']}")
        as_percent(panel.xaxis, 5)
    panels[0].set_yticks(y, [short_label(samples["sample"][row]) for row in order])
    panels[0].set_ylim(-0.6, len(order) - 0.4)
    shared_legend(figure)


def _stacked_panels(figure: Figure, n_panels: int) -> list[Axes]:
    matplotlib.rcParams["savefig.dpi"] = _RASTER_DPI  # `render` restores it
    figure.set_size_inches(WIDTH, 0.8 + 2.3 * n_panels)
    return list(figure.subplots(n_panels, 1, sharex=True, squeeze=False)[:, 0])


def _draw_points(panel: Axes, x: np.ndarray, samples: Row, statistic: Row) -> np.ndarray:
    """Draw the individuals that can be trusted, and return whether each one was drawn."""
    estimate = np.array(statistic["estimate"])
    margin = Z_95 * np.array(statistic["se"])
    is_drawn = (
        np.array(statistic["is_trusted"]) & np.isfinite(x + estimate) & ~np.array(samples["is_archaic"])
    )
    stands_out = is_drawn & samples["stands_out"]
    usual = is_drawn & ~stands_out
    panel.axhline(0, color=GREY, lw=0.6)
    panel.set_ylabel(f"{statistic['statistic']}, {statistic.get('kind', UNCORRECTED)}")
    as_percent(panel.yaxis, 6)
    if not is_drawn.any():
        panel.text(
            0.5, 0.6, "no individual has enough sites", transform=panel.transAxes, ha="center", color=GREY
        )
        panel.update_datalim([(1, 0), (1000, 0)], updatey=False)
        return is_drawn

    if is_drawn.sum() <= _MOST_WITH_BARS:
        panel.errorbar(x[usual], estimate[usual], margin[usual], fmt="o", ms=3.5, lw=0.7, color=BLUE)
        panel.set_ylim(_limits(estimate[is_drawn], margin[is_drawn]))
    else:
        # Imprecise points are faded, or their scatter would hide the others.
        typical = np.quantile(margin[is_drawn], 0.25)
        alpha = np.clip(0.6 * typical / np.maximum(margin[usual], 1e-12), 0.1, 0.6)
        is_raster = usual.sum() > _MOST_AS_VECTORS
        panel.scatter(x[usual], estimate[usual], 9, BLUE, alpha=alpha, linewidths=0, rasterized=is_raster)
        bulk = np.quantile(estimate[is_drawn], [0.005, 0.995])
        panel.set_ylim(_limits(np.append(bulk, estimate[stands_out]), np.append([0, 0], margin[stands_out])))
    if stands_out.any():
        strongest = np.flatnonzero(stands_out)[np.argsort(-estimate[stands_out])]
        with_bars = strongest[:_MOST_WITH_BARS]
        panel.plot(x[strongest], estimate[strongest], "o", ms=4.5, color=VERMILION, label="stands out")
        panel.vlines(
            x[with_bars], (estimate - margin)[with_bars], (estimate + margin)[with_bars], VERMILION, lw=0.8
        )
        labelled = strongest[:_MOST_LABELS]
        _label_points(panel, x[labelled], estimate[labelled], [samples["sample"][row] for row in labelled])
    return is_drawn


def _label_points(panel: Axes, x: np.ndarray, y: np.ndarray, names: list[str]) -> None:
    """Label points that are sorted by decreasing y. Each label is put below the last, so none overlap."""
    panel.autoscale_view()
    places = panel.transAxes.inverted().transform(panel.transData.transform(np.column_stack([x, y])))
    height = np.inf
    for point, (across, up), name in zip(zip(x, y, strict=True), places, names, strict=True):
        height = min(up, height - _LABEL_GAP)
        side = 1 if across < 0.6 else -1
        panel.annotate(
            short_label(name),
            point,
            (across + 0.03 * side, height),
            textcoords="axes fraction",
            ha="left" if side > 0 else "right",
            va="center",
            color=VERMILION,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            arrowprops={"arrowstyle": "-", "color": VERMILION, "lw": 0.5, "relpos": (0.5 - side / 2, 0.5)},
        )


def _draw_line(panel: Axes, thousands: np.ndarray, trend: Row) -> None:
    line = trend["intercept"] + trend["slope"] * thousands
    variance = (
        trend["intercept_se"] ** 2 + 2 * trend["covariance"] * thousands + (trend["se"] * thousands) ** 2
    )
    margin = Z_95 * np.sqrt(np.maximum(variance, 0))
    panel.fill_between(thousands, line - margin, line + margin, color="black", alpha=0.15, lw=0)
    panel.plot(thousands, line, color="black", lw=1.2, label="weighted line, 95% band")


def _limits(estimate: np.ndarray, margin: np.ndarray) -> tuple[float, float]:
    """Return axis limits that include every interval, zero and 1%, with some padding."""
    low = min(float((estimate - margin).min()), 0)
    high = max(float((estimate + margin).max()), 0.01)
    room = 0.06 * (high - low)
    return low - room, high + room

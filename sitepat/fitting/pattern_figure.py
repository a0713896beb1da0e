"""The figure of observed against expected site patterns."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from sitepat.files.tsv import Table
from sitepat.report.style import BLUE, GREY, VERMILION, WIDTH, shared_legend, short_label
from sitepat.stats.resample import Z_95

MOST_PATTERNS = 30
_ROW_HEIGHT = 0.135  # inches


def draw_patterns(
    figure: Figure, rows: Table, populations: Sequence[str], derived_bits: Sequence[int]
) -> None:
    """Draw each pattern's derived populations, its observed and expected share, and their difference.

    `derived_bits` has the derived populations of each row. If there are more than MOST_PATTERNS, those that
    do not fit and then the commonest are shown.
    """
    ranked = sorted(range(len(rows)), key=lambda index: (not rows[index]["note"], -rows[index]["observed"]))
    shown = sorted(index for index in ranked[:MOST_PATTERNS] if rows[index]["observed"] > 0)
    rows = [rows[index] for index in shown]
    figure.set_size_inches(WIDTH, 1.5 + _ROW_HEIGHT * len(rows))
    derived_panel, share_panel, residual_panel = figure.subplots(
        1, 3, sharey=True, width_ratios=[len(populations), 12, 12]
    )
    _draw_derived(derived_panel, populations, [derived_bits[index] for index in shown])

    y = np.arange(len(rows))
    observed, expected, se = (np.array([row[key] for row in rows]) for key in ("observed", "expected", "se"))
    share_panel.plot(observed, y, "o", ms=3.5, color=BLUE, label="observed")
    share_panel.plot(expected, y, "|", ms=8, color="black", label="expected")
    share_panel.set(xscale="log", xlabel="share of sites", xlim=(observed.min() / 2, None))
    share_panel.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    decades = np.log10(observed.max() / observed.min())
    share_panel.xaxis.set_major_locator(LogLocator(subs=(1,) if decades > 2 else (1, 3)))
    share_panel.xaxis.set_minor_locator(NullLocator())

    expected = np.maximum(expected, observed / 1000)
    is_misfit = np.array([bool(row["note"]) for row in rows])
    for chosen, colour, label in ((~is_misfit, BLUE, "95% interval"), (is_misfit, VERMILION, "does not fit")):
        if chosen.any():
            excess = 100 * (observed / expected - 1)
            margin = np.nan_to_num(100 * Z_95 * se / expected)
            residual_panel.errorbar(
                excess[chosen], y[chosen], xerr=margin[chosen], fmt="o", ms=3, lw=1, color=colour, label=label
            )
    residual_panel.axvline(0, color=GREY, lw=0.6)
    residual_panel.set_xlabel("observed over expected")
    residual_panel.xaxis.set_major_formatter(FuncFormatter(_signed_percent))
    residual_panel.locator_params(axis="x", nbins=5)
    for panel in (derived_panel, share_panel, residual_panel):
        panel.set_yticks([])
        panel.spines["left"].set_visible(False)
        panel.hlines(y[::2], 0, 1, color="#f2f2f2", lw=9.5, zorder=0, transform=panel.get_yaxis_transform())
    derived_panel.set_ylim(len(rows) - 0.4, -0.6)
    shared_legend(figure, 4)


def _signed_percent(value: float, _: int) -> str:
    if value == 0:
        return "0%"
    return f"{value:+g}%".replace("-", "−")


def _draw_derived(panel: Axes, populations: Sequence[str], derived_bits: Sequence[int]) -> None:
    """Draw a square for each population that carries the derived allele."""
    row, column = np.nonzero(np.array(derived_bits)[:, None] >> np.arange(len(populations)) & 1)
    panel.plot(column, row, "s", ms=5, color=GREY)
    rotation = 90 if max(map(len, populations)) > 2 else 0
    panel.set_xticks(range(len(populations)), map(short_label, populations), rotation=rotation, fontsize=8)
    panel.set_xlim(-0.6, len(populations) - 0.4)
    panel.set_title("derived in", fontsize=8)

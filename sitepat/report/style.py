"""The colours, settings and helpers that all figures share."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, MaxNLocator

from sitepat.report.fonts import font_families
from sitepat.stats.estimators import correctable

FORMATS = ("svg", "pdf")
WIDTH = 6.6  # inches

# Okabe and Ito's colours, which colour-blind readers can tell apart. Line styles differ too.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREY = "#777777"
_LINES = [
    (BLUE, "-"),
    ("#56B4E9", "--"),
    ("#009E73", "-."),
    (VERMILION, "-"),
    ("#E69F00", "--"),
    ("#CC79A7", ":"),
    ("#000000", "-."),
]
AXIS_TITLES = {"m_N": "Neanderthal ancestry", "m_D": "Denisovan ancestry"}

_SETTINGS: Any = {
    "text.parse_math": False,  # a $ in a name must not start a formula
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "sitepat",
    "pdf.fonttype": 42,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # otherwise matplotlib measures every label to place the title
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_LONGEST_LABEL = 26

Drawing = Callable[[Figure], None]


class _RepeatableLayout(ConstrainedLayoutEngine):
    """The constrained layout, with the positions of the panels rounded.

    The solver's last digits vary from run to run, and an SVG names its clip paths by a hash of all digits.
    """

    def execute(self, fig: Figure) -> None:
        super().execute(fig)
        for panel in fig.axes:
            left, bottom, width, height = (
                round(side, 6) for side in panel.get_position(original=True).bounds
            )
            panel.set_position((left, bottom, width, height))


def render(draw: Drawing) -> dict[str, bytes]:
    """Return the content of a figure's file in each format. The same data always give the same bytes."""
    with matplotlib.rc_context(_SETTINGS | {"font.family": font_families()}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(WIDTH, 4), layout=_RepeatableLayout(), dpi=72)
        draw(figure)
        files = {}
        for suffix in FORMATS:
            content = io.BytesIO()
            date = "CreationDate" if suffix == "pdf" else "Date"
            figure.savefig(content, format=suffix, metadata={date: None})
            files[suffix] = content.getvalue()
            figure.set_layout_engine(None)  # the layout takes half of the time, so it is done once
    return files


def line_style(statistic: str) -> dict[str, Any]:
    """Return the colour and the dashes of an estimator, which are the same in every figure."""
    colour, dashes = _LINES[correctable().index(statistic) % len(_LINES)]
    return {"color": colour, "linestyle": dashes}


def as_percent(axis: Any, most_ticks: int = 7) -> None:
    """Label an axis of proportions in per cent."""
    axis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_percent_tick))


def _percent_tick(value: float, _: int) -> str:
    return f"{round(100 * value, 6) + 0:g}%".replace("-", "−")


def short_label(name: str) -> str:
    """Return a name that fits on an axis, with the middle of a long name left out."""
    if len(name) <= _LONGEST_LABEL:
        return name
    return f"{name[: _LONGEST_LABEL - 9]}…{name[-8:]}"


def shared_legend(figure: Figure, columns: int = 3) -> None:
    """Add one legend above all panels, with each label once."""
    handle_of: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        handle_of.update(zip(labels, handles, strict=True))
    if handle_of:
        figure.legend(list(handle_of.values()), list(handle_of), loc="outside upper center", ncols=columns)

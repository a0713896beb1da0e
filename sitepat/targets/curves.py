"""The figure of m_N against m_D, with one curve for each estimator.

A curve joins the pairs of rates at which the estimator's expectation equals its observed value. If the
history is right, all curves cross at the true rates.
"""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from sitepat.files.tsv import Row, Table
from sitepat.phrases import distinct
from sitepat.report.style import AXIS_TITLES, GREY, as_percent, line_style, shared_legend, short_label

# The radius of the circle that holds 95% of a standard bivariate normal distribution.
_REGION_RADIUS = math.sqrt(-2 * math.log(0.05))


def draw_curves(figure: Figure, curves: Table, fit: Row | None = None, truth: Sequence[float] = ()) -> None:
    """Draw one target's rows of curves.tsv, with its joint fit and its true (m_N, m_D) if they are given.

    p_D has no curve, because it estimates a ratio and not a rate.
    """
    figure.set_size_inches(4.6, 4.3)
    panel = figure.subplots()
    in_view = {"m_D": [0.0, 0.04], "m_N": [0.0, 0.04]}  # the values that each axis must include
    for statistic in distinct(row["statistic"] for row in curves if row["parameter"] in in_view):
        rows = [row for row in curves if row["statistic"] == statistic]
        ghost = np.array([row["ghost"] for row in rows])
        value = np.array([row["corrected"] for row in rows])
        low = np.array([row["low"] for row in rows])
        high = np.array([row["high"] for row in rows])
        style = line_style(statistic)
        band = {"color": style["color"], "alpha": 0.12, "lw": 0}
        if rows[0]["parameter"] == "m_N":
            panel.plot(ghost, value, label=statistic, **style)
            panel.fill_between(ghost, low, high, **band)
        else:
            panel.plot(value, ghost, label=statistic, **style)
            panel.fill_betweenx(ghost, low, high, **band)
        in_view[rows[0]["parameter"]] += value[ghost == 0].tolist()

    if fit and math.isfinite(fit["m_N"] + fit["m_D"]):
        panel.plot(fit["m_D"], fit["m_N"], "o", color="black", ms=4, label="joint fit")
        m_d, m_n = _confidence_region(fit)
        if np.isfinite(m_d + m_n).all():
            panel.plot(m_d, m_n, color="black", lw=1, label="95% region")
        in_view["m_D"] += [fit["m_D"], *m_d]
        in_view["m_N"] += [fit["m_N"], *m_n]
    if truth:
        true_m_n, true_m_d = truth
        panel.plot(true_m_d, true_m_n, "x", color="black", ms=8, mew=1.5, label="true rates")

    panel.axhline(0, color=GREY, lw=0.6)
    panel.axvline(0, color=GREY, lw=0.6)
    panel.set_xlim(np.nanmin(in_view["m_D"]) - 0.01, np.nanmax(in_view["m_D"]) + 0.02)
    panel.set_ylim(np.nanmin(in_view["m_N"]) - 0.01, np.nanmax(in_view["m_N"]) + 0.02)
    panel.set(xlabel=AXIS_TITLES["m_D"], ylabel=AXIS_TITLES["m_N"])
    panel.set_title(short_label(curves[0]["target"]), loc="left", fontsize=11)
    as_percent(panel.xaxis)
    as_percent(panel.yaxis)
    shared_legend(figure, 4)


def _confidence_region(fit: Row) -> tuple[np.ndarray, np.ndarray]:
    """Return the m_D and m_N coordinates of the joint fit's 95% confidence ellipse.

    The two coordinates are cosines whose phases differ by arccos(correlation).
    """
    angle = np.linspace(0, 2 * np.pi, 81)
    lag = np.arccos(np.clip(fit["correlation"], -1, 1))
    m_d = fit["m_D"] + _REGION_RADIUS * fit["m_D_se"] * np.cos(angle)
    m_n = fit["m_N"] + _REGION_RADIUS * fit["m_N_se"] * np.cos(angle + lag)
    return m_d, m_n

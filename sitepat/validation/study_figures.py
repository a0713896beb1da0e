"""The figures of the commands `paper` and `validate`."""

import numpy as np
from matplotlib.figure import Figure

from sitepat.correction.elasticities import STANDARD_RATES
from sitepat.files.tsv import Table
from sitepat.history.paper.parameters import PAPER_ESTIMATORS
from sitepat.report.style import BLUE, GREY, VERMILION, as_percent, shared_legend
from sitepat.stats.estimators import ESTIMATORS
from sitepat.stats.resample import Z_95

_FITS = {"all": "joint fit", "patterns": "fitted history"}


def draw_r_n_against_kappa(figure: Figure, rows: Table) -> None:
    figure.set_size_inches(4.6, 3.4)
    panel = figure.subplots()
    panel.plot([row["kappa"] for row in rows], [row["R_N"] for row in rows], color=BLUE, label="expected R_N")
    panel.axhline(STANDARD_RATES["m_N"][0], color=VERMILION, ls="--", label="true m_N")
    panel.set(xlabel="kappa: split of Neanderthals and Denisovans (ky)", ylim=(0, None))
    as_percent(panel.yaxis)
    shared_legend(figure)


def draw_genealogies(figure: Figure, rows: Table) -> None:
    """Draw simulated against predicted values, with a row of panels for each estimator and its terms."""
    figure.set_size_inches(10, 11)
    most_terms = max(len(ESTIMATORS[statistic].terms) for statistic in PAPER_ESTIMATORS)
    panels = figure.subplots(len(PAPER_ESTIMATORS), 1 + most_terms)
    for statistic, row_of_panels in zip(PAPER_ESTIMATORS, panels, strict=True):
        quantities = [statistic, *(term.name for term in ESTIMATORS[statistic].terms)]
        for panel, quantity in zip(row_of_panels, quantities, strict=False):
            own = [row for row in rows if (row["statistic"], row["quantity"]) == (statistic, quantity)]
            x = np.array([row["predicted"] for row in own])
            y = [row["simulated"] for row in own]
            margins = [Z_95 * row["se"] for row in own]
            panel.errorbar(x, y, margins, fmt="o", ms=2.5, lw=0.7, color=BLUE)
            panel.axline((x.mean(), x.mean()), slope=1, color=VERMILION, lw=0.8)
            panel.set_title(quantity if quantity == statistic else f"{quantity} of {statistic}", loc="right")
            panel.tick_params(labelsize=7)
            panel.locator_params(nbins=3)
        for panel in row_of_panels[len(quantities) :]:
            panel.set_visible(False)
    figure.supxlabel("predicted")
    figure.supylabel("simulated, with its 95% interval")


def draw_coverage(figure: Figure, summary: Table) -> None:
    """Draw the bias and the coverage of each estimate, from the summary of `coverage` or of `fitting`."""
    figure.set_size_inches(7.5, 3.8)
    before, after = "raw", "corrected or joint"
    if summary[0]["kind"] == "start":
        before, after = "under the wrong start", "under the fitted history"
    bias, coverage = figure.subplots(1, 2, sharey=True)
    names = list(dict.fromkeys((row["statistic"], row["parameter"]) for row in summary))
    raw = [row for row in summary if row["kind"] in ("raw", "start")]
    corrected = [row for row in summary if row not in raw]
    for rows, name, shift, style in (
        (raw, before, -0.15, {"color": GREY, "fmt": "s", "mfc": "white"}),
        (corrected, after, 0.15, {"color": BLUE, "fmt": "o"}),
    ):
        y = [names.index((row["statistic"], row["parameter"])) + shift for row in rows]
        margins = [Z_95 * row["relative_bias_se"] for row in rows]
        bias.errorbar([row["relative_bias"] for row in rows], y, xerr=margins, ms=4, label=name, **style)
        covered = np.array([row["coverage"] for row in rows])
        binomial_se = np.sqrt(covered * (1 - covered) / [row["replicates"] for row in rows])
        coverage.errorbar(covered, y, xerr=Z_95 * binomial_se, ms=4, **style)
    bias.axvspan(-0.03, 0.03, color=VERMILION, alpha=0.2, lw=0, label="bias within 3%; coverage 94 to 97%")
    coverage.axvspan(0.94, 0.97, color=VERMILION, alpha=0.2, lw=0)
    bias.set_yticks(range(len(names)), [f"{_FITS.get(name, name)}: {rate}" for name, rate in names])
    bias.set(xlabel="bias, relative to the true rate", ylim=(len(names) - 0.5, -0.5))
    coverage.set_xlabel("coverage of 95% intervals")
    as_percent(bias.xaxis)
    as_percent(coverage.xaxis)
    shared_legend(figure)

"""The targets' sections of the report: their figures, and the values for their templates."""

import base64
import gzip
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from urllib.parse import quote

from sitepat.files.tsv import Row, Table
from sitepat.fitting.pattern_figure import MOST_PATTERNS, draw_patterns
from sitepat.history.surface import DONOR_KINDS
from sitepat.phrases import distinct
from sitepat.report.contents import PageSection
from sitepat.report.numbers import percent
from sitepat.stats.estimators import ESTIMATORS
from sitepat.targets import advice, figures, words
from sitepat.targets.answers import Answer, answers_of
from sitepat.targets.comparison import corrected_at_estimated_ghosts, ghost_rate_of
from sitepat.targets.contents import TargetContents
from sitepat.targets.curves import draw_curves
from sitepat.targets.history_figure import draw_history
from sitepat.targets.legofit import safe_names
from sitepat.targets.raw import OUTLYING_Z

# With more targets than this, the page shows one target's details at a time, and compresses the others.
MOST_TARGETS_OPEN = 4
# With more targets than this, the figure of raw and corrected values is linked and not embedded.
_MOST_TARGETS_COMPARED = 40
_CURVE_STEP = 10  # the curves are nearly straight, so every tenth point is enough to draw them


def page_section(contents: TargetContents) -> PageSection:
    references = words.history_references(contents.model, has_blocks=bool(contents.rows("sites")))
    return PageSection(_values(contents), _figures(contents), references, contents.roles.targets, rank=1)


def _figures(contents: TargetContents) -> dict[str, partial[None]]:
    """Return a function that draws each figure, by the figure's name. The data are bound to the function."""
    rows = contents.rows
    answers = answers_of(contents.findings)
    corrected = corrected_at_estimated_ghosts(contents.findings.tables, answers)
    true_ancestries = {target: truth.ancestries for target, truth in contents.truth.items()}
    drawers = {
        "ancestry": partial(
            figures.draw_ancestry, rows=contents.findings.details["ancestry"], truth=true_ancestries
        ),
        "corrections": partial(
            figures.draw_corrections,
            estimates=rows("estimates"),
            corrected=corrected,
            ancestry=rows("ancestry"),
        ),
    }
    statistics = distinct(row["statistic"] for row in corrected)
    if by_chromosome := rows("chromosomes", statistic=statistics[0]):
        overall = rows("estimates", statistic=statistics[0])
        drawers["chromosomes"] = partial(figures.draw_chromosomes, rows=by_chromosome, overall=overall)

    file_name = safe_names(contents.roles.targets)
    for fit in rows("fit"):
        target = fit["target"]
        curves = [
            row for row in rows("curves", target=target) if round(1000 * row["ghost"]) % _CURVE_STEP == 0
        ]
        if any(math.isfinite(row["corrected"]) and row["parameter"] != "m_D_ratio" for row in curves):
            truth = contents.truth[target].rates if contents.truth else ()
            drawers[f"curves-{file_name[target]}"] = partial(draw_curves, curves=curves, fit=fit, truth=truth)
    if elasticities := rows("elasticities"):
        of_first_target = rows("elasticities", target=elasticities[0]["target"])
        drawers["elasticities"] = partial(figures.draw_elasticities, rows=of_first_target)
    if contents.model.fit:
        return drawers | _figures_of_fits(contents)
    for number, (title, graph) in enumerate(contents.history.graphs(statistics).items(), 1):
        drawers[f"history-{number}"] = partial(draw_history, title=title, graph=graph)
    return drawers


def _figures_of_fits(contents: TargetContents) -> dict[str, partial[None]]:
    """Return the same for the figures of the fitted histories and of their site patterns."""
    import demes

    file_name = safe_names(contents.roles.targets)
    drawers = {}
    best_of = contents.findings.details["fitted"]
    for target, best in best_of.items():
        is_first = target == best["first_of_its_history"]
        if is_first:
            title = "The fitted history" if best["has_priors"] else f"The history fitted for {target}"
            graph = demes.loads(best["demes"])
            drawers[f"history-fitted-{file_name[target]}"] = partial(draw_history, title=title, graph=graph)
        # Targets that share a history have similar figures. Of many, draw only the first and any misfits.
        is_misfit = best["unusable_reasons"] or best["distrusted"]
        if len(best_of) > MOST_TARGETS_OPEN and not (is_first or is_misfit):
            continue
        drawers[f"patterns-{file_name[target]}"] = partial(
            draw_patterns,
            rows=contents.rows("fitted_patterns", target=target, history=best["history"]),
            populations=best["populations"],
            derived_bits=best["derived_bits"],
        )
    return drawers


def _from_zero_up(contents: TargetContents, row: Row) -> Table:
    """Return the points of an estimator's curve whose ghost rate is not negative."""
    curve = contents.rows("curves", target=row["target"], statistic=row["statistic"])
    return [point for point in curve if point["ghost"] >= 0]


def _values(contents: TargetContents) -> dict[str, Any]:
    """Return the variables that the templates use."""
    answers = answers_of(contents.findings)
    shown_corrections: dict[str, dict[str, Row]] = {answer.target: {} for answer in answers}
    for row in corrected_at_estimated_ghosts(contents.findings.tables, answers):
        slider = {"ghost_rate": ghost_rate_of(row), "curve": _for_slider(_from_zero_up(contents, row))}
        shown_corrections[row["target"]][row["statistic"]] = row | slider
    return {
        "answers": answers,
        "trust_sentences": advice.trust_sentences(contents, answers),
        "next_steps": advice.next_steps(contents, answers),
        "shown_corrections": shown_corrections,
        "fitted": contents.findings.details.get("fitted", {}),
        "has_many_targets": len(answers) > MOST_TARGETS_OPEN,
        "compares_targets": len(answers) <= _MOST_TARGETS_COMPARED,
        "most_patterns": MOST_PATTERNS,
        "packed": _packed,
        "as_text_uri": _as_text_uri,
        "file_names": safe_names(contents.roles.targets),
        "history": words.history_name(contents.model),
        "formulas": words.formulas(contents.roles),
        "left_out": words.left_out(contents.roles),
        "rate_names": words.RATE_IN_WORDS,
        "significant": words.significant,
        "truth": contents.truth,
        "has_priors": contents.model.has_priors,
        "comparison": _comparison_table(contents, answers, shown_corrections),
        "scenarios": _scenarios(contents),
        "outlying_errors": OUTLYING_Z,
    }


def _comparison_table(
    contents: TargetContents, answers: Sequence[Answer], corrected: Mapping[str, Mapping[str, Row]]
) -> dict[str, Any]:
    """Return the headings and rows of the table under the answer, whose cells are 'raw → corrected'.

    `corrected` has the corrected rows by target and then by statistic.
    """
    targets = [answer.target for answer in answers if answer.with_values]
    headings = ["estimator", "ancestry"]
    statistics: list[str] = []
    for target in targets:
        headings.append(f" {target}")  # a leading space aligns the heading to the right
        statistics += corrected[target]
    rows = {}
    for statistic in distinct(statistics):
        cells = []
        for target in targets:
            cell = []
            if statistic in corrected[target]:
                (raw,) = contents.rows("estimates", target=target, statistic=statistic)
                cell = [percent(raw["estimate"]), percent(corrected[target][statistic]["corrected"])]
            cells.append(cell)
        rows[statistic] = {"ancestry": words.RATE_IN_WORDS[str(ESTIMATORS[statistic].rate)], "cells": cells}
    return {"headings": headings, "rows": rows}


def _scenarios(contents: TargetContents) -> dict[str, list[str]]:
    """Return the cells of the table of scenarios in sensitivity.tsv, by scenario.

    Each scenario has a cell for each archaic, with the range over the targets of the change in ancestry, in
    percentage points.
    """
    ranges = {}
    for scenario in distinct(row["scenario"] for row in contents.rows("sensitivity")):
        cells = []
        for donor in DONOR_KINDS:
            changes = [row["change"] for row in contents.rows("sensitivity", scenario=scenario, donor=donor)]
            ends = []
            if changes:
                ends = [_signed_points(min(changes)), _signed_points(max(changes))]
            cells.append(" to ".join(distinct(ends)))
        ranges[scenario] = cells
    return ranges


def _signed_points(proportion: float) -> str:
    points = round(100 * proportion, 2) + 0  # adding 0 turns -0.0 into 0.0
    return f"{points:+.2f}".replace("-", "−")


def _for_slider(curve: Table) -> list[list[int | None]]:
    """Return [corrected, low, high] at each ghost rate, in hundredths of a percent, with None for NaN.

    The page's script only looks these values up, so the slider always agrees with the tables.
    """
    points = []
    for row in curve:
        values = [row["corrected"], row["low"], row["high"]]
        points.append([round(1e4 * value) if math.isfinite(value) else None for value in values])
    return points


def _packed(html: str) -> str:
    """Return HTML as base64 of gzip. The page's script unpacks it when the reader chooses that target."""
    return base64.b64encode(gzip.compress(html.encode(), mtime=0)).decode()


def _as_text_uri(base64_uri: str) -> str:
    """Return a base64 data URI of an SVG image as a plain-text URI, which gzip compresses far better."""
    return "data:image/svg+xml," + quote(base64.b64decode(base64_uri.partition(",")[2]), safe=" =:/;,()")

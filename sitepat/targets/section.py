"""The page's sections about the targets: their figures, and the values that their templates take."""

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
from sitepat.targets.comparison import at_answers_ghosts, ghost_rate_of
from sitepat.targets.contents import TargetContents
from sitepat.targets.curves import draw_curves
from sitepat.targets.history_figure import draw_history
from sitepat.targets.legofit import safe_names
from sitepat.targets.raw import OUTLYING_Z

MOST_TARGETS_OPEN = 4  # with more, the page shows one target's details at a time, and keeps the others packed
_MOST_TARGETS_COMPARED = 40  # in the page's copy of the figure of raw and corrected values
_CURVE_STEP = 10  # the curves are nearly straight, so one point in ten draws them


def page_section(contents: TargetContents) -> PageSection:
    references = words.history_references(contents.model, has_blocks=bool(contents.rows("sites")))
    return PageSection(_values(contents), _figures(contents), references, contents.roles.targets, rank=1)


def _figures(contents: TargetContents) -> dict[str, partial[None]]:
    """By name, the function that draws each, with all of its data."""
    rows = contents.rows
    answers = answers_of(contents.findings)
    corrected = at_answers_ghosts(contents.findings.tables, answers)
    true_ancestries = {target: truth.ancestries for target, truth in contents.truth.items()}
    plan = {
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
        plan["chromosomes"] = partial(figures.draw_chromosomes, rows=by_chromosome, overall=overall)

    file_name = safe_names(contents.roles.targets)
    for fit in rows("fit"):
        target = fit["target"]
        curves = [
            row for row in rows("curves", target=target) if round(1000 * row["ghost"]) % _CURVE_STEP == 0
        ]
        if any(math.isfinite(row["corrected"]) and row["parameter"] != "m_D_ratio" for row in curves):
            truth = contents.truth[target].rates if contents.truth else ()
            plan[f"curves-{file_name[target]}"] = partial(draw_curves, curves=curves, fit=fit, truth=truth)
    if elasticities := rows("elasticities"):
        of_first_target = rows("elasticities", target=elasticities[0]["target"])
        plan["elasticities"] = partial(figures.draw_elasticities, rows=of_first_target)
    if contents.model.fit:
        return plan | _figures_of_fits(contents)
    for number, (title, graph) in enumerate(contents.history.graphs(statistics).items(), 1):
        plan[f"history-{number}"] = partial(draw_history, title=title, graph=graph)
    return plan


def _figures_of_fits(contents: TargetContents) -> dict[str, partial[None]]:
    import demes

    file_name = safe_names(contents.roles.targets)
    plan = {}
    best_of = contents.findings.details["fitted"]
    for target, best in best_of.items():
        is_first = target == best["first_of_its_history"]
        if is_first:
            title = "The fitted history" if best["has_priors"] else f"The history fitted for {target}"
            graph = demes.loads(best["demes"])
            plan[f"history-fitted-{file_name[target]}"] = partial(draw_history, title=title, graph=graph)
        # The patterns of many targets under one history look alike, unless something is wrong.
        if not (
            is_first or len(best_of) <= MOST_TARGETS_OPEN or best["unusable_reasons"] or best["distrusted"]
        ):
            continue
        plan[f"patterns-{file_name[target]}"] = partial(
            draw_patterns,
            rows=contents.rows("fitted_patterns", target=target, history=best["history"]),
            populations=best["populations"],
            derived_bits=best["derived_bits"],
        )
    return plan


def _from_zero_up(contents: TargetContents, row: Row) -> Table:
    curve = contents.rows("curves", target=row["target"], statistic=row["statistic"])
    return [point for point in curve if point["ghost"] >= 0]


def _values(contents: TargetContents) -> dict[str, Any]:
    answers = answers_of(contents.findings)
    opening: dict[str, dict[str, Row]] = {answer.target: {} for answer in answers}
    for row in at_answers_ghosts(contents.findings.tables, answers):
        slider = {"ghost_rate": ghost_rate_of(row), "curve": _for_slider(_from_zero_up(contents, row))}
        opening[row["target"]][row["statistic"]] = row | slider
    return {
        "answers": answers,
        "grounds": advice.grounds_for_trust(contents, answers),
        "next_steps": advice.next_steps(contents, answers),
        "opening": opening,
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
        "has_priors": bool(contents.model.fit and contents.model.fit.has_priors),
        "beside": _beside_the_answer(contents, answers, opening),
        "scenarios": _scenarios(contents),
        "outlying_errors": OUTLYING_Z,
    }


def _beside_the_answer(
    contents: TargetContents, answers: Sequence[Answer], corrected: Mapping[str, Mapping[str, Row]]
) -> dict[str, Any]:
    """Return the table of the estimators, raw and corrected. `corrected` is by target and statistic."""
    targets = [answer.target for answer in answers if answer.with_values]
    headings = ["estimator", "of"]
    for target in targets:
        headings += [f" {target}, raw", " corrected"]
    rows = {}
    for statistic in distinct(statistic for target in targets for statistic in corrected[target]):
        cells = [words.RATE_IN_WORDS[str(ESTIMATORS[statistic].rate)]]
        for target in targets:
            for raw in contents.rows("estimates", target=target, statistic=statistic):
                cells += [percent(raw["estimate"]), percent(corrected[target][statistic]["corrected"])]
            if statistic not in corrected[target]:
                cells += ["", ""]
        rows[statistic] = cells
    return {"headings": headings, "rows": rows}


def _scenarios(contents: TargetContents) -> dict[str, list[str]]:
    """Return, by scenario, the range over the targets of its change to each ancestry, in points."""
    ranges = {}
    for scenario in distinct(row["scenario"] for row in contents.rows("sensitivity")):
        cells = []
        for donor in DONOR_KINDS:
            changes = [row["change"] for row in contents.rows("sensitivity", scenario=scenario, donor=donor)]
            ends = [min(changes), max(changes)] if changes else []
            cells.append(
                " to ".join(distinct(f"{round(100 * end, 2) + 0:+.2f}".replace("-", "−") for end in ends))
            )
        ranges[scenario] = cells
    return ranges


def _for_slider(curve: Table) -> list[list[int | None]]:
    """The library's own values along the grid, in hundredths of a percent. The script computes none."""
    points = []
    for row in curve:
        values = [row["corrected"], row["low"], row["high"]]
        points.append([round(1e4 * value) if math.isfinite(value) else None for value in values])
    return points


def _packed(html: str) -> str:
    """A part of the page that the browser unpacks when it is asked for."""
    return base64.b64encode(gzip.compress(html.encode(), mtime=0)).decode()


def _as_text_uri(base64_uri: str) -> str:
    """The same image in a form that can be compressed."""
    return "data:image/svg+xml," + quote(base64.b64decode(base64_uri.partition(",")[2]), safe=" =:/;,()")

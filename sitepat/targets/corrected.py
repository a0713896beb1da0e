"""The rows of corrected.tsv, curves.tsv, elasticities.tsv and expected_counts.tsv."""

import math
from collections.abc import Sequence

import numpy as np

from sitepat.correction.correct import correct, primary_axis, why_uncorrected
from sitepat.correction.elasticities import elasticities
from sitepat.correction.notes import is_clearly_negative, other_flows_note
from sitepat.correction.ranges import AlternativeHistories, HistoryInterval
from sitepat.files.tsv import Row, Table
from sitepat.history.interface import History, expectations_of
from sitepat.history.paper.history import PaperHistory
from sitepat.history.paper.parameters import PAPER_ESTIMATORS
from sitepat.history.paper.patterns import expected_patterns
from sitepat.history.surface import Surface
from sitepat.phrases import join_notes
from sitepat.stats.estimate import Estimate
from sitepat.stats.resample import Resampled
from sitepat.stats.roles import Case
from sitepat.targets.raw import case_columns

# The grid starts below zero, because the curves of two estimators can cross there.
GHOST_GRID = np.arange(-60, 151) / 1000


def interval_columns(rate: Resampled, spread: HistoryInterval, prefix: str = "") -> Row:
    """Return the columns of two 95% intervals: from sampling alone, and with the history's uncertainty."""
    low, high = rate.interval
    return {
        f"{prefix}low": low,
        f"{prefix}high": high,
        f"{prefix}history_low": spread.low,
        f"{prefix}history_high": spread.high,
        f"{prefix}most_important": spread.most_important,
    }


def correction_rows(
    case: Case,
    estimate: Resampled,
    history: History,
    expectation: Surface | str,
    ghosts: Sequence[float],
    alternatives: AlternativeHistories | None = None,
    doubts: Sequence[str] = (),
) -> Table:
    """Return one estimator's rows of corrected.tsv, one for each ghost rate in `ghosts`.

    `expectation` is the estimator's expected value as a function of (m_N, m_D), or the reason why the
    history gives none. `alternatives` are the histories that describe the history's uncertainty. `doubts`
    are notes to add to every row.
    """
    rate = case.estimator.rate
    varied_surface = None
    if isinstance(expectation, Surface):
        doubts = [*doubts, other_flows_note(history, case, primary_axis(rate))]
        if alternatives:
            varied_surface = alternatives.surface(case, expectation)

    rows = []
    for ghost in ghosts:
        corrected, note = _correct_one(case, estimate, expectation, ghost)
        notes = [note, *doubts]
        spread = HistoryInterval()
        if alternatives and varied_surface and math.isfinite(corrected.value):
            varied = correct(varied_surface, rate, estimate.value, estimate.se, ghost)
            spread = alternatives.interval(corrected, varied.value, varied.se)
            if np.isnan(varied.value).any() and math.isnan(spread.low):
                notes.append("some histories within the ranges cannot give this estimate")
        rows.append(
            {
                **case_columns(case),
                "parameter": rate,
                "ghost": float(ghost),
                "corrected": corrected.value,
                "se": corrected.se,
                **interval_columns(corrected, spread),
                "note": join_notes(notes),
            }
        )
    return rows


def _correct_one(
    case: Case, estimate: Resampled, expectation: Surface | str, ghost: float
) -> tuple[Resampled, str]:
    """Return the corrected rate at one ghost rate, and a note if it is missing or implausible."""
    rate = case.estimator.rate
    nothing = Resampled(math.nan, math.nan)
    if isinstance(expectation, str):
        return nothing, expectation
    if not math.isfinite(estimate.value):
        return nothing, "there is no estimate"
    correction = correct(expectation, rate, estimate.value, estimate.se, ghost)
    corrected = estimate.mapped(float(correction.value), float(correction.slope))
    if math.isnan(corrected.value):
        return nothing, why_uncorrected(expectation, rate, estimate.value, ghost)
    if is_clearly_negative(corrected.value, corrected.se):
        return corrected, "the corrected value is far below zero, so the ghost rate or the history is wrong"
    return corrected, ""


def curve_rows(estimate: Estimate, surface: Surface, doubts: Sequence[str]) -> Table:
    """Return one estimator's rows of curves.tsv: its corrected rate at each ghost rate of GHOST_GRID."""
    rate = estimate.case.estimator.rate
    curve = correct(surface, rate, estimate.value, estimate.se, GHOST_GRID)
    # A negative slope swaps the two ends of the interval, so they are sorted below.
    below, above = estimate.resampled.margins
    ends = curve.value + np.outer([-below, above], curve.slope) * estimate.se
    columns = np.vstack([GHOST_GRID, curve.value, curve.se, np.sort(ends, axis=0)])
    note = join_notes(doubts)
    rows = []
    for ghost, value, se, low, high in columns.T.tolist():
        point = {"ghost": ghost, "corrected": value, "se": se, "note": note, "low": low, "high": high}
        rows.append({**case_columns(estimate.case), "parameter": rate, **point})
    return rows


def elasticity_rows(history: History, cases: Sequence[Case]) -> Table:
    """Return the rows of elasticities.tsv.

    Targets with the same deme in the history have the same elasticities, so these are computed for the
    first such target and reused.
    """
    first_cases: dict[tuple[str, str], Case] = {}
    first_case_of = {}
    for case, expectation in expectations_of(history, cases).items():
        if isinstance(expectation, Surface):
            first_case_of[case] = first_cases.setdefault(
                (case.statistic, history.target_deme(case.target)), case
            )
    table = elasticities(history, list(first_cases.values()))
    rows = []
    for case, first_case in first_case_of.items():
        for parameter, elasticity in table[first_case].items():
            rows.append({**case_columns(case), "parameter": parameter, "elasticity": elasticity})
    return rows


def expected_count_rows(history: PaperHistory, estimate: Estimate, ghost: float) -> Table:
    """Return the observed and expected count of each term of an estimator, under the history `paper`.

    The expectations are taken at the estimator's own corrected rate. They are scaled so that the expected
    denominator equals the observed one.
    """
    estimator = estimate.case.estimator
    if estimator.name not in PAPER_ESTIMATORS:
        return []
    axis = primary_axis(estimator.rate)
    rates = [ghost, ghost]
    rates[axis] = float(history.surface(estimate.case).solve(axis, estimate.value, ghost))
    by_name = expected_patterns(history, estimator.name, *rates)
    expected = np.array([by_name[term.name] for term in estimator.terms])
    _, expected_denominator = estimator.ratio_parts(expected)
    with np.errstate(all="ignore"):
        expected = expected * estimate.denominator / expected_denominator
    rows = []
    for term, count, value in zip(estimator.terms, estimate.terms.tolist(), expected.tolist(), strict=True):
        rows.append({**case_columns(estimate.case), "term": term.name, "count": count, "expected": value})
    return rows

"""The targets' ancestry as the terminal shows it."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from sitepat.files.tsv import Table
from sitepat.fitting.settings import ModelSettings
from sitepat.history.surface import DONOR_OF, RATE_NAMES
from sitepat.phrases import distinct, listed
from sitepat.report.numbers import number, percent
from sitepat.targets import words
from sitepat.targets.answers import Answer
from sitepat.targets.comparison import at_answers_ghosts

_MOST_TARGETS = 12  # with more, they are summarized
_MOST_TARGETS_IN_FULL = 4  # with more, the estimators and each target's notes are left to the report
_WIDTH = 110
_HEADINGS = {"p_D": "p_D (ratio)"}


def target_lines(answers: Sequence[Answer], tables: Mapping[str, Table], model: ModelSettings) -> list[str]:
    """Return the rows of ancestry.tsv, and under them the estimators and the notes."""
    if not answers:
        return []
    values = [ancestry.value for answer in answers for ancestry in answer.with_values.values()]
    if not values:
        names = listed([answer.target for answer in answers])
        reason = "see the warnings" if answers[0].is_refused else answers[0].note
        return [f"No ancestry can be given for {names}: {reason}. estimates.tsv has the plain statistics."]
    title = f"Under {words.history_name(model)}:"
    if any(math.isfinite(value.low) for value in values):
        title = f"Under {words.history_name(model)}, with 95% intervals:"

    if len(answers) > _MOST_TARGETS:
        lines = [title, *_summary(answers)]
    else:
        table = [["", *(f"{DONOR_OF[rate]} ancestry" for rate in RATE_NAMES)]]
        for answer in answers:
            table.append([answer.target, *(answer.in_short(rate) for rate in RATE_NAMES)])
        lines = [title, *_aligned(table)]
    if len(answers) <= _MOST_TARGETS_IN_FULL:
        lines += _estimators([answer for answer in answers if answer.with_values], answers, tables)
    return lines + _notes(answers)


def _summary(answers: Sequence[Answer]) -> list[str]:
    lines = []
    for rate in RATE_NAMES:
        supported = [answer for answer in answers if answer.ancestries[rate].is_supported]
        if supported:
            estimates = [answer.ancestries[rate].value.estimate for answer in supported]
            median = percent(float(np.median(estimates)))
            lines.append(f"  {DONOR_OF[rate]} ancestry of {len(supported)} targets: the median is {median}")
            ends = {"  lowest": supported[np.argmin(estimates)], "  highest": supported[np.argmax(estimates)]}
            lines += _aligned([[end, each.target, each.in_short(rate)] for end, each in ends.items()])
    if lacking := [answer.target for answer in answers if not answer.is_supported]:
        lines.append(f"  No ancestry is supported for {listed(lacking)}.")
    return [*lines, f"  ancestry.tsv has all {len(answers)} targets."]


def _estimators(shown: Sequence[Answer], answers: Sequence[Answer], tables: Mapping[str, Table]) -> list[str]:
    corrected = {(row["target"], row["statistic"]): row for row in at_answers_ghosts(tables, answers)}
    raw = {(row["target"], row["statistic"]): row for row in tables["estimates"]}
    statistics = distinct(statistic for _, statistic in corrected)
    table = [["", *(_HEADINGS.get(statistic, statistic) for statistic in statistics)]]
    for answer in shown:
        cells = [answer.target]
        for statistic in statistics:
            key = (answer.target, statistic)
            if key in corrected:
                cells.append(
                    f"{number(100 * raw[key]['estimate'], 1)} → "
                    f"{number(100 * corrected[key]['corrected'], 1)}"
                )
            else:
                cells.append("")
        table.append(cells)
    return ["", "The estimators in per cent, raw → corrected:", *_aligned(table)]


def _notes(answers: Sequence[Answer]) -> list[str]:
    sentences = []
    if len(answers) <= _MOST_TARGETS_IN_FULL:
        sentences = [
            f"{answer.target}: {answer.note}." for answer in answers if answer.note and not answer.is_refused
        ]
    sentences += words.history_notes(answers)
    lines = []
    for sentence in sentences:
        lines += textwrap.wrap(sentence, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return ["", *lines] if lines else []


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in table]

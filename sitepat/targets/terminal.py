"""The summary of the targets that is printed at the end of a run."""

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
from sitepat.targets.comparison import corrected_at_estimated_ghosts

_MOST_TARGETS = 12  # with more targets, only a summary is printed
_MOST_TARGETS_IN_FULL = 4  # with more targets, the estimators and the notes are only in the report
_WIDTH = 110
_HEADINGS = {"p_D": "p_D (ratio)"}


def target_lines(answers: Sequence[Answer], tables: Mapping[str, Table], model: ModelSettings) -> list[str]:
    """Return the lines to print: a table of ancestries, a table of the estimators, and any notes."""
    if not answers:
        return []
    values = []
    for answer in answers:
        values += [ancestry.value for ancestry in answer.with_values.values()]
    if not values:
        names = listed([answer.target for answer in answers])
        reason = "see the warnings" if answers[0].is_refused else answers[0].note
        return [f"No ancestry can be given for {names}: {reason}. estimates.tsv has the raw estimates."]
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
    """Return the median, lowest and highest ancestry, for a run with too many targets to list."""
    lines = []
    for rate in RATE_NAMES:
        supported = [answer for answer in answers if answer.ancestries[rate].is_supported]
        if supported:
            estimates = [answer.ancestries[rate].value.estimate for answer in supported]
            median = percent(float(np.median(estimates)))
            lines.append(f"  {DONOR_OF[rate]} ancestry of {len(supported)} targets: the median is {median}")
            lowest = supported[np.argmin(estimates)]
            highest = supported[np.argmax(estimates)]
            table = [
                ["  lowest", lowest.target, lowest.in_short(rate)],
                ["  highest", highest.target, highest.in_short(rate)],
            ]
            lines += _aligned(table)
    if lacking := [answer.target for answer in answers if not answer.is_supported]:
        lines.append(f"  No estimate of ancestry can be trusted for {listed(lacking)}.")
    return [*lines, f"  ancestry.tsv has all {len(answers)} targets."]


def _estimators(shown: Sequence[Answer], answers: Sequence[Answer], tables: Mapping[str, Table]) -> list[str]:
    """Return the table of raw and corrected estimators, with a row for each target in `shown`."""
    corrected_rows = corrected_at_estimated_ghosts(tables, answers)
    corrected = {(row["target"], row["statistic"]): row for row in corrected_rows}
    raw = {(row["target"], row["statistic"]): row for row in tables["estimates"]}
    statistics = distinct(statistic for _, statistic in corrected)
    table = [["", *(_HEADINGS.get(statistic, statistic) for statistic in statistics)]]
    for answer in shown:
        cells = [answer.target]
        for statistic in statistics:
            key = (answer.target, statistic)
            if key in corrected:
                before = number(100 * raw[key]["estimate"], 1)
                after = number(100 * corrected[key]["corrected"], 1)
                cells.append(f"{before} → {after}")
            else:
                cells.append("")
        table.append(cells)
    return ["", "The estimators in per cent, raw → corrected:", *_aligned(table)]


def _notes(answers: Sequence[Answer]) -> list[str]:
    sentences = []
    if len(answers) <= _MOST_TARGETS_IN_FULL:
        for answer in answers:
            if answer.note and not answer.is_refused:
                sentences.append(f"{answer.target}: {answer.note}.")
    sentences += words.history_notes(answers)
    lines = []
    for sentence in sentences:
        lines += textwrap.wrap(sentence, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return ["", *lines] if lines else []


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """Return the rows of a table as indented lines, with the columns aligned on the left."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = []
    for row in table:
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  " + "   ".join(cells).rstrip())
    return lines

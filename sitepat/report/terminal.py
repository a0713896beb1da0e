"""How a run ends on the terminal: the answer, the warnings, and the path of the report."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sitepat.findings import Findings
from sitepat.fitting.settings import ModelSettings
from sitepat.history.surface import DONOR_OF, RATE_NAMES
from sitepat.phrases import listed
from sitepat.targets import words
from sitepat.targets.answers import Answer, answers_of, median_individual
from sitepat.warnings import print_warnings

_MOST_TARGETS = 12  # with more, they are summarized
_MOST_STATISTICS = 5
_MOST_NAMED = 3


def print_ending(findings: Findings, model: ModelSettings, output: Path) -> None:
    lines = target_lines(answers_of(findings), model)
    for summary in other_answers(findings).values():
        lines += summary
    print("\n" + "\n".join(lines) + "\n", flush=True)
    print_warnings(findings.warnings)
    if findings.warnings:
        print(file=sys.stderr, flush=True)
    print(f"The report is {output / 'report.html'}", flush=True)


def target_lines(answers: Sequence[Answer], model: ModelSettings) -> list[str]:
    if not answers:
        return []
    if not any(answer.shares for answer in answers):
        names = listed([answer.target for answer in answers])
        reason = "see the warnings" if answers[0].is_unsupported else answers[0].note
        return [f"No ancestry can be given for {names}: {reason}. estimates.tsv has the plain statistics."]
    shares = [share for answer in answers for share in answer.shares.values()]
    title = f"Under {words.history_name(model)}:"
    if any(math.isfinite(share.low) for share in shares):
        title = f"Under {words.history_name(model)}, with 95% intervals:"
    if len(answers) > _MOST_TARGETS:
        return [title, *_summary(answers, "fitted_parameters.tsv" if model.fit else "fit.tsv")]
    table = [["", *(f"{DONOR_OF[rate]} ancestry" for rate in RATE_NAMES)]]
    for answer in answers:
        table.append([answer.target, *(answer.in_short(rate) for rate in RATE_NAMES)])
    return [title, *_aligned(table)]


def _summary(answers: Sequence[Answer], file: str) -> list[str]:
    lines = []
    for rate in RATE_NAMES:
        ranked = sorted(
            (each for each in answers if rate in each.shares), key=lambda each: each.shares[rate].value
        )
        if ranked:
            median = words.percent(float(np.median([each.shares[rate].value for each in ranked])))
            lines.append(f"  {DONOR_OF[rate]} ancestry of {len(ranked)} targets: the median is {median}")
            ends = {"  lowest": ranked[0], "  highest": ranked[-1]}
            lines += _aligned([[end, each.target, each.in_short(rate)] for end, each in ends.items()])
    if lacking := [answer.target for answer in answers if not answer.shares]:
        lines.append(f"  No ancestry can be given for {listed(lacking)}.")
    return [*lines, f"  {file} has all {len(answers)} targets."]


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in table]


def other_answers(findings: Findings) -> dict[str, list[str]]:
    """A few lines for each other thing that was asked for, by its section of the page."""
    tables = findings.tables
    lines = {}
    if "individual_samples" in tables:
        lines["individuals"] = _individual_lines(findings)
    if "fstats" in tables:
        lines["fstats"] = _statistic_lines(findings)
    if "window_pairs" in tables:
        lines["windows"] = _window_lines(findings)
    return lines


def _individual_lines(findings: Findings) -> list[str]:
    (samples,) = findings.tables["individual_samples"]
    leading = findings.tables["individual_leading"][0]
    estimate = np.array(leading["estimate"])
    n_trusted = sum(leading["is_trusted"])
    line = f"individuals.tsv has {len(estimate):,} samples, of which {n_trusted:,} have enough sites."
    median = median_individual(samples, leading)
    if median is not None:
        line += f" Their median {leading['statistic']}, uncorrected, is {words.percent(median)}."
    highest = [row for row in np.argsort(-np.nan_to_num(estimate)) if samples["stands_out"][row]]
    if not highest:
        return [line]
    named = [f"{samples['sample'][row]} ({words.percent(estimate[row])})" for row in highest]
    return [line, f"  Far above most: {listed(named, _MOST_NAMED)}."]


def _statistic_lines(findings: Findings) -> list[str]:
    rows = findings.tables["fstats"]
    lines = []
    for row in rows[:_MOST_STATISTICS]:
        value = "NA"
        if math.isfinite(row["estimate"]):
            value = f"{row['estimate']:.4g}, z = {words.number(row['z'], 1)}"
        lines.append(f"{row['statistic']}({row['populations'].replace(',', ', ')}) = {value}")
    if len(rows) > _MOST_STATISTICS:
        lines.append(f"fstats.tsv has these and {len(rows) - _MOST_STATISTICS:,} more.")
    return lines


def _window_lines(findings: Findings) -> list[str]:
    line = (
        f"windows.tsv has {findings.tables['window_pairs'][0]['windows']:,} rows for each target and donor."
    )
    for row in findings.tables["window_best"][:1]:
        place = f"{row['chromosome']}:{row['start']}-{row['end']}"
        line += f" No region of {row['target']} with {row['donor']} ranks above {place}."
    return [line]

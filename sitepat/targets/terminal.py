"""The targets' ancestry as the terminal shows it."""

import math
from collections.abc import Sequence

import numpy as np

from sitepat.fitting.settings import ModelSettings
from sitepat.history.surface import DONOR_OF, RATE_NAMES
from sitepat.phrases import listed
from sitepat.report.numbers import percent
from sitepat.targets import words
from sitepat.targets.answers import Answer

_MOST_TARGETS = 12  # with more, they are summarized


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
            median = percent(float(np.median([each.shares[rate].value for each in ranked])))
            lines.append(f"  {DONOR_OF[rate]} ancestry of {len(ranked)} targets: the median is {median}")
            ends = {"  lowest": ranked[0], "  highest": ranked[-1]}
            lines += _aligned([[end, each.target, each.in_short(rate)] for end, each in ends.items()])
    if lacking := [answer.target for answer in answers if not answer.shares]:
        lines.append(f"  No ancestry can be given for {listed(lacking)}.")
    return [*lines, f"  {file} has all {len(answers)} targets."]


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in table]

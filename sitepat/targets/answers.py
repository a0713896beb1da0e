"""The rows of ancestry.tsv in words, as the page and the terminal give them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from sitepat.findings import Findings
from sitepat.history.surface import DONOR_NAMES, RATE_NAMES, other_axis
from sitepat.phrases import in_words, join_notes
from sitepat.report.numbers import interval, percent
from sitepat.targets.ancestry import Ancestry


@dataclass(frozen=True)
class Answer:
    """One target's two ancestries."""

    target: str
    ancestries: Mapping[str, Ancestry]  # by m_N and m_D

    @property
    def with_values(self) -> dict[str, Ancestry]:
        return {rate: ancestry for rate, ancestry in self.ancestries.items() if ancestry.has_value}

    @property
    def is_refused(self) -> bool:
        return all(ancestry.is_refused for ancestry in self.ancestries.values())

    @property
    def is_supported(self) -> bool:
        """Whether either ancestry is."""
        return any(ancestry.is_supported for ancestry in self.ancestries.values())

    @property
    def note(self) -> str:
        """What limits the values, or why there is none."""
        return join_notes(note for ancestry in self.ancestries.values() for note in ancestry.notes)

    @property
    def sentence(self) -> str:
        """What follows the target's name."""
        if self.is_refused:
            return f"has no estimate of ancestry that can be trusted: {self.note}."
        if not self.with_values:
            return f"has no estimate of ancestry: {self.note}."
        text = f"has {in_words([_in_full(ancestry) for ancestry in self.with_values.values()])}."
        if self.note:
            text += f" Note: {self.note}."
        return text

    def in_short(self, rate: str) -> str:
        """Return one cell of a table of targets."""
        ancestry = self.ancestries[rate]
        if ancestry.is_refused:
            return "not supported"
        if not ancestry.has_value:
            return "not estimated"
        value = ancestry.value
        text = percent(value.estimate)
        if math.isfinite(value.low):
            text += f" ({interval(value.low, value.high)})"
        if ancestry.is_distrusted:
            text += ", not supported"
        return text + _condition(ancestry)


def answers_of(findings: Findings) -> list[Answer]:
    by_target: dict[str, dict[str, Ancestry]] = {}
    for stored in findings.details.get("ancestry", []):
        ancestry = Ancestry.from_dict(stored)
        by_target.setdefault(ancestry.target, {})[RATE_NAMES[ancestry.axis]] = ancestry
    return [Answer(target, ancestries) for target, ancestries in by_target.items()]


def _in_full(ancestry: Ancestry) -> str:
    value = ancestry.value
    details = "no interval"
    if math.isfinite(value.low):
        details = f"95% interval {interval(value.low, value.high)}"
    if ancestry.is_distrusted:
        details += "; not supported"
    return (
        f"{percent(value.estimate)} {DONOR_NAMES[ancestry.axis]} ancestry ({details}){_condition(ancestry)}"
    )


def _condition(ancestry: Ancestry) -> str:
    if math.isnan(ancestry.assumed):
        return ""
    return f", if its {DONOR_NAMES[other_axis(ancestry.axis)]} ancestry is {percent(ancestry.assumed)}"

"""Each target's ancestry in words, for the report and the terminal."""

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
    """One target's Neanderthal and Denisovan ancestry."""

    target: str
    ancestries: Mapping[str, Ancestry]  # by m_N and m_D

    @property
    def with_values(self) -> dict[str, Ancestry]:
        """The ancestries that have an estimate, by 'm_N' and 'm_D'."""
        return {rate: ancestry for rate, ancestry in self.ancestries.items() if ancestry.has_value}

    @property
    def is_refused(self) -> bool:
        """Whether both estimates are withheld, because the data or the fit are unusable."""
        return all(ancestry.is_refused for ancestry in self.ancestries.values())

    @property
    def is_supported(self) -> bool:
        """Whether at least one of the two ancestries has an estimate that can be trusted."""
        return any(ancestry.is_supported for ancestry in self.ancestries.values())

    @property
    def note(self) -> str:
        """The notes of both ancestries: caveats on the estimates, or the reason why there is none."""
        notes: list[str] = []
        for ancestry in self.ancestries.values():
            notes += ancestry.notes
        return join_notes(notes)

    @property
    def sentence(self) -> str:
        """The sentence that follows the target's name in the report: 'has 2.25% Neanderthal ancestry ...'."""
        if self.is_refused:
            reasons = self.note.replace("unusable: ", "")  # the sentence already says so
            return f"has no estimate of ancestry that can be trusted: {reasons}."
        if not self.with_values:
            return f"has no estimate of ancestry: {self.note}."
        phrases = [_in_full(ancestry) for ancestry in self.with_values.values()]
        text = f"has {in_words(phrases)}."
        if self.note:
            text += f" Note: {self.note}."
        return text

    def in_short(self, rate: str) -> str:
        """Return one ancestry as a table cell, such as '2.25% (1.60% to 2.90%)'."""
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
    """Return one Answer for each target, in the order of the config."""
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
    """Return the clause that states the assumed ancestry from the other archaic, if one was assumed."""
    if math.isnan(ancestry.assumed):
        return ""
    return f", if its {DONOR_NAMES[other_axis(ancestry.axis)]} ancestry is {percent(ancestry.assumed)}"

"""The answers, as the page and the terminal give them. A rate that cannot be trusted is not in them."""

import math
from dataclasses import dataclass, field

from sitepat.files.tsv import Row
from sitepat.findings import Findings
from sitepat.history.surface import DONOR_NAMES, DONOR_OF, RATE_NAMES, other_axis
from sitepat.phrases import in_words
from sitepat.report.numbers import interval, percent


@dataclass(frozen=True)
class Share:
    """Ancestry from one archaic."""

    value: float
    low: float
    high: float
    overall: float = math.nan  # all from this donor, where other flows make that differ
    wide_low: float = math.nan  # of the interval that includes the history's ranges
    wide_high: float = math.nan
    assumed: float = math.nan  # the other archaic's ancestry, where that had to be assumed


@dataclass(frozen=True)
class Answer:
    target: str
    shares: dict[str, Share] = field(default_factory=dict)  # by m_N and m_D
    note: str = ""  # what limits the shares, or why there is none
    is_unsupported: bool = False  # rates were worked out, but cannot be trusted

    @property
    def sentence(self) -> str:
        """What follows the target's name."""
        if self.is_unsupported:
            return f"has no estimate of ancestry that can be trusted: {self.note}."
        if not self.shares:
            return f"has no estimate of ancestry: {self.note}."
        text = f"has {in_words([_in_full(rate, share) for rate, share in self.shares.items()])}."
        if self.note:
            text += f" Note: {self.note}."
        return text

    def in_short(self, rate: str) -> str:
        """One cell of a table of targets."""
        if self.is_unsupported:
            return "not supported"
        if rate not in self.shares:
            return "not estimated"
        share = self.shares[rate]
        text = percent(share.value)
        if math.isfinite(share.low):
            text += f" ({interval(share.low, share.high)})"
        if math.isfinite(share.overall):
            text += f"; {percent(share.overall)} after other flows"
        return text + _condition(rate, share)


def answers_of(findings: Findings) -> list[Answer]:
    """From the fitted history if there is one, since all patterns say more than the estimators do."""
    answers = []
    for fit in findings.tables.get("fit", []):
        has_rates = any(math.isfinite(fit[column]) for column in (*RATE_NAMES, "conditional"))
        if has_rates and fit["supported"] == "no":
            answers.append(Answer(fit["target"], note=fit["note"], is_unsupported=True))
        elif "fitted" in findings.details:
            answers.append(_from_history(findings, fit["target"]))
        else:
            answers.append(_from_joint_fit(fit))
    return answers


def _from_joint_fit(fit: Row) -> Answer:
    shares = {}
    for rate in RATE_NAMES:
        column = "conditional" if fit["conditional_parameter"] == rate else rate
        if math.isfinite(fit[column]):
            shares[rate] = Share(
                value=fit[column],
                low=fit[f"{column}_low"],
                high=fit[f"{column}_high"],
                overall=fit[f"{rate}_overall"],
                wide_low=fit[f"{column}_history_low"],
                wide_high=fit[f"{column}_history_high"],
                assumed=fit["conditional_ghost"],
            )
    return Answer(fit["target"], shares, fit["note"])


def _from_history(findings: Findings, target: str) -> Answer:
    best = findings.details["fitted"][target]
    if best["doubts"]:
        return Answer(target, note="; ".join(best["doubts"]), is_unsupported=True)
    shares = {}
    notes = []
    for row in findings.tables["fitted_parameters"]:
        rate = row["parameter"]
        if (row["target"], row["history"]) != (target, best["history"]) or rate not in RATE_NAMES:
            continue
        if rate in best["undetermined"]:
            notes.append(f"as for its {DONOR_OF[rate]} ancestry, {row['note']}")
        else:
            shares[rate] = Share(row["estimate"], row["low"], row["high"], row["overall"])
    return Answer(target, shares, "; ".join(notes))


def _in_full(rate: str, share: Share) -> str:
    details = "no interval"
    if math.isfinite(share.low):
        details = f"95% interval {interval(share.low, share.high)}"
    if math.isfinite(share.wide_low):
        details += f"; {interval(share.wide_low, share.wide_high)} with the history's ranges"
    text = f"{percent(share.value)} {DONOR_OF[rate]} ancestry ({details})"
    if math.isfinite(share.overall):
        effect = "dilute" if abs(share.overall) < abs(share.value) else "add to"
        text = (
            f"{percent(share.overall)} {DONOR_OF[rate]} ancestry in all "
            f"(other flows {effect} the fitted rate of {percent(share.value)}, {details})"
        )
    return text + _condition(rate, share)


def _condition(rate: str, share: Share) -> str:
    if math.isnan(share.assumed):
        return ""
    other = DONOR_NAMES[other_axis(RATE_NAMES.index(rate))]
    return f", if its {other} ancestry is {percent(share.assumed)}"

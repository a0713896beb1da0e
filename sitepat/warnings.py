"""The warnings of a run. Each is a row of warnings.tsv, and docs/warnings.md explains each code."""

import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

# The warnings after which no admixture rate can be trusted, with the reason that is noted in the tables.
DISQUALIFYING = {
    "array-snps": "the sites look like array SNPs, which the theory does not describe",
    "no-reference-calls": "reference calls seem to have been written as missing",
    "missing-not-at-random": "calls are missing in a way that depends on the genotype",
    "missing-as-reference": "missing data seem to have been written as reference",
    "incomplete-panel": "a panel that lacks most variants is taken as reference there",
    "absent-should-be-missing": "the gaps of an all-sites file are taken as reference",
    "absent-should-be-reference": "the reference sites of a variants-only file are taken as missing",
    "panel-covers-part": "a panel is taken as reference where it was never called",
    "archaic-sites-lost": "the sites where only the archaics differ are lost",
    "reference-unknown": "sites are lost because no file tells their reference base",
    "ancestral-is-ref": "the ancestral base only repeats REF",
    "negative-d": "the African shares more with the Neanderthal than the target does",
    "roles-do-not-fit": "the populations are not related as their roles assume",
    "fit-unusable": "the fitted history is unusable",
}
# The warnings that call for care, but do not mark a rate as unsupported.
ADVISORY = (
    "contigs-left-out",
    "chromosomes-in-doubt",
    "contig-without-records",
    "mask-lacks-chromosome",
    "source-unused",
    "sample-without-population",
    "filter-field-absent",
    "mostly-filtered",
    "large-loss",
    "population-never-called",
    "ref-mismatch",
    "companion-mismatch",
    "strand-flips",
    "map-unit",
    "few-sites",
    "ages-missing",
    "errors-unmeasured",
    "statistic-left-out",
    "transition-ratio",
    "transitions-differ",
    "few-blocks",
    "weak-denominator",
    "negative-denominator",
    "no-estimate",
    "negative-rate",
    "archaics-swapped",
    "estimators-disagree",
    "outside-range",
    "parameter-without-effect",
    "history-misfit",
    "fit-uncertain",
    "few-window-sites",
    "regions-outside-data",
    "file-not-ours",
)
COLUMNS = ("code", "subject", "message")


@dataclass(frozen=True)
class RunWarning:
    """A problem that could change a conclusion, but does not stop the run."""

    code: str
    subject: str  # the file, population or config key that it is about
    message: str  # what was seen, its likely cause, and what to do
    populations: tuple[str, ...] = ()  # the populations whose results it affects; empty means all

    def __post_init__(self) -> None:
        if self.code not in DISQUALIFYING and self.code not in ADVISORY:
            raise ValueError(f"the warning code {self.code} is not declared")

    def as_row(self) -> dict[str, str]:
        return {"code": self.code, "subject": self.subject, "message": self.message}


def warnings_from_dicts(stored: Iterable[dict[str, Any]]) -> list[RunWarning]:
    """Return the warnings that were saved as JSON with `dataclasses.asdict`."""
    return [
        RunWarning(row["code"], row["subject"], row["message"], tuple(row["populations"])) for row in stored
    ]


def without_repeats(warnings: Iterable[RunWarning]) -> list[RunWarning]:
    """Return one warning for each code and subject, with the disqualifying warnings first.

    A merged warning applies to every population that any of its copies applied to.
    """
    kept: dict[tuple[str, str], RunWarning] = {}
    for warning in warnings:
        first = kept.setdefault((warning.code, warning.subject), warning)
        populations: tuple[str, ...] = ()
        if first.populations and warning.populations:
            populations = tuple(dict.fromkeys(first.populations + warning.populations))
        kept[warning.code, warning.subject] = replace(first, populations=populations)
    return sorted(kept.values(), key=lambda warning: warning.code not in DISQUALIFYING)


def disqualifies(warnings: Iterable[RunWarning]) -> bool:
    return any(warning.code in DISQUALIFYING for warning in warnings)


def reasons_against(warnings: Iterable[RunWarning], populations: Collection[str]) -> list[str]:
    """Return the reasons why a rate estimated from these populations cannot be trusted, if there are any."""
    reasons = []
    for warning in warnings:
        concerns_them = not warning.populations or not set(warning.populations).isdisjoint(populations)
        if warning.code in DISQUALIFYING and concerns_them:
            reasons.append(f"{DISQUALIFYING[warning.code]} ({warning.code})")
    return reasons


def print_warnings(warnings: Iterable[RunWarning]) -> None:
    for warning in warnings:
        print(f"Warning [{warning.code}]: {warning.message}", file=sys.stderr, flush=True)

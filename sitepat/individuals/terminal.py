"""The summary of the individuals that is printed at the end of a run."""

import numpy as np

from sitepat.files.tsv import Row, Table
from sitepat.findings import Findings
from sitepat.history.surface import DONOR_KINDS, DONOR_NAMES
from sitepat.individuals.trend import CORRECTED
from sitepat.individuals.wrong_calls import NOT_MODERN, NOTABLE_RATE
from sitepat.phrases import in_words, listed
from sitepat.report.numbers import percent

_FEWEST_FOR_MEDIAN = 3
_MOST_NAMED = 3


def terminal_lines(findings: Findings) -> list[str]:
    (samples,) = findings.tables["individual_samples"]
    leading = findings.tables["individual_leading"][0]
    estimate = np.array(leading["best"])
    n_trusted = sum(leading["is_trusted"])
    line = f"individuals.tsv has {len(estimate):,} samples, of which {n_trusted:,} have enough sites."
    median = median_individual(samples, leading, "estimate")
    if median is not None:
        line += f" Their median {leading['statistic']}, uncorrected, is {percent(median)}."
    corrected = median_individual(samples, leading, "best")
    if corrected is not None and leading["best_kind"] == CORRECTED:
        line += f" Corrected, it is {percent(corrected)}."
    lines = [line]

    highest = [row for row in np.argsort(-np.nan_to_num(estimate)) if samples["stands_out"][row]]
    if highest:
        named = [f"{samples['sample'][row]} ({percent(estimate[row])})" for row in highest]
        lines.append(f"  Far above most: {listed(named, _MOST_NAMED)}.")
    error_rate = np.array(samples["error_rate"])
    n_with_errors = int(np.sum(error_rate > NOTABLE_RATE))
    if n_with_errors:
        lines.append(
            f"  Wrong calls reach {percent(np.nanmax(error_rate))} of bases, and exceed "
            f"{percent(NOTABLE_RATE)} in {n_with_errors:,} of the samples. "
            "The corrected values allow for them."
        )
    elif np.isnan(error_rate).all():
        lines.append(f"  Wrong calls are not measured or corrected, since {commonest_reason(samples)}.")
    ancestry = mean_ancestry(findings.tables["individual_donors"])
    if ancestry:
        lines.append(f"  On average they have {ancestry}. See individual_ancestry.tsv.")
    return lines


def median_individual(samples: Row, statistic: Row, column: str) -> float | None:
    """Return the median of a column over the modern humans with trusted estimates, or None if they are few.

    `samples` and `statistic` are rows from `rows.page_tables`.
    """
    values = np.array(statistic[column])
    is_usual = np.array(statistic["is_trusted"]) & ~np.array(samples["is_archaic"]) & np.isfinite(values)
    if is_usual.sum() < _FEWEST_FOR_MEDIAN:
        return None
    return float(np.median(values[is_usual]))


def commonest_reason(samples: Row) -> str:
    """Return the commonest reason why a modern human's wrong calls are not measured."""
    reasons = [reason for reason in samples["why_unmeasured"] if reason not in ("", NOT_MODERN)]
    return max(sorted(set(reasons)), key=reasons.count, default=NOT_MODERN)


def mean_ancestry(donors: Table) -> str:
    """Return a phrase that gives the mean of the supported ancestry estimates, or "" if there are none."""
    parts = []
    for row in donors:
        supported = np.array(row["estimate"])[row["is_supported"]]
        if len(supported):
            parts.append(f"{percent(supported.mean())} {DONOR_NAMES[DONOR_KINDS.index(row['donor'])]}")
    if not parts:
        return ""
    return f"{in_words(parts)} ancestry"

"""The individuals as the terminal shows them."""

import numpy as np

from sitepat.files.tsv import Row
from sitepat.findings import Findings
from sitepat.phrases import listed
from sitepat.report.numbers import percent

_FEWEST_FOR_MEDIAN = 3
_MOST_NAMED = 3


def terminal_lines(findings: Findings) -> list[str]:
    (samples,) = findings.tables["individual_samples"]
    leading = findings.tables["individual_leading"][0]
    estimate = np.array(leading["estimate"])
    n_trusted = sum(leading["is_trusted"])
    line = f"individuals.tsv has {len(estimate):,} samples, of which {n_trusted:,} have enough sites."
    median = median_individual(samples, leading)
    if median is not None:
        line += f" Their median {leading['statistic']}, uncorrected, is {percent(median)}."
    highest = [row for row in np.argsort(-np.nan_to_num(estimate)) if samples["stands_out"][row]]
    if not highest:
        return [line]
    named = [f"{samples['sample'][row]} ({percent(estimate[row])})" for row in highest]
    return [line, f"  Far above most: {listed(named, _MOST_NAMED)}."]


def median_individual(samples: Row, statistic: Row) -> float | None:
    """Of the modern humans who can be trusted; None if they are too few. Both rows are from `page_tables`."""
    is_usual = np.array(statistic["is_trusted"]) & ~np.array(samples["is_archaic"])
    if is_usual.sum() < _FEWEST_FOR_MEDIAN:
        return None
    return float(np.median(np.array(statistic["estimate"])[is_usual]))

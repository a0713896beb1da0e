"""Reading and writing Legofit's files of observed site pattern counts (.opf)."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.files.lines import FileLimit
from sitepat.files.table import Table, TableFormat
from sitepat.files.text import MEGABYTE
from sitepat.phrases import excerpt

_MOST_LABELS = 18
_FORMAT = TableFormat(
    FileLimit("a file of site patterns", lines=300_000, size=64 * MEGABYTE),
    is_header=lambda row: False,  # Legofit's header is a comment
    is_data=lambda row: True,
    one_word_cells=2,
    must_be_utf8=True,
)


def read_opf(path: Path) -> dict[frozenset[str], float]:
    """Return the counts, keyed by the set of labels that carry the derived allele."""
    counts: dict[frozenset[str], float] = {}
    for row in Table(path, _FORMAT).rows():
        number = row.line
        line = row.text
        fields = line.partition("#")[0].split() or [""]
        if fields[0].count(":") >= _MOST_LABELS:
            raise SitepatError(
                f"{path}, line {number}: this pattern has more than the limit of {_MOST_LABELS} labels. "
                "Count the patterns of only the populations that fill roles."
            )
        pattern = frozenset(fields[0].split(":"))
        try:
            count = float(fields[1])
        except (ValueError, IndexError):
            count = math.nan
        if not 0 <= count < math.inf or "" in pattern:
            raise SitepatError(
                f"{path}, line {number}: {excerpt(line)} is not a pattern and its count, such as "
                "'x:y 1234.5'. Correct the line, or start it with # to make it a comment."
            )
        if pattern in counts:
            raise SitepatError(
                f"{path}, line {number}: the pattern {fields[0]} is given twice. Keep one of the lines."
            )
        counts[pattern] = count
    _require_all_patterns(path, counts)
    return counts


def _require_all_patterns(path: Path, counts: Mapping[frozenset[str], float]) -> None:
    """Raise SitepatError if a site pattern that the estimators need is missing.

    Singletons and the pattern of all labels cancel in every estimator, so only those may be left out.
    """
    n_labels = max(len(labels_of(counts)), 3)
    found = sum(1 < len(pattern) < n_labels for pattern in counts)
    if n_labels > _MOST_LABELS:
        raise SitepatError(
            f"{path}: it has {n_labels:,} labels, and the limit is {_MOST_LABELS}. Check that it is the "
            "right file."
        )
    needed = 2**n_labels - n_labels - 2
    if found < needed:
        raise SitepatError(
            f"{path}: it has {found} patterns of two or more labels, but {n_labels} labels need {needed}. "
            "If the file is not truncated, add the missing patterns with a count of 0."
        )


def labels_of(counts: Mapping[frozenset[str], float]) -> set[str]:
    return set().union(*counts)


def format_opf(labels: Sequence[str], counts: Sequence[float], comments: Sequence[str]) -> str:
    """Return the text of an .opf file.

    Bit i of a count's index says whether labels[i] carries the derived allele. The rows are sorted by the
    number of labels and then by their order, because Legofit's `resid` requires that.
    """
    lines = [f"# {comment}" for comment in comments]
    lines.append(f"#{'SitePat':>14} {'E[count]':>20}")
    for size in range(1, len(labels)):
        for bits in combinations(range(len(labels)), size):
            pattern = ":".join(labels[bit] for bit in bits)
            index = sum(1 << bit for bit in bits)
            lines.append(f"{pattern:>15} {counts[index]:20.7f}")
    return "\n".join(lines) + "\n"

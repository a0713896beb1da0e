"""Detecting BED files whose fourth column divides the genome into classes, as from CallableLoci or mosdepth.

Used as a plain mask, such a file would keep or drop everything, so the user must choose among its labels.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sitepat.errors import SitepatError
from sitepat.phrases import listed, suggest

_GOOD = re.compile(
    r"callable|pass(ed)?|accessible|mappable|good|keep|true|yes|high[_ ]?conf\w*|\d+:inf", re.IGNORECASE
)
_BAD = re.compile(
    r"(no|high|excessive)[_ ]?(coverage|cov|depth)|low[_ ]?(cov|depth|dp|mq|map|qual|conf|gq)\w*"
    r"|poor_mapping_quality|ref_n|(un|non|not)[_ -]?(callable|mappable)|inaccessible|fail(ed)?|filtered"
    r"|bad|drop|false|no|0:\d+",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d+(\.\d*)?")
_FEWEST_ADJACENT = 20  # fewer intervals touch by chance, as a centromere and the gap beside it do
_MOST_LABELS = 1000  # more distinct labels than this are names rather than classes


@dataclass
class LabelCensus:
    """The labels in a BED file, and how many of its intervals are adjacent to the next."""

    labels: set[str] = field(default_factory=set)
    neighbours: int = 0  # pairs of consecutive intervals
    touching: int = 0  # pairs in which the second starts where the first ends

    def add(self, edges: np.ndarray, labels: np.ndarray) -> None:
        """Count more intervals. `edges` has shape (intervals, 2), in the file's order."""
        if len(self.labels) < _MOST_LABELS:
            self.labels.update(label.decode(errors="replace") for label in set(labels.tolist()) if label)
        self.neighbours += len(edges) - 1
        self.touching += int(np.count_nonzero(edges[1:, 0] == edges[:-1, 1]))

    def require_chosen(self, path: Path, chosen: Collection[str]) -> None:
        """Raise SitepatError if a chosen label is not in the file, since it would silently match nothing."""
        for label in chosen:
            if label not in self.labels and len(self.labels) < _MOST_LABELS:
                hint = (
                    suggest(label, sorted(self.labels))
                    or "It has no fourth column, so remove the key labels."
                )
                raise SitepatError(f"{path}: no interval has the label '{label}'. {hint}")

    def require_one_class(self, path: Path, kind: str) -> None:
        """Raise SitepatError if the file seems to mix classes. `kind` is 'include' or 'exclude'."""
        good = sorted(label for label in self.labels if _GOOD.fullmatch(label))
        bad = sorted(label for label in self.labels if _BAD.fullmatch(label))
        if kind == "include":
            matching, contrary = good, bad
            fewest_adjacent = 2
        else:
            matching, contrary = bad, good
            fewest_adjacent = _FEWEST_ADJACENT
        # Genes and repeats also have labels, but there are gaps between their intervals.
        tiles_the_genome = self.touching > 0.9 * self.neighbours and self.neighbours >= fewest_adjacent
        labels_repeat = 2 <= len(self.labels) < min(self.neighbours + 1, _MOST_LABELS)

        if self._has_values_with_zero():
            raise SitepatError(
                f"{path}: its fourth column holds numbers that include 0, as in a bedGraph. A mask would use "
                "all of its intervals, whatever their values. Keep only the intervals that you want, for "
                "example with `awk '$4 > 0'`. If the numbers are just names, remove them with `cut -f 1-3`."
            )
        if contrary or (tiles_the_genome and labels_repeat):
            example = ", ".join(f'"{label}"' for label in matching) or "..."
            raise SitepatError(
                f"{path}: it labels its intervals {listed(sorted(self.labels))}, and a mask would use all of "
                "its intervals, whatever their labels. List the labels that you want under the key labels, "
                f"as in '{kind}: {{path: {path}, labels: [{example}]}}'."
            )

    def _has_values_with_zero(self) -> bool:
        """Return whether the labels are numbers that include 0, other than row numbers that start at 0."""
        if len(self.labels) < 2 or not all(_NUMBER.fullmatch(label) for label in self.labels):
            return False
        values = sorted(float(label) for label in self.labels)
        are_distinct = len(values) > min(self.neighbours, _MOST_LABELS - 1)
        is_numbering = are_distinct and len(values) > 2 and values == list(range(len(values)))
        return values[0] == 0 and not is_numbering

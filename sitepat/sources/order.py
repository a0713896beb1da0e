"""Checking that a file's records are sorted, across batches and chunks."""

from dataclasses import dataclass, field
from pathlib import Path

from sitepat.errors import SitepatError

HOW_TO_SORT = "Sort the file with `bcftools sort`."


@dataclass
class RecordOrder:
    """The range of positions read so far on each chromosome of a file."""

    path: Path
    extents: dict[str, tuple[int, int]] = field(default_factory=dict)  # in the file's order

    def advance(self, chromosome: str, first: int, last: int) -> None:
        """Add the range of the next records. Raises SitepatError if they are out of order."""
        if chromosome in self.extents:
            latest = list(self.extents)[-1]
            start, reached = self.extents[latest]
            if chromosome != latest or first <= reached:
                raise SitepatError(
                    f"{self.path}: the records are not sorted: {chromosome}:{first} comes after "
                    f"{latest}:{reached}. {HOW_TO_SORT}"
                )
            first = start
        self.extents[chromosome] = first, last

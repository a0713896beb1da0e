"""Tracks: files with a value for each position of the genome, which are masks and ancestral sequences."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from sitepat.errors import SitepatError
from sitepat.sources.bed import read_bed
from sitepat.sources.sequences import Subsequence, read_axt, read_fasta

TrackKind = Literal["include", "exclude", "axt", "fasta"]

_PARTS_TO_LOOK_AT = 4  # about a megabyte of a mask is checked before all of it is read


@dataclass(frozen=True)
class Track:
    """One file of a mask or of ancestral bases. A path with {chrom} gives one track for each file."""

    kind: TrackKind
    path: Path
    chromosome: str | None = None  # the one that {chrom} stands for
    labels: tuple[str, ...] = ()
    chromosome_names: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_mask(self) -> bool:
        return self.kind in ("include", "exclude")

    def read_mask(self, most_parts: int | None = None) -> dict[str, np.ndarray]:
        """Return the intervals by chromosome, as `read_bed` does, after checking the labels."""
        edges, census = read_bed(self.path, self.labels, self.chromosome_names, most_parts)
        if not self.labels:
            census.require_one_class(self.path, self.kind)
        elif most_parts is None:
            census.require_chosen(self.path, self.labels)
        return edges

    def read_sequence(self) -> Iterator[Subsequence]:
        if self.kind == "axt":
            return read_axt(self.path, self.chromosome_names)
        return read_fasta(self.path, self.chromosome_names)

    def first_chromosomes(self) -> list[str]:
        """Return the chromosomes at the start of the file. Raises SitepatError if that part is invalid."""
        if not self.is_mask:
            for stretch in self.read_sequence():
                return [stretch.chromosome]
            raise SitepatError(f"{self.path}: it has no sequence. Check that it is the right file.")
        chromosomes = list(self.read_mask(most_parts=_PARTS_TO_LOOK_AT))
        if not chromosomes and self.kind == "include" and not self.labels:
            raise SitepatError(f"{self.path}: it has no intervals. Check that it is the right file.")
        return chromosomes

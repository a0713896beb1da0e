"""The compact form in which a part of one chromosome of a source is stored.

A segment has a row for each position that has a record. Two run-length encodings keep it small. A run is a
range of rows at consecutive positions. A state is a range of rows with the same status and the same number of
called alleles in each population. So a `0/0` record of an all-sites file takes only the two bits of its REF,
which are kept to detect files on different genome builds.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import deflate
import numpy as np

from sitepat.files.versioned import read_arrays, write_arrays

_BY_POPULATION = ("state_called", "alt_count", "span_called")
_MOST_UNCOMPRESSED = 64  # populations; among more, most counts are zero and compress well


class Segment(NamedTuple):
    """One source's allele counts in a part of a chromosome. The module's docstring explains the terms."""

    run_position: np.ndarray  # (runs,) the first position
    run_row: np.ndarray  # (runs,) the first row
    state_row: np.ndarray  # (states,) the first row
    state_status: np.ndarray  # (states,)
    state_called: np.ndarray  # (states, populations)
    alt_position: np.ndarray  # (alts,) one entry for each base other than REF that some population carries
    alt_base: np.ndarray  # (alts,)
    alt_count: np.ndarray  # (alts, populations)
    ref: np.ndarray  # (rows,)
    ancestral: np.ndarray  # (rows,) from the file's own tag; empty if none was asked for
    snp_position: np.ndarray  # (snps,) the rows that list a SNP allele, carried or not
    snp_alts: np.ndarray  # (snps,) as in Records
    span_kind: np.ndarray  # (spans,) these four are as in Spans
    span_first: np.ndarray
    span_last: np.ndarray
    span_called: np.ndarray

    @classmethod
    def chain(cls, segments: "Sequence[Segment]") -> "Segment":
        """Return the concatenation of segments that are in the order of their positions."""
        renumbered = []
        rows_before = 0
        for segment in segments:
            run_row = segment.run_row + rows_before
            state_row = segment.state_row + rows_before
            renumbered.append(segment._replace(run_row=run_row, state_row=state_row))
            rows_before += len(segment.ref)
        return cls._make(np.concatenate(arrays) for arrays in zip(*renumbered, strict=True))

    @property
    def row_extent(self) -> tuple[int, int]:
        """The positions of the first and the last row. The segment must have at least one row."""
        rows_in_last_run = len(self.ref) - self.run_row[-1]
        return int(self.run_position[0]), int(self.run_position[-1] + rows_in_last_run - 1)

    @property
    def extent(self) -> tuple[int, int]:
        """The first and last position that the rows or the spans cover."""
        positions = np.concatenate([self.span_first, self.span_last])
        if len(self.ref):
            positions = np.append(positions, self.row_extent)
        return int(positions.min()), int(positions.max())

    def rows_before(self, position: np.ndarray) -> np.ndarray:
        """Return the number of rows before each position, which is the index of its own row if it has one."""
        if not len(self.ref):
            return np.zeros(len(position), np.int64)
        run = np.maximum(np.searchsorted(self.run_position, position, side="right") - 1, 0)
        run_stop = np.append(self.run_row[1:], len(self.ref))
        return np.clip(self.run_row[run] + position - self.run_position[run], 0, run_stop[run])

    def states_of(self, row: np.ndarray) -> np.ndarray:
        """Return the number of the state that each row belongs to."""
        return np.searchsorted(self.state_row, row, side="right") - 1

    def save(self, path: Path) -> None:
        arrays = self._asdict()
        for name in _BY_POPULATION:
            arrays[name] = arrays[name].astype(np.min_scalar_type(arrays[name].max(initial=0)))
        arrays["ref"] = np.stack([np.packbits(self.ref & 1), np.packbits(self.ref & 2)])
        if self.alt_count.shape[1] > _MOST_UNCOMPRESSED:
            for name in _BY_POPULATION:
                arrays |= _deflated(name, arrays.pop(name))
        write_arrays(path, {**arrays, "rows": len(self.ref)})

    @classmethod
    def load(cls, path: Path, populations: Sequence[int]) -> "Segment":
        """Return a stored segment, with only these columns of its populations."""
        arrays = read_arrays(path)
        low_bit, high_bit = np.unpackbits(arrays["ref"], axis=1, count=int(arrays.pop("rows")))
        arrays["ref"] = low_bit + 2 * high_bit
        for name in _BY_POPULATION:
            arrays[name] = _inflated(name, arrays).take(np.asarray(populations, int), axis=1)
        return cls(**{name: arrays[name] for name in cls._fields})


def _deflated(name: str, counts: np.ndarray) -> dict[str, np.ndarray]:
    """Return the arrays that hold `counts` in compressed form: its type and width, length, and bytes."""
    data = deflate.deflate_compress(counts.tobytes(), 1)
    return {
        name: counts[:0],
        f"{name}_rows": np.array(len(counts)),
        f"{name}_deflated": np.frombuffer(data, np.uint8),
    }


def _inflated(name: str, arrays: dict[str, np.ndarray]) -> np.ndarray:
    """Return an array of counts from a stored file, whether or not it was compressed."""
    like = arrays[name]
    n_rows = int(arrays.get(f"{name}_rows", 0))
    if n_rows == 0:
        return like
    data = deflate.deflate_decompress(arrays[f"{name}_deflated"].data, n_rows * like.shape[1] * like.itemsize)
    return np.frombuffer(data, like.dtype).reshape(n_rows, -1)

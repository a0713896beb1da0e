"""Parsing a batch of records into rows, with the compiled scanner and the strict reader."""

from itertools import pairwise

import numpy as np

from sitepat.sources.records import DECLINED
from sitepat.sources.vcf.encodings import Encoding
from sitepat.sources.vcf.rows import PADDING, Layout, Rows, SampleBlock
from sitepat.sources.vcf.strict_reader.lines import read_lines

_STRICT_CELLS_AT_ONCE = 200_000  # lines times individuals


class Parser:
    """A parser for the batches of one file. The rows that it returns are overwritten by the next batch."""

    def __init__(self, encoding: Encoding, layout: Layout, use_scanner: bool) -> None:
        self.encoding = encoding
        self.layout = layout
        self._use_scanner = use_scanner
        self._buffer = self._new_rows(64)

    def parse(self, batch: bytearray, size: int) -> tuple[Rows, list[SampleBlock]]:
        """Return the rows of the records in `batch[:size]`, and the blocks of single samples among them.

        At least PADDING bytes must follow the records. Raises BadRecord for the first malformed record.
        """
        if size + PADDING > len(batch):
            raise ValueError("the scanner would read out of bounds")
        if self._use_scanner:
            rows = self._scan(batch, size)
        else:
            rows = self._decline_all(batch, size)
        if rows.status.max() < DECLINED:
            return rows, []
        return self._read_declined(batch, rows)

    def _new_rows(self, n_rows: int) -> Rows:
        return Rows.zeros(n_rows, len(self.layout.sizes), self.layout.n_individuals)

    def _scan(self, batch: bytearray, size: int) -> Rows:
        """Run the compiled scanner, and enlarge the buffer of rows until the batch fits in it."""
        while (n_rows := self.encoding.scan(batch, size, self.layout, self._buffer)) < 0:
            n_scanned = len(self._buffer.offset)
            n_expected = n_scanned * size // max(int(self._buffer.offset[-1]), 1)
            self._buffer = self._new_rows(n_expected * 5 // 4)
        return self._buffer.select(slice(n_rows))

    def _decline_all(self, batch: bytearray, size: int) -> Rows:
        """Return a row with the status DECLINED for each record, so that the strict reader reads them all."""
        offsets = []
        chromosomes = []
        offset = 0
        while offset < size:
            offsets.append(offset)
            chromosomes.append(self.encoding.chromosome_at(batch, offset))
            offset += len(self.encoding.record_at(batch, offset))
        rows = self._new_rows(len(offsets))
        rows.offset[:] = offsets
        rows.status[:] = DECLINED
        rows.new_chromosome[:1] = True
        rows.new_chromosome[1:] = [one != other for one, other in pairwise(chromosomes)]
        return rows

    def _read_declined(self, batch: bytearray, rows: Rows) -> tuple[Rows, list[SampleBlock]]:
        """Replace the rows that the scanner has declined with those of the strict reader."""
        declined = np.flatnonzero(rows.status == DECLINED)
        offsets = rows.offset[declined].tolist()
        lines = self.encoding.as_lines([self.encoding.record_at(batch, offset) for offset in offsets])
        parsed, blocks = self._read_strictly(lines, offsets)

        if len(parsed.offset) > len(declined):  # A record with SNPs at several bases has several rows.
            copies = np.ones(len(rows.offset), np.int64)
            copies[declined] = np.unique(parsed.offset, return_counts=True)[1]
            rows = rows.select(np.repeat(np.arange(len(copies)), copies))
            declined = np.flatnonzero(rows.status == DECLINED)
        parsed.new_chromosome[:] = rows.new_chromosome[declined]
        for column, values in zip(rows, parsed, strict=True):
            column[declined] = values
        return rows, blocks

    def _read_strictly(self, lines: list[bytes], offsets: list[int]) -> tuple[Rows, list[SampleBlock]]:
        """Run the strict reader. It reads each individual as a group, so few lines fit in memory at once."""
        layout = self.layout.individuals_as_groups()
        step = _STRICT_CELLS_AT_ONCE // max(self.layout.n_individuals, 1) + 1
        parts = []
        blocks = []
        for start in range(0, len(lines), step):
            rows, own_blocks = read_lines(lines[start : start + step], offsets[start : start + step], layout)
            parts.append(rows.with_individuals_after(len(self.layout.sizes)))
            blocks += own_blocks
        return Rows._make(np.concatenate(columns) for columns in zip(*parts, strict=True)), blocks

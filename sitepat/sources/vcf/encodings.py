"""One interface to the records of VCF text and of BCF.

A batch is a bytearray that starts with a record, and `size` is the number of its bytes that are filled.
"""

import re
import struct
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from sitepat.files.text import damaged
from sitepat.sources.vcf.header import Header
from sitepat.sources.vcf.rows import Layout, Rows
from sitepat.sources.vcf.scanner.bcf import scan_bcf, skip_records
from sitepat.sources.vcf.scanner.bcf_calls import make_field_table
from sitepat.sources.vcf.scanner.rules import make_scratch
from sitepat.sources.vcf.scanner.text import scan_text
from sitepat.sources.vcf.strict_reader.opening import read_variants

_LINE_START = re.compile(rb"([^\t\n]*)\t(\d{1,12})\t[^\t\n]*\t([^\t\n]*)")
_BCF_LENGTHS = struct.Struct("<II")
_BCF_SITE = struct.Struct("<8xiii")  # CHROM, POS from 0, and the length of REF or of a block


class Place(NamedTuple):
    """The location of a record, in the batch and in the genome."""

    offset: int
    chromosome: bytes | int
    position: int
    length: int  # of REF, or in BCF of a gVCF block


class Encoding(Protocol):
    def next_record(self, batch: bytearray, size: int, offset: int) -> int:
        """Return the start of the first record from `offset` on, or else the end of the last whole one."""

    def places(self, batch: bytearray, size: int, offset: int) -> Iterator[Place]:
        """Yield the location of each whole record from `offset` on, except those that cannot be parsed."""

    def finish(self, batch: bytearray, size: int) -> int:
        """Return the size of a file's last batch. Raises SitepatError if its last record is truncated."""

    def record_at(self, batch: bytearray, offset: int) -> bytes: ...

    def chromosome_at(self, batch: bytearray, offset: int) -> str: ...

    def as_lines(self, records: Sequence[bytes]) -> list[bytes]: ...

    def scan(self, batch: bytearray, size: int, layout: Layout, rows: Rows) -> int:
        """Fill `rows` with the compiled scanner. Return the number of rows, or -1 if `rows` is too short."""


class TextEncoding:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._scratch = make_scratch()

    def next_record(self, batch: bytearray, size: int, offset: int) -> int:
        if offset == 0:
            return 0
        newline = batch.find(b"\n", offset - 1, size)
        if newline < 0:
            newline = batch.rfind(b"\n", 0, size)
        return newline + 1

    def places(self, batch: bytearray, size: int, offset: int) -> Iterator[Place]:
        while (newline := batch.find(b"\n", offset, size)) >= 0:
            if match := _LINE_START.match(batch, offset):
                yield Place(offset, match[1], int(match[2]), len(match[3]))
            offset = newline + 1

    def finish(self, batch: bytearray, size: int) -> int:
        """Add a missing final newline, unless the last line is truncated.

        Some editors drop the final newline. The line counts as truncated if its last call has fewer fields
        than FORMAT, or fewer alleles than the last call of the line before.
        """
        if batch[size - 1] == ord("\n"):
            return size
        *earlier, last = bytes(batch[:size]).rsplit(b"\n", 2)
        usual_ploidy = 2
        if earlier:
            usual_ploidy = _ploidy(earlier[-1].rpartition(b"\t")[2])
        columns = last.split(b"\t")
        is_whole = len(columns) >= 10 and columns[-1].count(b":") >= columns[8].count(b":")
        if last.strip() and not (is_whole and _ploidy(columns[-1]) >= usual_ploidy):
            raise damaged(self._path, "its last line is cut short")
        batch[size] = ord("\n")
        return size + 1

    def record_at(self, batch: bytearray, offset: int) -> bytes:
        return bytes(batch[offset : batch.index(b"\n", offset) + 1])

    def chromosome_at(self, batch: bytearray, offset: int) -> str:
        return self.record_at(batch, offset).partition(b"\t")[0].decode(errors="replace")

    def as_lines(self, records: Sequence[bytes]) -> list[bytes]:
        return list(records)

    def scan(self, batch: bytearray, size: int, layout: Layout, rows: Rows) -> int:
        if batch[size - 1] != ord("\n"):
            raise ValueError("the scanner would read out of bounds")
        return scan_text(np.frombuffer(batch, np.uint8), size, layout, self._scratch, rows)


def _ploidy(call: bytes) -> int:
    return len(re.findall(rb"[\d.]+", call.partition(b":")[0]))


class BcfEncoding:
    def __init__(
        self, path: Path, header: Header, passing: Collection[str], ancestral_tag: str | None
    ) -> None:
        self._path = path
        self._header = header
        self._keys = header.bcf_keys(passing, ancestral_tag)
        self._fields = make_field_table()
        self._scratch = make_scratch()

    def next_record(self, batch: bytearray, size: int, offset: int) -> int:
        return skip_records(np.frombuffer(batch, np.uint8), size, offset)

    def places(self, batch: bytearray, size: int, offset: int) -> Iterator[Place]:
        while offset + _BCF_SITE.size <= size and self._stop(batch, offset) <= size:
            contig, position, length = _BCF_SITE.unpack_from(batch, offset)
            yield Place(offset, contig, position + 1, length)
            offset = self._stop(batch, offset)

    def finish(self, batch: bytearray, size: int) -> int:
        if self.next_record(batch, size, size) != size:
            raise damaged(self._path, "its last record is cut short")
        return size

    def record_at(self, batch: bytearray, offset: int) -> bytes:
        return bytes(batch[offset : self._stop(batch, offset)])

    def chromosome_at(self, batch: bytearray, offset: int) -> str:
        contig, _, _ = _BCF_SITE.unpack_from(batch, offset)
        if contig not in self._header.contigs:
            raise damaged(self._path, f"a record is on contig number {contig}, which the header lacks")
        return self._header.contigs[contig]

    def as_lines(self, records: Sequence[bytes]) -> list[bytes]:
        try:
            lines = [
                str(variant).encode() for variant in read_variants(self._header.content + b"".join(records))
            ]
        except UnicodeDecodeError:
            lines = []
        if len(lines) != len(records):
            raise damaged(self._path, "htslib cannot read one of its records")
        return lines

    def scan(self, batch: bytearray, size: int, layout: Layout, rows: Rows) -> int:
        data = np.frombuffer(batch, np.uint8)
        return scan_bcf(data, size, self._keys, self._fields, layout, self._scratch, rows)

    def _stop(self, batch: bytearray, offset: int) -> int:
        site_bytes, format_bytes = _BCF_LENGTHS.unpack_from(batch, offset)
        return offset + _BCF_LENGTHS.size + site_bytes + format_bytes

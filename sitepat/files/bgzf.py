"""Random access to the content of BGZF files, and to other files through the same functions.

BGZF is a series of gzip members, called blocks, of at most 64 KB each. A block gives its own size in the
subfield BC of its header (SAM specification, section 4.1), so a reader can start at any block.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import deflate

from sitepat.files.text import GZIP_MAGIC, MEGABYTE, damaged, open_bytes

Compression = Literal["bgzf", "gzip", "none"]

END_MARKER = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_MAGIC = END_MARKER[:4]
_USUAL_HEADER = END_MARKER[:16]  # This is the header that htslib writes, up to the block size.
_BLOCK_SIZE = struct.Struct("<16xH")
_LARGEST_BLOCK = 1 << 16
_BLOCK_HEADER = struct.Struct("<4s6xH")  # The magic bytes, and the total length of the subfields.
_SUBFIELD = struct.Struct("<2sHH")  # A subfield's name and length, and the value of BC.


class Cursor(NamedTuple):
    """A virtual offset: the offset of a block in the file, and an offset in its decompressed data."""

    block: int
    inner: int = 0


def compression_of(path: Path) -> Compression:
    with path.open("rb") as file:
        start = file.read(_LARGEST_BLOCK)
    if _block_end(start, 0):
        return "bgzf"
    if start.startswith(GZIP_MAGIC):
        return "gzip"
    return "none"


def require_end_marker(path: Path) -> None:
    """Raise SitepatError if a BGZF file lacks its final empty block.

    Without this check, a file that was cut between two blocks would look complete.
    """
    if compression_of(path) != "bgzf":
        return
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _LARGEST_BLOCK, 0))
        tail = file.read()
    last_block = tail.rfind(_MAGIC)
    is_empty = tail.endswith(bytes(8))  # An empty block's checksum and decompressed size are both 0.
    if last_block < 0 or _block_end(tail, last_block) != len(tail) or not is_empty:
        raise damaged(path, "BGZF's end marker is missing")


def read_blocks(path: Path, compression: Compression, offset: int = 0) -> Iterator[tuple[int, bytes]]:
    """Yield the file offset and the decompressed data of each block from `offset` on.

    A file that is not BGZF is treated as blocks of 64 KB of its content.
    """
    if compression == "bgzf":
        yield from _inflate_blocks(path, offset)
        return
    with open_bytes(path) as file:
        file.seek(offset)
        while data := file.read(_LARGEST_BLOCK - offset % _LARGEST_BLOCK):
            yield offset, data
            offset += len(data)


def read_between(path: Path, compression: Compression, start: Cursor, stop: Cursor | None) -> Iterator[bytes]:
    """Yield the content from `start` up to `stop` in pieces, or to the end if `stop` is None."""
    for offset, data in read_blocks(path, compression, start.block):
        if stop and offset > stop.block:
            raise damaged(path, f"no block starts at byte {stop.block}")
        is_last = stop is not None and offset == stop.block
        if stop and is_last:
            data = data[: stop.inner]
        if offset == start.block:
            data = data[start.inner :]
        yield data
        if is_last:
            return


def cursor_after(path: Path, compression: Compression, n_bytes: int) -> Cursor:
    """Return the cursor that follows the first `n_bytes` of decompressed content."""
    cursor = Cursor(0)
    for offset, data in read_blocks(path, compression):
        cursor = Cursor(offset, min(n_bytes, len(data)))
        if n_bytes <= len(data):
            break
        n_bytes -= len(data)
    return cursor


def next_block(path: Path, compression: Compression, offset: int) -> int:
    """Return the offset of the first block at or after `offset`, or the file's size if there is none."""
    if compression != "bgzf":
        return min(offset + -offset % _LARGEST_BLOCK, path.stat().st_size)
    with path.open("rb") as file:
        file.seek(offset)
        data = file.read(3 * _LARGEST_BLOCK)
    at = data.find(_MAGIC)
    while 0 <= at <= _LARGEST_BLOCK:
        # Compressed data can hold the magic bytes by chance, but then no other block follows.
        end = _block_end(data, at)
        if end and (end == len(data) or _block_end(data, end)):
            return offset + at
        at = data.find(_MAGIC, at + 1)
    if len(data) > _LARGEST_BLOCK:
        raise damaged(path, f"no BGZF block follows byte {offset}")
    return offset + len(data)


def compress(content: bytes, level: int = 6) -> bytes:
    """Return the content compressed as BGZF blocks, without the end marker."""
    step = 0xFF00
    blocks = []
    for start in range(0, len(content), step):
        # This drops gzip's own header.
        member = deflate.gzip_compress(content[start : start + step], level)[10:]
        size = len(_USUAL_HEADER) + 2 + len(member)
        blocks.append(_USUAL_HEADER + struct.pack("<H", size - 1) + member)
    return b"".join(blocks)


def _block_end(data: bytes, start: int) -> int:
    """Return the end offset of the block that starts at `start`, or 0 if no block starts there."""
    try:
        if data.startswith(_USUAL_HEADER, start):
            return start + _BLOCK_SIZE.unpack_from(data, start)[0] + 1
        magic, extra_length = _BLOCK_HEADER.unpack_from(data, start)
        at = start + _BLOCK_HEADER.size
        stop = at + extra_length
        while magic == _MAGIC and at < stop:
            name, length, size_less_one = _SUBFIELD.unpack_from(data, at)
            if name == b"BC" and length == 2:
                return start + size_less_one + 1
            at += 4 + length
    except struct.error:
        pass
    return 0


def _inflate_blocks(path: Path, offset: int) -> Iterator[tuple[int, bytes]]:
    with path.open("rb", buffering=0) as file:
        file.seek(offset)
        data = b""  # This holds the file from `offset` on.
        at = 0
        while True:
            if len(data) - at < _LARGEST_BLOCK:
                offset += at
                data = data[at:] + file.read(MEGABYTE // 4)
                at = 0
                if not data:
                    return
            end = _block_end(data, at)
            if not end:
                raise damaged(path, f"no BGZF block at byte {offset + at}")
            try:  # Decompression also verifies the block's CRC.
                content: Any = deflate.gzip_decompress(memoryview(data)[at:end], _LARGEST_BLOCK)
            except (deflate.DeflateError, ValueError):
                raise damaged(path, f"the block at byte {offset + at} does not inflate") from None
            yield offset + at, content
            at = end

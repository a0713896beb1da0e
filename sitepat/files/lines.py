"""Reading the lines of a text file in blocks, with limits on its size."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sitepat.errors import SitepatError
from sitepat.files import bgzf
from sitepat.files.text import MEGABYTE, encoding_of, line_too_long, open_bytes

LONGEST_TABLE_LINE = 16 * MEGABYTE

_BLOCK_BYTES = MEGABYTE // 4
# Parsing is far slower than counting lines. So a file that is longer than this is first counted to its
# end. An oversized file is then refused in seconds, before it has filled the memory.
_LINES_BEFORE_COUNTING = 100_000
_BYTES_BEFORE_COUNTING = 32 * MEGABYTE
_TERMINAL_COLOUR = re.compile(rb"\x1b\[[\d;]{0,20}m")  # `grep --color` puts these in its output.


class FileLimit(NamedTuple):
    """The largest allowed size of one kind of file, after decompression."""

    kind: str  # The name in the error message, such as "a genetic map".
    lines: int
    size: int  # In bytes.
    cure: str = "Check that it is the right file."


class Lines(NamedTuple):
    """Consecutive lines in UTF-8, separated by LF, with no newline after the last."""

    text: bytes
    first_line: int  # The number of the first line in the file, counted from 1.


def read_lines(path: Path, limit: FileLimit) -> Iterator[Lines]:
    """Yield the lines of a file in blocks. It may be gzipped, in UTF-16, or have any line endings.

    Raises SitepatError if the file exceeds the limit.
    """
    is_counted = False
    n_bytes = 0
    for lines in _within_limit(path, limit):
        n_bytes += len(lines.text)
        is_long = lines.first_line > _LINES_BEFORE_COUNTING or n_bytes > _BYTES_BEFORE_COUNTING
        if is_long and not is_counted:
            _count_to_end(path, limit)
            is_counted = True
        yield lines._replace(text=_without_invisible_characters(lines.text))


def _count_to_end(path: Path, limit: FileLimit) -> None:
    for _ in _within_limit(path, limit):
        pass


def _within_limit(path: Path, limit: FileLimit) -> Iterator[Lines]:
    n_lines = 0
    n_bytes = 0
    for text in _whole_lines(path):
        first_line = n_lines + 1
        n_lines += text.count(b"\n") + 1
        n_bytes += len(text)
        if n_lines > limit.lines or n_bytes > limit.size:
            raise SitepatError(
                f"{path}: it is larger than the limit of {limit.lines:,} lines or "
                f"{limit.size // MEGABYTE:,} MB for {limit.kind}. {limit.cure}"
            )
        yield Lines(text, first_line)


def _whole_lines(path: Path) -> Iterator[bytes]:
    """Yield blocks of complete lines, converted to UTF-8 and LF."""
    with open_bytes(path) as file:
        bgzf.require_end_marker(path)
        data = file.read(_BLOCK_BYTES)
        encoding = encoding_of(data)
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        pending = b""
        while data:
            if encoding != "utf-8-sig":
                data = decoder.decode(data).encode()
            text = pending + data
            # A CR at the very end may be the first half of a CR LF, so it waits for the next block.
            end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
            pending = text[end:]
            if len(pending) > LONGEST_TABLE_LINE:
                raise line_too_long(path, LONGEST_TABLE_LINE)
            if end:
                yield _with_plain_newlines(text[:end])[:-1]
            data = file.read(_BLOCK_BYTES)
    if pending:
        yield _with_plain_newlines(pending).removesuffix(b"\n")


def _with_plain_newlines(text: bytes) -> bytes:
    if b"\r" in text:
        return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text


def _without_invisible_characters(text: bytes) -> bytes:
    """Remove characters that editors do not show, which would make names differ that look the same."""
    if not text.isascii():
        text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
        text = text.replace("\N{ZERO WIDTH SPACE}".encode(), b"")
        text = text.replace(codecs.BOM_UTF8, b"")
    if b"\x1b" in text:
        text = _TERMINAL_COLOUR.sub(b"", text)
    return text.replace(b"\0", b"").replace(b"\x1a", b"")  # DOS ends a file with the byte 1A.

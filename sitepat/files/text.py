"""Opening files that may be gzipped, and reading small text files in any usual encoding."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from sitepat.errors import SitepatError, describe_os_error

MEGABYTE = 1 << 20
GZIP_MAGIC = b"\x1f\x8b"
LONGEST_LINE = 64 * MEGABYTE

_UNSUPPORTED_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or zip archive. Save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV or plain text",
    b"BZh": "compressed with bzip2. Unpack it, or compress it with bgzip",
    b"\xfd7zXZ": "compressed with xz. Unpack it, or compress it with bgzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or compress it with bgzip",
}


def damaged(path: Path, detail: object) -> SitepatError:
    """Return the error for a truncated or corrupt file."""
    return SitepatError(f"{path}: the file is truncated or corrupt ({detail}). Download or make it again.")


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that may be gzipped. Errors of opening or decompression become SitepatError."""
    try:
        raw = path.open("rb")
    except OSError as error:
        raise SitepatError(describe_os_error(error)) from None
    with raw:
        start = raw.peek(8)
        for magic, what in _UNSUPPORTED_FORMATS.items():
            if start.startswith(magic):
                raise SitepatError(f"{path}: this is {what}.")
        file: IO[bytes] = raw
        if start.startswith(GZIP_MAGIC):
            file = cast(IO[bytes], gzip.GzipFile(fileobj=raw))
        try:
            yield file
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise damaged(path, error) from None


def encoding_of(start: bytes) -> str:
    """Return the encoding of a text that starts with these bytes."""
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[:1] == b"\0":
        return "utf-16-be"
    if start[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, most_bytes: int) -> str:
    """Return the whole text of a file, with LF as its line ending."""
    with open_bytes(path) as file:
        data = file.read(most_bytes + 1)
    if len(data) > most_bytes:
        raise SitepatError(
            f"{path}: it is larger than the limit of {most_bytes // MEGABYTE} MB for this kind of file. "
            "Check that it is the right file."
        )
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SitepatError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_line(file: IO[bytes], path: Path) -> bytes:
    line = file.readline(LONGEST_LINE + 1)
    if len(line) > LONGEST_LINE:
        raise line_too_long(path)
    return line


def line_too_long(path: Path, longest: int = LONGEST_LINE) -> SitepatError:
    return SitepatError(
        f"{path}: a line is longer than the limit of {longest // MEGABYTE} MB. "
        "Check that it is the right file, and that its lines end in newlines."
    )

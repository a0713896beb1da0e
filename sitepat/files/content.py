"""Random access to the content of a file that may be gzipped."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any

from sitepat.files import bgzf
from sitepat.files.digests import fingerprint
from sitepat.files.text import GZIP_MAGIC, MEGABYTE, damaged, open_bytes

_SEEK_POINT_SPACING = 2 * MEGABYTE  # Each seek point takes 32 kB of memory.


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(GZIP_MAGIC)) == GZIP_MAGIC


@contextmanager
def open_content(path: Path) -> Iterator[Any]:
    """Open a file so that `seek`, `read` and `readinto` work on its decompressed content."""
    if not is_gzipped(path):
        with path.open("rb", buffering=0) as file:
            yield file
        return
    from indexed_gzip import ZranError

    file, lock = _open_gzipped(path, tuple(fingerprint(path)))
    with lock:
        try:
            yield file
        except ZranError as error:
            raise damaged(path, error) from None


def read_at(path: Path, offset: int, size: int) -> bytes:
    """Return `size` bytes of the decompressed content from `offset` on, or fewer if it ends first."""
    with open_content(path) as file:
        file.seek(offset)
        data: bytes = file.read(size)
    return data


def content_size(path: Path) -> int:
    """Return the decompressed size of a file in bytes. Raise SitepatError if the file is damaged."""
    if not is_gzipped(path):
        return path.stat().st_size
    return _unpacked_size(path, tuple(fingerprint(path)))


@lru_cache(maxsize=64)
def _unpacked_size(path: Path, _: object) -> int:
    """Return the decompressed size by reading the whole file, which also verifies its checksum.

    gzip records this size only modulo 4 GB. The second argument is the file's fingerprint, so that the cache
    does not answer for a changed file.
    """
    size = 0
    with open_bytes(path) as file:
        bgzf.require_end_marker(path)
        while data := file.read(MEGABYTE):
            size += len(data)
    return size


@lru_cache(maxsize=4)
def _open_gzipped(path: Path, _: object) -> tuple[Any, Lock]:
    """Return an open gzipped file and its lock. It stays open, so that its seek points are found once."""
    from indexed_gzip import IndexedGzipFile

    return IndexedGzipFile(str(path), spacing=_SEEK_POINT_SPACING, buffer_size=MEGABYTE // 16), Lock()

"""Atomic writes: a file appears under its name only when it is complete."""

import errno
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sitepat.errors import SitepatError, describe_os_error

_SCRATCH_NAME = re.compile(r"\.[0-9a-f]{12}\.partial(\.\w+)?")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which is renamed to `path` if the `with` block succeeds."""
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_error(path: Path, error: OSError) -> SitepatError:
    """Return the error to show the user when writing `path` has failed."""
    # NumPy reports a short write with no errno.
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, None):
        return SitepatError(
            f"{path}: cannot write the file, because the disk is full or over its quota. "
            "Free some space and run the same command again: finished work is kept."
        )
    error.filename = error.filename or path
    return SitepatError(describe_os_error(error))


def remove_scratch_files(folder: Path) -> None:
    """Remove the temporary files that a killed run has left anywhere below a folder."""
    for path in folder.rglob(".*.partial*"):
        if _SCRATCH_NAME.fullmatch(path.name):
            path.unlink(missing_ok=True)

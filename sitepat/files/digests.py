"""Short hashes of settings, of this package's code and of files, and fingerprints of input files."""

import hashlib
import json
import os
from functools import cache
from pathlib import Path
from typing import Any

from sitepat.errors import SitepatError

DIGEST_PATTERN = "[0-9a-f]{16}"

Fingerprint = list[Any]

_PACKAGE = Path(__file__).parents[1]
_CODE_SUFFIXES = (".py", ".yaml", ".html", ".css", ".js")
_NO_CODE = {"__pycache__", "workflow"}  # Only the wheel has the workflow inside the package.


def digest_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def digest_file(path: Path) -> str:
    """Return the digest of a file's bytes, without holding them all in memory."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def digest_values(*values: Any) -> str:
    """Return the digest of some values as JSON. A value that JSON cannot hold counts as its `str`."""
    return digest_bytes(json.dumps(values, sort_keys=True, default=str).encode())


@cache
def digest_code(*folders: str) -> str:
    """Return the digest of the code in some folders of this package, or in all of it.

    The names of stored files include this digest, so that results of older code are never reused after a fix.
    """
    code = []
    for folder in folders or [""]:
        for parent, subfolders, names in os.walk(_PACKAGE / folder):
            subfolders[:] = sorted(set(subfolders) - _NO_CODE)
            for name in sorted(names):
                if name.endswith(_CODE_SUFFIXES):
                    code.append(Path(parent, name).read_bytes())
    return digest_bytes(b"".join(code))


def fingerprint(path: Path) -> Fingerprint:
    """Return a file's path, size, mtime and ctime, or only its path if the file cannot be found.

    The ctime is included because `cp -p` and `touch` can give a changed file its old mtime.
    """
    try:
        status = path.stat()
    except OSError:
        return [str(path)]
    return [str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def is_unchanged(earlier: Fingerprint) -> bool:
    return fingerprint(Path(earlier[0])) == earlier


def require_unchanged(earlier: Fingerprint) -> None:
    """Raise SitepatError if a file has changed since this fingerprint was taken.

    Data from a file that changed while it was read must not be stored under the old fingerprint.
    """
    if not is_unchanged(earlier):
        raise SitepatError(
            f"{earlier[0]}: it changed while it was read, or a worker cannot see it, so nothing from it was "
            "kept. Run the same command again when the file is complete, on a disk that all workers share."
        )

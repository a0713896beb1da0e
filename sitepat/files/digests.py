"""Short names for content: of settings, of this package's code, and of input files."""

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
_NO_CODE = {"__pycache__", "workflow"}  # the wheel bundles the workflow, which a checkout has elsewhere


def digest_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def digest_file(path: Path) -> str:
    """The same as of its bytes, without holding them in memory."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def digest_values(*values: Any) -> str:
    """The digest of plain values. Anything that JSON does not know counts as its `str`."""
    return digest_bytes(json.dumps(values, sort_keys=True, default=str).encode())


@cache
def digest_code(*folders: str) -> str:
    """The digest of some folders of this package, or of all of it.

    It goes into the names of stored files, so that what older code stored cannot outlive a fix.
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
    """The path, and what changes whenever the file does.

    The ctime is among it because `cp -p` and `touch` forge the mtime.
    """
    try:
        status = path.stat()
    except OSError:
        return [str(path)]
    return [str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def is_unchanged(earlier: Fingerprint) -> bool:
    return fingerprint(Path(earlier[0])) == earlier


def require_unchanged(earlier: Fingerprint) -> None:
    """What was read from a file that changed meanwhile must not be stored under its old fingerprint."""
    if not is_unchanged(earlier):
        raise SitepatError(
            f"{earlier[0]}: it changed while it was read, or a worker cannot see it. "
            "Run the same command again when it is complete, on a disk that all workers share."
        )

"""Telling whether a file still has the content that it had when it was read.

A fingerprint (see `files.digests`) changes whenever the content does, but also when the file is touched or
its permissions change. A checksum distinguishes these cases, and costs far less than parsing the file again.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import deflate

from sitepat.errors import SitepatError
from sitepat.files.digests import Fingerprint, digest_values, fingerprint
from sitepat.files.text import MEGABYTE
from sitepat.files.versioned import read_json, write_json
from sitepat.parallel import Task, Workers

_BYTES_IN_TASK = 256 * MEGABYTE
_BYTES_TO_SHOW = 4 * _BYTES_IN_TASK  # Fewer bytes take under a second, and need no workers.


class Versions:
    """The checksums of the input files, kept under `folder` in a small record for each file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "checksums"

    def of(self, path: Path) -> Fingerprint:
        """Return the version of a file: the fingerprint that it had when its content was first recorded."""
        now = fingerprint(path)
        record = self._load(path)
        if record is None or not path.is_file():
            return now
        if record["latest"] == now:
            return list(record["version"])
        if record["bytes"] != path.stat().st_size:
            return now
        (checksum,) = _checksums([path], Workers())
        version = record["version"] if checksum == record["checksum"] else now
        with suppress(SitepatError):  # In a read-only folder, the checksum is computed again next time.
            self._save(path, version, now, checksum)
        return list(version)

    def record(self, paths: Iterable[Path], workers: Workers) -> None:
        """Compute and save the checksum of each file that has none for its present content."""
        new = {}
        for path in filter(Path.is_file, paths):
            version = self.of(path)
            record = self._load(path)
            if record is None or record["version"] != version:
                new[path] = version
        for path, checksum in zip(new, _checksums(list(new), workers), strict=True):
            self._save(path, new[path], new[path], checksum)

    def _record_of(self, path: Path) -> Path:
        return self._folder / f"{digest_values(path)}.json"

    def _load(self, path: Path) -> dict[str, Any] | None:
        with suppress(SitepatError):
            return read_json(self._record_of(path))
        return None

    def _save(self, path: Path, version: Fingerprint, latest: Fingerprint, checksum: str) -> None:
        if fingerprint(path) != latest:  # The file changed while it was read, so the checksum is invalid.
            return
        record = {"version": version, "latest": latest, "bytes": path.stat().st_size, "checksum": checksum}
        write_json(self._record_of(path), record)


def _checksums(paths: list[Path], workers: Workers) -> list[str]:
    """Return a checksum of each file: a digest of the CRC-32 of each of its parts, which run in parallel."""
    owners = []
    tasks = []
    for path in paths:
        size = path.stat().st_size
        for start in range(0, size, _BYTES_IN_TASK):
            owners.append(path)
            tasks.append(Task(partial(_crc_of_range, path, start), min(_BYTES_IN_TASK, size - start)))
    if sum(task.weight for task in tasks) < _BYTES_TO_SHOW:
        crcs = [task.work() for task in tasks]
    else:
        crcs = workers.run(tasks, "Taking checksums")
    by_path: dict[Path, list[int]] = {path: [] for path in paths}
    for path, crc in zip(owners, crcs, strict=True):
        by_path[path].append(crc)
    return [digest_values(by_path[path]) for path in paths]


def _crc_of_range(path: Path, start: int) -> int:
    crc = 0
    with path.open("rb", buffering=0) as file:
        file.seek(start)
        for _ in range(_BYTES_IN_TASK // MEGABYTE):
            data = file.read(MEGABYTE)
            if not data:
                break
            crc = deflate.crc32(data, crc)
    return crc

"""Finding and pruning the entries of the store.

An entry is a folder with what was read from one input file. Its name is a digest of everything that its
content depends on, so it is never used after the input, a setting or the reading code has changed.
"""

import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sitepat.errors import SitepatError
from sitepat.files.digests import DIGEST_PATTERN, digest_code, digest_values
from sitepat.files.versioned import read_json, write_json
from sitepat.store.versions import Versions

Members = Mapping[str, Sequence[str]]

_CHUNKS = "chunks"
_TRACKS = "tracks"
_LABEL = "entry.json"  # It describes the entry, and its date is that of the entry's last use.
_READING_CODE = ("sources", "store", "files")
_OUR_NAMES = re.compile(rf"{DIGEST_PATTERN}(\.json|-{DIGEST_PATTERN}\.(npz|bytes))?")


class Store:
    """The entries under one folder, and the set of those that this run uses."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.versions = Versions(folder)
        self._in_use: set[Path] = set()
        self._labels = dict(self._read_labels())

    def track_entry(self, path: Path, settings: Any) -> Path:
        """Return the folder for what is read from a file with these settings, and mark it as in use."""
        label = self._label(path, settings)
        return self._use(self.folder / _TRACKS / digest_values(label), label)

    def genotype_entry(
        self,
        path: Path,
        settings: Any,
        members: Members,
        individuals: Sequence[str],
        chunk_files: Sequence[str],
    ) -> tuple[Path, Members, Sequence[str]]:
        """Return the suitable entry that already has most of these chunks, and what it holds.

        It holds the populations in `members`, and perhaps others. It holds exactly these individuals, unless
        none is needed: then it may hold any.
        """
        label = self._label(path, settings)
        needed = {population: sorted(members[population]) for population in sorted(members)}
        new_entry = self.folder / _CHUNKS / digest_values(label, needed, list(individuals))
        new_label: dict[str, Any] = label | {"members": needed, "individuals": list(individuals)}
        candidates = {new_entry: new_label}
        for entry, other in self._labels.items():
            if any(other.get(key) != value for key, value in label.items()):
                continue
            has_populations = all(other["members"].get(name) == needed[name] for name in needed)
            has_individuals = not individuals or other["individuals"] == list(individuals)
            if has_populations and has_individuals:
                candidates[entry] = other
        best = max(candidates, key=lambda entry: sum((entry / name).exists() for name in chunk_files))
        return self._use(best, candidates[best]), candidates[best]["members"], candidates[best]["individuals"]

    def prune(self) -> None:
        """Remove the entries that are no longer needed.

        For each input file, the entries in use are kept, and so is the latest other one that is still valid.
        That lets a user return to the previous settings without reading the file again.
        """
        spare: dict[str, Path] = {}
        for entry in sorted(self._labels, key=lambda entry: (entry / _LABEL).stat().st_mtime_ns):
            label = self._labels[entry]
            if entry in self._in_use or label["code"] != digest_code(*_READING_CODE):
                continue
            path = label["input"][0]
            if self.versions.of(Path(path)) == label["input"]:
                spare[path] = entry
        kept = self._in_use | set(spare.values())
        for entry in self._entries():
            if entry.is_file():
                entry.unlink()
            elif entry not in kept:
                # Without its label, a half-removed entry is never used again.
                (entry / _LABEL).unlink(missing_ok=True)
                shutil.rmtree(entry, ignore_errors=True)

    def _label(self, path: Path, settings: Any) -> dict[str, Any]:
        return {
            "code": digest_code(*_READING_CODE),
            "input": self.versions.of(path),
            "settings": digest_values(settings),
        }

    def _use(self, entry: Path, label: dict[str, Any]) -> Path:
        """Mark an entry as in use.

        A folder without a label is emptied first, since its content is unknown.
        """
        if entry not in self._labels and entry not in self._in_use:
            shutil.rmtree(entry, ignore_errors=True)
        write_json(entry / _LABEL, label)
        self._in_use.add(entry)
        return entry

    def _entries(self) -> list[Path]:
        """Return the entries of this and earlier releases. Files with other names may be the user's own."""
        paths = [*(self.folder / _CHUNKS).glob("*"), *(self.folder / _TRACKS).glob("*")]
        return sorted(path for path in paths if _OUR_NAMES.fullmatch(path.name))

    def _read_labels(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        for entry in self._entries():
            with suppress(SitepatError):
                yield entry, read_json(entry / _LABEL)

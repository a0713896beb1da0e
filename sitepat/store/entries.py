"""The entries of the store: finding them, and pruning them.

An entry is a folder with what was read from one input file. Its name is a digest of all that the content
depends on, so a changed input, setting or reader never meets an old entry.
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
_LABEL = "entry.json"  # says what an entry is of. Its date is that of the entry's last use
_READING_CODE = ("sources", "store", "files")
_OUR_NAMES = re.compile(rf"{DIGEST_PATTERN}(\.json|-{DIGEST_PATTERN}\.(npz|bytes))?")


class Store:
    """The entries under one folder, and which of them this run uses."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.versions = Versions(folder)
        self._in_use: set[Path] = set()
        self._labels = dict(self._read_labels())

    def track_entry(self, path: Path, settings: Any) -> Path:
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
        """Remove the entries that can never be used again: those of changed files, or of other code.

        Of the rest, each input keeps the entries in use and the latest other one, for a user who goes back to
        the settings before.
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
                # Without its label, a half-removed entry is never taken up again.
                (entry / _LABEL).unlink(missing_ok=True)
                shutil.rmtree(entry, ignore_errors=True)

    def _label(self, path: Path, settings: Any) -> dict[str, Any]:
        return {
            "code": digest_code(*_READING_CODE),
            "input": self.versions.of(path),
            "settings": digest_values(settings),
        }

    def _use(self, entry: Path, label: dict[str, Any]) -> Path:
        if entry not in self._labels and entry not in self._in_use:
            shutil.rmtree(entry, ignore_errors=True)
        write_json(entry / _LABEL, label)
        self._in_use.add(entry)
        return entry

    def _entries(self) -> list[Path]:
        """Those of any release. Other names are the user's, whose own folder this may be."""
        paths = [*(self.folder / _CHUNKS).glob("*"), *(self.folder / _TRACKS).glob("*")]
        return sorted(path for path in paths if _OUR_NAMES.fullmatch(path.name))

    def _read_labels(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        for entry in self._entries():
            with suppress(SitepatError):
                yield entry, read_json(entry / _LABEL)

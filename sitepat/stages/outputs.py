"""Writing results to the output folder without harming the user's own files there.

Each stage records the names and digests of the files that it wrote in the folder .sitepat. Only recorded
files are ever replaced or removed. The record is not kept under work/, because users may delete that.
"""

import shutil
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePosixPath

from sitepat.errors import Problems, SitepatError
from sitepat.files.atomic import atomic, write_bytes
from sitepat.files.digests import digest_bytes, digest_file, digest_values
from sitepat.files.versioned import read_json, write_json
from sitepat.warnings import RunWarning


class OutputFolder:
    """The files in the output folder that belong to one writer, which is a stage or a command.

    Names are relative to the folder. If the folder has no record for this writer, `recognize` identifies the
    writer's files by their content.
    """

    def __init__(self, folder: Path, writer: str, recognize: Callable[[Path], list[str]]) -> None:
        self._folder = folder
        self._record = folder / ".sitepat" / f"{writer}.json"
        self._digests: dict[str, list[str]]  # by name; a file has two while it is being replaced
        try:
            self._digests = dict(read_json(self._record)["files"])
        except (SitepatError, KeyError):
            names = [name for name in recognize(folder) if (folder / name).is_file()]
            self._digests = {name: [self._digest_of(name)] for name in names}

    @property
    def names(self) -> list[str]:
        """The names of the files that the writer's last run wrote."""
        return list(self._digests)

    @property
    def paths(self) -> list[Path]:
        """The paths of the files that the writer's last run wrote."""
        return [self._folder / name for name in self._digests]

    @property
    def digest(self) -> str:
        """One digest of all the writer's files, as they were when they were written."""
        return digest_values(self._digests)

    def record_recognized(self) -> None:
        """Save a record of the files that were recognized by their content.

        Some files are recognized only through another one, such as figures through the page that links to
        them, and Snakemake may be about to delete that one.
        """
        if self._digests and not self._record.exists():
            self._save_record()

    def require_free(self, names: Iterable[str]) -> None:
        """Raise SitepatError if one of these names is taken by a file that sitepat did not write.

        This is for the declared outputs of rules. They cannot take another name, and Snakemake deletes them
        before their rule starts.
        """
        problems = Problems()
        for name in names:
            if self._is_users(name):
                problems.add(
                    f"{self._folder / name}: sitepat did not write this, and needs the name for a result. "
                    "Rename or move it, or choose another output folder."
                )
        problems.raise_any()

    def keep_edited(self, names: Iterable[str]) -> None:
        """Make a copy of each of these results that the user has edited, before it is replaced."""
        for name in names:
            if name in self._digests and (self._folder / name).is_file() and not self._is_as_written(name):
                copy = self._folder / _with_infix(name, f"edited-{self._digest_of(name)[:8]}")
                if not copy.exists():
                    with atomic(copy) as scratch:
                        shutil.copyfile(self._folder / name, scratch)
                    print(
                        f"{self._folder / name} has been edited. Your version is kept as {copy.name}.",
                        file=sys.stderr,
                    )

    def free_name(self, name: str) -> str:
        """Return the name for a result: `name` itself, or a variant if the user has a file of that name."""
        while self._is_users(name):
            name = _with_infix(name, "sitepat")
        return name

    def warnings_for(self, names: Iterable[str]) -> list[RunWarning]:
        """Return a warning for each of these results that has to be written under another name."""
        warnings = []
        for name in names:
            if self._is_users(name):
                path = self._folder / name
                message = (
                    f"{path} was not written by sitepat, so it was left as it is. This run's result is in "
                    f"{self.free_name(name)} instead."
                )
                warnings.append(RunWarning("file-not-ours", str(path), message))
        return warnings

    def publish(self, files: Mapping[str, str | bytes | Path]) -> None:
        """Write these files, and remove the files of the last run that are not among them.

        A file that is too large to hold in memory is given as a path, and is moved into place.
        """
        contents = {}
        for name, content in files.items():
            contents[self.free_name(name)] = content.encode() if isinstance(content, str) else content
        self.keep_edited(contents)
        for name in self._digests:
            if name not in contents and self._is_as_written(name):
                (self._folder / name).unlink()

        # Record both digests first, so that either version counts as sitepat's if the run is killed here.
        new = {name: _digest(content) for name, content in contents.items()}
        self._digests = {name: [*self._digests.get(name, []), new[name]] for name in contents}
        self._save_record()
        for name, content in contents.items():
            if isinstance(content, Path):
                with atomic(self._folder / name) as scratch:
                    shutil.move(content, scratch)
            else:
                write_bytes(self._folder / name, content)
        self._digests = {name: [new[name]] for name in contents}
        self._save_record()

    def _save_record(self) -> None:
        write_json(self._record, {"files": self._digests})

    def _is_users(self, name: str) -> bool:
        return name not in self._digests and (self._folder / name).exists()

    def _is_as_written(self, name: str) -> bool:
        return (self._folder / name).is_file() and self._digest_of(name) in self._digests[name]

    def _digest_of(self, name: str) -> str:
        return digest_file(self._folder / name)


def _digest(content: bytes | Path) -> str:
    if isinstance(content, Path):
        return digest_file(content)
    return digest_bytes(content)


def _with_infix(name: str, infix: str) -> str:
    path = PurePosixPath(name)
    return str(path.with_name(f"{path.stem}.{infix}{path.suffix}"))

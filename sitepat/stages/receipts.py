"""Receipts: the small files in which finished jobs say what they were made from.

Whether a job is out of date is judged by its receipt, and never by dates. So the judgement holds whichever
way the job was run, whatever has happened to Snakemake's metadata, and for a file with a forged date.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from sitepat.errors import SitepatError
from sitepat.files.digests import Fingerprint
from sitepat.files.versioned import read_json, write_json


def receipt_path(work: Path, job: str) -> Path:
    return work / "done" / f"{job}.json"


@dataclass(frozen=True)
class Receipt:
    """All that a job's result depends on. But for the files, each part is given by its digest."""

    code: str
    settings: Mapping[str, str]  # by name
    files: Mapping[str, Sequence[Fingerprint]]  # by path, the version of the file and then that of its index
    earlier: Mapping[str, str]  # the receipts of the stages that it needs, by name
    results: str  # the files that it wrote for the user

    def why_not(self, wanted: "Receipt") -> str:
        """Return why this receipt does not vouch for the result that is wanted; an empty text if it does."""
        if self.code != wanted.code:
            return "another version of sitepat made it"
        if changed := _differing(self.settings, wanted.settings):
            return f"the setting {changed[0]} has changed"
        if self.files.keys() != wanted.files.keys():
            return "it has other input files"
        for path in _differing(self.files, wanted.files):
            if Path(path).exists():  # a workflow may delete what it made for us, with temp(), once it is read
                return f"{path} has changed"
        if changed := _differing(self.earlier, wanted.earlier):
            return f"the stage {changed[0]} has another result"
        if self.results != wanted.results:
            return "another run has replaced its results"
        return ""

    def save(self, path: Path) -> None:
        write_json(path, asdict(self))

    @classmethod
    def load(cls, path: Path) -> "Receipt | None":
        """Return None if there is no receipt, or none that this version can read."""
        try:
            return cls(**read_json(path))
        except (SitepatError, TypeError):
            return None


def _differing(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    return [key for key in {**one, **other} if one.get(key) != other.get(key)]

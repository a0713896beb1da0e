"""Receipts: the small files in which finished jobs record what they were made from.

A job is up to date if its receipt matches the present code, settings and inputs. Dates of outputs are never
compared. The answer is therefore the same for Snakemake and for `sitepat run`, and it does not depend on
Snakemake's metadata.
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
    """Everything that a job's result depends on. Files are stored as versions, the rest as digests."""

    code: str
    settings: Mapping[str, str]  # by the name of the setting
    files: Mapping[str, Sequence[Fingerprint]]  # by path: the versions of the file and of its index
    earlier: Mapping[str, str]  # the receipts of the stages that it needs, by name
    results: str  # the output files that it wrote

    def difference_from(self, wanted: "Receipt") -> str:
        """Return a clause that says how this receipt differs from `wanted`, or an empty string."""
        if self.code != wanted.code:
            return "another version of sitepat made it"
        if changed := _differing(self.settings, wanted.settings):
            return f"the setting {changed[0]} has changed"
        if self.files.keys() != wanted.files.keys():
            return "it has other input files"
        for path in _differing(self.files, wanted.files):
            if Path(path).exists():  # a parent workflow deletes its temp() files once they are read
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
        """Return the saved receipt, or None if there is none that this version of sitepat can read."""
        try:
            return cls(**read_json(path))
        except (SitepatError, TypeError):
            return None


def _differing(one: Mapping[str, Any], other: Mapping[str, Any]) -> list[str]:
    return [key for key in {**one, **other} if one.get(key) != other.get(key)]

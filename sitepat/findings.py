"""The results of a stage, as they are passed to later stages."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sitepat.files.tsv import Table
from sitepat.files.versioned import read_json, write_json
from sitepat.warnings import RunWarning, warnings_from_dicts, without_repeats


@dataclass(frozen=True)
class Findings:
    """Named tables and their warnings. `a | b` merges the findings of two stages."""

    tables: dict[str, Table]
    warnings: list[RunWarning]
    details: dict[str, Any] = field(default_factory=dict)  # values for later stages, which are not output

    def __or__(self, other: "Findings") -> "Findings":
        warnings = without_repeats(self.warnings + other.warnings)
        return Findings(self.tables | other.tables, warnings, self.details | other.details)

    def save(self, path: Path) -> None:
        warnings = [asdict(warning) for warning in self.warnings]
        write_json(path, {"tables": self.tables, "warnings": warnings, "details": self.details})

    @classmethod
    def load(cls, path: Path) -> "Findings":
        stored = read_json(path)
        return cls(stored["tables"], warnings_from_dicts(stored["warnings"]), stored["details"])

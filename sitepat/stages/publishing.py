"""The end of a stage: writing its output files, and saving its findings for later stages."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sitepat.files.tsv import format_table
from sitepat.findings import Findings
from sitepat.stages.plan import Plan


def publish(
    plan: Plan[Any], stage: str, findings: Findings, other_files: Mapping[str, str] | None = None
) -> None:
    """Write each table of the findings that has rows as NAME.tsv, together with `other_files`."""
    files = {}
    for name, rows in findings.tables.items():
        if rows:
            files[f"{name}.tsv"] = format_table(rows)
    publish_files(plan, stage, findings, files | dict(other_files or {}))


def publish_files(plan: Plan[Any], stage: str, findings: Findings, files: Mapping[str, str | Path]) -> None:
    """Write exactly these files. Each is given as its text, or as the path of a file to move into place."""
    folder = plan.folder_of(stage)
    findings.warnings.extend(folder.warnings_for(files))
    folder.publish(files)
    findings.save(plan.file(stage))

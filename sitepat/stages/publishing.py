"""How a stage ends: it writes its results for the user, and keeps its findings for the later stages."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sitepat.files.tsv import format_table
from sitepat.findings import Findings
from sitepat.stages.plan import Plan


def publish(
    plan: Plan[Any], stage: str, findings: Findings, other_files: Mapping[str, str] | None = None
) -> None:
    """Write each of the findings' tables that has rows as NAME.tsv, and the other files beside them."""
    files = {}
    for name, rows in findings.tables.items():
        if rows:
            files[f"{name}.tsv"] = format_table(rows)
    publish_files(plan, stage, findings, files | dict(other_files or {}))


def publish_files(plan: Plan[Any], stage: str, findings: Findings, files: Mapping[str, str | Path]) -> None:
    """Write just these files, each given by its text or by a finished file that is to be moved there."""
    folder = plan.folder_of(stage)
    findings.warnings.extend(folder.warnings_for(files))
    folder.publish(files)
    findings.save(plan.file(stage))

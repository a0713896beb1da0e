"""What the stages share: taking over the counts, and handing on tables."""

from collections.abc import Mapping
from pathlib import Path

from sitepat.count.counts import Counts
from sitepat.files.tsv import Table, format_table
from sitepat.findings import Findings
from sitepat.pipeline.outputs import OutputFolder
from sitepat.pipeline.plan import Plan
from sitepat.stats.estimate import Estimate, estimate_from_blocks
from sitepat.targets.estimate_warnings import compare_substitutions
from sitepat.targets.legofit import estimate_from_opf
from sitepat.warnings import RunWarning


def estimate_all(plan: Plan, counts: Counts | None) -> tuple[list[Estimate], list[RunWarning]]:
    """The estimates, from genomes or else from Legofit's counts, and the warnings about the data."""
    counted = plan.roles.with_reference_as_target()
    if counts:
        warnings = counts.warnings + compare_substitutions(plan.roles, counts.blocks)
        return estimate_from_blocks(counted, counts.blocks), warnings
    assert plan.config.patterns
    return estimate_from_opf(Path(plan.config.patterns.path), plan.config.patterns.bootstrap, counted), []


def load_counts(plan: Plan) -> Counts | None:
    if "count" not in plan.stages:
        return None
    return Counts.load(plan.file("count"))


def publish(plan: Plan, stage: str, findings: Findings, other_files: Mapping[str, str]) -> None:
    """Write each of the findings' tables as a file, and these others."""
    publish_files(plan, stage, findings, _table_files(findings.tables) | dict(other_files))


def publish_files(plan: Plan, stage: str, findings: Findings, files: Mapping[str, str | Path]) -> None:
    """Write just these files, and keep the findings for the later stages."""
    folder = OutputFolder(plan.output, stage)
    findings.warnings.extend(folder.warnings_for(files))
    folder.publish(files)
    findings.save(plan.file(stage))


def _table_files(tables: Mapping[str, Table]) -> dict[str, str]:
    """A table without rows has no file."""
    return {f"{name}.tsv": format_table(rows) for name, rows in tables.items() if rows}

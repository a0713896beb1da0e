"""The declaration of the windows as an analysis, with its one stage."""

from pathlib import Path

from sitepat.stages.declaration import Analysis, Stage
from sitepat.stages.plan import Plan
from sitepat.stages.unrecorded import tables_in
from sitepat.windows import section, stage
from sitepat.windows.config import WindowsConfig

_HEADERS = {
    "windows.tsv": "target donor chromosome start end sites",
    "top_regions.tsv": "target donor region chromosome start end windows",
}


def _is_asked(plan: Plan[WindowsConfig]) -> bool:
    return bool(plan.config.windows)


def _recognize(folder: Path) -> list[str]:
    """Return the names of the files in a folder that this analysis wrote, judged by their headers."""
    names = tables_in(folder, _HEADERS)
    if "top_regions.tsv" in names:  # A BED file has no header to recognize it by.
        names.append("top_regions.bed")
    return names


_STAGE = Stage(
    name="windows",
    rule="windows",
    summary="Statistics along the genome.",
    run=stage.run,
    is_needed=_is_asked,
    needs=["read", "count"],
    keys=["windows"],
    files=stage.files,
    results=lambda plan: ["windows.tsv", "top_regions.tsv", "top_regions.bed"],
    possible_tables=list(_HEADERS),
    recognize=_recognize,
    check=stage.check,
    describe=stage.describe,
)

ANALYSIS = Analysis(
    name="windows",
    config=WindowsConfig,
    is_asked=_is_asked,
    stages=[_STAGE],
    terminal_lines=lambda plan, findings: section.terminal_lines(findings),
    page_section=lambda plan, contents: section.page_section(contents),
)

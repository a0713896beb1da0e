"""The last stage: the page, its figures, the provenance, and the warnings of all stages."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sitepat.files.tsv import format_table
from sitepat.files.versioned import format_json
from sitepat.findings import Findings
from sitepat.parallel import Workers
from sitepat.report.contents import Contents
from sitepat.report.terminal import print_ending
from sitepat.stages.declaration import Stage
from sitepat.stages.plan import Plan
from sitepat.stages.receipts import receipt_path
from sitepat.stages.unrecorded import start_of, tables_in
from sitepat.warnings import COLUMNS

_PROVENANCE_START = re.compile(r'\{\s*"format_version": 1,\s*"created": .*\s*"versions": \{\s*"sitepat"')
_FIGURE_LINK = re.compile(r'<a href="(figures/[\w.-]+)">(?:SVG|PDF)</a>')


def report_stage(of_analyses: Sequence[Stage[Any]], keys: Sequence[str]) -> Stage[Any]:
    """Return the stage that follows those of all analyses. It has all `keys`, since the page prints them."""
    return Stage(
        name="report",
        rule="report_page",
        summary="The page, its figures and the provenance.",
        run=_report,
        needs=["read", "count", *(stage.name for stage in of_analyses)],
        keys=keys,
        results=_results,
        recognize=_recognize,
        is_quick=lambda plan: False,
        core_minutes=lambda plan: 1 + len(plan.roles.targets) / 10,
    )


def load_findings(plan: Plan[Any], leave_out: str = "") -> Findings:
    """Return the tables and the warnings of all stages, or of all but one."""
    findings = Findings({}, [])
    for stage in plan.publishing_stages:
        if stage != leave_out:
            findings |= Findings.load(plan.file(stage))
    return findings


def end_with_answer(plan: Plan[Any], findings: Findings) -> None:
    """Print the last lines of a finished run."""
    lines = []
    for analysis in plan.asked_analyses:
        lines += analysis.terminal_lines(plan, findings)
    print_ending(lines, findings.warnings, plan.output)


def _results(plan: Plan[Any]) -> list[str]:
    names = ["report.html", "provenance.json", "warnings.tsv"]
    for analysis in plan.asked_analyses:
        names += [f"figures/{name}.svg" for name in analysis.main_figures]
    return names


def _report(plan: Plan[Any], cores: int) -> None:
    from sitepat.pipeline.provenance import provenance
    from sitepat.report.gallery import draw_figures
    from sitepat.report.page import Shown, render_page

    origin = provenance(plan)
    _withdraw_unused_stages(plan, [Path(each["path"]) for each in origin["inputs"]])
    findings = load_findings(plan, leave_out="report")
    contents = Contents(plan.roles, findings, origin["config"])
    shown = []
    figures: dict[str, partial[None]] = {}
    for analysis in plan.asked_analyses:
        section = analysis.page_section(plan, contents)
        shown.append(Shown(analysis.name, analysis.terminal_lines(plan, findings), section))
        figures.update(section.figures)

    images = draw_figures(figures, plan.work / "figures", Workers(cores))
    files: dict[str, str | bytes] = {}
    for name, by_format in images.items():
        for suffix, content in by_format.items():
            files[f"figures/{name}.{suffix}"] = content
    folder = plan.folder_of("report")
    own_warnings = folder.warnings_for(list(files))
    findings.warnings.extend(own_warnings)

    svg = {name: by_format["svg"] for name, by_format in images.items()}
    links = {name: folder.free_name(name) for name in files}
    files["report.html"] = render_page(contents, shown, origin, svg, links)
    files["warnings.tsv"] = format_table([warning.as_row() for warning in findings.warnings], header=COLUMNS)
    files["provenance.json"] = format_json(origin)
    folder.publish(files)
    Findings({}, own_warnings).save(plan.file("report"))


def _withdraw_unused_stages(plan: Plan[Any], inputs: Sequence[Path]) -> None:
    """Remove the results of an earlier config's stages, such as its windows, which would pass for this one's.

    A stage's results stay if one of them is among the `inputs` of this run, as a fitted history can be.
    """
    in_use = {path.resolve() for path in inputs}
    for name, stage in plan.declared.items():
        if stage.results and name not in plan.stages:
            folder = plan.folder_of(name)
            if in_use.isdisjoint(path.resolve() for path in folder.paths):
                receipt_path(plan.work, name).unlink(missing_ok=True)
                plan.file(name).unlink(missing_ok=True)
                folder.publish({})


def _recognize(folder: Path) -> list[str]:
    names = tables_in(folder, {"warnings.tsv": "code subject message"})
    if _PROVENANCE_START.match(start_of(folder / "provenance.json")):
        names.append("provenance.json")
    page = folder / "report.html"
    if "<title>Archaic ancestry: sitepat report</title>" in start_of(page):
        names.append("report.html")
        names += _FIGURE_LINK.findall(page.read_text("utf-8", errors="replace"))
    return names

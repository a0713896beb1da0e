"""The last stage, which writes the report, its figures, the provenance and the warnings of all stages."""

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


def report_stage(analysis_stages: Sequence[Stage[Any]], keys: Sequence[str]) -> Stage[Any]:
    """Return the stage that follows the stages of all analyses.

    It depends on all config `keys`, because the page prints the whole config.
    """
    return Stage(
        name="report",
        rule="report_page",
        summary="Write the report and its figures.",
        run=_report,
        needs=["read", "count", *(stage.name for stage in analysis_stages)],
        keys=keys,
        results=_results,
        recognize=_recognize,
        is_quick=lambda plan: False,
        core_minutes=lambda plan: 1 + len(plan.roles.targets) / 10,
    )


def load_findings(plan: Plan[Any], leave_out: str = "") -> Findings:
    """Return the tables and the warnings of all stages except `leave_out`."""
    findings = Findings({}, [])
    for stage in plan.publishing_stages:
        if stage != leave_out:
            findings |= Findings.load(plan.file(stage))
    return findings


def end_with_answer(plan: Plan[Any], findings: Findings) -> None:
    """Print the summary of each analysis, the warnings and the path of the report."""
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
    from sitepat.report.page import ShownAnalysis, render_page

    origin = provenance(plan)
    _remove_unrequested_results(plan, [Path(each["path"]) for each in origin["inputs"]])
    findings = load_findings(plan, leave_out="report")
    contents = Contents(plan.roles, findings, origin["config"])
    shown = []
    figures: dict[str, partial[None]] = {}
    for analysis in plan.asked_analyses:
        section = analysis.page_section(plan, contents)
        shown.append(ShownAnalysis(analysis.name, analysis.terminal_lines(plan, findings), section))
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


def _remove_unrequested_results(plan: Plan[Any], inputs: Sequence[Path]) -> None:
    """Remove the results of stages that an earlier config asked for and this one does not.

    They could be mistaken for results of this run. A stage's results are kept if one of them is among the
    `inputs` of this run, as a fitted history can be.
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
    """Return the names of this stage's files in an output folder that has no record of what sitepat wrote.

    The files are recognized by their content.
    """
    names = tables_in(folder, {"warnings.tsv": "code subject message"})
    if _PROVENANCE_START.match(start_of(folder / "provenance.json")):
        names.append("provenance.json")
    page = folder / "report.html"
    if "<title>Archaic ancestry: sitepat report</title>" in start_of(page):
        names.append("report.html")
        names += _FIGURE_LINK.findall(page.read_text("utf-8", errors="replace"))
    return names

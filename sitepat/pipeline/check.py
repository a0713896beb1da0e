"""The checks that are made before any work starts, and by `sitepat check`."""

import contextlib
import io
import os
import tempfile
from typing import Any

from sitepat.errors import Problems, SitepatError
from sitepat.pipeline.genome_stages import early_warnings, is_large
from sitepat.pipeline.jobs import stage_job
from sitepat.pipeline.report_stage import load_findings
from sitepat.stages.plan import Plan
from sitepat.warnings import RunWarning, without_repeats


def check_plan(plan: Plan[Any]) -> None:
    """Raise one SitepatError with every problem that can be found without reading genotypes."""
    problems = Problems()
    for stage in plan.stages.values():
        with problems.gather():
            stage.check(plan)
    if problems.errors and plan.config.downloads:
        problems.add("If files are missing, `sitepat download CONFIG` fetches those under the key downloads.")
    with problems.gather():
        check_output_folder(plan)
    problems.raise_any()


def check_output_folder(plan: Plan[Any]) -> None:
    """Raise SitepatError if the output folder is not writable, or a user's file has a result's name."""
    existing = next(path for path in (plan.output, *plan.output.parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise SitepatError(
            f"output: {existing} is not a folder that can be written. Choose another folder, or change its "
            "permissions."
        )
    problems = Problems()
    for stage in plan.publishing_stages:
        with problems.gather():
            plan.folder_of(stage).require_free(plan.results(stage))
    problems.raise_any()


def look_at_data(plan: Plan[Any], cores: int) -> tuple[list[RunWarning], bool]:
    """Return the warnings that a run would give, and whether all records were read to find them.

    A small input goes through every quick stage. From a large input, only the first records are read. Nothing
    is written to the output folder.
    """
    warnings: list[RunWarning] = []
    reads_all = not (plan.config.simulate or is_large(plan))
    if reads_all:
        warnings += _run_quick_stages(plan, cores)
    elif plan.config.genotypes:
        warnings += early_warnings(plan)
    for stage in plan.stages.values():
        warnings += stage.check(plan) or []
    return without_repeats(warnings), reads_all


def describe_plan(plan: Plan[Any]) -> str:
    """Return the list of the statistics that a run would compute, as text for the terminal."""
    lines = ["Statistics to compute:"]
    for name in plan.publishing_stages:
        lines += plan.stages[name].describe(plan)
    return "\n".join(lines)


def _run_quick_stages(plan: Plan[Any], cores: int) -> list[RunWarning]:
    """Run the quick stages on this machine and in a temporary folder, and return their warnings."""
    with tempfile.TemporaryDirectory(prefix="sitepat-") as folder, contextlib.redirect_stderr(io.StringIO()):
        config = plan.config.model_copy(update={"output": folder, "scheduler": None})
        trial = Plan(config, plan.analyses, list(plan.declared.values()))
        trial.stages = {name: stage for name, stage in plan.stages.items() if stage.is_quick(plan)}
        if plan.config.genotypes:
            trial.survey = plan.survey
        for stage in trial.stages:
            stage_job(trial, stage).run(cores)
        return load_findings(trial).warnings

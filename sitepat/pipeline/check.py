"""The checks that come before any work."""

import contextlib
import io
import os
import tempfile
from pathlib import Path

from sitepat.config.statistics import free_statistics
from sitepat.errors import Problems, SitepatError
from sitepat.history.interface import expectations_of
from sitepat.history.load import load_history
from sitepat.parallel import Workers
from sitepat.phrases import listed
from sitepat.pipeline import fstats_stage, history_stages, individuals_stage, windows_stage
from sitepat.pipeline.handover import estimate_all
from sitepat.pipeline.outputs import OutputFolder
from sitepat.pipeline.plan import Plan
from sitepat.pipeline.stages import count_patterns, is_large, read_genomes
from sitepat.simulate.demo import require_simulated
from sitepat.sources.preview import preview
from sitepat.sources.survey import survey_inputs
from sitepat.targets.results import corrected_findings, raw_findings
from sitepat.warnings import RunWarning, without_repeats


def check_plan(plan: Plan) -> None:
    """Raise one SitepatError with every problem that shows without reading a record."""
    problems = Problems()
    with problems.gather():
        if plan.config.patterns:
            estimate_all(plan, None)
        elif plan.config.simulate:
            require_simulated(plan.roles)
        else:
            survey = survey_inputs(plan.inputs)
            if plan.config.individuals:
                individuals_stage.check(plan, survey)
    if problems.errors and plan.config.downloads:
        problems.add("If files are missing, `sitepat download CONFIG` fetches those under downloads.")
    with problems.gather():
        history_stages.check_model(plan)
    if "windows" in plan.stages and not problems.errors:
        with problems.gather():
            windows_stage.check(plan)
    with problems.gather():
        check_output_folder(plan)
    problems.raise_any()


def check_output_folder(plan: Plan) -> None:
    """It must be writable, and hold no file of the user's under the name of a main result."""
    existing = next(path for path in (plan.output, *plan.output.parents) if path.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise SitepatError(f"output: {existing} is not a folder that can be written. Choose another.")
    problems = Problems()
    for stage in plan.publishing_stages:
        with problems.gather():
            OutputFolder(plan.output, stage).require_free(plan.results(stage))
    problems.raise_any()


def look_at_data(plan: Plan, cores: int) -> tuple[list[RunWarning], bool]:
    """The warnings that a run would give, and whether those are all. Nothing is written to the output folder.

    Small inputs go through the whole analysis. Of large ones, only the first records are read.
    """
    if plan.config.simulate or (plan.config.genotypes and is_large(plan)):
        warnings = history_stages.settings_warnings(plan)
        if plan.config.genotypes:
            survey = survey_inputs(plan.inputs)
            warnings += survey.warnings + preview(survey)
        return without_repeats(warnings), False

    counts = None
    of_other_stages = []
    if plan.config.genotypes:
        with (
            tempfile.TemporaryDirectory(prefix="sitepat-") as store,
            contextlib.redirect_stderr(io.StringIO()),
        ):
            catalog = read_genomes(plan, Path(store), Workers(cores))
            counts = count_patterns(plan, catalog, Path(store), Workers(cores))
            if "windows" in plan.stages:
                of_other_stages += windows_stage.find_warnings(plan, catalog, Path(store), Workers(cores))
            if "fstats" in plan.stages:
                of_other_stages += fstats_stage.compute(plan, catalog, Path(store), Workers(cores)).warnings
            if "individuals" in plan.stages:
                of_other_stages += individuals_stage.find_warnings(plan, catalog, Path(store), Workers(cores))
    estimates, data_warnings = estimate_all(plan, counts)
    warnings = raw_findings(plan.roles, estimates, data_warnings).warnings + of_other_stages
    if plan.roles.targets and not plan.model.fit:
        warnings += corrected_findings(plan.roles, estimates, plan.model, data_warnings).warnings
    else:
        warnings += history_stages.settings_warnings(plan)
    return without_repeats(warnings), True


def describe_plan(plan: Plan) -> str:
    roles = plan.roles
    expectations = expectations_of(load_history(plan.model.history, roles), roles.cases)
    lines = ["Statistics to compute:"]
    for target in roles.targets:
        computed = [case.statistic for case in roles.cases if case.target == target]
        lines.append(f"{target}: {', '.join(computed) or 'nothing'}")
        for case, reason in roles.left_out.items():
            if case.target == target:
                lines.append(f"  {case.statistic} is left out: {reason}")
        for case, expectation in expectations.items():
            if case.target == target and isinstance(expectation, str):
                lines.append(f"  {case.statistic} is not corrected: {expectation}")
    if plan.config.windows:
        lines.append(windows_stage.describe(plan))
    if plan.config.individuals:
        who = "Each individual"
        if plan.config.genotypes:
            who = f"Each of {len(survey_inputs(plan.inputs).individuals()):,} individuals"
        lines.append(f"{who}: {', '.join(roles.possible_statistics)}")
    if free := free_statistics(plan.config.statistics):
        lines.append(f"Free statistics ({len(free):,}): {listed([str(statistic) for statistic in free], 3)}")
    return "\n".join(lines)

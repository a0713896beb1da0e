"""The functions that run and check the stages `estimate`, `fit` and `correct`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sitepat.correction.ranges import HistoriesInRanges
from sitepat.count.counts import Counts
from sitepat.errors import SitepatError
from sitepat.files.tsv import format_table
from sitepat.findings import Findings
from sitepat.fitting.config import ModelConfig
from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import History, expectations_of
from sitepat.history.load import load_history
from sitepat.parallel import Workers
from sitepat.stages.plan import Plan
from sitepat.stages.publishing import publish
from sitepat.stats.estimate import Estimate, PatternCounts, estimate_from_blocks, estimate_from_patterns
from sitepat.stats.patterns import PatternSource, source_of_blocks, source_of_counts
from sitepat.stats.roles import Roles
from sitepat.targets import raw
from sitepat.targets.estimate_warnings import damage_warnings
from sitepat.targets.legofit import bootstrap_files, opf_texts, read_with_bootstraps, safe_names
from sitepat.targets.model_warnings import settings_warnings
from sitepat.targets.results import (
    corrected_findings,
    corrected_under_fits,
    fitted_histories,
    of_targets,
    raw_findings,
)
from sitepat.warnings import RunWarning

_FITTED = "fitted"  # the folder of the fitted histories


class LegofitCounts(NamedTuple):
    """The counts of site patterns in an .opf file, and in its bootstrap replicates."""

    table: PatternCounts
    bootstraps: Sequence[PatternCounts]


def legofit_files(plan: Plan[ModelConfig]) -> list[Path]:
    """Return the user's .opf files, or an empty list if the input is genotypes."""
    patterns = plan.config.patterns
    if not patterns:
        return []
    return [Path(patterns.path), *bootstrap_files(Path(patterns.path), patterns.bootstrap)]


def load_counts(plan: Plan[ModelConfig]) -> Counts | LegofitCounts:
    """Return the counts from the stage `count`, or from the user's .opf files if those are the input."""
    patterns = plan.config.patterns
    if not patterns:
        return Counts.load(plan.file("count"))
    counted = plan.roles.with_reference_as_target()
    return LegofitCounts(*read_with_bootstraps(Path(patterns.path), patterns.bootstrap, counted))


def estimate_all(roles: Roles, counts: Counts | LegofitCounts) -> tuple[list[Estimate], list[RunWarning]]:
    """Return the estimates of the targets and of p_D's reference population, and warnings about the data."""
    counted = roles.with_reference_as_target()
    if isinstance(counts, LegofitCounts):
        return estimate_from_patterns(counted, counts.table, counts.bootstraps), []
    warnings = counts.warnings + damage_warnings(roles, counts.blocks)
    return estimate_from_blocks(counted, counts.blocks), warnings


def check_legofit_counts(plan: Plan[ModelConfig]) -> None:
    """Raise SitepatError if the input is .opf files and they cannot be used."""
    if plan.config.patterns:
        estimate_all(plan.roles, load_counts(plan))


def estimate(plan: Plan[ModelConfig], cores: int) -> None:
    """Write the tables that need no history, and each target's site patterns as an .opf file."""
    roles = plan.roles
    counts = load_counts(plan)
    estimates, data_warnings = estimate_all(roles, counts)
    findings = raw_findings(roles, estimates, data_warnings)
    files = {}
    if isinstance(counts, Counts):
        findings.tables["sites"] = counts.accounts
        findings.tables["quality"] = counts.quality
    if isinstance(counts, Counts) and roles.targets:
        findings.tables["chromosomes"] = raw.chromosome_rows(roles.cases, counts.blocks)
        findings.tables["outliers"] = raw.outlier_rows(
            of_targets(estimates, roles), counts.blocks, counts.bounds
        )
        files["blocks.tsv"] = format_table(raw.block_rows(roles.cases, counts.blocks, counts.bounds))
        for name, text in opf_texts(roles, counts.exclusive).items():
            files[f"patterns/{name}"] = text
    publish(plan, "estimate", findings, files)


def describe(plan: Plan[ModelConfig]) -> list[str]:
    """Return the lines of `sitepat check` that list each target's statistics."""
    roles = plan.roles
    choice = plan.config.history_settings.history
    expectations = expectations_of(load_history(choice, roles), roles.cases)
    lines = []
    for target in roles.targets:
        computed = [case.statistic for case in roles.cases if case.target == target]
        lines.append(f"{target}: {', '.join(computed) or 'nothing'}")
        for case, reason in roles.left_out.items():
            if case.target == target:
                lines.append(f"  {case.statistic} is left out: {reason}")
        for case, expectation in expectations.items():
            if case.target == target and isinstance(expectation, str):
                lines.append(f"  {case.statistic} is not corrected: {expectation}")
    if choice.name == "paper" and not plan.config.simulate:
        lines.append(
            "The corrections will assume the history paper, which is idealized. For human genomes, write "
            "'model: {history: hominins}'."
        )
    return lines


def check_model(plan: Plan[Any]) -> list[RunWarning]:
    """Return the warnings about the settings of a fixed history, or raise SitepatError if it is invalid."""
    model = plan.config.history_settings
    if model.fit:  # the stage `fit` has its own check and its own warnings
        return []
    history = load_history(model.history, plan.roles)
    if model.ranges:
        HistoriesInRanges(history, model.ranges)  # raises if the ranges give no valid history
    return settings_warnings(history, model.history.parameters, model.ranges)


def check_fit(plan: Plan[ModelConfig]) -> None:
    """Raise SitepatError if a history cannot be fitted as the config asks."""
    from sitepat.fitting.candidates import check_candidates

    model = plan.config.history_settings
    if not plan.roles.targets:
        raise SitepatError(
            "model.fit: fitting a history needs at least one target. Add the key roles.targets."
        )
    for path in model.files:
        if path.parent.resolve() == (plan.output / _FITTED).resolve():
            raise SitepatError(
                f"model.history: this fit would overwrite {path}, which it starts from. "
                "Copy that file to another folder, or choose another output."
            )
    check_candidates(model.candidates(plan.roles), plan.roles)


def fit(plan: Plan[ModelConfig], cores: int) -> None:
    """Fit the histories to the site patterns, and write the tables and each target's best history."""
    from sitepat.fitting.fitted import fitted_findings

    roles = plan.roles
    model = plan.config.history_settings
    counts = load_counts(plan)
    warnings = raw_findings(roles, *estimate_all(roles, counts)).warnings
    findings = fitted_findings(roles, model, _pattern_source(counts, roles, model), warnings, Workers(cores))
    file_name = safe_names(roles.targets)
    files = {}
    for target, best in findings.details["fitted"].items():
        files[f"{_FITTED}/{file_name[target]}.yaml"] = best["demes"]
    publish(plan, "fit", findings, files)


def _pattern_source(counts: Counts | LegofitCounts, roles: Roles, model: ModelSettings) -> PatternSource:
    if isinstance(counts, Counts):
        return source_of_blocks(counts.blocks, model.pattern_populations(roles))
    return source_of_counts(counts.table, counts.bootstraps)


def correct(plan: Plan[ModelConfig], cores: int) -> None:
    """Write the ancestry and the corrected estimators, under the fitted history if there is one."""
    model = plan.config.history_settings
    counts = load_counts(plan)
    estimates, data_warnings = estimate_all(plan.roles, counts)
    if "fit" in plan.stages:
        fitted = Findings.load(plan.file("fit"))
        findings = corrected_under_fits(plan.roles, estimates, model, fitted, data_warnings)
    else:
        patterns_of = _pattern_source(counts, plan.roles, model)
        findings = corrected_findings(plan.roles, estimates, model, data_warnings, patterns_of)
    publish(plan, "correct", findings)


def final_history(plan: Plan[Any]) -> History:
    """Return the history that the report describes. If histories were fitted, it is the first target's."""
    model = plan.config.history_settings
    if "fit" in plan.stages:
        fitted = Findings.load(plan.file("fit"))
        return fitted_histories(plan.roles, model, fitted)[plan.roles.targets[0]]
    return load_history(model.history, plan.roles)

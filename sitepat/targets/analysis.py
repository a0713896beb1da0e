"""The three stages of the analysis of the targets, with the inputs and outputs of each."""

from functools import partial
from pathlib import Path
from typing import Any

from sitepat.findings import Findings
from sitepat.fitting.config import ModelConfig
from sitepat.report.contents import Contents, PageSection
from sitepat.simulate.demo import truth_of
from sitepat.stages.declaration import Analysis, Stage
from sitepat.stages.plan import Plan
from sitepat.stages.unrecorded import start_of, tables_in
from sitepat.targets import stages
from sitepat.targets.answers import answers_of
from sitepat.targets.contents import TargetContents
from sitepat.targets.legofit import OPF_SIGNATURE
from sitepat.targets.terminal import target_lines

_ESTIMATE_HEADERS = {
    "estimates.tsv": "target statistic estimate se z sites numerator denominator replicates note",
    "counts.tsv": "target statistic term count",
    "blocks.tsv": "target statistic chromosome start end sites numerator denominator",
    "chromosomes.tsv": "target statistic chromosome estimate se sites",
    "outliers.tsv": "target statistic chromosome start end score estimate without",
    "sites.tsv": "source status reason count",
    "quality.tsv": "source population samples calls missing hom_ref het hom_alt",
}
_FIT_HEADERS = {
    "fitted_parameters.tsv": "target history parameter estimate se low high",
    "fitted_patterns.tsv": "target history pattern observed expected z",
    "fitted_histories.tsv": "target history divergence",
}
_CORRECT_HEADERS = {
    "ancestry.tsv": "target donor estimate low high se_sampling se_history supported note",
    "corrected.tsv": "target statistic parameter ghost corrected se low high history_low",
    "curves.tsv": "target statistic parameter ghost corrected se",
    "elasticities.tsv": "target statistic parameter elasticity",
    "expected_counts.tsv": "target statistic term count expected",
    "fit.tsv": "target m_N m_N_se m_D m_D_se agreement_statistic",
}
_MINUTES_TO_FIT = 10  # per target and history; a history with migration can take this long


def _has_targets(plan: Plan[ModelConfig]) -> bool:
    return bool(plan.roles.targets)


def _is_fitted(plan: Plan[ModelConfig]) -> bool:
    return plan.config.history_settings.fit is not None


def _is_quick(plan: Plan[ModelConfig]) -> bool:
    """Return False only for a fit without priors, which is slow because it has many starting points."""
    fit = plan.config.history_settings.fit
    return fit is None or fit.has_priors


def _counts_and_histories(plan: Plan[ModelConfig]) -> list[Path]:
    return [*stages.legofit_files(plan), *plan.config.history_settings.files]


def _estimate_results(plan: Plan[ModelConfig]) -> list[str]:
    """Return the names of the tables that the stage `estimate` always writes for this config."""
    names = []
    if plan.roles.targets:
        names += ["estimates.tsv", "counts.tsv"]
    if not plan.config.patterns:
        names += ["sites.tsv", "quality.tsv"]
        if plan.roles.targets:
            names.append("blocks.tsv")
    return names


def _recognize_estimates(folder: Path) -> list[str]:
    """Return the files in `folder` whose headers show that the stage `estimate` wrote them."""
    names = tables_in(folder, _ESTIMATE_HEADERS)
    for path in folder.glob("patterns/*.opf"):
        if OPF_SIGNATURE in start_of(path):
            names.append(f"patterns/{path.name}")
    return names


def _fit_settings(plan: Plan[ModelConfig]) -> dict[str, Any]:
    """Return the settings on which the stage `fit` depends.

    `model.ghost` is among them only for a history with priors, where it gives the assumed ancestry from an
    archaic that was not sampled.
    """
    fit = plan.config.history_settings.fit
    ghost = fit.ghost if fit and fit.has_priors else None
    return {"model": plan.config.model.model_dump(exclude={"ghost"}), "ghost": ghost}


def _fit_minutes(plan: Plan[ModelConfig]) -> float:
    return _MINUTES_TO_FIT * len(plan.roles.targets) * len(plan.config.history_settings.choices)


def _terminal_lines(plan: Plan[ModelConfig], findings: Findings) -> list[str]:
    return target_lines(answers_of(findings), findings.tables, plan.config.history_settings)


def _page_section(plan: Plan[ModelConfig], contents: Contents) -> PageSection:
    from sitepat.targets.section import page_section  # matplotlib is slow to import

    truth = {}
    if plan.config.simulate:
        for target in plan.roles.targets:
            truth[target] = truth_of(target, plan.config.simulate.history)
    model = plan.config.history_settings
    history = stages.final_history(plan)
    return page_section(TargetContents(plan.roles, contents.findings, contents.config, model, history, truth))


# This stage also runs without targets, because it writes the tables on data quality.
_ESTIMATE = Stage(
    name="estimate",
    rule="estimate",
    summary="Compute the raw estimates and their standard errors.",
    run=stages.estimate,
    needs=["count"],
    keys=["roles", "patterns"],
    files=stages.legofit_files,
    results=_estimate_results,
    possible_tables=list(_ESTIMATE_HEADERS),
    recognize=_recognize_estimates,
    check=stages.check_legofit_counts,
    is_parallel=False,
)
_FIT = Stage(
    name="fit",
    rule="fit_history",
    summary="Fit the history to the counts of site patterns.",
    run=stages.fit,
    is_needed=_is_fitted,
    needs=["count"],
    keys=["roles", "patterns"],
    settings=_fit_settings,
    files=_counts_and_histories,
    results=lambda plan: list(_FIT_HEADERS),
    possible_tables=[*_FIT_HEADERS, "sensitivity.tsv"],
    recognize=partial(tables_in, headers=_FIT_HEADERS | {"sensitivity.tsv": "target donor scenario change"}),
    check=stages.check_fit,
    is_quick=_is_quick,
    core_minutes=_fit_minutes,
)
_CORRECT = Stage(
    name="correct",
    rule="correct",
    summary="Estimate the ancestry, and correct each estimator.",
    run=stages.correct,
    is_needed=_has_targets,
    needs=["count", "fit"],
    keys=["roles", "patterns", "model"],
    files=_counts_and_histories,
    results=lambda plan: ["ancestry.tsv", "corrected.tsv", "fit.tsv"],
    possible_tables=list(_CORRECT_HEADERS),
    recognize=partial(tables_in, headers=_CORRECT_HEADERS),
    check=stages.check_model,
    describe=stages.describe,
    is_quick=_is_quick,
    is_parallel=False,
)

ANALYSIS = Analysis(
    name="targets",
    config=ModelConfig,
    is_asked=_has_targets,
    stages=[_ESTIMATE, _FIT, _CORRECT],
    terminal_lines=_terminal_lines,
    page_section=_page_section,
    main_figures=["ancestry"],
    pattern_populations=lambda plan: plan.config.history_settings.pattern_populations(plan.roles),
    provenance=lambda plan: {"history": dict(stages.final_history(plan).parameters)},
)

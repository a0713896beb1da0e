"""The stages that rest on a history: simulating, fitting and correcting."""

from collections.abc import Sequence
from pathlib import Path

from sitepat.correction.ranges import Alternatives
from sitepat.count.counts import Counts
from sitepat.errors import SitepatError
from sitepat.findings import Findings
from sitepat.history.interface import History
from sitepat.history.load import load_history
from sitepat.parallel import Workers
from sitepat.pipeline.handover import estimate_all, load_counts, publish
from sitepat.pipeline.plan import Plan
from sitepat.simulate.demo import simulate_genomes, true_rates
from sitepat.stats.patterns import SitePatterns, patterns_from_blocks, patterns_from_counts
from sitepat.targets.legofit import read_with_bootstraps, safe_names
from sitepat.targets.model_warnings import judge_settings
from sitepat.targets.results import corrected_findings, corrected_under_fits, fitted_histories, raw_findings
from sitepat.warnings import RunWarning

_FITTED = "fitted"  # the folder of the fitted histories


def check_model(plan: Plan) -> None:
    """Raise SitepatError for what is wrong with the section `model`."""
    if not plan.model.fit:
        history = load_history(plan.model.history, plan.roles)
        if plan.model.ranges:
            Alternatives(history, plan.model.ranges)
        return
    from sitepat.fitting.candidates import check_candidates

    if not plan.roles.targets:
        raise SitepatError("model.fit: a history is fitted to targets. Add the key roles.targets.")
    if own_outputs := fitted_files_in_use(plan):
        raise SitepatError(
            f"model.history: this fit would overwrite {own_outputs[0]}, which it starts from. "
            "Copy that file to another folder, or choose another output."
        )
    check_candidates(plan.model.candidates(plan.roles), plan.roles)


def fitted_files_in_use(plan: Plan) -> list[Path]:
    """The config's histories that an earlier fit has left in the same output folder."""
    return [path for path in plan.history_files if path.parent.resolve() == (plan.output / _FITTED).resolve()]


def settings_warnings(plan: Plan) -> list[RunWarning]:
    """Those about the section `model` that need no data. A fit gives its own when it runs."""
    if plan.model.fit:
        return []
    history = load_history(plan.model.history, plan.roles)
    return judge_settings(history, plan.model.history.parameters, plan.model.ranges)


def final_history(plan: Plan) -> History:
    """The history that the report describes. Of fitted ones, that is the first target's."""
    if plan.model.fit:
        fitted = Findings.load(plan.file("fit"))
        return fitted_histories(plan.roles, plan.model, fitted)[plan.roles.targets[0]]
    return load_history(plan.model.history, plan.roles)


def simulated_truth(plan: Plan) -> dict[str, Sequence[float]]:
    """(m_N, m_D) by target, if the genomes are simulated."""
    if not plan.config.simulate:
        return {}
    return {target: true_rates(target, plan.config.simulate.history) for target in plan.roles.targets}


def simulate(plan: Plan, cores: int) -> None:
    settings = plan.config.simulate
    assert settings
    simulate_genomes(
        plan.file("simulate"),
        settings.history,
        settings.chromosomes,
        settings.length,
        settings.seed,
        Workers(cores),
    )


def fit(plan: Plan, cores: int) -> None:
    from sitepat.fitting.fitted import fitted_findings

    counts = load_counts(plan)
    warnings = raw_findings(plan.roles, *estimate_all(plan, counts)).warnings
    findings = fitted_findings(plan.roles, plan.model, _patterns(plan, counts), warnings, Workers(cores))
    file_name = safe_names(plan.roles.targets)
    files = {}
    for target, best in findings.details["fitted"].items():
        files[f"{_FITTED}/{file_name[target]}.yaml"] = best["demes"]
    publish(plan, "fit", findings, files)


def _patterns(plan: Plan, counts: Counts | None) -> dict[str, SitePatterns]:
    """By target, from genomes or else from Legofit's counts."""
    others = plan.pattern_populations
    targets = plan.roles.targets
    if counts:
        return {target: patterns_from_blocks(counts.blocks, others, target) for target in targets}
    opf = plan.config.patterns
    assert opf
    table, bootstraps = read_with_bootstraps(Path(opf.path), opf.bootstrap, plan.roles)
    return {target: patterns_from_counts(table, bootstraps, {*others, target}) for target in targets}


def correct(plan: Plan, cores: int) -> None:
    estimates, data_warnings = estimate_all(plan, load_counts(plan))
    if plan.model.fit:
        fitted = Findings.load(plan.file("fit"))
        findings = corrected_under_fits(plan.roles, estimates, plan.model, fitted, data_warnings)
    else:
        findings = corrected_findings(plan.roles, estimates, plan.model, data_warnings)
    publish(plan, "correct", findings, {})

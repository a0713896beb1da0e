"""Assembling the targets' tables and warnings from their raw estimates.

Throughout this module, `estimates` are those of `roles.with_reference_as_target()`. They include the
estimates of p_D's reference population, even if that is not a target.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from sitepat.correction.correct import primary_axis
from sitepat.correction.notes import reasons_unsupported
from sitepat.correction.ranges import AlternativeHistories, HistoriesInRanges
from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import History, expectations_of
from sitepat.history.load import load_history
from sitepat.history.paper.history import PaperHistory
from sitepat.history.surface import RATE_NAMES, Surface, other_axis
from sitepat.stats.estimate import Estimate
from sitepat.stats.patterns import PatternSource
from sitepat.stats.roles import Roles
from sitepat.targets import corrected, raw
from sitepat.targets.ancestry import Ancestry, ancestry_from_estimators, ancestry_from_fit
from sitepat.targets.estimate_warnings import estimate_warnings
from sitepat.targets.given_history import check_given_history
from sitepat.targets.joint import fit_rows, published_columns
from sitepat.targets.model_warnings import ancestry_warnings, joint_fit_warnings, settings_warnings
from sitepat.targets.structure import with_structure_note
from sitepat.warnings import RunWarning

if TYPE_CHECKING:
    from sitepat.fitting.best_fit import BestFit


def of_targets(estimates: Sequence[Estimate], roles: Roles) -> list[Estimate]:
    """Return the targets' own estimates, leaving out p_D's reference population unless it is a target."""
    return [estimate for estimate in estimates if estimate.case.target in roles.targets]


def raw_findings(
    roles: Roles, estimates: Sequence[Estimate], data_warnings: Sequence[RunWarning] = ()
) -> Findings:
    """Return the tables estimates and counts, with the warnings about the data and the estimates."""
    shown = of_targets(estimates, roles)
    warnings = [*data_warnings, *estimate_warnings(shown, roles)]
    tables = {"estimates": raw.estimate_rows(shown, roles, warnings), "counts": raw.count_rows(shown)}
    return Findings(tables, warnings)


def corrected_findings(
    roles: Roles,
    estimates: Sequence[Estimate],
    model: ModelSettings,
    data_warnings: Sequence[RunWarning] = (),
    patterns_of: PatternSource | None = None,
) -> Findings:
    """Return the ancestry, the corrected estimators and their related tables under a fixed history.

    If `patterns_of` is given, the history is tested against those site patterns. Only warnings about the
    history are returned. `data_warnings` are used for the `note` columns.
    """
    history = load_history(model.history, roles)
    alternatives = HistoriesInRanges(history, model.ranges) if model.ranges else None
    tables = _tables_under(history, alternatives, roles, estimates, model.ghosts, data_warnings)
    tables["elasticities"] = corrected.elasticity_rows(history, roles.cases)
    ancestries = []
    for fit in tables["fit"]:
        ancestries += ancestry_from_estimators(fit, history)
    ancestries, misfit_warnings = check_given_history(history, ancestries, patterns_of)
    warnings = joint_fit_warnings(tables["fit"]) + settings_warnings(
        history, model.history.parameters, model.ranges
    )
    return _with_ancestry(tables, misfit_warnings + warnings, ancestries, estimates)


def corrected_under_fits(
    roles: Roles,
    estimates: Sequence[Estimate],
    model: ModelSettings,
    fitted: Findings,
    data_warnings: Sequence[RunWarning] = (),
) -> Findings:
    """Return the tables of `corrected_findings`, with each target under its own fitted history.

    `fitted` holds the findings of the stage `fit`.
    """
    best_of: Mapping[str, BestFit] = fitted.details["fitted"]
    histories = fitted_histories(roles, model, fitted)
    tables: dict[str, Table] = defaultdict(list)
    perturbed: dict[str, AlternativeHistories | None] = {}
    ancestries = []
    for target, best in best_of.items():
        first = best["first_of_its_history"]
        if target == first:
            # These depend only on the history, so they are computed once for all targets that share it.
            perturbed[first] = _perturbed_histories(histories[first], best)
            cases = [case for case in roles.cases if best_of[case.target]["first_of_its_history"] == first]
            tables["elasticities"] += corrected.elasticity_rows(histories[first], cases)
        own_roles = roles.with_targets([target])
        own_tables = _tables_under(
            histories[target],
            perturbed[first],
            own_roles,
            _without_errors(estimates, own_roles, best),
            model.ghosts,
            [*data_warnings, *fitted.warnings],
            _fitted_rates(best),
        )
        own_tables["fit"][0] |= published_columns(of_targets(estimates, own_roles))
        for name, rows in own_tables.items():
            tables[name] += rows
        ancestries += ancestry_from_fit(target, best, own_tables["fit"][0])

    if any(best["has_priors"] for best in best_of.values()):
        warnings = ancestry_warnings(ancestries)
    else:
        # Rates under an unusable history are no evidence about the roles or the data.
        usable = [row for row in tables["fit"] if not best_of[row["target"]]["unusable_reasons"]]
        warnings = joint_fit_warnings(usable)
    return _with_ancestry(dict(tables), warnings, ancestries, estimates)


def fitted_histories(roles: Roles, model: ModelSettings, fitted: Findings) -> dict[str, History]:
    """Return the best-fitting history of each target, by target."""
    by_name = {candidate.name: candidate.history for candidate in model.candidates(roles)}
    histories: dict[str, History] = {}
    for target, best in fitted.details["fitted"].items():
        histories[target] = by_name[best["history"]].changed(best["parameter_values"])
    return histories


def _with_ancestry(
    tables: dict[str, Table],
    warnings: list[RunWarning],
    ancestries: list[Ancestry],
    estimates: Sequence[Estimate],
) -> Findings:
    """Return the findings with the table ancestry added, and the same values as details for the report."""
    ancestries = with_structure_note(ancestries, estimates)
    tables["ancestry"] = [ancestry.as_row() for ancestry in ancestries]
    return Findings(tables, warnings, {"ancestry": [asdict(ancestry) for ancestry in ancestries]})


def _perturbed_histories(history: History, best: "BestFit") -> AlternativeHistories | None:
    """Return the histories that carry the fit's uncertainty into the corrections, or None if it has none."""
    from sitepat.fitting.uncertainty import PerturbedHistories, Uncertainty

    if not best["uncertainty"] or not best["uncertainty"]["names"]:
        return None
    return PerturbedHistories(history, Uncertainty.from_dict(best["uncertainty"]))


def _without_errors(estimates: Sequence[Estimate], roles: Roles, best: "BestFit") -> list[Estimate]:
    """Return the estimates of one target and of p_D's reference, minus the bias from fitted data errors."""
    cases = roles.with_reference_as_target().cases
    own = []
    for estimate in estimates:
        if estimate.case in cases:
            offset = best["error_offsets"].get(estimate.case.target, {}).get(estimate.case.statistic, 0.0)
            own.append(
                replace(estimate, value=estimate.value - offset, replicates=estimate.replicates - offset)
            )
    return own


def _fitted_rates(best: "BestFit") -> list[float] | None:
    """Return the fitted [m_N, m_D] to use as ghost rates, or None unless the fit has priors and is usable."""
    if not best["has_priors"] or best["unusable_reasons"]:
        return None
    return [best["rates"][name] for name in RATE_NAMES]


def _tables_under(
    history: History,
    alternatives: AlternativeHistories | None,
    roles: Roles,
    estimates: Sequence[Estimate],
    ghosts: Sequence[float],
    data_warnings: Sequence[RunWarning],
    fitted_rates: Sequence[float] | None = None,
) -> dict[str, Table]:
    """Return the tables corrected, curves, expected_counts and fit under one history.

    If `fitted_rates` is given, each estimator's first row is corrected at the fitted rate from the other
    archaic. The rows for `ghosts` follow, unless `ghosts` is just the default of zero.
    """
    shown = of_targets(estimates, roles)
    warnings = [*data_warnings, *estimate_warnings(shown, roles)]
    expectations = expectations_of(history, [estimate.case for estimate in estimates])
    tables: dict[str, Table] = {"corrected": [], "curves": [], "expected_counts": []}
    for estimate in shown:
        if estimate.case not in expectations:
            continue
        own_ghosts = ghosts
        if fitted_rates:
            fitted_ghost = fitted_rates[other_axis(primary_axis(estimate.case.estimator.rate))]
            own_ghosts = [fitted_ghost] if list(ghosts) == [0] else [fitted_ghost, *ghosts]
        expectation = expectations[estimate.case]
        doubts = reasons_unsupported(estimate, roles, warnings)
        tables["corrected"] += corrected.correction_rows(
            estimate.case, estimate.resampled, history, expectation, own_ghosts, alternatives, doubts
        )
        if isinstance(expectation, Surface):
            tables["curves"] += corrected.curve_rows(estimate, expectation, doubts)
        if isinstance(history, PaperHistory):
            tables["expected_counts"] += corrected.expected_count_rows(history, estimate, ghosts[0])
    assumed_ghost = tables["corrected"][0]["ghost"] if tables["corrected"] else ghosts[0]
    tables["fit"] = fit_rows(roles, estimates, history, expectations, assumed_ghost, alternatives, warnings)
    return tables

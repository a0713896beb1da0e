"""From estimates to all the tables and warnings: the raw ones, and those under a history."""

from collections import defaultdict
from collections.abc import Sequence

from sitepat.correction.notes import reasons_unsupported
from sitepat.correction.ranges import Alternatives, OtherHistories
from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import History, expectations_of
from sitepat.history.load import load_history
from sitepat.history.paper.history import PaperHistory
from sitepat.history.surface import Surface
from sitepat.stats.estimate import Estimate
from sitepat.stats.roles import Roles
from sitepat.targets import corrected, raw
from sitepat.targets.estimate_warnings import judge_estimates
from sitepat.targets.joint import fit_rows
from sitepat.targets.model_warnings import judge_fits, judge_settings
from sitepat.warnings import RunWarning


def of_targets(estimates: Sequence[Estimate], roles: Roles) -> list[Estimate]:
    """Without those of p_D's reference, unless that is a target too."""
    return [estimate for estimate in estimates if estimate.case.target in roles.targets]


def raw_findings(
    roles: Roles, estimates: Sequence[Estimate], data_warnings: Sequence[RunWarning] = ()
) -> Findings:
    """`estimates` are those of `roles.with_reference_as_target()`, here and below."""
    shown = of_targets(estimates, roles)
    warnings = [*data_warnings, *judge_estimates(shown, roles)]
    tables = {"estimates": raw.estimate_rows(shown, roles, warnings), "counts": raw.count_rows(shown)}
    return Findings(tables, warnings)


def corrected_findings(
    roles: Roles,
    estimates: Sequence[Estimate],
    model: ModelSettings,
    data_warnings: Sequence[RunWarning] = (),
) -> Findings:
    """The tables that rest on a history: corrected, curves, expected_counts, fit and elasticities.

    Only the warnings about the history are returned. The others go into the rows' notes.
    """
    history = load_history(model.history, roles)
    alternatives = Alternatives(history, model.ranges) if model.ranges else None
    tables = _tables_under(history, alternatives, roles, estimates, model.ghosts, data_warnings)
    warnings = judge_fits(tables["fit"]) + judge_settings(history, model.history.parameters, model.ranges)
    return Findings(tables, warnings)


def corrected_under_fits(
    roles: Roles,
    estimates: Sequence[Estimate],
    model: ModelSettings,
    fitted: Findings,
    data_warnings: Sequence[RunWarning] = (),
) -> Findings:
    """The same, with each target under the history that was fitted for it."""
    from sitepat.fitting.uncertainty import NudgedHistories, Uncertainty

    tables: dict[str, Table] = defaultdict(list)
    for target, history in fitted_histories(roles, model, fitted).items():
        own_roles = Roles([target], roles.others)
        cases = own_roles.with_reference_as_target().cases
        own_estimates = [estimate for estimate in estimates if estimate.case in cases]
        uncertainty = Uncertainty.from_dict(fitted.details["fitted"][target]["uncertainty"])
        nudged = NudgedHistories(history, uncertainty)
        warnings = [*data_warnings, *fitted.warnings]
        for name, rows in _tables_under(
            history, nudged, own_roles, own_estimates, model.ghosts, warnings
        ).items():
            tables[name] += rows
    # The rates under an unusable history say nothing of the roles or the data.
    usable = [row for row in tables["fit"] if not fitted.details["fitted"][row["target"]]["doubts"]]
    return Findings(dict(tables), judge_fits(usable))


def fitted_histories(roles: Roles, model: ModelSettings, fitted: Findings) -> dict[str, History]:
    """Each target's best."""
    by_name = {candidate.name: candidate.history for candidate in model.candidates(roles)}
    histories: dict[str, History] = {}
    for target, best in fitted.details["fitted"].items():
        histories[target] = by_name[best["history"]].changed(best["settings"])
    return histories


def _tables_under(
    history: History,
    alternatives: OtherHistories | None,
    roles: Roles,
    estimates: Sequence[Estimate],
    ghosts: Sequence[float],
    data_warnings: Sequence[RunWarning],
) -> dict[str, Table]:
    shown = of_targets(estimates, roles)
    warnings = [*data_warnings, *judge_estimates(shown, roles)]
    expectations = expectations_of(history, [estimate.case for estimate in estimates])
    tables: dict[str, Table] = {"corrected": [], "curves": [], "expected_counts": []}
    for estimate in shown:
        if estimate.case not in expectations:
            continue
        expectation = expectations[estimate.case]
        doubts = reasons_unsupported(estimate, roles, warnings)
        tables["corrected"] += corrected.correction_rows(
            estimate.case, estimate.resampled, history, expectation, ghosts, alternatives, doubts
        )
        if isinstance(expectation, Surface):
            tables["curves"] += corrected.curve_rows(estimate, expectation, doubts)
        if isinstance(history, PaperHistory):
            tables["expected_counts"] += corrected.expected_count_rows(history, estimate, ghosts[0])
    tables["fit"] = fit_rows(roles, estimates, history, expectations, ghosts[0], alternatives, warnings)
    of_shown = {
        case: expectation for case, expectation in expectations.items() if case.target in roles.targets
    }
    tables["elasticities"] = corrected.elasticity_rows(history, of_shown)
    return tables

"""From site patterns to the tables, the warnings and the Demes files of fitted histories."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import demes
import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.tsv import Row, Table
from sitepat.findings import Findings
from sitepat.fitting.fitted_parameters import NO_REPLICATES, is_undetermined, parameter_rows
from sitepat.fitting.fitted_patterns import FEWEST_SITES, SUSPECT_Z, pattern_rows
from sitepat.fitting.history_fit import ENOUGH_AGREEING, HistoryFit, fit_histories
from sitepat.fitting.settings import ModelSettings
from sitepat.history.surface import DONOR_OF, RATE_NAMES
from sitepat.parallel import Workers
from sitepat.phrases import distinct, join_notes, listed
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.roles import Roles
from sitepat.warnings import RunWarning, reasons_against, without_repeats

FITS = "yes"
MISFITS = "no"
UNTESTED = "not tested"
_UNUSABLE = "unusable: "
_BEYOND_LINKAGE = 10  # Poisson standard deviations, which stand in where there is no standard error
_MOST_UNTESTED = 0.1  # the share of all sites
_GROSS_MISFIT = 0.02  # the share of all sites by which the patterns that do not fit are off


def fitted_findings(
    roles: Roles,
    model: ModelSettings,
    data: Mapping[str, SitePatterns],
    data_warnings: Sequence[RunWarning],
    workers: Workers,
) -> Findings:
    """`data` is by target. The details are, by target, the best history: see `_handover`."""
    if model.fit and not model.fit.uses_singletons:
        data = {target: patterns.without_singletons() for target, patterns in data.items()}
    for target, patterns in data.items():
        if not patterns.counts.sum() > 0:
            raise SitepatError(
                f"model.fit: there is no variable site at which {listed(patterns.populations, 9)} are all "
                f"called, so no history can be fitted for {target}. See sites.tsv, or fill fewer roles."
            )
    fits = fit_histories(model.candidates(roles), data, workers)
    tables: dict[str, Table] = {"fitted_parameters": [], "fitted_patterns": [], "fitted_histories": []}
    best = {}
    for target in data:
        ranked = sorted((fit for fit in fits if fit.target == target), key=_rank)
        for fit, weight in zip(ranked, _weights(ranked), strict=True):
            patterns_of_fit = pattern_rows(fit, roles.archaics)
            doubts = _reasons_unusable(fit, patterns_of_fit, data_warnings)
            parameters = parameter_rows(fit, doubts)
            if fit is ranked[0]:
                best[target] = _handover(fit, parameters, doubts)
            tables["fitted_patterns"] += patterns_of_fit
            tables["fitted_parameters"] += parameters
            tables["fitted_histories"].append(
                _history_row(fit, weight, fit is ranked[0], patterns_of_fit, doubts)
            )
    return Findings(tables, _judge(tables) + _judge_ranges(fits), {"fitted": best})


def _rank(fit: HistoryFit) -> float:
    if len(fit.prediction_errors):
        return float(fit.prediction_errors.mean())
    return fit.divergence


def _weights(fits: Sequence[HistoryFit]) -> list[float]:
    """The share of the predictions in which each history does best."""
    errors = np.array([fit.prediction_errors for fit in fits])
    if len(fits) == 1:
        return [1.0]
    if not errors.size:
        return [math.nan] * len(fits)
    return (np.bincount(errors.argmin(axis=0), minlength=len(fits)) / errors.shape[1]).tolist()


def _reasons_unusable(fit: HistoryFit, patterns: Table, data_warnings: Sequence[RunWarning]) -> list[str]:
    reasons = reasons_against(data_warnings, fit.data.populations)
    off_by = 0.0
    for row in patterns:
        difference = abs(row["observed"] - row["expected"])
        poisson_sd = math.sqrt(max(row["observed"], row["expected"]) / fit.data.counts.sum())
        if row["note"] or (math.isnan(row["z"]) and difference > _BEYOND_LINKAGE * poisson_sd):
            off_by += difference
    if off_by > _GROSS_MISFIT:
        reasons.append(f"the patterns that do not fit are off by {off_by:.0%} of all sites")
    return [_UNUSABLE + reason for reason in distinct(reasons)]


def _history_row(
    fit: HistoryFit, weight: float, is_best: bool, patterns: Table, doubts: Sequence[str]
) -> Row:
    notes = list(doubts)
    verdict = FITS
    if any(row["note"] for row in patterns):
        verdict = MISFITS
    elif all(math.isnan(row["z"]) for row in patterns):
        verdict = UNTESTED
        notes.append(NO_REPLICATES)
    elif fit.uncertainty.n_determined >= len(patterns) - 1:
        verdict = UNTESTED
        notes.append("its free parameters could explain any shares of so few patterns")
    elif sum(row["observed"] for row in patterns if row["count"] < FEWEST_SITES) > _MOST_UNTESTED:
        verdict = UNTESTED
        notes.append(f"too many of its patterns have under {FEWEST_SITES} sites to test it")
    if fit.n_agreeing < ENOUGH_AGREEING:
        notes.append(
            f"only {fit.n_agreeing} of {fit.n_starts} starts reached this divergence, so a lower may exist"
        )
    return {
        "target": fit.target,
        "history": fit.candidate.name,
        "divergence": fit.divergence,
        "score": _rank(fit) if len(fit.prediction_errors) else math.nan,
        "weight": weight,
        "best": "yes" if is_best else "no",
        "free": len(fit.free),
        "fits": verdict,
        "supported": "no" if doubts else "yes",
        "note": join_notes(notes),
    }


def _handover(fit: HistoryFit, parameters: Table, doubts: Sequence[str]) -> dict[str, Any]:
    """What the correction and the report need of a fit."""
    return {
        "history": fit.candidate.name,
        "settings": dict(fit.settings),
        "uncertainty": fit.uncertainty.as_dict(),
        "doubts": doubts,
        "undetermined": [row["parameter"] for row in parameters if is_undetermined(row)],
        "time_units": fit.history.graph.time_units,
        "populations": fit.data.populations,
        "numbers": fit.data.numbers.tolist(),
        "demes": _demes_text(fit),
    }


def _demes_text(fit: HistoryFit) -> str:
    """With its donors and its free parameters, so that it serves as `model.history` as it is."""
    history = fit.history
    donors: dict[str, Any] = {}
    for kind, donor in history.donors.items():
        donors[kind] = donor.deme
        if donor.times:
            donors[kind] = {"deme": donor.deme, "time": donor.times[0]}
    groups: list[Any] = [list(parameter.labels) for parameter in fit.free if parameter.labels]
    groups = [group if len(group) > 1 else group[0] for group in groups]
    data: Any = history.graph.asdict()
    data["metadata"] = {**data["metadata"], "donors": donors, "fit": groups}
    data["description"] = (
        f"Fitted by sitepat to the site patterns of {fit.target}, from the history {fit.candidate.name}. "
        "fitted_parameters.tsv says which values the data pin down."
    )
    return demes.dumps(demes.Graph.fromdict(data))


def _judge(tables: Mapping[str, Table]) -> list[RunWarning]:
    """Only each target's best history is used further, so only that is warned of."""
    best = [row for row in tables["fitted_histories"] if row["best"] == "yes"]
    usable = [row for row in best if row["supported"] == "yes"]
    warnings = []
    if unusable := [row for row in best if row["supported"] == "no"]:
        targets = [row["target"] for row in unusable]
        notes = unusable[0]["note"].split("; ")
        reason = "; ".join(note.removeprefix(_UNUSABLE) for note in notes if note.startswith(_UNUSABLE))
        message = (
            f"The history fitted for {listed(targets)} is unusable, and so are the rates under it: {reason}. "
            "Mend what any other warning says, and check the roles and model.demes."
        )
        warnings.append(RunWarning("fit-unusable", ", ".join(targets), message, tuple(targets)))
    if misfitting := [row for row in usable if row["fits"] == MISFITS]:
        targets = [row["target"] for row in misfitting]
        patterns = [row for row in _of_fits(tables["fitted_patterns"], misfitting) if row["note"]]
        worst = distinct(row["pattern"] for row in sorted(patterns, key=lambda row: -abs(row["z"])))
        message = (
            f"The fitted history does not explain all site patterns of {listed(targets)}: it is over "
            f"{SUSPECT_Z} standard errors off for {listed(worst, 4)}. The rates may be off by more than "
            "their intervals. The report says what such patterns usually mean; try a history that allows "
            "for it."
        )
        warnings.append(RunWarning("history-misfit", ", ".join(targets), message))
    return warnings + _judge_certainty(usable, tables["fitted_parameters"])


def _judge_certainty(fits: Table, parameters: Table) -> list[RunWarning]:
    warnings = []
    rates = [row for row in _of_fits(parameters, fits) if row["parameter"] in RATE_NAMES]
    if loose := [row for row in rates if is_undetermined(row)]:
        targets = distinct(row["target"] for row in loose)
        names = " and ".join(distinct(DONOR_OF[row["parameter"]] for row in loose))
        message = (
            f"The site patterns do not pin down the {names} ancestry of {listed(targets)}: "
            f"{loose[0]['note']}. "
            "Widen a range that it ends on. Else fill more roles, free fewer parameters under model.fit, or "
            "narrow the others' ranges under model.ranges."
        )
        warnings.append(RunWarning("fit-uncertain", ", ".join(targets), message))
    if any(NO_REPLICATES in row["note"] for row in fits):
        message = (
            "Without blocks or bootstraps, the fitted history has no standard errors and no test of its fit, "
            "and several histories are ranked by divergence alone, which favours the one with most "
            "parameters. Give patterns.bootstrap, or a smaller block_size."
        )
        warnings.append(RunWarning("fit-uncertain", "model.fit", message))
    return warnings


def _judge_ranges(fits: Sequence[HistoryFit]) -> list[RunWarning]:
    """A parameter that is not fitted keeps its value, even outside its range."""
    warnings = []
    for fit in fits:
        for name, (low, high) in fit.candidate.ranges.items():
            value = fit.history.parameters[name]
            if name not in fit.settings and not low <= value <= high:
                message = (
                    f"{fit.candidate.name} has {name} = {value:g}, outside its range, and it is not fitted. "
                    "Check the range's units. Set it under model.parameters, or list it under model.fit."
                )
                warnings.append(RunWarning("outside-range", name, message))
    return without_repeats(warnings)


def _of_fits(rows: Table, fits: Table) -> Table:
    wanted = {(fit["target"], fit["history"]) for fit in fits}
    return [row for row in rows if (row["target"], row["history"]) in wanted]

"""The entry point of fitting: from site patterns to the tables and warnings of the fitted histories."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.fitting.best_fit import best_fits
from sitepat.fitting.candidates import Candidate, fitted_populations, pattern_populations
from sitepat.fitting.fit_rows import history_row, parameter_rows, sensitivity_rows
from sitepat.fitting.fit_warnings import judge_best_fits, judge_ranges
from sitepat.fitting.judging import distrusted_without_priors, judge_fit
from sitepat.fitting.likelihood_fit import fit_by_likelihood
from sitepat.fitting.outcome import HistoryFit
from sitepat.fitting.prior_fit import fit_with_priors
from sitepat.fitting.settings import ModelSettings
from sitepat.parallel import Workers
from sitepat.phrases import listed
from sitepat.stats.patterns import PatternSource, SitePatterns
from sitepat.stats.roles import Roles
from sitepat.warnings import RunWarning, reasons_against

N_CROSS_VALIDATION_SPLITS = 10


def fitted_findings(
    roles: Roles,
    model: ModelSettings,
    patterns_of: PatternSource,
    data_warnings: Sequence[RunWarning],
    workers: Workers,
) -> Findings:
    """Fit each history to each target, and return the tables and the warnings.

    `details["fitted"]` holds the best-fitting history of each target, as a `BestFit`.
    """
    candidates = model.candidates(roles)
    data = _data(roles, model, candidates, patterns_of)
    if candidates[0].has_priors:
        fits = _fit_with_priors(candidates, data, data_warnings)
    else:
        fits = fit_by_likelihood(candidates, data, workers, N_CROSS_VALIDATION_SPLITS)

    tables: dict[str, Table] = {
        "fitted_parameters": [],
        "fitted_patterns": [],
        "fitted_histories": [],
        "sensitivity": [],
    }
    best = []
    for target in roles.targets:
        ranked = sorted((fit for fit in fits if fit.target == target), key=_rank)
        for fit, weight in zip(ranked, _weights(ranked), strict=True):
            judgement = judge_fit(fit, data_warnings)
            if fit is ranked[0]:
                if not fit.under_priors:
                    judgement = replace(judgement, distrusted=distrusted_without_priors(fit, judgement))
                best.append((fit, judgement))
                tables["sensitivity"] += sensitivity_rows(fit, judgement)
            tables["fitted_patterns"] += judgement.patterns
            tables["fitted_parameters"] += parameter_rows(fit, judgement)
            tables["fitted_histories"].append(history_row(fit, judgement, weight, is_best=fit is ranked[0]))
    return Findings(tables, judge_best_fits(best) + judge_ranges(fits), {"fitted": best_fits(best)})


def _data(
    roles: Roles, model: ModelSettings, candidates: Sequence[Candidate], patterns_of: PatternSource
) -> dict[str, SitePatterns]:
    """Return the patterns of each target, and of each other population that is fitted like one."""
    others = pattern_populations(candidates, roles)
    data = {}
    for target in fitted_populations(candidates, roles):
        patterns = patterns_of(target, others)
        if model.fit and not model.fit.uses_singletons:
            patterns = patterns.without_singletons()
        if patterns.counts.sum() > 0:
            data[target] = patterns
        elif target in roles.targets:
            raise SitepatError(
                f"model: there is no variable site at which {listed(patterns.populations, 9)} are all "
                f"called, so no history can be fitted for {target}. See sites.tsv, or fill fewer roles."
            )
    return data


def _fit_with_priors(
    candidates: Sequence[Candidate], data: Mapping[str, SitePatterns], data_warnings: Sequence[RunWarning]
) -> list[HistoryFit]:
    """Return the fits with priors. Targets with biased data are fitted separately, to protect the others."""
    sound = {}
    biased = {}
    for target, patterns in data.items():
        if reasons_against(data_warnings, [target]):
            biased[target] = patterns
        else:
            sound[target] = patterns
    fits = []
    for candidate in candidates:
        for group in (sound, biased):
            if not group.keys().isdisjoint(candidate.history.roles.targets):
                fits += fit_with_priors(candidate, group, N_CROSS_VALIDATION_SPLITS)
    return fits


def _rank(fit: HistoryFit) -> float:
    """Return the cross-validation score, or the divergence if there are no replicates. Lower is better."""
    if len(fit.held_out_divergences):
        return float(fit.held_out_divergences.mean())
    return fit.divergence


def _weights(fits: Sequence[HistoryFit]) -> list[float]:
    """Return the share of the cross-validation splits in which each history predicts best."""
    divergences = np.array([fit.held_out_divergences for fit in fits])
    if len(fits) == 1:
        return [1.0]
    if not divergences.size:
        return [math.nan] * len(fits)
    return (np.bincount(divergences.argmin(axis=0), minlength=len(fits)) / divergences.shape[1]).tolist()

"""Judging a fitted history: whether it explains the patterns, and whether its answer can be trusted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sitepat.correction.measurement import Measurement
from sitepat.files.tsv import Table
from sitepat.fitting.fitted_patterns import FEWEST_SITES, pattern_rows
from sitepat.fitting.history_check import check_history
from sitepat.fitting.outcome import HistoryFit, PriorFindings
from sitepat.history.surface import DONOR_NAMES, RATE_NAMES
from sitepat.phrases import distinct
from sitepat.stats.resample import Z_95
from sitepat.warnings import RunWarning, reasons_against

FITS = "yes"
MISFITS = "no"
UNTESTED = "not tested"
NO_REPLICATES = "no standard error: it takes at least two blocks or bootstrap replicates"

# Without standard errors, a pattern does not fit if it is off by this many Poisson standard deviations.
_POISSON_Z_LIMIT = 10
_MOST_UNTESTED = 0.1  # the largest share of all sites that may lie in patterns too rare to test
_GROSS_MISFIT_SHARE = 0.02  # a fit is unusable if its misfits add up to this share of all sites
# Good whole genomes have a misfit standard deviation of 0.0004 to 0.0014. Swapping the two Neanderthals gives
# 0.0018. Other swapped roles, or array SNPs, give 0.004 or far more.
_UNUSUAL_MISFIT_SD = 0.0018
_GROSS_MISFIT_SD = 0.0035
_LEAST_MOVE = 0.0035  # a misfit matters only if it could move an ancestry by this much
_CLEARLY_NEGATIVE = 3.5  # a fit is unusable if an ancestry is this many standard errors below zero


@dataclass(frozen=True)
class Judgement:
    """Whether one fit explains the site patterns, and whether its answer can be used."""

    patterns: Table  # the rows of fitted_patterns.tsv
    fits: str  # FITS, MISFITS or UNTESTED
    why_untested: str = ""
    has_replicates: bool = True
    unusable_reasons: Sequence[str] = ()  # empty if the fit is usable
    # The axes of the ancestries that cannot be trusted. Without priors, each maps to the ancestry under the
    # relaxed history, and with priors to None.
    distrusted: Mapping[int, Measurement | None] = field(default_factory=dict)


def judge_fit(fit: HistoryFit, data_warnings: Sequence[RunWarning]) -> Judgement:
    unusable_reasons = reasons_against(data_warnings, fit.data.populations)
    if fit.under_priors:
        return _judge_under_priors(fit, fit.under_priors, unusable_reasons)
    return _judge_without_priors(fit, unusable_reasons)


def _judge_under_priors(fit: HistoryFit, found: PriorFindings, unusable_reasons: list[str]) -> Judgement:
    """Judge a fit with priors by its misfit standard deviation.

    The intervals already allow for the misfit. But far more misfit than good genomes have is a sign of a
    fault that the history does not model, such as swapped roles.
    """
    # A misfit below the sampling error can be chance, because that error differs among the patterns.
    is_unusual = found.misfit_sd > max(_UNUSUAL_MISFIT_SD, found.sampling_sd)
    matters = any(Z_95 * sd > _LEAST_MOVE for sd in found.ancestry_sd_from_misfit.values())
    if is_unusual and matters and found.misfit_sd > _GROSS_MISFIT_SD:
        unusable_reasons.append("its site patterns are far from any that the history allows")
    for axis, ancestry in fit.ancestry.items():
        if ancestry.estimate < -max(_CLEARLY_NEGATIVE * ancestry.se, _LEAST_MOVE):
            unusable_reasons.append(f"its {DONOR_NAMES[axis]} ancestry is far below the African's")
    distrusted: dict[int, Measurement | None] = {}
    if (is_unusual and matters) or fit.convergence_note:
        distrusted = dict.fromkeys(fit.ancestry)
    return Judgement(
        patterns=pattern_rows(fit, explains_misfits=is_unusual),
        fits=MISFITS if is_unusual else FITS,
        has_replicates=not any(math.isnan(ancestry.se) for ancestry in fit.ancestry.values()),
        unusable_reasons=distinct(unusable_reasons),
        distrusted=distrusted,
    )


def _judge_without_priors(fit: HistoryFit, unusable_reasons: list[str]) -> Judgement:
    """Judge a fit without priors by the z of each pattern."""
    patterns = pattern_rows(fit)
    if (off_by := _share_off(fit, patterns)) > _GROSS_MISFIT_SHARE:
        unusable_reasons.append(f"the patterns that do not fit are off by {off_by:.0%} of all sites")
    has_replicates = not all(math.isnan(row["z"]) for row in patterns)
    is_saturated = fit.uncertainty.n_determined >= len(patterns) - 1
    fits = UNTESTED
    why_untested = ""
    if any(row["note"] for row in patterns):
        fits = MISFITS
    elif not has_replicates:
        why_untested = NO_REPLICATES
    elif is_saturated:
        why_untested = "its free parameters could explain any shares of so few patterns"
    elif sum(row["observed"] for row in patterns if row["count"] < FEWEST_SITES) > _MOST_UNTESTED:
        why_untested = f"too many of its patterns have under {FEWEST_SITES} sites to test it"
    else:
        fits = FITS
    return Judgement(patterns, fits, why_untested, has_replicates, distinct(unusable_reasons))


def distrusted_without_priors(fit: HistoryFit, judgement: Judgement) -> Mapping[int, Measurement]:
    """Return the ancestry under the relaxed history if the fit's own cannot be trusted, and otherwise {}."""
    if judgement.unusable_reasons:
        return {}
    is_saturated = judgement.has_replicates and len(fit.free) >= len(fit.expected) - 1
    is_in_doubt = judgement.fits == MISFITS or is_saturated
    # An undetermined rate is not reported, but it is tested too, because the other rate depends on it.
    rates = {RATE_NAMES.index(each.label): each.value for each in fit.values if each.label in RATE_NAMES}
    answers = {**rates, **fit.ancestry}
    verdicts = check_history(fit.history, {fit.target: fit.data}, {fit.target: answers}, is_in_doubt)
    return verdicts[fit.target].relaxed_ancestry


def _share_off(fit: HistoryFit, patterns: Table) -> float:
    """Return Σ |observed - expected| over the shares of the patterns that do not fit."""
    off_by = 0.0
    for row in patterns:
        difference = abs(row["observed"] - row["expected"])
        poisson_sd = math.sqrt(max(row["observed"], row["expected"]) / fit.data.counts.sum())
        if row["note"] or (math.isnan(row["z"]) and difference > _POISSON_Z_LIMIT * poisson_sd):
            off_by += difference
    return off_by

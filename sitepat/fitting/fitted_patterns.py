"""The table of observed and expected site patterns, with the usual cause of each that does not fit."""

import math
from collections.abc import Collection

import numpy as np

from sitepat.files.tsv import Table
from sitepat.fitting.outcome import HistoryFit
from sitepat.fitting.residual_variance import TYPICAL_MISFIT_SD, sampling_variance
from sitepat.phrases import in_words

MISFIT_Z = 4  # among 254 patterns, chance alone exceeds this in under 2% of data sets
SUSPECT_Z = 3  # if the history does not fit, patterns beyond this get a note
FEWEST_SITES = 100  # observed or expected; the z of a rarer pattern is far from normal


def pattern_rows(fit: HistoryFit, explains_misfits: bool = True) -> Table:
    """Return the rows of fitted_patterns.tsv.

    Only a pattern that does not fit has a note, and none has if `explains_misfits` is false.
    """
    data = fit.data
    archaics = fit.history.roles.archaics
    se = _standard_errors(fit)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.where(se > 0, (data.shares - fit.expected) / se, np.nan)
    expected_counts = fit.expected * data.counts.sum()
    distance = np.where(np.maximum(data.counts, expected_counts) >= FEWEST_SITES, np.abs(z), 0)
    is_misfit = (distance > SUSPECT_Z) & explains_misfits
    if not fit.under_priors:  # a fit with priors is judged by its misfit standard deviation instead
        is_misfit &= (distance > MISFIT_Z).any()

    rows = []
    for index, name in enumerate(data.names):
        note = ""
        if is_misfit[index]:
            derived = data.derived_in(data.derived_bits[index])
            note = _usual_meaning(derived, data.populations, archaics, is_excess=z[index] > 0)
        rows.append(
            {
                "target": fit.target,
                "history": fit.candidate.name,
                "pattern": name,
                "observed": float(data.shares[index]),
                "expected": max(float(fit.expected[index]), 0.0),
                "z": float(z[index]),
                "se": float(se[index]),
                "count": float(data.counts[index]),
                "note": note,
            }
        )
    return rows


def _standard_errors(fit: HistoryFit) -> np.ndarray:
    """Return the (patterns,) standard errors of the observed shares.

    With priors, they follow from the mean sampling variance and the typical misfit of good genomes. Without
    priors, they come from the replicates. A pattern that is too rare by chance also varies too little between
    replicates, so its variance is scaled up by expected / observed.
    """
    data = fit.data
    if fit.under_priors:
        return np.sqrt((sampling_variance(data) + TYPICAL_MISFIT_SD**2) * np.maximum(fit.expected, 0))
    deviations = data.resampling.deviations(data.shares, data.replicate_shares)
    shortfall = np.divide(
        fit.expected, data.shares, out=np.full(len(data.shares), math.nan), where=data.shares > 0
    )
    return np.sqrt(np.square(deviations).sum(axis=0) * np.maximum(shortfall, 1))


def _usual_meaning(
    derived: list[str], populations: list[str], archaics: Collection[str], is_excess: bool
) -> str:
    """Return the note for a pattern that does not fit: its usual cause, and what to try."""
    ancestral = [name for name in populations if name not in derived]
    moderns = [name for name in derived if name not in archaics]
    if len(derived) == 1 and is_excess:
        cause = "sequencing error" if moderns else "damage or sequencing error"
        return f"too many: often {cause} in {derived[0]}, or a wrong age; try singletons: false"
    if len(derived) == 1:
        return f"too few: often rare variants of {derived[0]} that filters dropped; try singletons: false"
    if len(ancestral) == 1 and is_excess:
        return f"too many: often wrong ancestral bases, or a flow into {ancestral[0]} from a distant source"
    if not is_excess:
        return f"too few: the history gives {in_words(derived)} too much in common"
    if not moderns:
        return "too many: often structure or flow among the archaics, or damage that they share"
    if len(moderns) == len(derived):
        return f"too many: often a missing flow or split that joins {in_words(derived)}; check model.demes"
    in_archaics = in_words([name for name in derived if name in archaics])
    return f"too many: often a missing flow between {in_words(moderns)} and {in_archaics}, or contamination"

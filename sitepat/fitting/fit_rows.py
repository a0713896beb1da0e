"""The rows of fitted_parameters.tsv, fitted_histories.tsv and sensitivity.tsv."""

import math

from sitepat.files.tsv import Row, Table
from sitepat.fitting.judging import Judgement
from sitepat.fitting.outcome import FittedValue, HistoryFit
from sitepat.history.surface import DONOR_KINDS
from sitepat.phrases import in_words, join_notes


def parameter_rows(fit: HistoryFit, judgement: Judgement) -> Table:
    rows = []
    for fitted in fit.values:
        rows.append(
            {
                "target": fit.target,
                "history": fit.candidate.name,
                "parameter": fitted.label,
                "estimate": fitted.value.estimate,
                "se": fitted.value.se,
                "low": fitted.value.low,
                "high": fitted.value.high,
                "note": join_notes([*unusable_notes(judgement), value_note(fitted)]),
                "overall": fitted.overall,
                "moves_with": in_words(fitted.moves_with) or None,
                "prior_low": fitted.prior[0],
                "prior_high": fitted.prior[1],
                "shared": "yes" if fitted.is_shared else "no",
            }
        )
    return rows


def value_note(fitted: FittedValue) -> str:
    """Return the note for a value that ends on a bound or is not identifiable, and otherwise ""."""
    notes = []
    if fitted.is_zero:
        notes.append("it ends on its lower bound, zero")
    if fitted.bound:
        notes.append(f"it ends on its {fitted.bound} bound, which is {fitted.bound_name}")
    if not fitted.is_identifiable:
        notes.append("the data cannot pin it down")
    return join_notes(notes)


def unusable_notes(judgement: Judgement) -> list[str]:
    return [f"unusable: {doubt}" for doubt in judgement.unusable_reasons]


def history_row(fit: HistoryFit, judgement: Judgement, weight: float, is_best: bool) -> Row:
    return {
        "target": fit.target,
        "history": fit.candidate.name,
        "divergence": fit.divergence,
        "score": float(fit.held_out_divergences.mean()) if len(fit.held_out_divergences) else math.nan,
        "weight": weight,
        "best": "yes" if is_best else "no",
        "free": len(fit.free),
        "fits": judgement.fits,
        "supported": "no" if judgement.unusable_reasons else "yes",
        "note": join_notes([*unusable_notes(judgement), judgement.why_untested, fit.convergence_note]),
        "misfit_sd": fit.under_priors.misfit_sd if fit.under_priors else math.nan,
    }


def sensitivity_rows(fit: HistoryFit, judgement: Judgement) -> Table:
    """Return the rows of sensitivity.tsv: what to add to each ancestry if a scenario were true."""
    rows: Table = []
    if fit.under_priors and not judgement.unusable_reasons:
        for scenario, changes in fit.under_priors.scenarios.items():
            for axis, change in changes.items():
                rows.append(
                    {"target": fit.target, "donor": DONOR_KINDS[axis], "scenario": scenario, "change": change}
                )
    return rows

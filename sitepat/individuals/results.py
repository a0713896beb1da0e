"""The analysis of the individuals' sums: the corrections, the trend with age and the ancestry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sitepat.files.tsv import Table
from sitepat.fitting.normal_posterior import NormalPosterior
from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import History
from sitepat.individuals.ancestry import IndividualAncestry, ancestry_rows, estimate_ancestry
from sitepat.individuals.corrections import Corrections, correct_individuals, group_by_lineage
from sitepat.individuals.estimates import IndividualEstimates
from sitepat.individuals.statistics import Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.individuals.support import ancestry_verdicts
from sitepat.individuals.transitions import TransitionTest, check_by_transitions
from sitepat.individuals.trend import BestValues, best_values, trend_rows
from sitepat.individuals.without_errors import EstimatesWithoutErrors, estimate_without_errors
from sitepat.individuals.wrong_calls import WrongCalls
from sitepat.warnings import RunWarning, reasons_against

if TYPE_CHECKING:
    from sitepat.fitting.best_fit import BestFit


@dataclass(frozen=True)
class IndividualResults:
    estimates: IndividualEstimates
    wrong_calls: WrongCalls
    transitions: TransitionTest
    without_errors: EstimatesWithoutErrors
    corrections: Corrections
    best: BestValues
    trend: Table
    ancestry: Table  # empty unless the history has priors


def individual_results(
    counted: CountedIndividuals,
    columns: Columns,
    estimates: IndividualEstimates,
    wrong_calls: WrongCalls,
    history: History,
    model: ModelSettings,
    fit: "BestFit | None",
    data_warnings: Sequence[RunWarning],
) -> IndividualResults:
    """Return the results under `history`. If that was fitted, `fit` is the fit of the first target."""
    roles = columns.roles
    wrong_calls, transitions = check_by_transitions(counted, columns, estimates, wrong_calls)
    without_errors = estimate_without_errors(counted, columns, estimates, wrong_calls)
    lineages = group_by_lineage(estimates, history, model.history.demes)
    corrections = correct_individuals(estimates, without_errors, lineages, history, model.ghosts[0])
    trusts_history = not reasons_against(data_warnings, roles.others.values())
    best = best_values(estimates, without_errors, wrong_calls, corrections, trusts_history)
    trend = trend_rows(counted, columns, estimates, without_errors, wrong_calls, best)

    rows = []
    if model.has_priors:
        ancestry = _ancestry(counted, columns, wrong_calls, estimates.age, lineages, model, fit)
        verdicts = ancestry_verdicts(estimates, transitions, wrong_calls, columns, data_warnings, fit)
        rows = list(ancestry_rows(estimates.samples, ancestry, verdicts))
    return IndividualResults(
        estimates, wrong_calls, transitions, without_errors, corrections, best, trend, rows
    )


def _ancestry(
    counted: CountedIndividuals,
    columns: Columns,
    wrong_calls: WrongCalls,
    age: np.ndarray,
    lineages: Mapping[str, Sequence[int]],
    model: ModelSettings,
    fit: "BestFit | None",
) -> IndividualAncestry:
    from sitepat.individuals.ancestry_model import AncestryModel  # Demes is slow to import

    def model_of(lineage: str) -> AncestryModel:
        candidates = model.candidates(columns.roles.with_targets([lineage]))
        if not fit:
            return AncestryModel(candidates[0], columns, NormalPosterior())
        (fitted,) = (candidate for candidate in candidates if candidate.name == fit["history"])
        return AncestryModel(fitted, columns, NormalPosterior(**fit["posterior"] or {}))

    return estimate_ancestry(counted, columns, wrong_calls, age, lineages, model_of)

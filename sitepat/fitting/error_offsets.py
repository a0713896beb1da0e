"""The bias that the fitted errors of the data cause in each estimator, so that it can be subtracted."""

from collections.abc import Mapping

import numpy as np

from sitepat.fitting.candidates import Candidate
from sitepat.fitting.posterior import Posterior
from sitepat.history.graph.patterns import PatternModel
from sitepat.phrases import distinct
from sitepat.stats.roles import Case


class ErrorOffsets:
    """The offset of a statistic is its expectation with the fitted errors, minus that without them."""

    def __init__(self, candidate: Candidate, posterior: Posterior) -> None:
        self._candidate = candidate
        self._transversions_only = posterior.problem.data[0].transversions_only
        self._errors: dict[str, np.ndarray] = {}
        for target_index, model in enumerate(posterior.problem.models):
            self._errors |= model.values(posterior.z_scores_of(target_index)[None])[1]
        self._models: dict[tuple[str, ...], PatternModel] = {}

    def of(self, target: str, parameter_values: Mapping[str, float]) -> dict[str, dict[str, float]]:
        """Return the offsets of a target and of the reference of p_D, by population and statistic."""
        if not self._errors:
            return {}
        candidate = self._candidate
        roles = candidate.history.roles.with_targets([target]).with_reference_as_target()
        populations = [population for population in roles.populations if candidate.deme(population)]
        demes = (*map(candidate.deme, populations), candidate.deme(target))
        if demes not in self._models:
            self._models[demes] = candidate.history.pattern_model(demes)
        lengths = self._models[demes].branch_lengths(
            {name: np.array([value]) for name, value in parameter_values.items()}
        )
        error_model = candidate.error_model(populations, self._transversions_only)
        with_errors = error_model.observed(lengths, self._errors)[0]
        without_errors = error_model.observed(lengths, {})[0]

        derived_bits = np.arange(len(with_errors))
        is_derived = {population: derived_bits >> bit & 1 for bit, population in enumerate(populations)}
        offsets: dict[str, dict[str, float]] = {name: {} for name in distinct(roles.targets)}
        for case in roles.cases:
            letters = roles.letters(case)
            if case.estimator.rate and all(population in is_derived for population in letters.values()):
                frequency = {letter: is_derived[population] for letter, population in letters.items()}
                offset = _value(case, frequency, with_errors) - _value(case, frequency, without_errors)
                offsets[case.target][case.statistic] = offset
        return offsets


def _value(case: Case, frequency: Mapping[str, np.ndarray], counts: np.ndarray) -> float:
    """Return a statistic's value from (patterns,) counts, or 0 if it is undefined."""
    sums = np.array([term.value(frequency) @ counts for term in case.estimator.terms])
    numerator, denominator = case.estimator.ratio_parts(sums)
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.nan_to_num(numerator / denominator, posinf=0, neginf=0))

"""The expected contrasts of an individual under a history with priors, as a linear function of its ancestry.

A contrast measures how many more archaic alleles the individual has than the African does. The three
contrasts c are defined in `statistics.Columns`, and each is divided by the divergence between the African and
the Neanderthals. Their expectation is linear in the Neanderthal and Denisovan ancestry a:

    E[c] = intercept + slopes · a

The history is needed only to compute the intercept and the slopes. Estimating an individual's ancestry then
takes one matrix product.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.fitting.candidates import Candidate
from sitepat.fitting.data_errors import error_name
from sitepat.fitting.normal_posterior import NormalPosterior
from sitepat.fitting.residual_variance import TYPICAL_MISFIT_SD
from sitepat.fitting.target_model import forward_differences, target_models, with_finite_steps
from sitepat.history.ages import with_dated_sample
from sitepat.history.graph.history import GraphHistory
from sitepat.history.graph.parameters import Values
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.surface import DONOR_NAMES, NoExpectation
from sitepat.individuals.statistics import Columns
from sitepat.sources.substitutions import TRANSVERSION
from sitepat.stats.patterns import SitePatterns

_RATE_STEP = 0.02


@dataclass(frozen=True)
class LinearEstimator:
    """The generalized least-squares estimator a = weights · (c - intercept), for the donors in `axes`."""

    axes: Sequence[int]
    weights: np.ndarray  # (donors, contrasts)
    intercept: np.ndarray  # (contrasts,)

    def estimate(self, contrasts: np.ndarray) -> np.ndarray:
        """Return the (..., donors) ancestry, from (..., contrasts) contrasts."""
        return (contrasts - self.intercept) @ self.weights.T


class AncestryModel:
    """Gives the estimator for individuals of one deme and any age, and its error due to the history."""

    def __init__(self, candidate: Candidate, columns: Columns, posterior: NormalPosterior) -> None:
        """`candidate` is the history, with one target in the deme of the individuals.

        Raises NoExpectation if the history lacks a deme for a reference, or has no archaic flow to estimate.
        """
        self._history = candidate.history
        (self._target,) = self._history.roles.targets
        references = self._history.roles.references
        for population in references:
            if not candidate.deme(population):
                raise NoExpectation(f"the history has no deme for {population}")
        flows = self._history.flows_of(self._target)
        self.axes = [axis for axis in candidate.estimated_axes if flows[axis] is not None]
        if not self.axes:
            raise NoExpectation("the history has no flow into the sample from an archaic that is sampled")

        populations = [*references, self._target]
        variable = np.arange(1, 2 ** len(populations) - 1)
        pattern_layout = SitePatterns(
            populations, variable, np.ones(0), np.ones(0), False, columns.transversions_only
        )
        (self._model,) = target_models(candidate, references, [self._target], pattern_layout)
        self._pattern_values = _pattern_values(columns, populations)

        names = [unknown.name for unknown in self._model.unknowns]
        z_scores, self._covariance = posterior.of(names)
        self._parameters, self._errors = self._model.values(with_finite_steps(z_scores))
        # Only the wrong calls beyond the African's were removed, so the individual has the African's rate.
        african_errors = self._errors.get(error_name(references[0]))
        if african_errors is not None:
            self._errors[error_name(self._target)] = african_errors
        self._intercepts, self._slopes, self._pattern_frequencies = self._linear_terms(
            self._history, self._target, self._model.patterns, self._parameters, self._errors
        )

    def estimator(self, years: float) -> LinearEstimator:
        """Return the estimator for a sample of this age. Raises NoExpectation if the history has none."""
        if years == 0:
            return self._estimator(self._intercepts[0], self._slopes[0])
        at_mode = {name: float(values[0]) for name, values in self._parameters.items()}
        # Demes refuses a fitted rate below zero. Any rate will do, since `_linear_terms` replaces it.
        for axis in self.axes:
            at_mode |= self._history.values_for_rate(self._history.flows_of(self._target)[axis], _RATE_STEP)
        history, sample = with_dated_sample(self._history.changed(at_mode), self._target, years)
        for axis in self.axes:
            if history.flows_of(sample)[axis] is None:
                raise NoExpectation(f"it is older than the history's {DONOR_NAMES[axis]} admixture")
        *references, _, contaminant = self._model.demes
        patterns = history.pattern_model([*references, history.target_deme(sample), contaminant])
        errors = {name: values[:1] for name, values in self._errors.items()}
        intercepts, slopes, _ = self._linear_terms(history, sample, patterns, {}, errors)
        return self._estimator(intercepts[0], slopes[0])

    def history_se(self, ancestry: np.ndarray) -> np.ndarray:
        """Return the standard error due to the history, at these (individuals, donors) ancestries.

        It has two parts. The first is the posterior uncertainty of the parameters, by the delta method. The
        second allows for the misfit that real genomes show under any simple history, as is done for targets.
        Both are computed for a sample that lives today.
        """
        weights = self.estimator(0).weights
        by_intercept = forward_differences(self._intercepts) @ weights.T  # (unknowns, donors)
        by_slopes = weights @ forward_differences(self._slopes)  # (unknowns, donors, donors)
        gradient = by_intercept + np.einsum("uab,ib->iua", by_slopes, ancestry)
        from_parameters = np.sum(gradient * (self._covariance @ gradient), axis=1)
        from_misfit = TYPICAL_MISFIT_SD**2 * np.diag(weights @ self._contrast_covariance() @ weights.T)
        return np.sqrt(from_parameters + from_misfit)

    def _estimator(self, intercept: np.ndarray, slopes: np.ndarray) -> LinearEstimator:
        weighted = slopes.T @ np.linalg.pinv(self._contrast_covariance(), hermitian=True)
        return LinearEstimator(self.axes, np.linalg.pinv(weighted @ slopes) @ weighted, intercept)

    def _contrast_covariance(self) -> np.ndarray:
        """Return the (contrasts, contrasts) sampling covariance for data that have a single variable site."""
        divergence, contrasts = self._pattern_values[0], self._pattern_values[1:]
        return (
            (contrasts * self._pattern_frequencies)
            @ contrasts.T
            / (divergence @ self._pattern_frequencies) ** 2
        )

    def _linear_terms(
        self,
        history: GraphHistory,
        target: str,
        patterns: PatternModel,
        parameters: Values,
        errors: Mapping[str, np.ndarray],
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the intercepts and slopes of E[c], and the expected frequencies of the site patterns.

        A batch has one history for each set of `parameters`. The intercepts are (batch, contrasts), and the
        slopes (batch, contrasts, donors). They are finite differences between the expected patterns without
        admixture and with `_RATE_STEP` from each donor. The frequencies are (patterns,), among the variable
        sites, and are those of the batch's first history.
        """
        batch = len(next(iter(parameters.values()), [0]))
        contrasts = []
        ancestries = []
        for admixed in (None, *self.axes):
            changes = dict(parameters)
            for axis in self.axes:
                rate = _RATE_STEP if axis == admixed else 0.0
                for name, value in history.values_for_rate(history.flows_of(target)[axis], rate).items():
                    changes[name] = np.full(batch, value)
            counts = self._model.errors.observed(patterns.branch_lengths(changes), errors)[:, 1:-1]
            sums = counts @ self._pattern_values.T
            contrasts.append(sums[:, 1:] / sums[:, :1])
            ancestries.append(
                np.column_stack([history.ancestries(target, axis, changes) for axis in self.axes])
            )

        contrast_steps = np.stack(contrasts[1:], axis=2) - contrasts[0][:, :, None]
        ancestry_steps = np.stack(ancestries[1:], axis=2) - ancestries[0][:, :, None]
        slopes = contrast_steps @ np.linalg.inv(ancestry_steps)
        intercepts = contrasts[0] - np.einsum("bcd,bd->bc", slopes, ancestries[0])
        return intercepts, slopes, counts[0] / counts[0].sum()


def _pattern_values(columns: Columns, populations: Sequence[str]) -> np.ndarray:
    """Return what each variable pattern adds to the divergence and to each contrast.

    The shape is (1 + contrasts, patterns). The individual is the last of the populations.
    """
    derived_bits = np.arange(1, 2 ** len(populations) - 1)
    frequency = {name: np.zeros(len(derived_bits)) for name in columns.roles.others.values()}
    for bit, population in enumerate(populations[:-1]):
        frequency[population] = (derived_bits >> bit & 1).astype(float)
    individual = (derived_bits >> (len(populations) - 1)).astype(float)
    (values,) = columns.site_values(frequency, individual[None], np.full(len(derived_bits), TRANSVERSION))
    return np.vstack([values[columns.divergence], values[columns.contrasts]])

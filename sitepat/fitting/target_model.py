"""The expected site patterns of one target under a history with priors, including the errors of the data.

The patterns are those among the target and the *references*: the African and the archaics. No other modern
population is included, so the relationships among the targets never matter.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sitepat.fitting.candidates import Candidate
from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.data_errors import ErrorModel, error_name
from sitepat.fitting.deviance import deviance_residuals
from sitepat.fitting.free_parameters import FreeParameter, fixed_parameters_with_ranges, members_of_flow
from sitepat.fitting.priors import Prior, PriorInterval, Scale, scale_of
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.surface import RATE_NAMES
from sitepat.stats.patterns import SitePatterns

# The default prior of m_N and m_D. It allows negative rates, so that a rate near zero is not biased upward.
_FLAT_RATE_PRIOR = (-0.5, 0.5)
_FINITE_DIFFERENCE_STEP = 1e-5  # in a z-score
# These two set how gradually a parameter is clipped at a bound. See `TargetModel._softness`.
_SOFTNESS_SHARE = 0.07
_LARGEST_LOG_WIDTH = 2.5
_GROSS_EXCESS = 1.5  # a ratio of observed to expected singletons
_MOST_WRONG_CALLS = 0.1  # the highest rate to start from


@dataclass(frozen=True)
class Unknown:
    """A parameter of the history, or an error of the data, that a fit estimates."""

    name: str
    prior: Prior
    owner: str | None  # the one target that it belongs to; None if all targets share it


@dataclass(frozen=True)
class TargetModel:
    """The expected shares of one target's patterns, as a function of the z-scores of its unknowns."""

    target: str
    unknowns: Sequence[Unknown]  # the history's parameters in the order of coordinates.free, then the errors
    coordinates: Coordinates
    demes: tuple[str, ...]  # of the references, the target, and the lineage that contaminates the archaics
    patterns: PatternModel  # of those demes
    errors: ErrorModel
    derived_bits: np.ndarray  # of the patterns, as in SitePatterns

    def values(self, z_scores: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """Return the (batch,) parameters and errors at (batch, unknowns) z-scores, as two dicts by name."""
        wanted = {}
        for unknown, column in zip(self.unknowns, z_scores.T, strict=True):
            wanted[unknown.name] = unknown.prior.value(column)
        n_parameters = len(self.coordinates.free)
        errors = {unknown.name: wanted[unknown.name] for unknown in self.unknowns[n_parameters:]}
        return self.coordinates.within_bounds(wanted, self._softness), errors

    @cached_property
    def _softness(self) -> dict[str, float]:
        """The relative distance from a bound at which the smooth clipping of each parameter sets in.

        It is a share of the width of the prior or of the bounds, whichever is narrower on a log scale. A
        parameter whose prior reaches below zero is not clipped.
        """
        softness = {}
        for unknown, parameter in zip(self.unknowns, self.coordinates.free, strict=False):
            if unknown.prior.low >= 0:
                widths = [
                    _log_width(unknown.prior.low, unknown.prior.high),
                    _log_width(parameter.low, parameter.high),
                ]
                softness[unknown.name] = _SOFTNESS_SHARE * min(*widths, _LARGEST_LOG_WIDTH)
        return softness

    def expected(self, z_scores: np.ndarray) -> np.ndarray:
        """Return the (batch, patterns) expected shares at (batch, unknowns) z-scores."""
        parameters, errors = self.values(z_scores)
        return self._shares(self.patterns.branch_lengths(parameters), errors)

    def linearized(
        self, z_scores: np.ndarray, observed: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the expected shares, the deviance residuals r and the Jacobian, at (unknowns,) z-scores.

        The Jacobian is the (patterns, unknowns) J = -∂r/∂z, by forward differences.
        """
        parameters, errors = self.values(with_finite_steps(z_scores))
        # A step in an error of the data leaves the history unchanged, so it reuses the branch lengths.
        n_histories = 1 + len(self.coordinates.free)
        lengths = self.patterns.branch_lengths({name: row[:n_histories] for name, row in parameters.items()})
        lengths = np.vstack([lengths, np.tile(lengths[0], (len(errors), 1))])
        shares = self._shares(lengths, errors)
        residuals, residual_slopes = deviance_residuals(observed, shares[0])
        return shares[0], residuals, -residual_slopes[:, None] * forward_differences(shares).T

    def start(self, observed: np.ndarray) -> np.ndarray:
        """Return the z-scores to start a search from.

        They are zero, except that a population with a gross excess of singletons starts at the rate of wrong
        calls that explains it. Such singletons can outnumber all other sites, and would mislead the first
        steps.
        """
        z_scores = np.zeros(len(self.unknowns))
        is_singleton = np.bitwise_count(self.derived_bits) == 1
        if len(self.unknowns) == len(self.coordinates.free) or not is_singleton.any():
            return z_scores
        parameters, errors = self.values(z_scores[None])
        by_base = self.errors.observed(self.patterns.branch_lengths(parameters), errors)[0, self.derived_bits]
        bases = observed[~is_singleton].sum() / by_base[~is_singleton].sum()
        names = [unknown.name for unknown in self.unknowns]
        for bit, population in enumerate(self.errors.populations):
            (singleton,) = np.flatnonzero(self.derived_bits == 1 << bit)
            if observed[singleton] > _GROSS_EXCESS * by_base[singleton] * bases > 0:
                index = names.index(error_name(population))
                excess = min(observed[singleton] / bases - by_base[singleton], _MOST_WRONG_CALLS)
                z_scores[index] = self.unknowns[index].prior.z_score(excess)
        return z_scores

    def _shares(self, branch_lengths: np.ndarray, errors: Mapping[str, np.ndarray]) -> np.ndarray:
        counts = self.errors.observed(branch_lengths, errors)[:, self.derived_bits]
        return counts / counts.sum(axis=1, keepdims=True)


def _log_width(low: float, high: float) -> float:
    if low > 0:
        return math.log(high / low)
    return math.inf


def with_finite_steps(z_scores: np.ndarray) -> np.ndarray:
    """Return (1 + unknowns, unknowns) z-scores: these, and then a finite-difference step in each."""
    return np.vstack([z_scores, z_scores + _FINITE_DIFFERENCE_STEP * np.eye(len(z_scores))])


def forward_differences(results: np.ndarray) -> np.ndarray:
    """Return the (unknowns, ...) derivatives of results that were computed at `with_finite_steps`."""
    return (results[1:] - results[0]) / _FINITE_DIFFERENCE_STEP


def target_models(
    candidate: Candidate, references: Sequence[str], targets: Sequence[str], example_data: SitePatterns
) -> list[TargetModel]:
    """Return a model for each target. Targets in one deme share the parts that are costly to build.

    `example_data` is the data of any one target. It gives the list of patterns, and whether only
    transversions were counted.
    """
    history = candidate.history
    reference_demes = [candidate.deme(population) for population in references]
    by_deme: dict[tuple[str, ...], tuple[PatternModel, Coordinates]] = {}
    models = []
    for target in targets:
        # A population that only fills a role, such as the San, is an unlikely source of contamination.
        contaminant = target if target in history.roles.targets else history.roles.targets[0]
        demes = (*reference_demes, candidate.deme(target), candidate.deme(contaminant))
        if demes not in by_deme:
            patterns = history.pattern_model(demes)
            by_deme[demes] = patterns, Coordinates(history, _parameters_to_fit(candidate, target, patterns))
        patterns, coordinates = by_deme[demes]
        errors = candidate.error_model([*references, target], example_data.transversions_only)
        unknowns = _parameter_unknowns(candidate, target, coordinates.free)
        if candidate.has_errors:
            unknowns += _error_unknowns(candidate, target, errors)
        models.append(
            TargetModel(target, unknowns, coordinates, demes, patterns, errors, example_data.derived_bits)
        )
    return models


def _parameters_to_fit(candidate: Candidate, target: str, patterns: PatternModel) -> list[FreeParameter]:
    """Return the parameters to fit for a target.

    Left out are the sizes and pulses of demes that no lineage can reach, and a rate that has neither a
    sampled archaic nor a prior.
    """
    history = candidate.history
    free = candidate.free(target)
    free += fixed_parameters_with_ranges(history, free, candidate.ranges)
    for axis, flow in enumerate(history.flows_of(target)):
        members = members_of_flow(history, flow)
        has_prior = not candidate.priors.keys().isdisjoint(members) or _rate_prior(candidate, target, axis)
        if axis not in candidate.estimated_axes and not has_prior:
            free = [each for each in free if each.members.keys().isdisjoint(members)]
    reachable = {None, *patterns.demes_reached()}  # None stands for a time or a migration rate
    kept = []
    for parameter in free:
        if any(history.naming.deme_of(name) in reachable for name in parameter.members):
            kept.append(parameter)
    return kept


def _parameter_unknowns(candidate: Candidate, target: str, free: Sequence[FreeParameter]) -> list[Unknown]:
    """Return the unknown for each free parameter, with its prior and its owner.

    A target owns its m_N and m_D, the sizes of its deme, and the pulses into that deme. The rest are shared.
    """
    history = candidate.history
    unknowns = []
    for parameter in free:
        prior = _parameter_prior(candidate, parameter)
        is_own = all(history.naming.deme_of(name) == candidate.deme(target) for name in parameter.members)
        for axis, flow in enumerate(history.flows_of(target)):
            if parameter.members.keys().isdisjoint(members_of_flow(history, flow)):
                continue
            is_own = True
            if parameter.members.keys().isdisjoint(candidate.priors):
                ends = _rate_prior(candidate, target, axis) or _FLAT_RATE_PRIOR
                # For a flow by migration, the free parameter is the highest of its migration rates.
                low = max(history.values_for_rate(flow, ends[0]).values(), key=abs)
                high = max(history.values_for_rate(flow, ends[1]).values(), key=abs)
                prior = Prior(low, high, Scale.LINEAR if low < 0 else scale_of(parameter.kind))
        unknowns.append(Unknown(parameter.name, prior, target if is_own else None))
    return unknowns


def _rate_prior(candidate: Candidate, target: str, axis: int) -> PriorInterval | None:
    """Return the stated prior of m_N or m_D, if any. It applies to the targets, and not to other roles."""
    if target in candidate.history.roles.targets:
        return candidate.priors.get(RATE_NAMES[axis])
    return None


def _parameter_prior(candidate: Candidate, parameter: FreeParameter) -> Prior:
    """Return the prior of a free parameter.

    The first choice is its stated prior, narrowed to its range. The second is its range in the config, and
    the third a wide prior around its starting value.
    """
    scale = scale_of(parameter.kind)
    for name in parameter.members:
        if name in candidate.priors:
            low, high = candidate.priors[name]
            least, most = candidate.bounds.get(name, (low, high))
            return Prior(max(low, least), min(high, most), scale)
    if not parameter.members.keys().isdisjoint(candidate.ranges):
        return Prior(parameter.low, parameter.high, Scale.LINEAR)
    if parameter.start == 0:  # a migration that is switched off
        return Prior.around(parameter.high / 100, 100, scale)
    return Prior.around(
        min(parameter.start, parameter.high), candidate.default_factors[parameter.kind], scale
    )


def _error_unknowns(candidate: Candidate, target: str, errors: ErrorModel) -> list[Unknown]:
    unknowns = []
    for name, prior in errors.default_priors().items():
        if name in candidate.priors:
            prior = Prior(*candidate.priors[name], Scale.LOGIT)
        unknowns.append(Unknown(name, prior, target if name == error_name(target) else None))
    return unknowns

"""Fitting a history with priors to all targets at once, and reading off each target's results."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sitepat.fitting.admixture import admixture_of
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.deviance import divergence, residual_weights
from sitepat.fitting.error_offsets import ErrorOffsets
from sitepat.fitting.normal_posterior import NormalPosterior
from sitepat.fitting.outcome import HistoryFit, PriorFindings
from sitepat.fitting.posterior import FitProblem, Posterior, find_posterior
from sitepat.fitting.prior_values import fitted_values
from sitepat.fitting.scenario_bias import shifts_under_scenarios
from sitepat.fitting.target_model import target_models
from sitepat.fitting.uncertainty import Uncertainty
from sitepat.stats.patterns import SitePatterns, with_same_patterns

_LEAST_RATE = 1e-12  # Demes refuses a proportion of zero
_FINITE_DIFFERENCE_STEP = 1e-4  # of a score


def prior_problem(candidate: Candidate, data: Mapping[str, SitePatterns]) -> FitProblem:
    """Return the models and data of a joint fit. `data` is by target, among it and the same references."""
    first_target, first = next(iter(data.items()))
    references = [population for population in first.populations if population != first_target]
    in_order = with_same_patterns(
        [patterns.among([*references, target]) for target, patterns in data.items()]
    )
    return FitProblem.of(target_models(candidate, references, list(data), in_order[0]), in_order)


def fit_with_priors(
    candidate: Candidate, data: Mapping[str, SitePatterns], n_splits: int
) -> list[HistoryFit]:
    """Return a fit for each of the history's targets.

    `data` also has the modern populations of the other roles, such as the Eurasian. They are fitted as the
    targets are, since R_D and p_D depend on their ancestry too.
    """
    roles = candidate.history.roles
    posterior = find_posterior(prior_problem(candidate, data))
    index_of = {target: target_index for target_index, target in enumerate(data)}
    role_indices = [
        target_index for population, target_index in index_of.items() if population in roles.others.values()
    ]
    moves = shifts_under_scenarios(candidate, posterior)
    offsets = ErrorOffsets(candidate, posterior)

    fits: list[HistoryFit] = []
    for target in filter(data.__contains__, roles.targets):
        target_index = index_of[target]
        (parameter_values,) = _parameter_values(
            posterior, [*role_indices, target_index], posterior.mode.z_scores[None]
        )
        # The history is the same for all, so the first target's uncertainty serves the others too.
        uncertainty = (
            fits[0].uncertainty
            if fits
            else _uncertainty(posterior, target_index, role_indices, parameter_values)
        )
        admixture = admixture_of(candidate, posterior, target_index)
        scenarios = {}
        for scenario, move in moves.items():
            scenarios[scenario] = {axis: -float(each.gradient @ move) for axis, each in admixture.items()}
        findings = PriorFindings(
            misfit_sd=float(posterior.misfit_sds[target_index]),
            sampling_sd=math.sqrt(posterior.problem.sampling_variances[target_index]),
            ancestry_sd_from_misfit={
                axis: posterior.sd_from_misfit(each.gradient) for axis, each in admixture.items()
            },
            assumes_sampling=posterior.assumes_sampling,
            scenarios=scenarios,
            error_offsets=offsets.of(target, parameter_values),
            posterior=_normal_posterior(posterior, target_index),
        )
        patterns = posterior.problem.data[target_index]
        expected = posterior.mode.expected[target_index]
        fit = HistoryFit(
            target=target,
            candidate=candidate,
            data=patterns,
            free=posterior.problem.models[target_index].coordinates.free,
            parameter_values=parameter_values,
            values=fitted_values(candidate, posterior, target_index, admixture),
            ancestry={axis: each.ancestry for axis, each in admixture.items()},
            expected=expected,
            divergence=divergence(patterns.shares, expected),
            held_out_divergences=_held_out_divergences(posterior, target_index, n_splits),
            uncertainty=uncertainty,
            convergence_note="" if posterior.has_converged else "the search did not settle on a best history",
            under_priors=findings,
        )
        fits.append(fit)
    return fits


def _normal_posterior(posterior: Posterior, target_index: int) -> NormalPosterior:
    indices = posterior.problem.indices[target_index]
    return NormalPosterior(
        names=[posterior.problem.unknowns[index].name for index in indices.tolist()],
        z_scores=posterior.mode.z_scores[indices].tolist(),
        covariance=posterior.covariance[np.ix_(indices, indices)].tolist(),
    )


def _parameter_values(
    posterior: Posterior, target_indices: Sequence[int], z_scores: np.ndarray
) -> list[dict[str, float]]:
    """Return the parameters of a history for each of (batch, unknowns) scores.

    They are the shared ones, and those that the targets in `target_indices` own. The last one wins.
    """
    shared = {}
    owned = {}
    for target_index in target_indices:
        model = posterior.problem.models[target_index]
        parameters, _ = model.values(z_scores[:, posterior.problem.indices[target_index]])
        for parameter, unknown in zip(model.coordinates.free, model.unknowns, strict=False):
            for name in parameter.members:
                values = np.maximum(parameters[name], _LEAST_RATE).tolist()
                if unknown.owner:
                    owned[name] = values
                else:
                    shared[name] = values
    columns = shared | owned
    return [{name: values[member] for name, values in columns.items()} for member in range(len(z_scores))]


def _uncertainty(
    posterior: Posterior, target_index: int, role_indices: Sequence[int], names: Collection[str]
) -> Uncertainty:
    """Return the uncertainty of those of the parameters `names` that all targets' corrections depend on."""
    problem = posterior.problem
    owners = {None, *(problem.models[role_index].target for role_index in role_indices)}
    is_used = [unknown.owner in owners and unknown.name in names for unknown in problem.unknowns]
    indices = np.flatnonzero(is_used)
    stepped = posterior.mode.z_scores + _FINITE_DIFFERENCE_STEP * np.eye(len(problem.unknowns))[indices]
    variances, directions = np.linalg.eigh(posterior.history_covariance(indices))
    return Uncertainty(
        names=[problem.unknowns[index].name for index in indices.tolist()],
        perturbations=_parameter_values(posterior, [*role_indices, target_index], stepped),
        replicate_shifts=posterior.replicate_shifts[:, indices] / _FINITE_DIFFERENCE_STEP,
        weak_directions=(directions * np.sqrt(np.maximum(variances, 0))).T / _FINITE_DIFFERENCE_STEP,
    )


def _held_out_divergences(posterior: Posterior, target_index: int, n_splits: int) -> np.ndarray:
    """Return the divergence of each half of a target's data from the fit to the other, to first order."""
    data = posterior.problem.data[target_index]
    mode = posterior.mode
    weights = residual_weights(mode.expected[target_index])
    errors = []
    for fitted_half, other_half in data.cross_validation_pairs(n_splits):
        move = posterior.gain[:, target_index] @ (weights * (fitted_half - data.shares))
        predicted = mode.expected[target_index] + mode.jacobian[target_index] @ move / weights
        errors.append(divergence(other_half, predicted))
    return np.array(errors)

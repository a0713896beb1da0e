"""Fitting a history with priors to all targets at once, by the posterior mode."""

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
_FINITE_DIFFERENCE_STEP = 1e-4  # in a z-score


def prior_problem(candidate: Candidate, data: Mapping[str, SitePatterns]) -> FitProblem:
    """Return the models and the data for fitting all targets together.

    `data` has each target's patterns with the same reference populations.
    """
    first_target, first = next(iter(data.items()))
    references = [population for population in first.populations if population != first_target]
    in_order = with_same_patterns(
        [patterns.among([*references, target]) for target, patterns in data.items()]
    )
    return FitProblem.of(target_models(candidate, references, list(data), in_order[0]), in_order)


def fit_with_priors(
    candidate: Candidate, data: Mapping[str, SitePatterns], n_splits: int
) -> list[HistoryFit]:
    """Return the fit of each of the history's targets that is in `data`.

    `data` also has the modern populations of the other roles, such as the Eurasian. They are fitted like
    targets, because R_D and p_D depend on their ancestry too. `n_splits` is the number of cross-validation
    splits.
    """
    roles = candidate.history.roles
    posterior = find_posterior(prior_problem(candidate, data))
    index_of = {population: index for index, population in enumerate(data)}
    role_indices = [index_of[population] for population in data if population in roles.others.values()]
    scenario_shifts = shifts_under_scenarios(candidate, posterior)
    offsets = ErrorOffsets(candidate, posterior)

    fits: list[HistoryFit] = []
    for target in roles.targets:
        if target not in data:
            continue
        target_index = index_of[target]
        (parameter_values,) = _parameter_values(
            posterior, [*role_indices, target_index], posterior.mode.z_scores[None]
        )
        if fits:  # all targets share the history, and so its uncertainty
            uncertainty = fits[0].uncertainty
        else:
            uncertainty = _uncertainty(posterior, target_index, role_indices, parameter_values)
        admixture = admixture_of(candidate, posterior, target_index)
        sd_from_misfit = {axis: posterior.sd_from_misfit(each.gradient) for axis, each in admixture.items()}
        scenarios = {}
        for scenario, shift in scenario_shifts.items():  # the correction is minus the bias
            scenarios[scenario] = {axis: -float(each.gradient @ shift) for axis, each in admixture.items()}
        findings = PriorFindings(
            misfit_sd=float(posterior.misfit_sds[target_index]),
            sampling_sd=math.sqrt(posterior.problem.sampling_variances[target_index]),
            ancestry_sd_from_misfit=sd_from_misfit,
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
    """Return the values of the history's parameters for each row of (batch, unknowns) z-scores.

    They include the shared parameters, and those that belong to the targets in `target_indices`. If two of
    those targets are in one deme, the later target's values are used.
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
    histories = []
    for row in range(len(z_scores)):
        histories.append({name: values[row] for name, values in columns.items()})
    return histories


def _uncertainty(
    posterior: Posterior, target_index: int, role_indices: Sequence[int], names: Collection[str]
) -> Uncertainty:
    """Return the uncertainty of the history that the corrections of all targets share.

    It covers the parameters in `names` that are shared, or that belong to a population in `role_indices`.
    """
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
    """Return the divergence of the held-out data in each cross-validation split.

    The fit to the training data is not searched for, but follows from the gain to first order.
    """
    data = posterior.problem.data[target_index]
    mode = posterior.mode
    weights = residual_weights(mode.expected[target_index])
    divergences = []
    for training, held_out in data.cross_validation_pairs(n_splits):
        shift = posterior.gain[:, target_index] @ (weights * (training - data.shares))
        predicted = mode.expected[target_index] + mode.jacobian[target_index] @ shift / weights
        divergences.append(divergence(held_out, predicted))
    return np.array(divergences)

"""Fitting a history with priors to all targets at once, and reading off each target's results."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sitepat.fitting.admixture import admixture_of
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.error_offsets import ErrorOffsets
from sitepat.fitting.outcome import HistoryFit, PriorFindings
from sitepat.fitting.posterior import Posterior, Problem, find_posterior
from sitepat.fitting.prior_values import fitted_values
from sitepat.fitting.scenarios import moves_under_scenarios
from sitepat.fitting.search import divergence, weights_of
from sitepat.fitting.target_model import target_models
from sitepat.fitting.uncertainty import Uncertainty
from sitepat.stats.patterns import SitePatterns, on_equal_terms

_LEAST_RATE = 1e-12  # Demes refuses a proportion of zero
_NUDGE = 1e-4  # of a score


def prior_problem(candidate: Candidate, data: Mapping[str, SitePatterns]) -> Problem:
    """Return the models and data of a joint fit. `data` is by target, among it and the same references."""
    first_target, first = next(iter(data.items()))
    references = [population for population in first.populations if population != first_target]
    in_order = on_equal_terms([patterns.among([*references, target]) for target, patterns in data.items()])
    return Problem.of(target_models(candidate, references, list(data), in_order[0]), in_order)


def fit_with_priors(
    candidate: Candidate, data: Mapping[str, SitePatterns], n_predictions: int
) -> list[HistoryFit]:
    """Return a fit for each of the history's targets.

    `data` also has the modern populations of the other roles, such as the Eurasian. They are fitted as the
    targets are, since R_D and p_D depend on their ancestry too.
    """
    roles = candidate.history.roles
    posterior = find_posterior(prior_problem(candidate, data))
    row_of = {target: row for row, target in enumerate(data)}
    role_rows = [row for population, row in row_of.items() if population in roles.others.values()]
    moves = moves_under_scenarios(candidate, posterior)
    offsets = ErrorOffsets(candidate, posterior)

    fits: list[HistoryFit] = []
    for target in filter(data.__contains__, roles.targets):
        row = row_of[target]
        (settings,) = _settings(posterior, [*role_rows, row], posterior.mode.scores[None])
        # The history is the same for all, so the first target's uncertainty serves the others too.
        uncertainty = fits[0].uncertainty if fits else _uncertainty(posterior, row, role_rows, settings)
        admixture = admixture_of(candidate, posterior, row)
        scenarios = {}
        for scenario, move in moves.items():
            scenarios[scenario] = {axis: -float(each.gradient @ move) for axis, each in admixture.items()}
        findings = PriorFindings(
            slack=float(posterior.slacks[row]),
            sampling_sd=math.sqrt(posterior.problem.sampling_variances[row]),
            moved_by_slack={axis: posterior.sd_from_slack(each.gradient) for axis, each in admixture.items()},
            assumes_sampling=posterior.assumes_sampling,
            scenarios=scenarios,
            error_offsets=offsets.of(target, settings),
        )
        patterns = posterior.problem.data[row]
        expected = posterior.mode.expected[row]
        fit = HistoryFit(
            target=target,
            candidate=candidate,
            data=patterns,
            free=posterior.problem.models[row].coordinates.free,
            settings=settings,
            values=fitted_values(candidate, posterior, row, admixture),
            ancestry={axis: each.ancestry for axis, each in admixture.items()},
            expected=expected,
            divergence=divergence(patterns.shares, expected),
            prediction_errors=_prediction_errors(posterior, row, n_predictions),
            uncertainty=uncertainty,
            doubt_of_search="" if posterior.has_converged else "the search did not settle on a best history",
            under_priors=findings,
        )
        fits.append(fit)
    return fits


def _settings(posterior: Posterior, rows: Sequence[int], scores: np.ndarray) -> list[dict[str, float]]:
    """Return the parameters of a history for each of (batch, unknowns) scores.

    They are the shared ones, and those that the targets in `rows` own. The last of those has the last word.
    """
    shared = {}
    owned = {}
    for row in rows:
        model = posterior.problem.models[row]
        parameters, _ = model.values(scores[:, posterior.problem.places[row]])
        for parameter, unknown in zip(model.coordinates.free, model.unknowns, strict=False):
            for name in parameter.members:
                values = np.maximum(parameters[name], _LEAST_RATE).tolist()
                if unknown.owner:
                    owned[name] = values
                else:
                    shared[name] = values
    columns = shared | owned
    return [{name: values[member] for name, values in columns.items()} for member in range(len(scores))]


def _uncertainty(
    posterior: Posterior, row: int, role_rows: Sequence[int], names: Collection[str]
) -> Uncertainty:
    """Return the uncertainty of those of the parameters `names` that all targets' corrections depend on."""
    problem = posterior.problem
    owners = {None, *(problem.models[each_row].target for each_row in role_rows)}
    is_used = [unknown.owner in owners and unknown.name in names for unknown in problem.unknowns]
    places = np.flatnonzero(is_used)
    stepped = posterior.mode.scores + _NUDGE * np.eye(len(problem.unknowns))[places]
    variances, directions = np.linalg.eigh(posterior.history_covariance(places))
    return Uncertainty(
        names=[problem.unknowns[place].name for place in places.tolist()],
        nudges=_settings(posterior, [*role_rows, row], stepped),
        shifts=posterior.shifts[:, places] / _NUDGE,
        loose=(directions * np.sqrt(np.maximum(variances, 0))).T / _NUDGE,
    )


def _prediction_errors(posterior: Posterior, row: int, n_predictions: int) -> np.ndarray:
    """Return the divergence of each half of a target's data from the fit to the other, to first order."""
    data = posterior.problem.data[row]
    mode = posterior.mode
    weights = weights_of(mode.expected[row])
    errors = []
    for fitted_half, other_half in data.halves(n_predictions):
        move = posterior.response[:, row] @ (weights * (fitted_half - data.shares))
        predicted = mode.expected[row] + mode.slopes[row] @ move / weights
        errors.append(divergence(other_half, predicted))
    return np.array(errors)

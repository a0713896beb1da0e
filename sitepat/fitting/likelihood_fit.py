"""Fitting histories without priors, by maximum composite likelihood. Each target is fitted separately.

Every start is seeded and every task is independent, so the results do not depend on the number of cores.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sitepat.fitting.candidates import Candidate
from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.free_parameters import FreeParameter, fixed_parameters_with_ranges
from sitepat.fitting.likelihood_values import with_values
from sitepat.fitting.outcome import HistoryFit
from sitepat.fitting.search import Optimum, Search, best_of
from sitepat.fitting.uncertainty import Uncertainty, linearize
from sitepat.parallel import Task, Workers
from sitepat.stats.patterns import SitePatterns

STARTS_PER_ROUND = 8
MOST_ROUNDS = 4
ENOUGH_AGREEING = 3  # the number of starts that must reach the same least divergence
_SAME_DIVERGENCE = 1e-3  # a relative tolerance
_NO_DIVERGENCE = 1e-12  # an absolute tolerance, for counts that the history fits exactly
_ON_BOUND = 1e-6  # a distance in the unit cube
# The most steps and the tolerance of each kind of search.
_COARSE_SEARCH = (200, 1e-5)
_FINAL_SEARCH = (600, 1e-12)
_CROSS_VALIDATION_SEARCH = (60, 1e-5)


@dataclass(frozen=True)
class _TargetProblem:
    target: str
    candidate: Candidate
    data: SitePatterns
    free: Sequence[FreeParameter]
    search: Search


def fit_by_likelihood(
    candidates: Sequence[Candidate],
    data: Mapping[str, SitePatterns],
    workers: Workers,
    n_splits: int,
) -> list[HistoryFit]:
    """Return the fit of each candidate to each target, ordered by target.

    `data` is by target, and `n_splits` is the number of cross-validation splits.
    """
    problems = []
    for target, patterns in data.items():
        for candidate in candidates:
            model = candidate.history.pattern_model([candidate.deme(name) for name in patterns.populations])
            free = candidate.free(target)
            search = Search(model, Coordinates(candidate.history, free), patterns.derived_bits)
            problems.append(_TargetProblem(target, candidate, patterns, free, search))
    _load_optimizer()
    optima = _search(problems, workers)
    tasks = [
        Task(partial(_finish, problem, own, n_splits)) for problem, own in zip(problems, optima, strict=True)
    ]
    return workers.run(tasks, "Testing the fit")


def _load_optimizer() -> None:
    """Import the optimizer before the workers are forked, so that each need not import it again."""
    import scipy.optimize  # noqa: F401


def _search(problems: Sequence[_TargetProblem], workers: Workers) -> list[list[Optimum]]:
    """Return each problem's optimum from each start. Starts are added until several agree on the best."""
    optima: list[list[Optimum]] = [[] for _ in problems]
    title = "Fitting the history"
    for _ in range(MOST_ROUNDS):
        tasks = []
        owners = []
        for problem, found in zip(problems, optima, strict=True):
            if _n_agreeing(found) >= ENOUGH_AGREEING:
                continue
            for start in problem.search.starts(len(found) + STARTS_PER_ROUND)[len(found) :]:
                tasks.append(
                    Task(partial(problem.search.minimize, problem.data.shares, start, *_COARSE_SEARCH))
                )
                owners.append(found)
        for found, optimum in zip(owners, workers.run(tasks, title), strict=True):
            found.append(optimum)
        title = "Fitting from more starts"
    return optima


def _n_agreeing(optima: Sequence[Optimum]) -> int:
    """Return the number of optima that reach the least divergence, within tolerance."""
    divergences = np.array([optimum.divergence for optimum in optima])
    limit = divergences.min(initial=np.inf) * (1 + _SAME_DIVERGENCE) + _NO_DIVERGENCE
    return int(np.count_nonzero(divergences <= limit))


def _finish(problem: _TargetProblem, optima: Sequence[Optimum], n_splits: int) -> HistoryFit:
    """Refine the best optimum, and return it with its cross-validation and its uncertainty."""
    search = problem.search
    observed = problem.data.shares
    point = search.minimize(observed, best_of(optima).point, *_FINAL_SEARCH).point
    point = _reset_unidentified(search, observed, point)
    parameter_values = search.coordinates.values_at(point)

    held_out_divergences = []
    for training, held_out in problem.data.cross_validation_pairs(n_splits):
        refitted = search.minimize(training, point, *_CROSS_VALIDATION_SEARCH)
        held_out_divergences.append(search.divergence(held_out, refitted.point))

    bounds_reached = {}
    for parameter, position in zip(search.coordinates.free, point.tolist(), strict=True):
        if min(position, 1 - position) < _ON_BOUND:
            bounds_reached[parameter.name] = "lower" if position < 0.5 else "upper"
    convergence_note = ""
    n_agreeing = _n_agreeing(optima)
    if n_agreeing < ENOUGH_AGREEING:
        convergence_note = (
            f"only {n_agreeing} of {len(optima)} starts reached this divergence, so a better fit may exist"
        )
    fit = HistoryFit(
        target=problem.target,
        candidate=problem.candidate,
        data=problem.data,
        free=problem.free,
        parameter_values=parameter_values,
        values=(),
        ancestry={},
        expected=search.expected(point[None])[0],
        divergence=search.divergence(observed, point),
        held_out_divergences=np.array(held_out_divergences),
        uncertainty=_uncertainty(problem, parameter_values),
        convergence_note=convergence_note,
    )
    return with_values(fit, bounds_reached)


def _reset_unidentified(search: Search, observed: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Reset each coordinate that does not affect the divergence to its given value, from a random one."""
    given = search.coordinates.start()
    least = search.divergence(observed, point)
    for index in range(len(point)):
        restored = point.copy()
        restored[index] = given[index]
        if search.divergence(observed, restored) <= least * (1 + 1e-9) + 1e-22:
            point = restored
    return point


def _uncertainty(problem: _TargetProblem, parameter_values: Mapping[str, float]) -> Uncertainty:
    """Return the uncertainty of a fit, including that from the ranges of parameters that were fixed."""
    candidate = problem.candidate
    free = [replace(each, start=parameter_values[each.name]) for each in problem.free]
    fixed = fixed_parameters_with_ranges(candidate.history, free, candidate.ranges)
    coordinates = Coordinates(candidate.history, [*free, *fixed])
    is_fitted = np.array([parameter.name in parameter_values for parameter in coordinates.free])
    search = replace(problem.search, coordinates=coordinates)
    return linearize(search, coordinates.start(), is_fitted, problem.data)

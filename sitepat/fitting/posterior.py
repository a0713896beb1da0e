"""The posterior of a history with priors, given the site patterns of all targets together.

With z the scores of all unknowns and r the deviance residuals, whose covariance is V, the posterior mode
minimizes r' V⁻¹ r + z' z. It is found by Gauss-Newton steps. With J the derivatives of the expectations,

    C = (J' V⁻¹ J + I)⁻¹      is the posterior covariance of z, in Laplace's approximation
    K = C J' V⁻¹              is how z responds to a change in the data

The mode's error is K (sampling + slack) - C z_true. The first part is taken from the replicates. The rest,
K V_slack K' + C C, is what the data and the priors leave open about the history.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.fitting.noise import covariance_of_targets, estimate_slack, sampling_variance
from sitepat.fitting.search import weights_of
from sitepat.fitting.target_model import TargetModel, Unknown
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.resample import Resampled, Resampling

_MOST_STEPS = 60
_MOST_RETREATS = 12  # from one step, each with more damping
_CLOSE_ENOUGH = 1e-3  # for each target: the squared distance to the mode, in posterior standard deviations
_EASING = 0.7  # of the damping, after a step that succeeds
_LONGEST_STEP = 1.5  # in any one score
# Far from the mode, the slack of the first steps is kept high, so that they heed the priors.
_FIRST_SLACKS = (0.01, 0.003)
_STEPS_WITH_NEW_SLACK = 25  # after these it stays, so that the search has one objective to settle on


@dataclass(frozen=True)
class Problem:
    """The targets' models and data. `places` says where each model's unknowns are among all of them."""

    models: Sequence[TargetModel]
    data: Sequence[SitePatterns]
    unknowns: Sequence[Unknown]
    places: Sequence[np.ndarray]

    @classmethod
    def of(cls, models: Sequence[TargetModel], data: Sequence[SitePatterns]) -> "Problem":
        place_of: dict[Unknown, int] = {}
        places = []
        for model in models:
            places.append(np.array([place_of.setdefault(each, len(place_of)) for each in model.unknowns]))
        return cls(models, data, list(place_of), places)

    def start(self) -> np.ndarray:
        """Return the scores that a search starts from."""
        scores = np.zeros(len(self.unknowns))
        for model, patterns, places in zip(self.models, self.data, self.places, strict=True):
            scores[places] = model.start(patterns.shares)
        return scores

    @cached_property
    def sampling_variances(self) -> np.ndarray:
        return np.array([sampling_variance(patterns) for patterns in self.data])


@dataclass(frozen=True)
class Linearization:
    """A problem near one point."""

    scores: np.ndarray  # (unknowns,)
    expected: np.ndarray  # (targets, patterns) shares
    residuals: np.ndarray  # (targets, patterns) deviance residuals
    slopes: np.ndarray  # (targets, patterns, unknowns) how fast the residuals fall with each score

    @classmethod
    def at(cls, problem: Problem, scores: np.ndarray) -> "Linearization":
        expected = np.empty((len(problem.models), len(problem.data[0].numbers)))
        residuals = np.empty_like(expected)
        slopes = np.zeros((*expected.shape, len(scores)))
        for row, (model, places) in enumerate(zip(problem.models, problem.places, strict=True)):
            expected[row], residuals[row], own_slopes = model.linearized(
                scores[places], problem.data[row].shares
            )
            slopes[row][:, places] = own_slopes
        return cls(scores, expected, residuals, slopes)

    def slacks(self, problem: Problem) -> np.ndarray:
        slacks = []
        for row, places in enumerate(problem.places):
            slopes = self.slopes[row][:, places]
            sampling = problem.sampling_variances[row]
            slacks.append(estimate_slack(self.residuals[row], slopes, self.scores[places], sampling))
        return np.array(slacks)

    def objective(self, precision: np.ndarray) -> float:
        """Return r' V⁻¹ r + z' z. `precision` is V⁻¹ for one pattern, (targets, targets)."""
        return float(np.sum(self.residuals * (precision @ self.residuals)) + self.scores @ self.scores)

    def normal_equations(self, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return J' V⁻¹, as (unknowns, targets × patterns), and J' V⁻¹ J + I."""
        n_unknowns = len(self.scores)
        weighted = np.tensordot(precision, self.slopes, axes=1).reshape(-1, n_unknowns).T
        return weighted, weighted @ self.slopes.reshape(-1, n_unknowns) + np.eye(n_unknowns)


@dataclass(frozen=True)
class Posterior:
    problem: Problem
    mode: Linearization
    slacks: np.ndarray  # (targets,)
    has_converged: bool
    covariance: np.ndarray  # C
    response: np.ndarray  # K, as (unknowns, targets, patterns)

    def scores_of(self, row: int) -> np.ndarray:
        """Return the scores of one target's unknowns, at the mode."""
        return self.mode.scores[self.problem.places[row]]

    def gradient(self, row: int, by_own_unknown: np.ndarray) -> np.ndarray:
        """Return derivatives by all the unknowns, from those by one target's."""
        gradient = np.zeros(len(self.problem.unknowns))
        gradient[self.problem.places[row]] = by_own_unknown
        return gradient

    def measure(self, value: float, gradient: np.ndarray) -> Measurement:
        """Return any function of the scores with its uncertainty, from its value and gradient at the mode."""
        sampled = Resampled.of(value, value + self.shifts @ gradient, self.resampling)
        if self.assumes_sampling:
            assumed = covariance_of_targets(self.problem.sampling_variances)
            sampled = Resampled(value, self._sd_from_residuals(gradient, assumed))
        se_history = math.hypot(self.sd_from_slack(gradient), np.linalg.norm(self.covariance @ gradient))
        return Measurement.of(sampled, se_history)

    def sd_from_slack(self, gradient: np.ndarray) -> float:
        """Return how far residuals of the size that were seen could move a function of the scores."""
        return self._sd_from_residuals(gradient, self._slack_covariance)

    def move(self, changes: np.ndarray) -> np.ndarray:
        """Return how the scores would move if the shares changed by (..., targets, patterns)."""
        return np.tensordot(changes * weights_of(self.mode.expected), self.response, axes=([-2, -1], [1, 2]))

    def history_covariance(self, places: np.ndarray) -> np.ndarray:
        """Return K V_slack K' + C C, for some of the unknowns."""
        response = self.response[places]
        from_slack = np.tensordot(self._slack_covariance @ response, response, axes=([1, 2], [1, 2]))
        return from_slack + self.covariance[places] @ self.covariance[:, places]

    @cached_property
    def shifts(self) -> np.ndarray:
        """The (replicates, unknowns) moves from the fit of the data to that of each replicate."""
        changes = np.stack([data.replicate_shares - data.shares for data in self.problem.data], axis=1)
        return self.move(np.nan_to_num(changes))  # a target may have all of its sites in one block

    @cached_property
    def resampling(self) -> Resampling:
        return Resampling.shared_by([data.resampling for data in self.problem.data])

    @property
    def assumes_sampling(self) -> bool:
        """Whether the data are pattern counts without bootstraps, so that their noise must be assumed."""
        data = self.problem.data[0]
        return not data.is_from_blocks and len(data.replicates) < 2

    @cached_property
    def _slack_covariance(self) -> np.ndarray:
        return covariance_of_targets(self.slacks**2)

    def _sd_from_residuals(self, gradient: np.ndarray, covariance: np.ndarray) -> float:
        response = np.tensordot(gradient, self.response, axes=1)
        return math.sqrt(np.sum(response * (covariance @ response)))


def find_posterior(problem: Problem) -> Posterior:
    """Return the posterior, by Gauss-Newton steps from near the centre of the priors."""
    point = Linearization.at(problem, problem.start())
    damping = 0.0
    for number in range(_MOST_STEPS):
        if number < _STEPS_WITH_NEW_SLACK:
            slacks = point.slacks(problem)
        slack = slacks
        if number < len(_FIRST_SLACKS):
            slack = np.maximum(slack, _FIRST_SLACKS[number])
        variance = covariance_of_targets(problem.sampling_variances) + covariance_of_targets(slack**2)
        precision = np.linalg.inv(variance)

        weighted, curvature = point.normal_equations(precision)
        downhill = weighted @ point.residuals.ravel() - point.scores
        distance = downhill @ np.linalg.solve(curvature, downhill)
        better = None
        if distance > _CLOSE_ENOUGH * len(problem.models):
            better, damping = _descend(problem, point, precision, curvature, downhill, damping)
        if better:
            point = better
        elif number >= len(_FIRST_SLACKS):
            break
    has_converged = bool(distance < 1)

    weighted, curvature = point.normal_equations(precision)
    covariance = np.linalg.inv(curvature)
    response = (covariance @ weighted).reshape(-1, *point.residuals.shape)
    return Posterior(problem, point, slacks, has_converged, covariance, response)


def _descend(
    problem: Problem,
    point: Linearization,
    precision: np.ndarray,
    curvature: np.ndarray,
    downhill: np.ndarray,
    damping: float,
) -> tuple[Linearization | None, float]:
    """Return a better point, or None if there is none, and Levenberg's damping for the next step."""
    for _ in range(_MOST_RETREATS):
        step = np.linalg.solve(curvature + damping * np.eye(len(downhill)), downhill)
        step = without_overshoot(problem.unknowns, point.scores, step)
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        trial = Linearization.at(problem, point.scores + step)
        if trial.objective(precision) < point.objective(precision):
            return trial, damping * _EASING
        damping = max(4 * damping, 1.0)
    return None, 0.0


def without_overshoot(unknowns: Sequence[Unknown], scores: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Return the step, shortened wherever it would move a value further than its slope promised.

    The patterns are nearly linear in the values, but a value grows exponentially with its score.
    """
    shortened = step.copy()
    for place, (unknown, score) in enumerate(zip(unknowns, scores, strict=True)):
        value, nearby = unknown.prior.value(score + np.array([0, 1e-6]))
        promised = value + (nearby - value) / 1e-6 * step[place]
        needed = unknown.prior.score(promised) - score
        if abs(needed) < abs(step[place]):
            shortened[place] = needed
    return shortened

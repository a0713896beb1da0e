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
from sitepat.fitting.deviance import residual_weights
from sitepat.fitting.residual_variance import covariance_of_targets, estimate_misfit_sd, sampling_variance
from sitepat.fitting.target_model import TargetModel, Unknown
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.resample import Resampled, Resampling

_MOST_STEPS = 60
_MOST_RETREATS = 12  # from one step, each with more damping
_CLOSE_ENOUGH = 1e-3  # for each target: the squared distance to the mode, in posterior standard deviations
_EASING = 0.7  # of the damping, after a step that succeeds
_LONGEST_STEP = 1.5  # in any one score
# Far from the mode, the slack of the first steps is kept high, so that they heed the priors.
_INITIAL_MISFIT_SDS = (0.01, 0.003)
_STEPS_THAT_UPDATE_MISFIT = 25  # after these it stays, so that the search has one objective to settle on


@dataclass(frozen=True)
class FitProblem:
    """The targets' models and data. `indices` says where each model's unknowns are among all of them."""

    models: Sequence[TargetModel]
    data: Sequence[SitePatterns]
    unknowns: Sequence[Unknown]
    indices: Sequence[np.ndarray]

    @classmethod
    def of(cls, models: Sequence[TargetModel], data: Sequence[SitePatterns]) -> "FitProblem":
        index_of: dict[Unknown, int] = {}
        indices = []
        for model in models:
            indices.append(np.array([index_of.setdefault(each, len(index_of)) for each in model.unknowns]))
        return cls(models, data, list(index_of), indices)

    def start(self) -> np.ndarray:
        """Return the scores that a search starts from."""
        z_scores = np.zeros(len(self.unknowns))
        for model, patterns, indices in zip(self.models, self.data, self.indices, strict=True):
            z_scores[indices] = model.start(patterns.shares)
        return z_scores

    @cached_property
    def sampling_variances(self) -> np.ndarray:
        return np.array([sampling_variance(patterns) for patterns in self.data])


@dataclass(frozen=True)
class Linearization:
    """A problem near one point."""

    z_scores: np.ndarray  # (unknowns,)
    expected: np.ndarray  # (targets, patterns) shares
    residuals: np.ndarray  # (targets, patterns) deviance residuals
    jacobian: np.ndarray  # (targets, patterns, unknowns) how fast the residuals fall with each score

    @classmethod
    def at(cls, problem: FitProblem, z_scores: np.ndarray) -> "Linearization":
        expected = np.empty((len(problem.models), len(problem.data[0].derived_bits)))
        residuals = np.empty_like(expected)
        jacobian = np.zeros((*expected.shape, len(z_scores)))
        for target_index, (model, indices) in enumerate(zip(problem.models, problem.indices, strict=True)):
            expected[target_index], residuals[target_index], own_jacobian = model.linearized(
                z_scores[indices], problem.data[target_index].shares
            )
            jacobian[target_index][:, indices] = own_jacobian
        return cls(z_scores, expected, residuals, jacobian)

    def misfit_sds(self, problem: FitProblem) -> np.ndarray:
        misfit_sds = []
        for target_index, indices in enumerate(problem.indices):
            jacobian = self.jacobian[target_index][:, indices]
            sampling = problem.sampling_variances[target_index]
            misfit_sds.append(
                estimate_misfit_sd(self.residuals[target_index], jacobian, self.z_scores[indices], sampling)
            )
        return np.array(misfit_sds)

    def objective(self, precision: np.ndarray) -> float:
        """Return r' V⁻¹ r + z' z. `precision` is V⁻¹ for one pattern, (targets, targets)."""
        return float(np.sum(self.residuals * (precision @ self.residuals)) + self.z_scores @ self.z_scores)

    def normal_equations(self, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return J' V⁻¹, as (unknowns, targets × patterns), and J' V⁻¹ J + I."""
        n_unknowns = len(self.z_scores)
        weighted = np.tensordot(precision, self.jacobian, axes=1).reshape(-1, n_unknowns).T
        return weighted, weighted @ self.jacobian.reshape(-1, n_unknowns) + np.eye(n_unknowns)


@dataclass(frozen=True)
class Posterior:
    problem: FitProblem
    mode: Linearization
    misfit_sds: np.ndarray  # (targets,)
    has_converged: bool
    covariance: np.ndarray  # C
    gain: np.ndarray  # K, as (unknowns, targets, patterns)

    def z_scores_of(self, target_index: int) -> np.ndarray:
        """Return the scores of one target's unknowns, at the mode."""
        return self.mode.z_scores[self.problem.indices[target_index]]

    def full_gradient(self, target_index: int, by_own_unknown: np.ndarray) -> np.ndarray:
        """Return derivatives by all the unknowns, from those by one target's."""
        gradient = np.zeros(len(self.problem.unknowns))
        gradient[self.problem.indices[target_index]] = by_own_unknown
        return gradient

    def delta_method(self, value: float, gradient: np.ndarray) -> Measurement:
        """Return any function of the scores with its uncertainty, from its value and gradient at the mode."""
        sampled = Resampled.of(value, value + self.replicate_shifts @ gradient, self.resampling)
        if self.assumes_sampling:
            assumed = covariance_of_targets(self.problem.sampling_variances)
            sampled = Resampled(value, self._sd_from_residuals(gradient, assumed))
        se_history = math.hypot(self.sd_from_misfit(gradient), np.linalg.norm(self.covariance @ gradient))
        return Measurement.of(sampled, se_history)

    def sd_from_misfit(self, gradient: np.ndarray) -> float:
        """Return how far residuals of the size that were seen could move a function of the scores."""
        return self._sd_from_residuals(gradient, self._misfit_covariance)

    def shift_from(self, changes: np.ndarray) -> np.ndarray:
        """Return how the scores would move if the shares changed by (..., targets, patterns)."""
        return np.tensordot(
            changes * residual_weights(self.mode.expected), self.gain, axes=([-2, -1], [1, 2])
        )

    def history_covariance(self, indices: np.ndarray) -> np.ndarray:
        """Return K V_slack K' + C C, for some of the unknowns."""
        gain = self.gain[indices]
        from_misfit = np.tensordot(self._misfit_covariance @ gain, gain, axes=([1, 2], [1, 2]))
        return from_misfit + self.covariance[indices] @ self.covariance[:, indices]

    @cached_property
    def replicate_shifts(self) -> np.ndarray:
        """The (replicates, unknowns) moves from the fit of the data to that of each replicate."""
        changes = np.stack([data.replicate_shares - data.shares for data in self.problem.data], axis=1)
        return self.shift_from(np.nan_to_num(changes))  # a target may have all of its sites in one block

    @cached_property
    def resampling(self) -> Resampling:
        return Resampling.shared_by([data.resampling for data in self.problem.data])

    @property
    def assumes_sampling(self) -> bool:
        """Whether the data are pattern counts without bootstraps, so that their noise must be assumed."""
        data = self.problem.data[0]
        return not data.is_from_blocks and len(data.replicates) < 2

    @cached_property
    def _misfit_covariance(self) -> np.ndarray:
        return covariance_of_targets(self.misfit_sds**2)

    def _sd_from_residuals(self, gradient: np.ndarray, covariance: np.ndarray) -> float:
        gain = np.tensordot(gradient, self.gain, axes=1)
        return math.sqrt(np.sum(gain * (covariance @ gain)))


def find_posterior(problem: FitProblem) -> Posterior:
    """Return the posterior, by Gauss-Newton steps from near the centre of the priors."""
    point = Linearization.at(problem, problem.start())
    damping = 0.0
    for number in range(_MOST_STEPS):
        if number < _STEPS_THAT_UPDATE_MISFIT:
            misfit_sds = point.misfit_sds(problem)
        misfit_sd = misfit_sds
        if number < len(_INITIAL_MISFIT_SDS):
            misfit_sd = np.maximum(misfit_sd, _INITIAL_MISFIT_SDS[number])
        variance = covariance_of_targets(problem.sampling_variances) + covariance_of_targets(misfit_sd**2)
        precision = np.linalg.inv(variance)

        weighted, hessian = point.normal_equations(precision)
        negative_gradient = weighted @ point.residuals.ravel() - point.z_scores
        distance = negative_gradient @ np.linalg.solve(hessian, negative_gradient)
        better = None
        if distance > _CLOSE_ENOUGH * len(problem.models):
            better, damping = _damped_step(problem, point, precision, hessian, negative_gradient, damping)
        if better:
            point = better
        elif number >= len(_INITIAL_MISFIT_SDS):
            break
    has_converged = bool(distance < 1)

    weighted, hessian = point.normal_equations(precision)
    covariance = np.linalg.inv(hessian)
    gain = (covariance @ weighted).reshape(-1, *point.residuals.shape)
    return Posterior(problem, point, misfit_sds, has_converged, covariance, gain)


def _damped_step(
    problem: FitProblem,
    point: Linearization,
    precision: np.ndarray,
    hessian: np.ndarray,
    negative_gradient: np.ndarray,
    damping: float,
) -> tuple[Linearization | None, float]:
    """Return a better point, or None if there is none, and Levenberg's damping for the next step."""
    for _ in range(_MOST_RETREATS):
        step = np.linalg.solve(hessian + damping * np.eye(len(negative_gradient)), negative_gradient)
        step = without_overshoot(problem.unknowns, point.z_scores, step)
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        trial = Linearization.at(problem, point.z_scores + step)
        if trial.objective(precision) < point.objective(precision):
            return trial, damping * _EASING
        damping = max(4 * damping, 1.0)
    return None, 0.0


def without_overshoot(unknowns: Sequence[Unknown], z_scores: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Return the step, shortened wherever it would move a value further than its slope promised.

    The patterns are nearly linear in the values, but a value grows exponentially with its score.
    """
    shortened = step.copy()
    for index, (unknown, z_score) in enumerate(zip(unknowns, z_scores, strict=True)):
        value, nearby = unknown.prior.value(z_score + np.array([0, 1e-6]))
        promised = value + (nearby - value) / 1e-6 * step[index]
        needed = unknown.prior.z_score(promised) - z_score
        if abs(needed) < abs(step[index]):
            shortened[index] = needed
    return shortened

"""The posterior of a history with priors, given the site patterns of all targets together.

Let z be the z-scores of all unknowns under their priors, r the deviance residuals, and V the covariance of r.
The posterior mode minimizes r' V⁻¹ r + z' z, and is found by Gauss-Newton steps with Levenberg damping. With
the Jacobian J = -∂r/∂z,

    C = (J' V⁻¹ J + I)⁻¹      is the posterior covariance of z, in the Laplace approximation
    K = C J' V⁻¹              is the gain: the change of the mode per change of the residuals

To first order, the error of the mode is K (sampling error + misfit) - C z_true. The sampling part is measured
with the jackknife or bootstrap replicates, and gives `se_sampling`. The rest has the covariance K V_misfit K'
+ C C, and gives `se_history`.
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
_MOST_RETRIES = 12  # how often one step is retried with more damping
# The search stops at this squared distance from the mode per target, in posterior standard deviations.
_TOLERANCE = 1e-3
_DAMPING_DECAY = 0.7  # the factor on the damping after a successful step
_LONGEST_STEP = 1.5  # in any one z-score
# Lower limits for the misfit in the first steps. Far from the mode, they give the priors more weight.
_INITIAL_MISFIT_SDS = (0.01, 0.003)
# The misfit is fixed after this many steps, so that the search has one objective to converge on.
_STEPS_THAT_UPDATE_MISFIT = 25


@dataclass(frozen=True)
class FitProblem:
    """The models and the data of all the targets of one fit.

    `unknowns` lists each unknown once, even if targets share it. `indices[i]` gives the position in that list
    of each unknown of `models[i]`.
    """

    models: Sequence[TargetModel]
    data: Sequence[SitePatterns]
    unknowns: Sequence[Unknown]
    indices: Sequence[np.ndarray]

    @classmethod
    def of(cls, models: Sequence[TargetModel], data: Sequence[SitePatterns]) -> "FitProblem":
        index_of: dict[Unknown, int] = {}
        indices = []
        for model in models:
            for unknown in model.unknowns:
                index_of.setdefault(unknown, len(index_of))
            indices.append(np.array([index_of[unknown] for unknown in model.unknowns]))
        return cls(models, data, list(index_of), indices)

    def start(self) -> np.ndarray:
        """Return the z-scores that the search starts from."""
        z_scores = np.zeros(len(self.unknowns))
        for model, patterns, indices in zip(self.models, self.data, self.indices, strict=True):
            z_scores[indices] = model.start(patterns.shares)
        return z_scores

    @cached_property
    def sampling_variances(self) -> np.ndarray:
        return np.array([sampling_variance(patterns) for patterns in self.data])


@dataclass(frozen=True)
class Linearization:
    """The expected shares, the residuals and their Jacobian at one vector of z-scores."""

    z_scores: np.ndarray  # (unknowns,)
    expected: np.ndarray  # (targets, patterns) shares
    residuals: np.ndarray  # (targets, patterns) deviance residuals
    jacobian: np.ndarray  # (targets, patterns, unknowns) J = -∂r/∂z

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
        """Return each target's misfit standard deviation, as estimated at this point."""
        misfit_sds = []
        for target_index, indices in enumerate(problem.indices):
            jacobian = self.jacobian[target_index][:, indices]
            sampling = problem.sampling_variances[target_index]
            misfit_sds.append(
                estimate_misfit_sd(self.residuals[target_index], jacobian, self.z_scores[indices], sampling)
            )
        return np.array(misfit_sds)

    def objective(self, precision: np.ndarray) -> float:
        """Return r' V⁻¹ r + z' z. `precision` is the (targets, targets) V⁻¹ of any one pattern."""
        return float(np.sum(self.residuals * (precision @ self.residuals)) + self.z_scores @ self.z_scores)

    def normal_equations(self, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return J' V⁻¹, as (unknowns, targets × patterns), and J' V⁻¹ J + I."""
        n_unknowns = len(self.z_scores)
        weighted = np.tensordot(precision, self.jacobian, axes=1).reshape(-1, n_unknowns).T
        return weighted, weighted @ self.jacobian.reshape(-1, n_unknowns) + np.eye(n_unknowns)


@dataclass(frozen=True)
class Posterior:
    """The posterior mode, and the Laplace approximation around it."""

    problem: FitProblem
    mode: Linearization
    misfit_sds: np.ndarray  # (targets,)
    has_converged: bool
    covariance: np.ndarray  # C
    gain: np.ndarray  # K, as (unknowns, targets, patterns)

    def z_scores_of(self, target_index: int) -> np.ndarray:
        """Return the z-scores of one target's unknowns at the mode."""
        return self.mode.z_scores[self.problem.indices[target_index]]

    def full_gradient(self, target_index: int, own_gradient: np.ndarray) -> np.ndarray:
        """Extend a gradient over one target's unknowns to all the unknowns, with zeros for the others."""
        gradient = np.zeros(len(self.problem.unknowns))
        gradient[self.problem.indices[target_index]] = own_gradient
        return gradient

    def delta_method(self, value: float, gradient: np.ndarray) -> Measurement:
        """Return a function of the z-scores with its interval, given its value and gradient at the mode."""
        sampled = Resampled.of(value, value + self.replicate_shifts @ gradient, self.resampling)
        if self.assumes_sampling:
            assumed = covariance_of_targets(self.problem.sampling_variances)
            sampled = Resampled(value, self._sd_from_residuals(gradient, assumed))
        se_history = math.hypot(self.sd_from_misfit(gradient), np.linalg.norm(self.covariance @ gradient))
        return Measurement.of(sampled, se_history)

    def sd_from_misfit(self, gradient: np.ndarray) -> float:
        """Return the standard deviation that the misfit adds to a function with this gradient."""
        return self._sd_from_residuals(gradient, self._misfit_covariance)

    def shift_from(self, changes: np.ndarray) -> np.ndarray:
        """Return the shift of the mode if the observed shares changed by (..., targets, patterns)."""
        return np.tensordot(
            changes * residual_weights(self.mode.expected), self.gain, axes=([-2, -1], [1, 2])
        )

    def history_covariance(self, indices: np.ndarray) -> np.ndarray:
        """Return K V_misfit K' + C C for some of the unknowns: the covariance that is not from sampling."""
        gain = self.gain[indices]
        from_misfit = np.tensordot(self._misfit_covariance @ gain, gain, axes=([1, 2], [1, 2]))
        return from_misfit + self.covariance[indices] @ self.covariance[:, indices]

    @cached_property
    def replicate_shifts(self) -> np.ndarray:
        """The (replicates, unknowns) shift of the mode in each replicate, to first order."""
        changes = np.stack([data.replicate_shares - data.shares for data in self.problem.data], axis=1)
        # A replicate is NaN if it leaves out the only block in which a target has sites.
        return self.shift_from(np.nan_to_num(changes))

    @cached_property
    def resampling(self) -> Resampling:
        return Resampling.shared_by([data.resampling for data in self.problem.data])

    @property
    def assumes_sampling(self) -> bool:
        """Whether the sampling error is assumed, because the data are counts without bootstraps."""
        data = self.problem.data[0]
        return not data.is_from_blocks and len(data.replicates) < 2

    @cached_property
    def _misfit_covariance(self) -> np.ndarray:
        return covariance_of_targets(self.misfit_sds**2)

    def _sd_from_residuals(self, gradient: np.ndarray, covariance: np.ndarray) -> float:
        """Return a function's standard deviation, given the (targets, targets) covariance of residuals."""
        gain = np.tensordot(gradient, self.gain, axes=1)
        return math.sqrt(np.sum(gain * (covariance @ gain)))


def find_posterior(problem: FitProblem) -> Posterior:
    """Return the posterior, by damped Gauss-Newton steps from near the centre of the priors."""
    point = Linearization.at(problem, problem.start())
    damping = 0.0
    for iteration in range(_MOST_STEPS):
        if iteration < _STEPS_THAT_UPDATE_MISFIT:
            misfit_sds = point.misfit_sds(problem)
        used_sds = misfit_sds
        if iteration < len(_INITIAL_MISFIT_SDS):
            used_sds = np.maximum(used_sds, _INITIAL_MISFIT_SDS[iteration])
        variance = covariance_of_targets(problem.sampling_variances) + covariance_of_targets(used_sds**2)
        precision = np.linalg.inv(variance)

        weighted, hessian = point.normal_equations(precision)
        negative_gradient = weighted @ point.residuals.ravel() - point.z_scores
        distance = negative_gradient @ np.linalg.solve(hessian, negative_gradient)
        better = None
        if distance > _TOLERANCE * len(problem.models):
            better, damping = _damped_step(problem, point, precision, hessian, negative_gradient, damping)
        if better:
            point = better
        elif iteration >= len(_INITIAL_MISFIT_SDS):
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
    """Return a point with a lower objective (or None), and the Levenberg damping for the next step."""
    for _ in range(_MOST_RETRIES):
        step = np.linalg.solve(hessian + damping * np.eye(len(negative_gradient)), negative_gradient)
        step = without_overshoot(problem.unknowns, point.z_scores, step)
        step /= max(1, np.abs(step).max() / _LONGEST_STEP)
        trial = Linearization.at(problem, point.z_scores + step)
        if trial.objective(precision) < point.objective(precision):
            return trial, damping * _DAMPING_DECAY
        damping = max(4 * damping, 1.0)
    return None, 0.0


def without_overshoot(unknowns: Sequence[Unknown], z_scores: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Return a step in z-scores, shortened so that no value moves further than its linear prediction.

    The patterns are nearly linear in the values, but a value grows exponentially with its z-score. A full
    Gauss-Newton step would therefore often overshoot.
    """
    shortened = step.copy()
    for index, (unknown, z_score) in enumerate(zip(unknowns, z_scores, strict=True)):
        value, nearby = unknown.prior.value(z_score + np.array([0, 1e-6]))
        predicted = value + (nearby - value) / 1e-6 * step[index]
        needed = unknown.prior.z_score(predicted) - z_score
        if abs(needed) < abs(step[index]):
            shortened[index] = needed
    return shortened

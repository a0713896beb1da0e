"""The variance of the deviance residuals, from sampling and from the misfit of the history.

The deviance residuals, about (observed - expected) / √expected, have nearly the same variance in every
pattern. It has two parts. The sampling variance falls as the data grow. The *misfit* (or model discrepancy)
does not, because no simple history explains whole genomes exactly. The misfit's standard deviation is
estimated from the residuals, and widens the intervals by the effect that such residuals could have on the
answer.
"""

import numpy as np

from sitepat.stats.patterns import SitePatterns

# The variance of a pattern's count divided by its mean. Bootstraps of whole human genomes give 3 to 5.
ASSUMED_OVERDISPERSION = 4.0
# The median of the log-normal prior of σ. Whole human genomes have about this misfit under `hominins`.
TYPICAL_MISFIT_SD = 7e-4
_LOG_MISFIT_PRIOR_SD = 1.0
_MISFIT_GRID = np.geomspace(1e-5, 1, 120)
# Targets are compared with the same references, so their residuals are correlated. This value does not set
# the sampling error where there are replicates, since those carry their own correlation.
_CORRELATION_OF_TARGETS = 0.5


def sampling_variance(data: SitePatterns) -> float:
    """Return the sampling variance of a deviance residual, averaged over the patterns.

    Without replicates, it follows from ASSUMED_OVERDISPERSION.
    """
    deviations = data.resampling.deviations(data.shares, data.replicate_shares)
    is_seen = data.counts > 0
    variance = np.mean(np.square(deviations).sum(axis=0)[is_seen] / data.shares[is_seen])
    if np.isfinite(variance):
        return float(variance)
    return ASSUMED_OVERDISPERSION / data.counts.sum()


def estimate_misfit_sd(
    residuals: np.ndarray, jacobian: np.ndarray, z_scores: np.ndarray, sampling: float
) -> float:
    """Return the posterior mean of one target's misfit standard deviation σ, given its marginal likelihood.

    `jacobian` is the (patterns, unknowns) J = -∂r/∂z, and `sampling` is the sampling variance. To first
    order, the residuals at the centre of the priors are r + J z. With z integrated out, they are normal with
    covariance J J' + (sampling + σ²) I. So data that need values far outside the priors get a larger σ too.
    """
    from_priors, directions = np.linalg.eigh(jacobian @ jacobian.T)
    at_centre = directions.T @ (residuals + jacobian @ z_scores)
    variance = np.maximum(from_priors, 0) + sampling + _MISFIT_GRID[:, None] ** 2
    log_likelihood = -np.sum(np.log(variance) + at_centre**2 / variance, axis=1) / 2
    log_prior = -((np.log(_MISFIT_GRID / TYPICAL_MISFIT_SD) / _LOG_MISFIT_PRIOR_SD) ** 2) / 2

    log_posterior = log_likelihood + log_prior
    posterior = np.exp(log_posterior - log_posterior.max())
    return float(posterior @ _MISFIT_GRID / posterior.sum())


def covariance_of_targets(variances: np.ndarray) -> np.ndarray:
    """Return the (targets, targets) covariance of one pattern's residuals, from (targets,) variances.

    The covariance of two targets is a fixed share of the smaller variance. A target that fits badly therefore
    has little influence on the parameters that all targets share.
    """
    covariance = _CORRELATION_OF_TARGETS * np.minimum.outer(variances, variances)
    np.fill_diagonal(covariance, variances)
    return covariance

"""How far observed patterns lie from a history's, by sampling and by the history's own faults.

Both are stated for the deviance residuals, (observed - expected) / √expected, which have about the same
variance in every pattern. Sampling gives a variance that falls with more data. *Slack* is a further standard
deviation that does not: no simple history explains whole genomes exactly. It is estimated from the residuals,
and widens the intervals by what such residuals could do to the answer.
"""

import numpy as np

from sitepat.stats.patterns import SitePatterns

# The variance of a pattern's count over its mean. The bootstraps of whole human genomes give 3 to 5.
ASSUMED_OVERDISPERSION = 4.0
TYPICAL_MISFIT_SD = (
    7e-4  # the centre of its log-normal prior. Whole human genomes under `hominins` have this much
)
_LOG_MISFIT_PRIOR_SD = 1.0
_MISFIT_GRID = np.geomspace(1e-5, 1, 120)
# Targets are compared with the same references, and so share much of their residuals. This only sets the
# weights: the sampling error comes from the replicates, with whatever correlation they have.
_CORRELATION_OF_TARGETS = 0.5


def sampling_variance(data: SitePatterns) -> float:
    """Return the variance of a deviance residual that sampling gives, as a mean over the patterns."""
    deviations = data.resampling.deviations(data.shares, data.replicate_shares)
    is_seen = data.counts > 0
    variance = np.mean(np.square(deviations).sum(axis=0)[is_seen] / data.shares[is_seen])
    if np.isfinite(variance):
        return float(variance)
    return ASSUMED_OVERDISPERSION / data.counts.sum()


def estimate_misfit_sd(
    residuals: np.ndarray, jacobian: np.ndarray, z_scores: np.ndarray, sampling: float
) -> float:
    """Return one target's mean slack, from the likelihood of its data with all the unknowns integrated out.

    `jacobian` is J, the (patterns, unknowns) derivatives of the expectation by the scores z. To first order,
    the residuals at the priors' centre are r + J z, and are normal with the covariance J J' + (sampling +
    slack²) I. So data that need values far outside the priors get more slack too.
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
    """Return the (targets, targets) covariance of the residuals of one pattern, from (targets,) variances.

    Two targets share a part of the smaller variance. So one that fits badly has little say in what all share.
    """
    covariance = _CORRELATION_OF_TARGETS * np.minimum.outer(variances, variances)
    np.fill_diagonal(covariance, variances)
    return covariance

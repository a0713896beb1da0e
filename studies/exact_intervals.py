"""The intervals under `hominins` against the posterior sampled by MCMC: `python -m studies.exact_intervals`.

The data are the nine genomes, with the sampling error that a fit assumes when there are no bootstraps. They
include two hard cases: the French Denisovan ancestry is near zero, and the posterior is most curved when
there is only one Neanderthal.

The chains take preconditioned Crank-Nicolson steps (Cotter et al. 2013). The Laplace approximation only
shapes the proposals, so the samples follow the exact posterior. The first third of each run is burn-in. The
other two thirds are summarized separately, and their difference shows the Monte Carlo error.
"""

import argparse

import numpy as np

from sitepat.config.example import NINE_GENOMES
from sitepat.files.tsv import Table, format_table
from sitepat.fitting.admixture import admixture_of
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.deviance import deviance_residuals
from sitepat.fitting.posterior import Posterior, find_posterior
from sitepat.fitting.prior_fit import prior_problem
from sitepat.history.surface import DONOR_KINDS
from sitepat.stats.resample import Z_95
from sitepat.stats.roles import Roles
from studies.real_counts import REFERENCES, hominins, patterns_in

N_CHAINS = 100
_ACCEPTANCE = 0.25  # the acceptance rate that the step size is tuned to
_THINNING = 10


def sample_ancestries(
    candidate: Candidate, posterior: Posterior, n_steps: int, random: np.random.Generator
) -> np.ndarray:
    """Return MCMC samples of the target's ancestry, with the shape (steps / thinning, donors, chains).

    The step size is tuned during the first third of the steps, which the caller must discard.
    """
    (model,) = posterior.problem.models
    observed = posterior.problem.data[0].shares
    variance = posterior.problem.sampling_variances[0] + posterior.misfit_sds[0] ** 2
    factor = np.linalg.cholesky(posterior.covariance)

    def z_scores_at(standard: np.ndarray) -> np.ndarray:
        return posterior.mode.z_scores + standard @ factor.T

    def log_ratio(standard: np.ndarray) -> np.ndarray:
        """Return the log posterior minus the log density of the Laplace approximation."""
        z_scores = z_scores_at(standard)
        residuals, _ = deviance_residuals(observed, model.expected(z_scores))
        return -(np.sum(residuals**2, axis=1) / variance + np.sum(z_scores**2 - standard**2, axis=1)) / 2

    standard = 0.3 * random.standard_normal((N_CHAINS, len(factor)))
    current = log_ratio(standard)
    step_size = 0.2
    samples = []
    for number in range(n_steps):
        step = np.minimum(step_size * np.exp(random.uniform(-1, 1, (N_CHAINS, 1))), 1)
        proposal = np.sqrt(1 - step**2) * standard + step * random.standard_normal(standard.shape)
        proposed = log_ratio(proposal)
        is_accepted = np.log(random.random(N_CHAINS)) < proposed - current
        standard[is_accepted] = proposal[is_accepted]
        current[is_accepted] = proposed[is_accepted]
        if number < n_steps / 3:
            step_size *= np.exp((is_accepted.mean() - _ACCEPTANCE) / 2)
        if number % _THINNING == 0:
            parameters, _ = model.values(z_scores_at(standard))
            samples.append([candidate.history.ancestries(model.target, axis, parameters) for axis in (0, 1)])
    return np.array(samples)


def compare(target: str, references: dict[str, str], n_steps: int, seed: int) -> Table:
    """Return the estimates and 95% intervals of each method, in per cent. They are not cut off at zero."""
    roles = Roles([target], references)
    (candidate,) = hominins().candidates(roles)
    patterns_of = patterns_in(NINE_GENOMES)
    posterior = find_posterior(prior_problem(candidate, {target: patterns_of(target, roles.references)}))
    samples = sample_ancestries(candidate, posterior, n_steps, np.random.default_rng(seed))
    _, second, last = np.array_split(samples, 3)

    rows = []
    for axis, admixture in admixture_of(candidate, posterior, 0).items():
        value = admixture.ancestry
        intervals = {
            "laplace": value.estimate + Z_95 * value.se * np.array([-1, 0, 1]),
            "sitepat": np.array([value.low, value.estimate, value.high]),
            "mcmc_second": np.quantile(second[:, axis], [0.025, 0.5, 0.975]),
            "mcmc_last": np.quantile(last[:, axis], [0.025, 0.5, 0.975]),
        }
        cells = {}
        for method, interval in intervals.items():
            low, estimate, high = 100 * interval
            cells[method] = f"{estimate:.2f} ({low:.2f} to {high:.2f})"
        rows.append({"target": target, "archaics": len(roles.archaics), "donor": DONOR_KINDS[axis], **cells})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.exact_intervals", description=__doc__)
    parser.add_argument("--steps", type=int, default=9000, help="steps per chain (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    options = parser.parse_args()
    altai_alone = {role: name for role, name in REFERENCES.items() if role != "neanderthal2"}
    rows = []
    for references in (REFERENCES, altai_alone):
        for target in ("French", "Papuan"):
            rows += compare(target, references, options.steps, abs(options.seed))
    print(format_table(rows), end="")


if __name__ == "__main__":
    main()

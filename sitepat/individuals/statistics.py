"""What single genotypes add to each statistic, and a straight line through many individuals' estimates."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from sitepat.stats.estimators import ESTIMATORS
from sitepat.stats.roles import Roles
from sitepat.stats.terms import Frequencies, term_values

SUMS = ("numerator", "denominator", "sites")

_LEAST_OUTLYING_Z = 3
_FEWEST_FOR_SPREAD = 10
_SD_PER_MAD = 1.4826


def site_sums(roles: Roles, statistic: str, frequency: Frequencies, target: np.ndarray) -> np.ndarray:
    """(genotypes, SUMS, sites): what each site adds to a statistic, for each (genotypes, sites) `target`.

    As in `sum_terms`, a site is used if all of the statistic's populations are called, and they differ.
    """
    estimator = ESTIMATORS[statistic]
    others = {}
    for letter, role in estimator.roles.items():
        if role != "target":
            others[letter] = frequency[roles.others[role]]
    total = target + np.sum(list(others.values()), axis=0)
    is_used = (total > 0) & (total < len(estimator.roles))  # and so not NaN
    derived = np.fmax(target, 0) * is_used

    # Each side is linear in the target: its value at 0, and the frequency times the step from there to 1.
    at_0, at_1 = (np.array(estimator.ratio_parts(values.T)) for values in term_values(estimator, others))
    sums = np.empty((len(target), len(SUMS), target.shape[1]))
    sums[:, :2] = at_0 * is_used[:, None] + (at_1 - at_0) * derived[:, None]
    sums[:, 2] = is_used
    return sums


def find_outliers(estimate: np.ndarray, se: np.ndarray) -> np.ndarray:
    """Whether each individual has far more ancestry than most.

    It must be above the median by z of its own standard errors, and by z times the spread of all. z is 3, or
    with over 740 individuals so high that chance would take one of them there.
    """
    if len(estimate) == 0:
        return np.zeros(0, bool)
    excess = estimate - np.quantile(estimate, 0.5, method="lower")
    spread = 0.0
    if len(estimate) >= _FEWEST_FOR_SPREAD:
        spread = _SD_PER_MAD * float(np.median(np.abs(excess)))
    z = max(_LEAST_OUTLYING_Z, NormalDist().inv_cdf(1 - 1 / (len(estimate) + 1)))
    return excess > z * np.maximum(se, spread)


def line_coefficients(age: np.ndarray, weight: Sequence[float] | np.ndarray) -> np.ndarray:
    """(2, individuals) c, such that c @ estimates is the intercept and slope of weighted least squares.

    With w the weights scaled to add up to 1, and m = Σ w t the mean age:

        slope = Σ w (t - m) estimate / Σ w (t - m)²
        intercept = Σ w estimate - m slope

    They are the same for every jackknife replicate. NaN if all ages are one.
    """
    share = np.asarray(weight) / np.sum(weight)
    if np.ptp(age) == 0:
        return np.full((2, len(age)), np.nan)
    mean_age = share @ age
    of_slope = share * (age - mean_age) / (share @ (age - mean_age) ** 2)
    return np.stack([share - mean_age * of_slope, of_slope])

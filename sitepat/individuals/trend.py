"""The rows of age_trend.tsv: a straight line through the individuals' estimates, against their ages.

Individuals share their genealogies, and so their errors. A regression that took them for independent would
be far too sure. Here each jackknife replicate drops one block from all of them at once, and fits again.
"""

from collections.abc import Sequence

import numpy as np

from sitepat.files.tsv import Table
from sitepat.individuals.estimates import IndividualEstimates
from sitepat.individuals.statistics import SUMS, Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.stats.ratios import jackknife_ratios
from sitepat.stats.resample import Resampling

ALL = "all"
WITHOUT_OUTLIERS = "without outliers"

_FEWEST_INDIVIDUALS = 2


def trend_rows(estimates: IndividualEstimates, counted: CountedIndividuals, columns: Columns) -> Table:
    """Of the dated modern humans whose estimate can be trusted, each weighted by its sites."""
    # Without the leading statistic nothing shows who is archaic, as for the sample that is neanderthal2.
    is_modern = estimates.has_enough_sites & ~estimates.is_archaic
    is_dated_modern = is_modern & np.isfinite(estimates.age)
    is_usable = estimates.is_trusted & is_dated_modern[:, None]
    choices = {ALL: is_usable, WITHOUT_OUTLIERS: is_usable & ~estimates.stands_out[:, None]}
    coefficients = {}  # by the statistic's column and the choice: (2, individuals), zero for those left out
    for column in range(len(estimates.statistics)):
        for name, is_chosen in choices.items():
            chosen = is_chosen[:, column]
            thousands = estimates.age[chosen] / 1000
            if len(np.unique(thousands)) >= _FEWEST_INDIVIDUALS:
                own = np.zeros((2, len(chosen)))
                own[:, chosen] = line_coefficients(thousands, estimates.sites[chosen, column])
                coefficients[column, name] = own
    if not coefficients:
        return []

    replicates = {key: np.zeros((2, counted.n_blocks)) for key in coefficients}
    block_sites = {key: np.zeros(counted.n_blocks) for key in coefficients}
    for some, sums in counted.batches():
        for column in {column for column, _ in coefficients}:
            own_sums = sums[:, :, columns.of_statistic(estimates.statistics[column])]
            # (individuals, blocks). Those who have no estimate are left out by their coefficients of 0.
            without_block = np.nan_to_num(jackknife_ratios(own_sums).without_block)
            sites = own_sums[:, :, SUMS.index("sites")]
            for name, is_chosen in choices.items():
                if (column, name) in coefficients:
                    replicates[column, name] += coefficients[column, name][:, some] @ without_block
                    block_sites[column, name] += is_chosen[some, column] @ sites

    rows = []
    for (column, name), own in coefficients.items():
        line = own @ np.nan_to_num(estimates.value[:, column])
        deviations = Resampling(block_sites[column, name]).deviations(line, replicates[column, name].T)
        covariance = deviations.T @ deviations
        intercept_se, slope_se = np.sqrt(np.diag(covariance)).tolist()
        rows.append(
            {
                "statistic": estimates.statistics[column],
                "choice": name,
                "individuals": int(choices[name][:, column].sum()),
                "slope": float(line[1]),
                "se": slope_se,
                "z": float(line[1]) / slope_se if slope_se > 0 else np.nan,
                "intercept": float(line[0]),
                "intercept_se": intercept_se,
                "covariance": float(covariance[0, 1]),
            }
        )
    return rows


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

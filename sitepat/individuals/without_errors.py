"""Each individual's statistics with the effect of wrong calls removed, and the outliers among them."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sitepat.individuals.estimates import IndividualEstimates
from sitepat.individuals.statistics import Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.individuals.wrong_calls import WrongCalls
from sitepat.stats.ratios import jackknife_ratios

_LEAST_OUTLYING_Z = 3
_FEWEST_FOR_SPREAD = 10
_SD_PER_MAD = 1.4826


@dataclass(frozen=True)
class EstimatesWithoutErrors:
    """The estimates minus the effect of wrong calls. An individual without a measured rate is unchanged."""

    value: np.ndarray  # (individuals, statistics)
    se: np.ndarray  # (individuals, statistics) including the uncertainty of the correction
    stands_out: np.ndarray  # (individuals,) whether the first leading statistic is far above that of most


def estimate_without_errors(
    counted: CountedIndividuals, columns: Columns, estimates: IndividualEstimates, wrong_calls: WrongCalls
) -> EstimatesWithoutErrors:
    value = estimates.value.copy()
    se = estimates.se.copy()
    if wrong_calls.is_measured.any():
        for some, sums, _ in wrong_calls.batches(counted, columns):
            for column, name in enumerate(columns.statistics):
                ratios = jackknife_ratios(sums[:, :, columns.of_statistic(name)])
                value[some, column] = ratios.value
                se[some, column] = ratios.se
        value[np.isnan(estimates.value)] = np.nan
        se = np.hypot(se, wrong_calls.relative_sd * (value - estimates.value))

    lead = estimates.lead_column
    is_compared = estimates.is_trusted[:, lead] & ~estimates.is_archaic
    stands_out = np.zeros(len(value), bool)
    stands_out[is_compared] = find_outliers(value[is_compared, lead], se[is_compared, lead])
    return EstimatesWithoutErrors(value, se, stands_out)


def find_outliers(estimate: np.ndarray, se: np.ndarray) -> np.ndarray:
    """Return whether each individual has far more ancestry than most.

    An outlier exceeds the median by z times its own standard error, and by z times the robust standard
    deviation (from the MAD) of all individuals, if there are at least ten. z is 3. With over 740 individuals
    it is higher, so that about one of them is flagged by chance.
    """
    if len(estimate) == 0:
        return np.zeros(0, bool)
    excess = estimate - np.quantile(estimate, 0.5, method="lower")
    spread = 0.0
    if len(estimate) >= _FEWEST_FOR_SPREAD:
        spread = _SD_PER_MAD * float(np.median(np.abs(excess)))
    z = max(_LEAST_OUTLYING_Z, NormalDist().inv_cdf(1 - 1 / (len(estimate) + 1)))
    return excess > z * np.maximum(se, spread)

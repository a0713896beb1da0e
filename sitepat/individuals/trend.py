"""The rows of age_trend.tsv: a weighted linear regression of the individuals' estimates on their ages.

Individuals share genealogies, so their sampling errors are correlated. A regression that treated them as
independent would give far too small a standard error. Here each jackknife replicate drops one block from all
individuals at once, and fits the line again.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sitepat.files.tsv import Table
from sitepat.individuals.corrections import Corrections
from sitepat.individuals.estimates import IndividualEstimates
from sitepat.individuals.statistics import SUMS, Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.individuals.without_errors import EstimatesWithoutErrors
from sitepat.individuals.wrong_calls import WrongCalls
from sitepat.stats.ratios import jackknife_ratios
from sitepat.stats.resample import Resampling

ALL = "all"
WITHOUT_OUTLIERS = "without outliers"
# The kinds of value that a line can be fitted to.
CORRECTED = "corrected"
WITHOUT_ERRORS = "without wrong calls"
UNCORRECTED = "uncorrected"

_FEWEST_AGES = 2

Line = tuple[int, str]  # the statistic's column, and ALL or WITHOUT_OUTLIERS


@dataclass(frozen=True)
class BestValues:
    """The most fully corrected values of each statistic. Arrays are (individuals, statistics)."""

    kind: list[str]  # by statistic: CORRECTED, WITHOUT_ERRORS or UNCORRECTED
    value: np.ndarray
    se: np.ndarray
    derivative: np.ndarray  # of the value with respect to the ratio of sums that it is computed from


def best_values(
    estimates: IndividualEstimates,
    without_errors: EstimatesWithoutErrors,
    wrong_calls: WrongCalls,
    corrections: Corrections,
    trusts_history: bool,
) -> BestValues:
    """Return each statistic's values corrected under the history, if it has any and `trusts_history`.

    Otherwise return its values without wrong calls, which are the uncorrected ones if no rate was measured.
    """
    is_corrected = np.isfinite(corrections.value).any(axis=0) & trusts_history
    otherwise = WITHOUT_ERRORS if wrong_calls.is_measured.any() else UNCORRECTED
    return BestValues(
        kind=[CORRECTED if each else otherwise for each in is_corrected],
        value=np.where(is_corrected, corrections.value, without_errors.value),
        se=np.where(is_corrected, corrections.se, without_errors.se),
        derivative=np.where(is_corrected, corrections.derivative, 1.0),
    )


def trend_rows(
    counted: CountedIndividuals,
    columns: Columns,
    estimates: IndividualEstimates,
    without_errors: EstimatesWithoutErrors,
    wrong_calls: WrongCalls,
    best: BestValues,
) -> Table:
    """Return a row for each regression line. A line uses the dated modern humans with trusted estimates."""
    members = _members_of_lines(estimates, best, without_errors.stands_out)
    coefficients = {}
    for line, is_member in members.items():
        coefficients[line] = np.zeros((2, len(is_member)))
        weight = estimates.sites[is_member, line[0]]
        coefficients[line][:, is_member] = line_coefficients(estimates.age[is_member] / 1000, weight)
    if not coefficients:
        return []

    plain = _jackknife_covariances(counted.batches(), columns, coefficients, members)
    # The correction is linearized (the delta method), so the replicates need not each be corrected.
    linearized = {
        line: own * np.nan_to_num(best.derivative[:, line[0]]) for line, own in coefficients.items()
    }
    batches = ((some, sums) for some, sums, _ in wrong_calls.batches(counted, columns))
    covariances = _jackknife_covariances(batches, columns, linearized, members)

    rows = []
    for line, own in coefficients.items():
        column, choice = line
        # An error in the predicted effect of wrong calls is shared by all individuals.
        change = np.nan_to_num(without_errors.value[:, column] - estimates.value[:, column])
        shared_error = wrong_calls.relative_sd * linearized[line] @ change
        covariance = covariances[line] + np.outer(shared_error, shared_error)
        intercept, slope = (own @ np.nan_to_num(best.value[:, column])).tolist()
        intercept_se, slope_se = np.sqrt(np.diag(covariance)).tolist()
        rows.append(
            {
                "statistic": estimates.statistics[column],
                "choice": choice,
                "individuals": int(members[line].sum()),
                "slope": slope,
                "se": slope_se,
                "z": slope / slope_se if slope_se > 0 else np.nan,
                "intercept": intercept,
                "intercept_se": intercept_se,
                "covariance": float(covariance[0, 1]),
                "values": best.kind[column],
                "uncorrected_slope": float(own[1] @ np.nan_to_num(estimates.value[:, column])),
                "uncorrected_se": float(np.sqrt(plain[line][1, 1])),
            }
        )
    return rows


def _members_of_lines(
    estimates: IndividualEstimates, best: BestValues, stands_out: np.ndarray
) -> dict[Line, np.ndarray]:
    """Return which individuals each line uses. A line with fewer than two distinct ages is left out."""
    # Archaics are recognized by the leading statistic, so a sample must have enough sites for that one too.
    # This also leaves out a sample in the role neanderthal2, for which it is not computed.
    is_modern = estimates.has_enough_sites & ~estimates.is_archaic
    is_dated_modern = is_modern & np.isfinite(estimates.age)
    is_usable = estimates.is_trusted & np.isfinite(best.value) & is_dated_modern[:, None]
    choices = {ALL: is_usable, WITHOUT_OUTLIERS: is_usable & ~stands_out[:, None]}
    members = {}
    for column in range(len(estimates.statistics)):
        for choice, is_chosen in choices.items():
            if len(np.unique(estimates.age[is_chosen[:, column]])) >= _FEWEST_AGES:
                members[column, choice] = is_chosen[:, column]
    return members


def _jackknife_covariances(
    batches: Iterable[tuple[slice, np.ndarray]],
    columns: Columns,
    coefficients: Mapping[Line, np.ndarray],
    members: Mapping[Line, np.ndarray],
) -> dict[Line, np.ndarray]:
    """Return the (2, 2) block-jackknife covariance of each line's intercept and slope.

    The intercept and slope are the line's `coefficients` times the individuals' ratios of sums.
    """
    shifts: dict[Line, np.ndarray] = {}  # (2, blocks) the change in intercept and slope if a block is dropped
    block_sites: dict[Line, np.ndarray] = {}
    for some, sums in batches:
        for column, statistic in enumerate(columns.statistics):
            lines = [line for line in coefficients if line[0] == column]
            if not lines:
                continue
            own_sums = sums[:, :, columns.of_statistic(statistic)]
            ratios = jackknife_ratios(own_sums)
            # An individual without an estimate has coefficients of zero.
            shift = np.nan_to_num(ratios.without_block - ratios.value[:, None])
            for line in lines:
                sites = members[line][some] @ own_sums[:, :, SUMS.index("sites")]
                shifts[line] = shifts.get(line, 0) + coefficients[line][:, some] @ shift
                block_sites[line] = block_sites.get(line, 0) + sites

    covariances = {}
    for line, shift in shifts.items():
        deviations = Resampling(block_sites[line]).deviations(0.0, shift.T)
        covariances[line] = deviations.T @ deviations
    return covariances


def line_coefficients(age: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Return the (2, individuals) matrix c for which c @ estimates is the intercept and slope of the line.

    With t the ages, w the weights scaled to add up to 1, and m = Σ w t the mean age:

        slope = Σ w (t - m) estimate / Σ w (t - m)²
        intercept = Σ w estimate - m slope

    The coefficients are the same for every jackknife replicate.
    """
    share = weight / np.sum(weight)
    mean_age = share @ age
    of_slope = share * (age - mean_age) / (share @ (age - mean_age) ** 2)
    return np.stack([share - mean_age * of_slope, of_slope])

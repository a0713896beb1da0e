"""A test for damage that needs no model: the leading statistic on transitions against that on transversions.

Ancestry is the same at both kinds of site, but damage lowers the statistic only at transitions. A difference
that remains after the correction for wrong calls shows by how much that correction is too small or too large.
"""

from dataclasses import dataclass, replace

import numpy as np

from sitepat.individuals.estimates import FEW_SITES, IndividualEstimates
from sitepat.individuals.statistics import SUMS, Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.individuals.wrong_calls import NOTABLE_RATE, UNSEEN_DAMAGE, WrongCalls
from sitepat.stats.estimate import FEW_REPLICATES
from sitepat.stats.ratios import divide, jackknife_ratios
from sitepat.stats.resample import critical_t_of_each, jackknife_deviations

_FAMILY_WISE_LEVEL = 0.01  # the chance of flagging at least one individual, if none is damaged
_PRIOR_CONFLICT_Z = 2


@dataclass(frozen=True)
class TransitionTest:
    """The first leading statistic on transitions and on transversions, corrected for wrong calls.

    All arrays are (individuals,).
    """

    on_transitions: np.ndarray
    on_transversions: np.ndarray
    z: np.ndarray  # their difference over its standard error
    differ: np.ndarray  # whether the difference is significant, allowing for the number of individuals


@dataclass(frozen=True)
class _Differences:
    """The statistic on transitions minus that on transversions. Arrays are (individuals,) unless noted."""

    value: np.ndarray
    on_transversions: np.ndarray
    deviations: np.ndarray  # (individuals, blocks) jackknife deviations, whose squares sum to the variance
    correction: np.ndarray  # how much the removal of wrong calls added to the value
    is_tested: np.ndarray


def check_by_transitions(
    counted: CountedIndividuals, columns: Columns, estimates: IndividualEstimates, wrong_calls: WrongCalls
) -> tuple[WrongCalls, TransitionTest]:
    """Return the wrong calls with their effects recalibrated, and the test after that recalibration."""
    differences = _differences(counted, columns, estimates, wrong_calls)
    is_used = differences.is_tested & wrong_calls.is_measured
    if wrong_calls.effects and np.any(wrong_calls.rate[is_used] > NOTABLE_RATE):
        factor, sd = _correction_factor(differences, is_used, wrong_calls.relative_sd)
        wrong_calls = replace(wrong_calls, effects=wrong_calls.effects.rescaled(factor, sd))
        differences = _differences(counted, columns, estimates, wrong_calls)

    correction_sd = wrong_calls.relative_sd * differences.correction
    z = divide(differences.value, np.hypot(_se(differences.deviations), correction_sd))
    differ = _differ(differences, z, correction_sd, estimates.n_blocks[:, estimates.lead_column])

    # Damage that leaves no excess of derived alleles means that the samples were typed at a list of SNPs.
    is_damaged = differ & (z < 0) & wrong_calls.is_measured
    if is_damaged.any() and not np.any(wrong_calls.rate > NOTABLE_RATE):
        wrong_calls = wrong_calls.unmeasured(UNSEEN_DAMAGE)
    on_transitions = differences.on_transversions + differences.value
    return wrong_calls, TransitionTest(on_transitions, differences.on_transversions, z, differ)


def _differences(
    counted: CountedIndividuals, columns: Columns, estimates: IndividualEstimates, wrong_calls: WrongCalls
) -> _Differences:
    n_individuals = len(estimates.samples)
    value, on_transversions, correction = np.zeros((3, n_individuals))
    deviations = np.zeros((n_individuals, counted.n_blocks), np.float32)
    for some, sums, as_counted in wrong_calls.batches(counted, columns):
        of_transitions, of_transversions = _by_substitution(sums, columns)
        transitions = jackknife_ratios(of_transitions)
        transversions = jackknife_ratios(of_transversions)
        value[some] = transitions.value - transversions.value
        on_transversions[some] = transversions.value
        replicates = transitions.without_block - transversions.without_block
        sites = of_transitions[:, :, SUMS.index("sites")]
        deviations[some] = jackknife_deviations(value[some], replicates.T, sites.T).T

        plain_transitions, plain_transversions = (
            divide(each[:, 0], each[:, 1]) for each in _by_substitution(as_counted, columns)
        )
        correction[some] = value[some] - (plain_transitions - plain_transversions)

    lead = estimates.lead_column
    has_no_value = np.isnan(estimates.value[:, lead])
    on_transversions[has_no_value] = np.nan
    value[has_no_value | columns.transversions_only] = np.nan
    is_tested = (estimates.sites[:, lead] >= FEW_SITES) & (estimates.n_blocks[:, lead] >= FEW_REPLICATES)
    is_tested &= ~estimates.is_archaic & np.isfinite(value + correction) & (_se(deviations) > 0)
    return _Differences(value, on_transversions, deviations, correction, is_tested)


def _by_substitution(sums: np.ndarray, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Return the (..., SUMS) sums of the leading statistic on transitions and on transversions.

    Both arrays keep the total number of sites, so that both jackknives give the blocks the same weights.
    """
    of_transitions = sums[..., columns.of_statistic(columns.leading[0])].copy()
    of_transversions = of_transitions.copy()
    of_transversions[..., :2] = sums[..., columns.lead_on_transversions]
    of_transitions[..., :2] -= of_transversions[..., :2]
    return of_transitions, of_transversions


def _se(deviations: np.ndarray) -> np.ndarray:
    return np.sqrt(np.square(deviations).sum(axis=-1, dtype=float))


def _correction_factor(
    differences: _Differences, is_used: np.ndarray, prior_sd: float
) -> tuple[float, float]:
    """Return the factor by which the predicted correction must be multiplied, and its standard error.

    If the true factor is f, a difference that was corrected by c is still off by (1 - f) c. A weighted
    regression of the differences on their corrections therefore estimates f. That estimate is combined with
    the prior 1 ± `prior_sd`, by inverse-variance weighting. The prior is widened if the data contradict it.
    """
    weight = 1 / _se(differences.deviations[is_used]) ** 2
    correction = differences.correction[is_used]
    # Regress without and with an intercept, and use the more precise slope. An intercept removes the sampling
    # error that all individuals share, but it needs corrections that differ among them.
    regressions = []
    for predictor in (correction, correction - np.average(correction, weights=weight)):
        sum_of_squares = weight * predictor @ correction
        if sum_of_squares > 1e-6 * (weight @ correction**2):
            coefficients = weight * predictor / sum_of_squares
            variance = _se(coefficients @ differences.deviations[is_used]) ** 2
            regressions.append((float(variance), float(-coefficients @ differences.value[is_used])))
    if not regressions:
        return 1.0, prior_sd
    variance, shortfall = min(regressions)

    prior_variance = max(prior_sd**2, shortfall**2 - _PRIOR_CONFLICT_Z**2 * variance)
    weight_of_data = prior_variance / (prior_variance + variance)
    return max(1 + weight_of_data * shortfall, 0.0), float(np.sqrt(weight_of_data * variance))


def _differ(
    differences: _Differences, z: np.ndarray, correction_sd: np.ndarray, n_blocks: np.ndarray
) -> np.ndarray:
    """Return whether each difference is significantly far from zero, or below the mean of all individuals.

    The second test has more power, because the sampling error that all individuals share cancels in it. The
    critical values have a Bonferroni correction.
    """
    differ = np.zeros(len(z), bool)
    is_tested = differences.is_tested
    if not is_tested.any():
        return differ
    deviations = differences.deviations[is_tested]
    own_se = _se(deviations)
    weight = 1 / own_se**2
    share = weight / weight.sum()
    below_mean = share @ differences.value[is_tested] - differences.value[is_tested]
    se = np.hypot(_se(deviations - (share @ deviations).astype(np.float32)), correction_sd[is_tested])
    # Among copies of one genome, this standard error is almost zero, so it is given a lower bound.
    se = np.maximum(se, own_se / 20)

    n_tests = 3 * is_tested.sum()  # two tails of the first test, and one of the second
    critical = critical_t_of_each(n_blocks[is_tested], _FAMILY_WISE_LEVEL / n_tests)
    differ[is_tested] = (np.abs(z[is_tested]) > critical) | (below_mean > critical * se)
    return differ

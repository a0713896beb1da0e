"""Each individual's statistics without its wrong calls, and a test of whether any damage is left in them."""

from dataclasses import dataclass

import numpy as np

from sitepat.individuals.estimates import FEW_SITES, IndividualEstimates
from sitepat.individuals.statistics import Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.individuals.wrong_calls import WrongCalls
from sitepat.stats.estimate import FEW_REPLICATES
from sitepat.stats.ratios import divide, jackknife_ratios
from sitepat.stats.resample import critical_t, jackknife_deviations

_FALSE_ALARMS = 0.01  # the chance that any one of the individuals is flagged, if none is damaged


@dataclass(frozen=True)
class EstimatesWithoutErrors:
    """The estimates less what wrong calls add to them. Without a measured rate, they are the plain ones."""

    value: np.ndarray  # (individuals, statistics)
    se: np.ndarray  # the same; it includes the uncertainty of the change that was made
    # The others are (individuals,), and describe the first leading statistic.
    on_transitions: np.ndarray
    on_transversions: np.ndarray
    transition_z: np.ndarray  # their difference over its standard error
    transitions_differ: np.ndarray  # by more than chance gives in any one of this many individuals


def estimate_without_errors(
    counted: CountedIndividuals, columns: Columns, estimates: IndividualEstimates, wrong_calls: WrongCalls
) -> EstimatesWithoutErrors:
    value, se = np.zeros((2, *estimates.value.shape))
    on_transitions, on_transversions, difference_se = np.zeros((3, len(value)))
    for some, sums, _ in wrong_calls.batches(counted, columns):
        for column, name in enumerate(columns.statistics):
            ratios = jackknife_ratios(sums[:, :, columns.of_statistic(name)])
            value[some, column] = ratios.value
            se[some, column] = ratios.se
        on_transitions[some], on_transversions[some], difference_se[some] = _by_substitution(sums, columns)

    value[np.isnan(estimates.value)] = np.nan
    change_sd = wrong_calls.relative_sd * (value - estimates.value)
    se = np.hypot(se, change_sd)

    lead = estimates.lead_column
    # The change is mostly one of transitions, which are two thirds of the sites.
    difference_se = np.hypot(difference_se, 1.5 * change_sd[:, lead])
    on_transitions[np.isnan(value[:, lead]) | columns.transversions_only] = np.nan
    on_transversions[np.isnan(value[:, lead])] = np.nan
    z = divide(on_transitions - on_transversions, difference_se)

    n_blocks = estimates.n_blocks[:, lead]
    is_tested = (estimates.sites[:, lead] >= FEW_SITES) & (n_blocks >= FEW_REPLICATES) & ~estimates.is_archaic
    differ = np.zeros(len(z), bool)
    for n in np.unique(n_blocks[is_tested]).tolist():
        rows = is_tested & (n_blocks == n)
        differ[rows] = np.abs(z[rows]) > critical_t(n, _FALSE_ALARMS / (2 * is_tested.sum()))
    return EstimatesWithoutErrors(value, se, on_transitions, on_transversions, z, differ)


def _by_substitution(sums: np.ndarray, columns: Columns) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the leading statistic on transitions and on transversions, and the error of their difference."""
    of_transitions = sums[:, :, columns.of_statistic(columns.leading[0])].copy()
    of_transversions = of_transitions.copy()
    of_transversions[:, :, :2] = sums[:, :, columns.lead_on_transversions]
    of_transitions[:, :, :2] -= of_transversions[:, :, :2]
    transitions = jackknife_ratios(of_transitions)
    transversions = jackknife_ratios(of_transversions)
    deviations = jackknife_deviations(
        transitions.value - transversions.value,
        (transitions.without_block - transversions.without_block).T,
        of_transitions[:, :, 2].T,
    )
    return transitions.value, transversions.value, np.sqrt(np.square(deviations).sum(axis=0))

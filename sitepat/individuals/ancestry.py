"""Each individual's Neanderthal and Denisovan ancestry, under a history with priors."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.tsv import Row
from sitepat.history.surface import DONOR_KINDS, DONOR_NAMES, NoExpectation
from sitepat.individuals.statistics import Columns
from sitepat.individuals.sums import CountedIndividuals
from sitepat.individuals.wrong_calls import WrongCalls
from sitepat.phrases import join_notes
from sitepat.stats.ratios import divide
from sitepat.stats.resample import Z_95, critical_t_of_each, jackknife_deviations, leave_one_out

if TYPE_CHECKING:
    from sitepat.individuals.ancestry_model import AncestryModel, LinearEstimator

_LIMIT_ITERATIONS = 6
# The width of an age group, in years. The contrasts hardly change with age, so a group shares one estimator.
_AGE_GROUP = 5000


@dataclass(frozen=True)
class IndividualAncestry:
    """The ancestry of all individuals. Arrays are (individuals, DONOR_KINDS), and NaN without an estimate."""

    estimate: np.ndarray  # may be negative, so that a mean over individuals is unbiased
    low: np.ndarray  # the lower limit of the 95% interval
    high: np.ndarray
    se_sampling: np.ndarray
    se_history: np.ndarray
    note: np.ndarray


@dataclass(frozen=True)
class Verdict:
    """The reasons why one individual's ancestry is withheld or not supported. Each goes into its `note`."""

    refusals: Sequence[str] = ()  # why there is no value
    doubts: Sequence[str] = ()  # why the values are not supported
    remarks: Sequence[str] = ()  # assumptions that leave the values supported
    distrusted_axes: Sequence[int] = ()  # the donors whose estimates a misfit of the history affects


def estimate_ancestry(
    counted: CountedIndividuals,
    columns: Columns,
    wrong_calls: WrongCalls,
    age: np.ndarray,
    rows_of_lineage: Mapping[str, Sequence[int]],
    model_of: "Callable[[str], AncestryModel]",
) -> IndividualAncestry:
    """Return the ancestry of all individuals, with its standard errors and 95% intervals.

    `age` is (individuals,) in years. `rows_of_lineage` groups the individuals by deme (`group_by_lineage`).
    `model_of` returns the model of one group, given its key.
    """
    contrasts, covariance, change, n_blocks = _measure_contrasts(counted, columns, wrong_calls)
    shape = (len(age), len(DONOR_KINDS))
    estimate, low, high, se_sampling, se_history = np.full((5, *shape), np.nan)
    note = np.full(shape, "", object)
    t = critical_t_of_each(n_blocks, 0.025)

    for lineage, own_rows in rows_of_lineage.items():
        try:
            model = model_of(lineage)
        except (NoExpectation, SitepatError) as reason:
            note[own_rows] = f"not estimated: {str(reason).rstrip('.')}"
            continue
        for axis in set(range(len(DONOR_KINDS))) - set(model.axes):
            note[own_rows, axis] = (
                f"{DONOR_NAMES[axis]} ancestry is not estimated: it needs the role {DONOR_KINDS[axis]}, "
                "and a flow from that donor in the history"
            )
        for rows, estimator, age_note in _by_age(model, np.array(own_rows), age):
            cells = np.ix_(rows, np.array(model.axes))
            weights = estimator.weights
            estimate[cells] = estimator.estimate(contrasts[rows])
            variance = np.einsum("dc,ice,de->id", weights, covariance[rows], weights)
            change_sd = wrong_calls.relative_sd * change[rows] @ weights.T
            se_sampling[cells] = np.sqrt(variance + change_sd**2)
            se_history[cells] = model.history_se(estimate[cells])
            sampling_margin = t[rows, None] * se_sampling[cells]
            low[cells] = _interval_limits(model, estimate[cells], sampling_margin, side=-1)
            high[cells] = _interval_limits(model, estimate[cells], sampling_margin, side=1)
            note[cells] = age_note
    return IndividualAncestry(estimate, low, high, se_sampling, se_history, note)


def _interval_limits(
    model: "AncestryModel", estimate: np.ndarray, sampling_margin: np.ndarray, side: int
) -> np.ndarray:
    """Return the lower (`side` -1) or upper (`side` 1) limits of the 95% intervals, as (individuals, donors).

    The standard error due to the history grows with the true ancestry, because it comes from an uncertain
    slope. So it is evaluated at the limit, and not at the estimate, as in Fieller's interval for a ratio.
    The limit is found by fixed-point iteration.
    """
    limits = estimate.copy()
    for donor in range(estimate.shape[1]):
        at_limit = estimate.copy()
        for _ in range(_LIMIT_ITERATIONS):
            margin = np.hypot(sampling_margin[:, donor], Z_95 * model.history_se(at_limit)[:, donor])
            at_limit[:, donor] = estimate[:, donor] + side * margin
        limits[:, donor] = at_limit[:, donor]
    return limits


def _measure_contrasts(
    counted: CountedIndividuals, columns: Columns, wrong_calls: WrongCalls
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the observed contrasts of all individuals, each divided by the references' divergence.

    The four arrays are:

    - (individuals, contrasts) the values, corrected for wrong calls;
    - (individuals, contrasts, contrasts) their block-jackknife covariance;
    - (individuals, contrasts) how much the correction for wrong calls changed them;
    - (individuals,) the number of blocks that have sites.
    """
    contrasts, covariances, changes, n_blocks = [], [], [], []
    for _, sums, as_counted in wrong_calls.batches(counted, columns):
        by_block = sums[:, :, columns.contrasts].transpose(1, 0, 2)  # (blocks, individuals, contrasts)
        divergence = sums[:, :, columns.divergence].T[:, :, None]
        value = divide(by_block.sum(axis=0), divergence.sum(axis=0))
        without_block = divide(leave_one_out(by_block, divergence), leave_one_out(divergence, divergence))
        deviations = jackknife_deviations(value, without_block, divergence)
        contrasts.append(value)
        covariances.append(np.einsum("bic,bie->ice", deviations, deviations))
        changes.append(value - divide(as_counted[:, columns.contrasts], divergence.sum(axis=0)))
        n_blocks.append(np.count_nonzero(divergence[:, :, 0], axis=0))
    return np.vstack(contrasts), np.vstack(covariances), np.vstack(changes), np.concatenate(n_blocks)


def _by_age(
    model: "AncestryModel", rows: np.ndarray, age: np.ndarray
) -> "Iterator[tuple[np.ndarray, LinearEstimator, str]]":
    """Yield the rows of each age group, the estimator at the group's median age, and a note.

    An individual without an age is treated as living today. So is a group whose age the history cannot
    represent, and the note then gives the reason.
    """
    years = np.fmax(age[rows], 0)
    group = years // _AGE_GROUP
    for number in np.unique(group).tolist():
        is_member = group == number
        try:
            yield rows[is_member], model.estimator(float(np.median(years[is_member]))), ""
        except (NoExpectation, SitepatError) as reason:
            yield rows[is_member], model.estimator(0), f"its age is not used: {reason}"


def ancestry_rows(
    samples: Sequence[str], ancestry: IndividualAncestry, verdicts: Sequence[Verdict]
) -> Iterator[Row]:
    """Yield the rows of individual_ancestry.tsv, one for each sample and donor."""
    for row, (sample, verdict) in enumerate(zip(samples, verdicts, strict=True)):
        for axis, donor in enumerate(DONOR_KINDS):
            cell = row, axis
            estimate = ancestry.estimate[cell]
            values = [estimate, ancestry.low[cell], ancestry.high[cell]]
            values += [ancestry.se_sampling[cell], ancestry.se_history[cell]]
            notes = [ancestry.note[cell]]
            is_supported = False
            if verdict.refusals:
                values = [np.nan] * len(values)
                notes = list(verdict.refusals)
            elif np.isfinite(estimate):
                doubts = list(verdict.doubts)
                if axis in verdict.distrusted_axes:
                    doubts.append("the history does not explain the targets' site patterns (history-misfit)")
                if np.isnan(ancestry.low[cell]):
                    doubts.append("there is no interval, since the sites are in too few blocks")
                notes = [*doubts, *notes, *verdict.remarks]
                is_supported = not doubts
            elif not notes[0]:
                notes = ["no site has calls of the sample, the African and all archaics"]
            numbers = zip(("estimate", "low", "high", "se_sampling", "se_history"), values, strict=True)
            yield {
                "sample": sample,
                "donor": donor,
                **{name: float(value) for name, value in numbers},
                "supported": "yes" if is_supported else "no",
                "note": join_notes(notes),
            }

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
from sitepat.stats.resample import Z_95, critical_t, jackknife_deviations, leave_one_out

if TYPE_CHECKING:
    from sitepat.individuals.ancestry_model import AncestryModel, LinearEstimator

_STEPS_TO_END = 6
_AGE_GROUP = 5000  # years. The contrasts hardly change with age, so one estimator serves such a group


@dataclass(frozen=True)
class IndividualAncestry:
    """Arrays are (individuals, DONOR_KINDS), and NaN where there is no estimate."""

    estimate: np.ndarray  # not cut off at zero, so that a mean over individuals is unbiased
    low: np.ndarray  # of the 95% interval
    high: np.ndarray
    se_sampling: np.ndarray
    se_history: np.ndarray
    note: np.ndarray


@dataclass(frozen=True)
class Verdict:
    """Whether an individual's ancestry can be given and trusted, with the reasons."""

    refusals: Sequence[str] = ()  # why there is no value
    doubts: Sequence[str] = ()  # why the values are not supported
    remarks: Sequence[str] = ()
    distrusted_axes: Sequence[int] = ()  # the donors for which the history is not borne out


def estimate_ancestry(
    counted: CountedIndividuals,
    columns: Columns,
    wrong_calls: WrongCalls,
    age: np.ndarray,
    rows_of_lineage: Mapping[str, Sequence[int]],
    model_of: "Callable[[str], AncestryModel]",
) -> IndividualAncestry:
    """Return the ancestry of all individuals. `model_of` gives the model for a key of `rows_of_lineage`."""
    contrasts, covariance, change, n_blocks = _measure_contrasts(counted, columns, wrong_calls)
    shape = (len(age), len(DONOR_KINDS))
    estimate, low, high, se_sampling, se_history = np.full((5, *shape), np.nan)
    note = np.full(shape, "", object)

    t = np.full(len(age), np.nan)
    for n in np.unique(n_blocks[n_blocks > 1]).tolist():
        t[n_blocks == n] = critical_t(n, 0.025)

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
            low[cells] = _end_of_interval(model, estimate[cells], sampling_margin, side=-1)
            high[cells] = _end_of_interval(model, estimate[cells], sampling_margin, side=1)
            note[cells] = age_note
    return IndividualAncestry(estimate, low, high, se_sampling, se_history, note)


def _end_of_interval(
    model: "AncestryModel", estimate: np.ndarray, sampling_margin: np.ndarray, side: int
) -> np.ndarray:
    """Return one end of the 95% intervals of (individuals, donors) estimates: the lower if `side` is -1.

    The history's error grows with the true ancestry, since a distant donor hides a share of it. So each end
    is the ancestry whose own margin just reaches the estimate, as in Fieller's interval for a ratio.
    """
    ends = estimate.copy()
    for donor in range(estimate.shape[1]):
        at_end = estimate.copy()
        for _ in range(_STEPS_TO_END):
            margin = np.hypot(sampling_margin[:, donor], Z_95 * model.history_se(at_end)[:, donor])
            at_end[:, donor] = estimate[:, donor] + side * margin
        ends[:, donor] = at_end[:, donor]
    return ends


def _measure_contrasts(
    counted: CountedIndividuals, columns: Columns, wrong_calls: WrongCalls
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return four arrays, each with the individuals on its first axis.

    They are the contrasts without wrong calls, over the divergence; their jackknife covariance; the change
    that removing the wrong calls made; and the number of blocks that have sites.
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
    """Yield individuals of like age, their estimator, and a note. Those without an age count as living."""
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

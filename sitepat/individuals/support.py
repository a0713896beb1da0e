"""The warnings about individuals, and the reasons for which an individual's ancestry is not supported."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sitepat.history.surface import RATE_NAMES
from sitepat.individuals import wrong_calls as reasons
from sitepat.individuals.ancestry import Verdict
from sitepat.individuals.estimates import FEW_SITES, IndividualEstimates
from sitepat.individuals.statistics import Columns
from sitepat.individuals.transitions import TransitionTest
from sitepat.individuals.wrong_calls import WrongCalls
from sitepat.phrases import listed
from sitepat.stats.estimate import FEW_REPLICATES
from sitepat.warnings import RunWarning, reasons_against

if TYPE_CHECKING:
    from sitepat.fitting.best_fit import BestFit

TOO_FEW_SITES = "too few sites to trust"
TRANSITIONS_DIFFER = "transitions and transversions give different results (transitions-differ)"
_ASSUMES_FIXED_DIFFERENCES = "the number of sites where all hominins are derived is assumed, not counted"
_NOT_FITTED = "without roles.targets the history is not fitted, so its priors set se_history"


def error_note(wrong_calls: WrongCalls, row: int) -> str:
    """Return a note if this individual's wrong calls are unmeasured or rest on an assumption, or else ''."""
    if not wrong_calls.is_measured[row]:
        return f"wrong calls are not measured, since {wrong_calls.why_unmeasured[row]}"
    if wrong_calls.assumes_fixed_differences and wrong_calls.rate[row] > reasons.NOTABLE_RATE:
        return _ASSUMES_FIXED_DIFFERENCES
    return ""


def ancestry_verdicts(
    estimates: IndividualEstimates,
    transitions: TransitionTest,
    wrong_calls: WrongCalls,
    columns: Columns,
    data_warnings: Sequence[RunWarning],
    fit: "BestFit | None",
) -> list[Verdict]:
    """Return, for each individual, the reasons why its ancestry is withheld or not supported.

    `fit` is the fit of the history, or None if the history was not fitted.
    """
    unusable = []
    distrusted_axes = []
    if fit:
        unusable = [f"the fitted history is unusable: {reason}" for reason in fit["unusable_reasons"]]
        distrusted_axes = [RATE_NAMES.index(rate) for rate in fit["distrusted"]]

    verdicts = []
    for row, (sample, population) in enumerate(zip(estimates.samples, estimates.populations, strict=True)):
        refusals = reasons_against(data_warnings, [*columns.roles.references, population, sample]) or unusable
        if estimates.is_archaic[row]:
            refusals = [reasons.NOT_MODERN]
        if estimates.is_reference[row]:
            refusals = [reasons.IS_REFERENCE]
        doubts = []
        if not estimates.has_enough_sites[row]:
            doubts.append(TOO_FEW_SITES)
        if transitions.differ[row]:
            doubts.append(TRANSITIONS_DIFFER)
        remarks = ["" if fit else _NOT_FITTED]
        # Unmeasured errors matter little on transversions, because most wrong calls come from damage.
        if wrong_calls.why_unmeasured[row] in reasons.LIST_REASONS and not columns.transversions_only:
            doubts.append(error_note(wrong_calls, row))
        else:
            remarks.append(error_note(wrong_calls, row))
        verdicts.append(Verdict(refusals, doubts, remarks, distrusted_axes))
    return verdicts


def individual_warnings(
    estimates: IndividualEstimates,
    wrong_calls: WrongCalls,
    transitions: TransitionTest,
    ages_file: str | None,
) -> list[RunWarning]:
    """Return the warnings about the individuals.

    Too few sites give a warning only if most individuals have too few. Otherwise the rows' notes say so.
    """
    warnings = []
    samples = np.array(estimates.samples)
    few = samples[~estimates.has_enough_sites].tolist()
    if 2 * len(few) > len(samples):
        message = (
            f"{len(few):,} of the {len(samples):,} individuals have under {FEW_SITES:,} sites for "
            f"{estimates.leading[0]}, too few to trust: {listed(few, 3)}. Add chromosomes, or pool samples "
            "as targets. sites.tsv shows where sites were lost."
        )
        warnings.append(RunWarning("few-sites", "individuals", message))

    most_blocks = int(estimates.n_blocks.max())
    if 0 < most_blocks < FEW_REPLICATES:
        message = (
            f"Too few blocks: no individual has sites in more than {most_blocks}. Their standard errors are "
            "therefore uncertain, or NA. Add data, or lower block_size, but keep it well above the distance "
            "over which sites are linked."
        )
        warnings.append(RunWarning("few-blocks", "block_size", message))

    has_enough = estimates.sites >= FEW_SITES
    is_negative = has_enough & estimates.has_negative_denominator & ~estimates.has_weak_denominator
    is_mostly_negative = 2 * is_negative.sum(axis=0) > has_enough.sum(axis=0)
    if is_mostly_negative.any():
        names = np.array(estimates.statistics)[is_mostly_negative].tolist()
        message = (
            f"Negative denominator in {listed(names)} of most individuals. The populations are not related "
            "as their roles assume, so those estimates mean nothing. Check which population has which role."
        )
        warnings.append(RunWarning("negative-denominator", "individuals", message))

    on_a_list = [
        row for row, reason in enumerate(wrong_calls.why_unmeasured) if reason in reasons.LIST_REASONS
    ]
    if on_a_list:
        message = (
            f"Wrong calls cannot be measured in {len(on_a_list):,} of the {len(samples):,} individuals, "
            f"since {wrong_calls.why_unmeasured[on_a_list[0]]}. Their corrected values are too low if they "
            "have damage or other errors. Call their genotypes at all sites, or run again with "
            "'transversions_only: true', which avoids damage."
        )
        warnings.append(RunWarning("errors-unmeasured", "individuals", message))

    damaged = samples[transitions.differ].tolist()
    if damaged:
        message = (
            f"Transitions and transversions give different values of {estimates.leading[0]} for "
            f"{len(damaged):,} of the {len(samples):,} individuals: {listed(damaged, 3)}. That is a sign of "
            "DNA damage that could not be measured, and that still biases their corrected values. "
            "individual_quality.tsv has both values. Run again with 'transversions_only: true'."
        )
        warnings.append(RunWarning("transitions-differ", "individuals", message, tuple(damaged)))

    if ages_file and np.isnan(estimates.age).any():
        undated = samples[np.isnan(estimates.age)].tolist()
        message = (
            f"{ages_file}: there is no age for {len(undated):,} of the {len(samples):,} individuals: "
            f"{listed(undated, 3)}. They are left out of the trend, and corrected as if they lived today. "
            "Add their ages to the file, with 0 for a living person."
        )
        warnings.append(RunWarning("ages-missing", ages_file, message))
    return warnings

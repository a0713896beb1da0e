"""The warnings about a history that was fitted to the site patterns, or tested against them."""

from collections.abc import Mapping, Sequence

from sitepat.correction.measurement import Measurement
from sitepat.fitting.fit_rows import value_note
from sitepat.fitting.judging import FITS, Judgement
from sitepat.fitting.outcome import HistoryFit
from sitepat.history.surface import DONOR_NAMES, DONOR_OF, RATE_NAMES
from sitepat.phrases import distinct, in_words, listed
from sitepat.warnings import RunWarning, without_repeats

Judged = Sequence[tuple[HistoryFit, Judgement]]


def judge_best_fits(best: Judged) -> list[RunWarning]:
    """Return the warnings about each target's best fit. The other fits are not used, and get none."""
    warnings = []
    if unusable := [(fit, judgement) for fit, judgement in best if judgement.unusable_reasons]:
        targets = [fit.target for fit, _ in unusable]
        reasons = "; ".join(unusable[0][1].unusable_reasons)
        message = (
            f"The history fitted for {listed(targets)} is unusable, and so are the rates under it: "
            f"{reasons}. First deal with any other warning. Then check that no two roles are swapped, that "
            "the sites are not the SNPs of an array, and that no key under model restricts the fit too much."
        )
        warnings.append(RunWarning("fit-unusable", ", ".join(targets), message, tuple(targets)))
    usable = [(fit, judgement) for fit, judgement in best if not judgement.unusable_reasons]
    return warnings + _judge_misfits(usable) + _judge_certainty(usable)


def misfit_warning(relaxed_ancestry: Mapping[str, Mapping[int, Measurement]]) -> RunWarning:
    """Return the warning `history-misfit` for a history without priors.

    `relaxed_ancestry` is the ancestry, by target and donor, that is estimated if the history's sizes, times
    and flows are fitted instead of fixed. See `history_check.py`.
    """
    first_target, of_first = next(iter(relaxed_ancestry.items()))
    answers = []
    for axis, value in of_first.items():
        answers.append(
            f"{value.estimate:.1%} {DONOR_NAMES[axis]} ancestry ({value.low:.1%} to {value.high:.1%})"
        )
    message = (
        f"The site patterns of {listed(list(relaxed_ancestry))} do not bear out the history, so the answer "
        "under it cannot be trusted, however narrow its interval. If the history's sizes, times and flows "
        f"are fitted, along with the errors of the data, {first_target} has {in_words(answers)}. For human "
        "genomes, write 'model: {history: hominins}'. For another species, give the history priors."
    )
    return RunWarning("history-misfit", ", ".join(relaxed_ancestry), message)


def _judge_misfits(usable: Judged) -> list[RunWarning]:
    misfitting = [(fit, judgement) for fit, judgement in usable if judgement.distrusted]
    if not misfitting:
        return []
    if not misfitting[0][0].under_priors:
        relaxed_ancestry = {}
        for fit, judgement in misfitting:
            relaxed_ancestry[fit.target] = {
                axis: value for axis, value in judgement.distrusted.items() if value
            }
        return [misfit_warning(relaxed_ancestry)]
    targets = [fit.target for fit, _ in misfitting]
    fit, judgement = misfitting[0]
    worst = sorted(judgement.patterns, key=lambda row: -abs(row["z"]))[:3]
    seen = (
        f"The history explains the site patterns of {listed(targets)} far worse than it should. The worst "
        f"patterns are {in_words([row['pattern'] for row in worst])}. The intervals are widened for this "
        "misfit, but the answer cannot be trusted."
    )
    if judgement.fits == FITS:
        seen = f"For {listed(targets)}, {fit.convergence_note}, so the answer cannot be trusted."
    message = (
        f"{seen} First remove any key under model that restricts the fit: fit, parameters, narrow priors or "
        "'errors: false'. Then check whether two roles are swapped, such as the two Neanderthals, and "
        "whether a file was filtered by frequency."
    )
    return [RunWarning("history-misfit", ", ".join(targets), message)]


def _judge_certainty(usable: Judged) -> list[RunWarning]:
    """Return `fit-uncertain` if an admixture rate is undetermined, or if the fit has no standard errors."""
    warnings = []
    undetermined = []
    for fit, _ in usable:
        for fitted in fit.values:
            if fitted.label in RATE_NAMES and fitted.is_undetermined:
                undetermined.append((fit.target, fitted))
    if undetermined:
        targets = distinct(target for target, _ in undetermined)
        names = " and ".join(distinct(DONOR_OF[fitted.label] for _, fitted in undetermined))
        message = (
            f"The site patterns do not pin down the {names} ancestry of {listed(targets)}: "
            f"{value_note(undetermined[0][1])}. It therefore has no estimate. If the rate ends on a bound, "
            "widen its range. Otherwise fill more roles, list fewer parameters under model.fit, or give them "
            "priors under model.priors."
        )
        warnings.append(RunWarning("fit-uncertain", ", ".join(targets), message))
    if not all(judgement.has_replicates for _, judgement in usable):
        message = (
            "Without blocks or bootstraps, the fitted history has no standard errors, and its fit cannot be "
            "tested. Several histories are then ranked by divergence alone, which favours the one with most "
            "parameters. Give patterns.bootstrap, or a smaller block_size."
        )
        warnings.append(RunWarning("fit-uncertain", "model.fit", message))
    return warnings


def judge_ranges(fits: Sequence[HistoryFit]) -> list[RunWarning]:
    """Return a warning for each parameter that is not fitted and lies outside its range."""
    warnings = []
    for fit in fits:
        for name, (low, high) in fit.candidate.ranges.items():
            value = fit.history.parameters[name]
            if name not in fit.parameter_values and not low <= value <= high:
                message = (
                    f"{fit.candidate.name} has {name} = {value:g}, outside its range. It is not fitted, so "
                    "the results assume that value. Check the range's units. Then set the parameter under "
                    "model.parameters, or list it under model.fit."
                )
                warnings.append(RunWarning("outside-range", name, message))
    return without_repeats(warnings)

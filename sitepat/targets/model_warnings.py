"""Warnings about the settings of a history, and about the rates that were estimated under it."""

from collections.abc import Collection, Sequence

from sitepat.correction.notes import is_clearly_negative
from sitepat.correction.ranges import Ranges
from sitepat.files.tsv import Row, Table
from sitepat.history.interface import History
from sitepat.history.paper.parameters import WITHOUT_EFFECT
from sitepat.history.surface import M_D, M_N
from sitepat.phrases import listed
from sitepat.targets.ancestry import Ancestry
from sitepat.targets.joint import DISAGREE
from sitepat.warnings import RunWarning

_LEAST_NEANDERTHAL = 0.01  # every known population with Denisovan ancestry has more than this


def settings_warnings(history: History, changed: Collection[str], ranges: Ranges) -> list[RunWarning]:
    """Return warnings for parameters that have no effect, or that lie outside their own range.

    `changed` has the names of the parameters that the config sets.
    """
    warnings = []
    if without_effect := [name for name in WITHOUT_EFFECT if name in changed or name in ranges]:
        message = (
            f"model: {listed(without_effect)} cancels from every expectation, so setting it changes no "
            "corrected value. You can remove it from the config."
        )
        warnings.append(RunWarning("parameter-without-effect", ", ".join(without_effect), message))
    for name, (low, high) in ranges.items():
        # One event can have several names, so all parameters are compared and not just `name`.
        at_low = history.changed({name: low}).parameters
        at_high = history.changed({name: high}).parameters
        for key, value in history.parameters.items():
            if not at_low[key] <= value <= at_high[key]:
                message = (
                    f"The history has {name} = {value:g}, which is outside its range under model.ranges. "
                    "The intervals that include the ranges may therefore not contain the estimates. Set a "
                    "value within the range under model.parameters, or widen the range."
                )
                warnings.append(RunWarning("outside-range", name, message))
    return warnings


def joint_fit_warnings(fits: Table) -> list[RunWarning]:
    """Return the warnings about the rows of fit.tsv: negative rates, swapped archaics and disagreement."""
    warnings = []
    if targets := [fit["target"] for fit in fits if _has_negative_rate(fit)]:
        message = (
            f"A fitted admixture rate of {listed(targets)} is far below zero, which no admixture can cause, "
            "so it cannot be trusted. The data are biased, the roles are wrong, or the history does not fit. "
            "Deal with any other warning first, and then try another history."
        )
        warnings.append(RunWarning("negative-rate", ", ".join(targets), message))
    warnings += _archaics_swapped([fit["target"] for fit in fits if _is_denisovan_only(fit)])
    # An unsupported fit already has a warning, which would also explain a disagreement.
    supported = [fit for fit in fits if fit["supported"] == "yes"]
    if targets := [fit["target"] for fit in supported if fit["agreement"] == DISAGREE]:
        message = (
            f"The estimators disagree for {listed(targets)} after correction, by more than sampling error "
            "explains. Either the history is wrong or the data are biased, so the intervals are too narrow. "
            "First check that no file was thinned, filtered by frequency or merged from variants-only files "
            "(see quality.tsv). Then fit the history: write 'model: {history: hominins}' for human genomes, "
            "or add priors to your own history."
        )
        warnings.append(RunWarning("estimators-disagree", ", ".join(targets), message))
    return warnings


def ancestry_warnings(ancestries: Sequence[Ancestry]) -> list[RunWarning]:
    """Return the warning `archaics-swapped` if the ancestries under a history with priors suggest it."""
    neanderthal = {ancestry.target: ancestry.value for ancestry in ancestries if ancestry.axis == M_N}
    denisovan = {ancestry.target: ancestry.value for ancestry in ancestries if ancestry.axis == M_D}
    swapped = []
    for target, of_denisovans in denisovan.items():
        if neanderthal[target].high < min(of_denisovans.low, _LEAST_NEANDERTHAL):
            swapped.append(target)
    return _archaics_swapped(swapped)


def _archaics_swapped(targets: Sequence[str]) -> list[RunWarning]:
    if not targets:
        return []
    message = (
        f"The estimates give {listed(targets)} Denisovan ancestry but almost no Neanderthal ancestry. No "
        "known population is like that, so the two may be reversed. Check whether the roles neanderthal and "
        "denisovan are swapped."
    )
    return [RunWarning("archaics-swapped", ", ".join(targets), message)]


def _has_negative_rate(fit: Row) -> bool:
    return any(is_clearly_negative(fit[name], fit[f"{name}_se"]) for name in ("m_N", "m_D", "conditional"))


def _is_denisovan_only(fit: Row) -> bool:
    """Return whether m_D is clearly positive and m_N is clearly below a fifth of it.

    No real population is like that. Even Papuans have about half as much Neanderthal as Denisovan ancestry.
    """
    return fit["m_D"] > 3 * fit["m_D_se"] and fit["m_N"] + fit["m_N_se"] < fit["m_D"] / 5

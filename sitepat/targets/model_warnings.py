"""Warnings about the history: its settings, and how the estimates fit it."""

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

_LEAST_NEANDERTHAL = 0.01  # every people with Denisovan ancestry has more


def judge_settings(history: History, changed: Collection[str], ranges: Ranges) -> list[RunWarning]:
    """`changed` names the parameters that the config sets."""
    warnings = []
    if idle := [name for name in WITHOUT_EFFECT if name in changed or name in ranges]:
        message = f"model: {listed(idle)} cancels from every expectation, and changes no correction."
        warnings.append(RunWarning("parameter-without-effect", ", ".join(idle), message))
    for name, (low, high) in ranges.items():
        # `name` may be one of several for an event, so the histories are compared in full.
        at_low = history.changed({name: low}).parameters
        at_high = history.changed({name: high}).parameters
        for key, value in history.parameters.items():
            if not at_low[key] <= value <= at_high[key]:
                message = (
                    f"The history has {name} = {value:g}, outside its range, so the intervals with the "
                    "ranges may miss the estimates. Set it under model.parameters, or widen the range."
                )
                warnings.append(RunWarning("outside-range", name, message))
    return warnings


def judge_fits(fits: Table) -> list[RunWarning]:
    """`fits` is the rows of fit.tsv."""
    warnings = []
    if targets := [fit["target"] for fit in fits if _has_negative_rate(fit)]:
        message = (
            f"A fitted rate of {listed(targets)} is far below zero, which no admixture gives. The data are "
            "biased, the roles are wrong, or the history does not fit: see any other warning, and try "
            "another history."
        )
        warnings.append(RunWarning("negative-rate", ", ".join(targets), message))
    warnings += _archaics_swapped([fit["target"] for fit in fits if _is_denisovan_only(fit)])
    supported = [fit for fit in fits if fit["supported"] == "yes"]  # the others have their reason already
    if targets := [fit["target"] for fit in supported if fit["agreement"] == DISAGREE]:
        message = (
            f"The estimators disagree for {listed(targets)}, by more than sampling explains. The history is "
            "then wrong or the data are biased, and the joint intervals are too narrow. Check that no file "
            "was thinned, filtered by frequency or merged from variants alone (see quality.tsv). For human "
            "genomes, then write 'model: {history: hominins}'. For others, give the history priors."
        )
        warnings.append(RunWarning("estimators-disagree", ", ".join(targets), message))
    return warnings


def judge_ancestry(ancestries: Sequence[Ancestry]) -> list[RunWarning]:
    """Return the warnings that the ancestries under a history with priors give cause for."""
    neanderthal = {each.target: each.value for each in ancestries if each.axis == M_N}
    denisovan = {each.target: each.value for each in ancestries if each.axis == M_D}
    swapped = []
    for target, of_denisovans in denisovan.items():
        if neanderthal[target].high < min(of_denisovans.low, _LEAST_NEANDERTHAL):
            swapped.append(target)
    return _archaics_swapped(swapped)


def _archaics_swapped(targets: Sequence[str]) -> list[RunWarning]:
    if not targets:
        return []
    message = (
        f"{listed(targets)} has Denisovan ancestry and next to no Neanderthal, as no known population "
        "does. Check whether the roles neanderthal and denisovan are swapped."
    )
    return [RunWarning("archaics-swapped", ", ".join(targets), message)]


def _has_negative_rate(fit: Row) -> bool:
    return any(is_clearly_negative(fit[name], fit[f"{name}_se"]) for name in ("m_N", "m_D", "conditional"))


def _is_denisovan_only(fit: Row) -> bool:
    """Even Papuans have about half as much Neanderthal ancestry as Denisovan."""
    return fit["m_D"] > 3 * fit["m_D_se"] and fit["m_N"] + fit["m_N_se"] < fit["m_D"] / 5

"""The free parameters of a fit, and their bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sitepat.correction.ranges import Ranges
from sitepat.errors import SitepatError, errors_about
from sitepat.history.graph.flows import Flow, PulseFlow
from sitepat.history.graph.history import GraphHistory
from sitepat.history.surface import RATE_NAMES
from sitepat.phrases import listed

Groups = Sequence[Sequence[str]]  # names of parameters; those of one group share a value

# The default bounds of each kind of parameter.
_SIZES = (10.0, 1e7)
_OLDEST_TIME = 10  # as a multiple of the oldest time in the starting history
_PROPORTIONS = (1e-12, 0.999999)  # Demes refuses 0, and rounding must not take a sum above 1
_MIGRATION_RATES = (1e-3, 0.1)  # the upper bound is ten times the start, clipped to this range


@dataclass(frozen=True)
class FreeParameter:
    """One number that a fit estimates, which may set several parameters of the history.

    `members` maps each of those parameters to a factor. Its value is this number times that factor.
    """

    members: Mapping[str, float]
    kind: str  # time, size, proportion or rate
    start: float
    low: float
    high: float
    # the canonical name for each name that the user listed
    labels: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return next(iter(self.members))


def groups_in_file(history: GraphHistory) -> Groups:
    """Return the groups of free parameters under `metadata.fit`."""
    stated: Any = history.graph.metadata.get("fit")
    if stated is None:
        raise SitepatError(
            "it has no metadata.fit to say what `fit: true` frees. List the parameters under model.fit, as "
            f"in 'fit: [{', '.join(list(history.parameters)[:2])}]', or write 'fit: []' for m_N and m_D "
            "alone."
        )
    if not isinstance(stated, list):
        stated = [stated]
    groups = [item if isinstance(item, list) else [item] for item in stated]
    if not all(isinstance(name, str) for group in groups for name in group):
        raise SitepatError("metadata.fit: give a list of parameters, as in [A.size, [B.size, C.size]].")
    with errors_about("metadata.fit"):
        for name in {name for group in groups for name in group} - set(RATE_NAMES):
            history.naming.canonical_name(name)
    return groups


def ranges_in_file(history: GraphHistory) -> Ranges:
    """Return the ranges under `metadata.ranges`, by canonical name. They bound only fitted parameters."""
    stated: Any = history.graph.metadata.get("ranges") or {}
    try:
        ranges = {str(name): (float(low), float(high)) for name, (low, high) in stated.items()}
    except (AttributeError, TypeError, ValueError):
        raise SitepatError(
            "metadata.ranges: give two numbers for each parameter, as in A.size: [10, 99]."
        ) from None
    with errors_about("metadata.ranges"):
        return {history.naming.canonical_name(name): ends for name, ends in ranges.items()}


def free_parameters(
    history: GraphHistory, target: str, groups: Groups, ranges: Ranges
) -> list[FreeParameter]:
    """Return the parameters in `groups`, and the target's m_N and m_D. `ranges` is by canonical name."""
    free = []
    for group in groups:
        labels = {name: history.naming.canonical_name(name) for name in group if name not in RATE_NAMES}
        if labels:
            parameter = _free_group(history, dict.fromkeys(labels.values(), 1.0))
            free.append(replace(parameter, labels=labels))
    free = _without_repeats(free)
    for flow in history.flows_of(target):
        members = members_of_flow(history, flow)
        is_listed = any(not members.keys().isdisjoint(other.members) for other in free)
        if members and not is_listed:
            free.append(_free_group(history, members))
    return [_within_ranges(parameter, ranges) for parameter in free]


def fixed_parameters_with_ranges(
    history: GraphHistory, free: Sequence[FreeParameter], ranges: Ranges
) -> list[FreeParameter]:
    """Return the parameters that have a range but are not free. Their ranges add to the uncertainty."""
    fixed = []
    for name, (low, high) in ranges.items():
        if not any(name in parameter.members for parameter in free) and low < high:
            value = history.parameters[name]
            ends = (min(low, value), max(high, value))
            fixed.append(_within_ranges(_free_group(history, {name: 1.0}), {name: ends}))
    return fixed


def _free_group(history: GraphHistory, members: Mapping[str, float]) -> FreeParameter:
    """Return the free parameter for these members, with the default bounds of their kind."""
    names = list(members)
    kinds = [history.naming.kind(name) for name in names]
    if len(set(kinds)) > 1:
        raise SitepatError(
            f"{listed(names)} cannot share one value, since they are of different kinds. List them apart, "
            "not in one inner list."
        )
    start = history.parameters[names[0]]
    if kinds[0] == "size":
        low = min(_SIZES[0], start)
        high = max(_SIZES[1], start)
    elif kinds[0] == "time":
        times = [value for name, value in history.parameters.items() if history.naming.kind(name) == "time"]
        low = 0.0
        high = _OLDEST_TIME * max(times)
    elif kinds[0] == "proportion":
        low, high = _PROPORTIONS
    else:
        low = 0.0
        high = min(max(10 * start, _MIGRATION_RATES[0]), _MIGRATION_RATES[1])
    return FreeParameter(members, kinds[0], start, low, high)


def _without_repeats(free: Sequence[FreeParameter]) -> list[FreeParameter]:
    """Return the free parameters without duplicates. Raise SitepatError if two groups partly overlap.

    Duplicates are allowed because one event has several names, and a user may list more than one.
    """
    kept: list[FreeParameter] = []
    for parameter in free:
        if any(other.members.keys() == parameter.members.keys() for other in kept):
            continue
        for other in kept:
            if shared := [name for name in parameter.members if name in other.members]:
                raise SitepatError(
                    f"{shared[0]} is in two places in the list of free parameters, at least once tied to "
                    "others. Keep only one of them."
                )
        kept.append(parameter)
    return kept


def members_of_flow(history: GraphHistory, flow: Flow | None) -> dict[str, float]:
    """Return the parameters that set a flow's rate, each with its factor.

    The migrations of one flow keep the ratios of their rates. The highest comes first, with a factor of 1.
    """
    if flow is None:
        return {}
    if isinstance(flow, PulseFlow):
        return {history.name_of_pulse(flow): 1.0}
    members = {}
    for weight, number in sorted(zip(flow.weights, flow.migrations, strict=True), reverse=True):
        members[history.naming.name_at("migrations", number, "rate")] = weight / max(flow.weights)
    return members


def require_scale(history: GraphHistory, free: Sequence[FreeParameter]) -> None:
    """Raise SitepatError unless some time or size is fixed, since the patterns determine only ratios."""
    moved = {name for parameter in free for name in parameter.members}
    scales = [name for name in history.parameters if history.naming.kind(name) in ("time", "size")]
    if moved.issuperset(scales):
        raise SitepatError(
            "every time and size is free, but the shares of patterns fix only their ratios. Leave one "
            f"whose value is known out of model.fit, such as {scales[0]}."
        )


def _within_ranges(parameter: FreeParameter, ranges: Ranges) -> FreeParameter:
    """Return the parameter with its default bounds replaced by the intersection of its members' ranges."""
    own = {name: ranges[name] for name in parameter.members if name in ranges}
    if not own:
        return parameter
    low = max(ends[0] / parameter.members[name] for name, ends in own.items())
    high = min(ends[1] / parameter.members[name] for name, ends in own.items())
    if parameter.kind == "proportion":
        low = max(low, _PROPORTIONS[0])
        high = min(high, _PROPORTIONS[1])
    elif parameter.kind == "size":
        low = max(low, 1.0)
    else:
        low = max(low, 0.0)
    if not low < high:
        raise SitepatError(
            f"the range of {listed(list(own))} leaves it no room. Widen it under model.ranges. To fix a "
            "parameter, set it under model.parameters and leave it out of model.fit. But m_N and m_D are "
            "always free: to go without one, remove its pulse from the history."
        )
    return replace(parameter, low=low, high=high)

"""The histories that are to be fitted, checked before any data are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sitepat.correction.ranges import Ranges
from sitepat.errors import SitepatError, errors_about
from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.free_parameters import Free, Groups, free_parameters, groups_in_file, ranges_in_file
from sitepat.history.graph.history import GraphHistory
from sitepat.history.load import HistoryChoice, load_history, recommend_history
from sitepat.history.surface import RATE_NAMES, NoExpectation
from sitepat.phrases import distinct, listed
from sitepat.stats.roles import Roles

_FEWEST_POPULATIONS = 3


@dataclass(frozen=True)
class Candidate:
    name: str  # as the tables give it
    history: GraphHistory
    groups: Groups
    ranges: Ranges  # the config's, by each parameter's first name
    bounds: Ranges  # those, and the file's for the parameters that the config leaves out

    def free(self, target: str) -> list[Free]:
        with errors_about(f"model.fit, for {self.name}"):
            free = free_parameters(self.history, target, self.groups, self.bounds)
            Coordinates(self.history, free)  # which refuses bounds that leave no room
        return free

    def demes(self, populations: Sequence[str], target: str) -> list[str]:
        """The deme that each population is sampled from."""
        demes = []
        for population in populations:
            if population == target:
                demes.append(self.history.lineage(target))
            else:
                demes.append(_deme_of(self.history, population))
        return demes


def load_candidates(
    choices: Sequence[HistoryChoice], groups: Groups | None, ranges: Ranges, roles: Roles
) -> list[Candidate]:
    """Without `groups`, each file's metadata.fit says what is free.

    With several histories, a parameter under `groups` or `ranges` applies to those that have it.
    """
    histories = [_load(choice, roles) for choice in choices]
    _refuse_rate_names(groups or [], ranges)
    named = [name for group in groups or [] for name in group if name not in RATE_NAMES]
    for key, names in (("model.fit", named), ("model.ranges", list(ranges))):
        for name in names:
            if not any(name in history.naming for history in histories):
                with errors_about(key):
                    histories[0].naming.first_name(name)  # which raises, with the nearest name

    candidates = []
    for name, history in zip(_short_names(choices), histories, strict=True):
        with errors_about(name):
            if groups is None:
                own_groups = groups_in_file(history)
            else:
                own_groups = [[each for each in group if each in history.naming] for group in groups]
            in_file = ranges_in_file(history)
        own_ranges = {}
        for parameter, (low, high) in ranges.items():
            if low > high:
                raise SitepatError(
                    f"model.ranges: {parameter} is [{low:g}, {high:g}]. Give the lower end first."
                )
            if parameter in history.naming:
                own_ranges[history.naming.first_name(parameter)] = (low, high)
        candidates.append(Candidate(name, history, own_groups, own_ranges, {**in_file, **own_ranges}))
    return candidates


def pattern_populations(candidates: Sequence[Candidate], roles: Roles) -> list[str]:
    """Those in the other roles that have a deme in every history, so that all are fitted to the same data."""
    populations = []
    for population in distinct(roles.others.values()):
        if all(_deme_of(candidate.history, population) for candidate in candidates):
            populations.append(population)
    for target in roles.targets:
        if len({*populations, target}) < _FEWEST_POPULATIONS:
            raise SitepatError(
                f"model.fit: of the populations, only {listed(distinct([*populations, target]))} have a "
                "deme. A fit needs an African, a target and an archaic: map them under model.demes."
            )
    return populations


def check_candidates(candidates: Sequence[Candidate], roles: Roles) -> None:
    """Raise SitepatError for whatever would stop a fit."""
    others = pattern_populations(candidates, roles)
    for candidate in candidates:
        examples = {candidate.history.lineage(target): target for target in roles.targets}
        for target in examples.values():
            candidate.free(target)
            demes = candidate.demes(distinct([*others, target]), target)
            with errors_about(candidate.name):
                candidate.history.pattern_model(demes).branch_lengths({})


def _refuse_rate_names(groups: Groups, ranges: Ranges) -> None:
    """m_N and m_D stand for another flow in each target and history."""
    tied = [name for group in groups if len(group) > 1 for name in group]
    for key, names in (("model.fit", tied), ("model.ranges", list(ranges))):
        if rates := [name for name in names if name in RATE_NAMES]:
            raise SitepatError(
                f"{key}: to tie or bound {rates[0]}, name its flow instead, as in "
                "pulse.DONOR.DEME.proportion."
            )


def _load(choice: HistoryChoice, roles: Roles) -> GraphHistory:
    history = load_history(choice, roles)
    if not isinstance(history, GraphHistory):
        raise SitepatError(
            "model.fit: the history paper is a different tree for each estimator, so it cannot be fitted. "
            f"For these roles, write 'history: {recommend_history(roles.others)}' under model."
        )
    return history


def _deme_of(history: GraphHistory, population: str) -> str:
    """By the first of its roles that gives one; empty if none does."""
    for role, name in history.roles.others.items():
        if name == population:
            try:
                return history.find_deme(population, role)
            except NoExpectation:
                continue
    return ""


def _short_names(choices: Sequence[HistoryChoice]) -> list[str]:
    """A file goes by its name, unless two have the same."""
    names = [Path(choice.name).name for choice in choices]
    if len(set(names)) < len(names):
        return [choice.name for choice in choices]
    return names

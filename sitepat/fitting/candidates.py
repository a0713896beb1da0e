"""The candidate histories of a fit, which are loaded and checked before any data are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from sitepat.correction.ranges import Ranges, require_ordered
from sitepat.errors import SitepatError, errors_about
from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.data_errors import HUMAN_MUTATION_RATE, ErrorModel
from sitepat.fitting.fit_settings import FitSettings
from sitepat.fitting.free_parameters import (
    FreeParameter,
    Groups,
    free_parameters,
    groups_in_file,
    ranges_in_file,
    require_scale,
)
from sitepat.fitting.priors import PriorInterval
from sitepat.fitting.stated_priors import (
    errors_in_file,
    mutation_rate_in_file,
    priors_for,
    require_known_priors,
    require_room_for_priors,
)
from sitepat.history.graph.history import GraphHistory
from sitepat.history.graph.scenarios import scenario_graphs
from sitepat.history.load import HistoryChoice, load_history
from sitepat.history.surface import DONOR_KINDS, RATE_NAMES, NoExpectation
from sitepat.phrases import distinct, listed
from sitepat.stats.roles import ARCHAIC_ROLES, Roles

_FEWEST_POPULATIONS = 3
# In a fit with priors, a free parameter that has no prior gets one that reaches this factor above and below
# its value.
_DEFAULT_FACTORS = {"time": 3.0, "size": 10.0, "proportion": 10.0, "rate": 10.0}


@dataclass(frozen=True)
class Candidate:
    """A history to fit, with its free parameters, bounds and priors."""

    name: str  # as it appears in the tables
    history: GraphHistory
    groups: Groups  # the free parameters other than m_N and m_D
    ranges: Ranges = field(default_factory=dict)  # the config's ranges, by canonical name
    bounds: Ranges = field(default_factory=dict)  # the file's ranges, overridden by the config's
    # By the canonical name of a parameter, the name of an error of the data, "m_N" or "m_D".
    priors: Mapping[str, PriorInterval] = field(default_factory=dict)
    has_priors: bool = False  # if so, every free parameter gets a prior
    has_errors: bool = False  # whether the errors of the data are fitted too
    mutation_rate: float = HUMAN_MUTATION_RATE
    default_factors: Mapping[str, float] = field(default_factory=lambda: _DEFAULT_FACTORS)

    @cached_property
    def estimated_axes(self) -> list[int]:
        """The axes of the rates that a fit with priors estimates: those whose archaic is sampled.

        The other rate keeps the file's value, or varies within its prior if it has one. It is not reported as
        an estimate.
        """
        roles = self.history.roles
        sampled = [role for role in ARCHAIC_ROLES if role in roles.others and self.deme(roles.others[role])]
        axes = []
        for axis, kind in enumerate(DONOR_KINDS):
            if any(role.startswith(kind) for role in sampled):
                axes.append(axis)
        return axes

    def free(self, target: str) -> list[FreeParameter]:
        """Return a target's free parameters. Raise SitepatError if they cannot be fitted."""
        with errors_about(f"model.fit, for {self.name}"):
            free = free_parameters(self.history, target, self.groups, self.bounds)
            if not self.has_priors:
                require_scale(self.history, free)
            coordinates = Coordinates(self.history, free)  # this raises if the bounds leave no room
        with errors_about(self.name):
            require_room_for_priors(self.priors, coordinates)
        return free

    def deme(self, population: str) -> str:
        """Return the deme that a population is sampled from, or "" if the history has none for it."""
        if population in self.history.roles.targets:
            return self.history.target_deme(population)
        return _deme_of(self.history, population)

    def error_model(self, populations: Sequence[str], transversions_only: bool) -> ErrorModel:
        return ErrorModel(populations, self.history.roles.archaics, self.mutation_rate, transversions_only)


def load_candidates(
    choices: Sequence[HistoryChoice], fit: FitSettings, ranges: Ranges, roles: Roles
) -> list[Candidate]:
    """Return a candidate for each history.

    If there are several histories, a parameter that the config names applies to those that have it.
    """
    histories = [_load(choice, roles) for choice in choices]
    _refuse_rate_names(fit.groups or [], ranges)
    named = [name for group in fit.groups or [] for name in group if name not in RATE_NAMES]
    for key, names in (("model.fit", named), ("model.ranges", list(ranges))):
        for name in names:
            if not any(name in history.naming for history in histories):
                with errors_about(key):
                    histories[0].naming.canonical_name(name)  # this raises, and suggests a name
    require_ordered(ranges)
    with errors_about("model.priors"):
        require_known_priors(fit.priors, histories)

    candidates = []
    for name, history in zip(_short_names(choices), histories, strict=True):
        candidates.append(_candidate(name, history, fit, ranges))
    return candidates


def _candidate(name: str, history: GraphHistory, fit: FitSettings, ranges: Ranges) -> Candidate:
    with errors_about(name):
        has_errors = errors_in_file(history) if fit.errors is None else fit.errors
        mutation_rate = mutation_rate_in_file(history) if has_errors else HUMAN_MUTATION_RATE
        in_file = ranges_in_file(history)
        scenario_graphs(history)
    priors, freed = priors_for(name, history, fit, has_errors)
    groups = _free_groups(name, history, fit, freed)

    own_ranges = {}
    for parameter, ends in ranges.items():
        if parameter in history.naming:
            own_ranges[history.naming.canonical_name(parameter)] = ends
    bounds = {**in_file, **own_ranges}
    candidate = Candidate(
        name, history, groups, own_ranges, bounds, priors, fit.has_priors, has_errors, mutation_rate
    )
    if fit.has_priors and fit.ghost is not None:
        # The rate of an archaic that is not sampled is fixed at the ghost rate, by a very narrow prior.
        narrow_prior = (max(fit.ghost, 1e-9) * (1 - 1e-6), max(fit.ghost, 1e-9))
        unsampled = [rate for axis, rate in enumerate(RATE_NAMES) if axis not in candidate.estimated_axes]
        candidate = replace(candidate, priors={**dict.fromkeys(unsampled, narrow_prior), **priors})
    return candidate


def _free_groups(name: str, history: GraphHistory, fit: FitSettings, freed: Sequence[str]) -> Groups:
    """Return the groups of free parameters.

    They are those that the config lists, or else those that the file lists. Each parameter in `freed`, which
    has a prior, gets a group of its own unless it is listed already.
    """
    groups = []
    if fit.groups is not None:
        for group in fit.groups:
            groups.append([label for label in group if label in history.naming])
    elif "fit" in history.graph.metadata or not fit.has_priors:
        with errors_about(name):
            groups = [list(group) for group in groups_in_file(history)]

    already_free: set[str] = set()
    for group in groups:
        for label in group:
            if label in history.naming:
                already_free.add(history.naming.canonical_name(label))
    for label in freed:
        if history.naming.canonical_name(label) not in already_free:
            groups.append([label])
    return groups


def reference_populations(histories: Sequence[GraphHistory], roles: Roles) -> list[str]:
    """Return the African and the archaics that have a deme in every history."""
    return _with_demes(histories, roles.references)


def pattern_populations(candidates: Sequence[Candidate], roles: Roles) -> list[str]:
    """Return the populations whose site patterns with each target are fitted.

    They are the same for all candidates, so that the fits can be compared.
    """
    histories = [candidate.history for candidate in candidates]
    populations = _with_demes(histories, list(roles.others.values()))
    if candidates[0].has_priors:
        populations = reference_populations(histories, roles)
    for target in roles.targets:
        if len({*populations, target}) < _FEWEST_POPULATIONS:
            raise SitepatError(
                f"model.fit: of the populations, only {listed(distinct([*populations, target]))} have a "
                "deme. A fit needs an African, a target and an archaic: map them under model.demes."
            )
        if candidates[0].has_priors and target in populations:
            raise SitepatError(
                f"roles.targets: {target} is also the African or an archaic. A history with priors compares "
                "every target with those, so it cannot be a target too. Remove it from the targets."
            )
    return populations


def fitted_populations(candidates: Sequence[Candidate], roles: Roles) -> list[str]:
    """Return the targets, and under priors also the modern populations of the other roles."""
    references = pattern_populations(candidates, roles)
    others = _with_demes([candidate.history for candidate in candidates], list(roles.others.values()))
    return distinct([*roles.targets, *(name for name in others if name not in references)])


def check_candidates(candidates: Sequence[Candidate], roles: Roles) -> None:
    """Raise SitepatError for any fault that would stop a fit and can be found without the data."""
    others = pattern_populations(candidates, roles)
    for candidate in candidates:
        examples = {candidate.deme(target): target for target in fitted_populations(candidates, roles)}
        for target in examples.values():
            candidate.free(target)
            demes = [candidate.deme(population) for population in distinct([*others, target])]
            with errors_about(candidate.name):
                if candidate.has_priors:
                    demes.append(demes[-1])  # the lineage that contaminates the archaics
                candidate.history.pattern_model(demes).branch_lengths({})


def _refuse_rate_names(groups: Groups, ranges: Ranges) -> None:
    """Raise SitepatError if m_N or m_D is tied or bounded, since each names a different flow per target."""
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
            "model: the history paper is a different tree for each estimator, so it cannot be fitted. For "
            "human genomes, write 'history: hominins' under model."
        )
    return history


def _with_demes(histories: Sequence[GraphHistory], populations: Sequence[str]) -> list[str]:
    """Return the populations that have a deme in every history."""
    return [name for name in distinct(populations) if all(_deme_of(history, name) for history in histories)]


def _deme_of(history: GraphHistory, population: str) -> str:
    """Return the deme of the first of a population's roles that has one, or "" if none has."""
    for role, name in history.roles.others.items():
        if name == population:
            try:
                return history.find_deme(population, role)
            except NoExpectation:
                continue
    return ""


def _short_names(choices: Sequence[HistoryChoice]) -> list[str]:
    """Return the file names of the histories, or their whole paths if two file names are the same."""
    names = [Path(choice.name).name for choice in choices]
    if len(set(names)) < len(names):
        return [choice.name for choice in choices]
    return names

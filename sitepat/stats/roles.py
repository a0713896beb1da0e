"""Which population fills which role, and so which statistics can be computed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sitepat.phrases import distinct, in_words
from sitepat.stats.estimators import ESTIMATORS, Estimator

ARCHAIC_ROLES = ("neanderthal", "neanderthal2", "denisovan")
MODERN_ROLES = ("african", "san", "eurasian", "melanesian")


@dataclass(frozen=True)
class Case:
    """One statistic for one target, such as Q of the French."""

    target: str
    statistic: str

    @property
    def estimator(self) -> Estimator:
        return ESTIMATORS[self.statistic]

    def __str__(self) -> str:
        return f"{self.statistic} of {self.target}"


@dataclass(frozen=True)
class Roles:
    """The target populations, and the populations that the statistics compare them with."""

    targets: Sequence[str]
    others: Mapping[str, str]  # the population of each other role that is filled
    # Whether individuals are analysed too. Their populations act as targets, but are not known yet.
    has_individuals: bool = False

    @property
    def populations(self) -> list[str]:
        return distinct([*self.targets, *self.others.values()])

    @property
    def archaics(self) -> list[str]:
        return distinct(self.others[role] for role in ARCHAIC_ROLES if role in self.others)

    @property
    def references(self) -> list[str]:
        """The African and the archaics, which every target is compared with."""
        return distinct(self.others[role] for role in ("african", *ARCHAIC_ROLES) if role in self.others)

    @property
    def moderns(self) -> list[str]:
        archaics = self.archaics
        return [population for population in self.populations if population not in archaics]

    @cached_property
    def cases(self) -> list[Case]:
        """The statistics that can be computed, ordered by target."""
        return [case for case in self._all_cases() if not self._why_left_out(case)]

    @property
    def left_out(self) -> dict[Case, str]:
        """The statistics that cannot be computed, each with the reason."""
        return {case: self._why_left_out(case) for case in self._all_cases() if self._why_left_out(case)}

    @property
    def statistics(self) -> list[str]:
        return distinct(case.statistic for case in self.cases)

    def letters(self, case: Case) -> dict[str, str]:
        """Return the population that each letter of a statistic stands for."""
        population_of = {**self.others, "target": case.target}
        return {letter: population_of[role] for letter, role in case.estimator.roles.items()}

    def with_reference_as_target(self) -> "Roles":
        """Return the roles with the reference of p_D added to the targets, if p_D can be computed.

        p_D is a ratio to the m_D of its reference, the role melanesian. The joint fit must therefore estimate
        that population's m_D, even if the user has not asked for its results.
        """
        if not any(case.estimator.rate == "m_D_ratio" for case in self.cases):
            return self
        return self.with_targets(distinct([*self.targets, self.others["melanesian"]]))

    def with_targets(self, targets: Sequence[str]) -> "Roles":
        return replace(self, targets=targets)

    @cached_property
    def possible_statistics(self) -> list[str]:
        """The statistics that can be computed for a target that fills no other role."""
        return self.with_targets([""]).statistics

    def _all_cases(self) -> list[Case]:
        return [Case(target, statistic) for target in self.targets for statistic in ESTIMATORS]

    def _why_left_out(self, case: Case) -> str:
        unfilled = [role for role in case.estimator.roles.values() if role not in ("target", *self.others)]
        if len(unfilled) == 1:
            return f"needs the role {unfilled[0]}"
        if unfilled:
            return f"needs the roles {in_words(unfilled)}"
        roles_of: dict[str, list[str]] = {}
        for letter, population in self.letters(case).items():
            roles_of.setdefault(population, []).append(case.estimator.roles[letter])
        for population, roles in roles_of.items():
            if len(roles) > 1:
                return f"{population} is both {' and '.join(roles)}; these roles need distinct populations"
        return ""

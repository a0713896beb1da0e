"""What the user asks of the history: the config's section `model`, as plain values."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from sitepat.correction.ranges import Ranges
from sitepat.history.load import HistoryChoice, history_file
from sitepat.stats.roles import Roles

if TYPE_CHECKING:
    from sitepat.fitting.candidates import Candidate


@dataclass(frozen=True)
class FitSettings:
    groups: Sequence[Sequence[str]] | None = None  # of free parameters; None for each file's own
    uses_singletons: bool = True
    rivals: Sequence[HistoryChoice] = ()  # the histories to compare the first one with


@dataclass(frozen=True)
class ModelSettings:
    history: HistoryChoice = HistoryChoice()
    ghosts: Sequence[float] = (0.0,)  # the joint fit assumes the first, if it must assume one
    ranges: Ranges = field(default_factory=dict)
    fit: FitSettings | None = None

    @property
    def choices(self) -> list[HistoryChoice]:
        if self.fit:
            return [self.history, *self.fit.rivals]
        return [self.history]

    @property
    def files(self) -> list[Path]:
        return [history_file(choice.name) for choice in self.choices if choice.name != "paper"]

    def candidates(self, roles: Roles) -> "list[Candidate]":
        """The histories to fit."""
        from sitepat.fitting.candidates import load_candidates  # Demes is slow to import

        assert self.fit
        return load_candidates(self.choices, self.fit.groups, self.ranges, roles)

    def pattern_populations(self, roles: Roles) -> list[str]:
        """Those whose site patterns with each target a fit needs; none without a fit."""
        if not self.fit:
            return []
        from sitepat.fitting.candidates import pattern_populations

        return pattern_populations(self.candidates(roles), roles)

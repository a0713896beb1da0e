"""The config's section `model`, as plain values."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sitepat.correction.ranges import Ranges
from sitepat.fitting.fit_settings import FitSettings
from sitepat.history.load import HistoryChoice, history_file
from sitepat.stats.roles import Roles

if TYPE_CHECKING:
    from sitepat.fitting.candidates import Candidate


@dataclass(frozen=True)
class ModelSettings:
    history: HistoryChoice = HistoryChoice()
    ghosts: Sequence[float] = (0.0,)  # the joint fit assumes the first if it cannot estimate both rates
    ranges: Ranges = field(default_factory=dict)
    fit: FitSettings | None = None

    @property
    def has_priors(self) -> bool:
        """Whether the history is fitted with priors."""
        return self.fit is not None and self.fit.has_priors

    @property
    def choices(self) -> list[HistoryChoice]:
        if self.fit:
            return [self.history, *self.fit.rivals]
        return [self.history]

    @property
    def files(self) -> list[Path]:
        return [history_file(choice.name) for choice in self.choices if choice.name != "paper"]

    def without_targets(self) -> "ModelSettings":
        """Return the settings for a run without targets, in which a history's own priors start no fit."""
        if self.fit and not self.fit.is_asked_for:
            return replace(self, fit=None)
        return self

    def candidates(self, roles: Roles) -> "list[Candidate]":
        """Return the histories to fit."""
        from sitepat.fitting.candidates import load_candidates  # Demes is slow to import

        assert self.fit
        return load_candidates(self.choices, self.fit, self.ranges, roles)

    def pattern_populations(self, roles: Roles) -> list[str]:
        """Return the populations whose site patterns with each target are needed to fit or test a history."""
        if not roles.targets or (self.history.name == "paper" and not self.fit):
            return []
        if not self.fit or self.fit.has_priors:
            return roles.references
        from sitepat.fitting.candidates import pattern_populations

        return pattern_populations(self.candidates(roles), roles)

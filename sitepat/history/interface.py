"""What correction, the fit, sensitivity and the report need of a history."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

from sitepat.errors import SitepatError
from sitepat.history.surface import NoExpectation, Surface
from sitepat.stats.roles import Case

if TYPE_CHECKING:
    import demes

Expectations = Mapping[Case, Surface | str]  # a surface, or the reason why there is none


class History(Protocol):
    @property
    def parameters(self) -> Mapping[str, float]:
        """The values that can be varied, by name."""

    def changed(self, values: Mapping[str, float]) -> "History":
        """A copy with other parameter values. Raises SitepatError if they make no history."""

    def surface(self, case: Case) -> Surface:
        """Raises NoExpectation if the history cannot give one."""

    def perturbed_surface(self, case: Case, changes: Sequence[Mapping[str, float]]) -> Surface:
        """One surface for the histories that these slight changes make; NaN for one that is invalid."""

    def overall_share(self, target: str, axis: int, rates: Sequence[float]) -> float:
        """All the ancestry that the target has from one donor, when m_N and m_D are `rates`."""

    def ancestry(self, target: str, axis: int, rates: Sequence[float]) -> float:
        """The same, less what the African has from that donor."""

    def target_deme(self, target: str) -> str:
        """A name that two targets share if the history treats them alike."""

    def graphs(self, statistics: Sequence[str]) -> "dict[str, demes.Graph]":
        """What to draw, by title."""


def expectations_of(history: History, cases: Sequence[Case]) -> Expectations:
    """For each case that estimates a rate."""
    expectations: dict[Case, Surface | str] = {}
    for case in cases:
        if case.estimator.rate:
            try:
                expectations[case] = history.surface(case)
            except NoExpectation as reason:
                expectations[case] = str(reason)
    return expectations


def surface_of_each(histories: Sequence[History | None], case: Case, baseline: Surface) -> Surface:
    """Return one surface for all the histories; NaN for one that is None, or has no expectation."""
    nothing = replace(baseline, numerator=baseline.numerator * math.nan, reference_m_d=math.nan)
    surfaces = []
    for history in histories:
        try:
            surfaces.append(history.surface(case) if history else nothing)
        except (NoExpectation, SitepatError):
            surfaces.append(nothing)
    return Surface.stack(surfaces)


def changed_if_valid(history: History, values: Mapping[str, float]) -> History | None:
    try:
        return history.changed(values)
    except SitepatError:
        return None

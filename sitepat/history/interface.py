"""The interface that the paper's closed forms and Demes graphs share."""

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
    """A population history that gives the expectation of each estimator."""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The values that can be varied, by name."""

    def changed(self, values: Mapping[str, float]) -> "History":
        """Return a copy with other parameter values. Raise SitepatError if they make no valid history."""

    def surface(self, case: Case) -> Surface:
        """Return a statistic's expectation as a function of m_N and m_D, or raise NoExpectation."""

    def perturbed_surface(self, case: Case, changes: Sequence[Mapping[str, float]]) -> Surface:
        """Return the stacked surfaces after each of several small changes of the parameters.

        They serve for finite differences. A change that makes the history invalid gives NaN.
        """

    def overall_share(self, target: str, axis: int, rates: Sequence[float]) -> float:
        """Return the target's whole ancestry from one donor, if (m_N, m_D) is `rates`."""

    def ancestry(self, target: str, axis: int, rates: Sequence[float]) -> float:
        """Return the target's `overall_share` minus the African's ancestry from the same donor."""

    def target_deme(self, target: str) -> str:
        """Return the deme that a target is sampled from. Targets in one deme have the same expectations."""

    def graphs(self, statistics: Sequence[str]) -> "dict[str, demes.Graph]":
        """Return the Demes graphs that the report draws for these statistics, by title."""


def expectations_of(history: History, cases: Sequence[Case]) -> Expectations:
    """Return the surface of each case that estimates a rate, or the reason why it has none."""
    expectations: dict[Case, Surface | str] = {}
    for case in cases:
        if case.estimator.rate:
            try:
                expectations[case] = history.surface(case)
            except NoExpectation as reason:
                expectations[case] = str(reason)
    return expectations


def surface_of_each(histories: Sequence[History | None], case: Case, baseline: Surface) -> Surface:
    """Return the stacked surfaces of the histories, with NaN for one that is None or has no expectation."""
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

"""The expectations of the estimators under a Demes graph, from mean pairwise coalescence times.

A site is derived in both of two lineages if it mutated between their common ancestor and the outgroup. So
with T_ab their mean coalescence time, u the mutation rate and L the number of sites,

    E[Σ a b] = u L (T_outgroup - T_ab)

T_outgroup cancels within every numerator and denominator, and u L cancels in their ratio.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import demes
import numpy as np

from sitepat.errors import Problems, SitepatError
from sitepat.history.graph.coalescent import Coalescent
from sitepat.history.graph.descent import descent_probabilities
from sitepat.history.graph.flows import Donor, Flow, MigrationFlow, PulseFlow, find_flow
from sitepat.history.graph.order import Pair, ordered_times
from sitepat.history.graph.parameters import FOREVER, GraphParameters, Values
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.graph.perturbed import perturbed_surfaces
from sitepat.history.graph.timeline import Timeline
from sitepat.history.interface import History, changed_if_valid, surface_of_each
from sitepat.history.surface import DONOR_KINDS, MIGRATION_NODES, PULSE_NODES, NoExpectation, Number, Surface
from sitepat.phrases import suggest
from sitepat.stats.estimators import SignedSum, expand_products
from sitepat.stats.roles import Case, Roles

Flows = tuple[Flow | None, ...]


@dataclass(frozen=True)
class GraphHistory:
    """A Demes graph as a History.

    Each population is sampled from one deme, at that deme's end time. For each target, m_N and m_D replace
    the proportions of the donors' flows into its ancestry (see flows.py).
    """

    graph: demes.Graph
    roles: Roles
    donors: Mapping[str, Donor]  # by "neanderthal" and "denisovan"
    # the config's model.demes, by population or role
    deme_of: Mapping[str, str] = field(default_factory=dict)
    # The history as the file gives it, if this one has overrides. Changes are always applied to the original,
    # because Demes reorders the pulses when their times cross.
    original: "GraphHistory | None" = None
    overrides: Mapping[str, float] = field(default_factory=dict)
    _times_on_grid: dict[Flows, np.ndarray] = field(default_factory=dict, init=False)
    _perturbed: dict[tuple[tuple[str, float], ...], History | None] = field(default_factory=dict, init=False)
    _flows_into: dict[str, tuple[Flow | None, Flow | None]] = field(default_factory=dict, init=False)

    @property
    def parameters(self) -> Mapping[str, float]:
        return {**self.naming.values, **self.overrides}

    @property
    def naming(self) -> GraphParameters:
        """The names of the parameters. They always come from the original graph."""
        return (self.original or self)._parameters

    def changed(self, values: Mapping[str, float]) -> "GraphHistory":
        original = self.original or self
        overrides = {**self.overrides, **original._parameters.by_canonical_name(values)}
        graph, pulse_times = original._parameters.changed(overrides)
        donors = {
            kind: donor.following(original.graph, pulse_times) for kind, donor in original.donors.items()
        }
        return replace(original, graph=graph, donors=donors, original=original, overrides=overrides)

    def overall_share(self, target: str, axis: int, rates: Sequence[float]) -> float:
        """Return the probability that a lineage of the target passes through the donor, by any route."""
        probabilities = self._descent(axis, self._with_rates(target, rates))
        return float(probabilities[self.target_deme(target)][0])

    def ancestry(self, target: str, axis: int, rates: Sequence[float]) -> float:
        return float(self.ancestries(target, axis, self._with_rates(target, rates))[0])

    def ancestries(self, target: str, axis: int, changes: Values) -> np.ndarray:
        """Return the target's (batch,) ancestry from a donor, minus the African's, after these changes."""
        probabilities = self._descent(axis, changes)
        african = self.find_deme(self.roles.others["african"], "african")
        return probabilities[self.target_deme(target)] - probabilities[african]

    def _descent(self, axis: int, changes: Values) -> dict[str, np.ndarray]:
        """Return the (batch,) probability that each deme's lineage passes through a donor, by deme."""
        timeline = (self.original or self)._timeline
        values = self.naming.as_batch(self.overrides, changes)
        if DONOR_KINDS[axis] not in self.donors:
            return dict.fromkeys(timeline.index, np.zeros(len(values[FOREVER])))
        donor = timeline.index[self.donors[DONOR_KINDS[axis]].deme]
        probabilities = descent_probabilities(timeline, values, self.graph.generation_time or 1, donor)
        return dict(zip(timeline.index, probabilities, strict=True))

    def _with_rates(self, target: str, rates: Sequence[float]) -> Values:
        """Return the changes of parameters that give the target this m_N and m_D, as a batch of one."""
        changes = {}
        for flow, rate in zip(self.flows_of(target), rates, strict=True):
            for name, value in self.values_for_rate(flow, rate).items():
                changes[name] = np.array([value])
        return changes

    def values_for_rate(self, flow: Flow | None, rate: float) -> dict[str, float]:
        """Return the values of the parameters that give a flow this rate."""
        if flow is None:
            return {}
        if isinstance(flow, PulseFlow):
            return {self.name_of_pulse(flow): rate}
        overrides = {}
        for number, migration_rate in flow.rates(rate).items():
            overrides[self.naming.name_at("migrations", number, "rate")] = migration_rate
        return overrides

    def target_deme(self, target: str) -> str:
        return self.find_deme(target, "target")

    def graphs(self, statistics: Sequence[str]) -> dict[str, demes.Graph]:
        return {"The history": self.graph}

    def surface(self, case: Case) -> Surface:
        """Return a statistic's expected numerator and denominator, as polynomials in the rates.

        The mean coalescence times are computed on a grid of three values of each rate. They are cached, and
        shared by all statistics that have the same flows.
        """
        estimator = case.estimator
        sampled = {letter: self._coalescent.index[deme] for letter, deme in self._demes_of(case).items()}
        flows = neanderthal, denisovan, reference = self._flows_for(case)

        def parts(*rates: np.ndarray) -> tuple[Number, Number]:
            if flows not in self._times_on_grid:  # the flows determine the grid of rates
                self._times_on_grid[flows] = self._mean_times(flows, rates)
            times = self._times_on_grid[flows]
            times = times / times.max()  # Surface.interpolate needs values of order one
            numerator = _expected_sum(estimator.numerator, times, sampled)
            denominator = _expected_sum(estimator.denominator, times, sampled)
            return numerator, denominator

        nodes = [MIGRATION_NODES if isinstance(flow, MigrationFlow) else PULSE_NODES for flow in flows]
        has_flow = (neanderthal is not None, denisovan is not None)
        return Surface.interpolate(parts, self.proportion(reference), has_flow, nodes)

    def perturbed_surface(self, case: Case, changes: Sequence[Mapping[str, float]]) -> Surface:
        baseline = self.surface(case)
        if not self.graph.migrations:
            rates: list[str | None] = []
            for flow in self._flows_for(case):
                rates.append(self.name_of_pulse(flow) if isinstance(flow, PulseFlow) else None)
            graph = (self.original or self).graph
            return perturbed_surfaces(
                graph, self.parameters, changes, case.estimator, self._demes_of(case), rates, baseline
            )
        # With migration, m_N and m_D depend on the times too, so each changed history is built in full.
        keys = [tuple(change.items()) for change in changes]
        for key in keys:
            if key not in self._perturbed:
                self._perturbed[key] = changed_if_valid(self, dict(key))
        return surface_of_each([self._perturbed[key] for key in keys], case, baseline)

    def _demes_of(self, case: Case) -> dict[str, str]:
        """Return the deme that each letter of a statistic is sampled from."""
        letters = self.roles.letters(case)
        return {
            letter: self.find_deme(letters[letter], role) for letter, role in case.estimator.roles.items()
        }

    def _flows_for(self, case: Case) -> Flows:
        """Return the flows of a surface's three rates: m_N, m_D, and the m_D of the reference of p_D."""
        neanderthal, denisovan = self.flows_of(case.target)
        reference = None
        if case.estimator.rate == "m_D_ratio":
            reference = self._reference_flow(denisovan)
        return neanderthal, denisovan, reference

    def find_deme(self, population: str, role: str) -> str:
        """Return the deme that a population is sampled from, or raise NoExpectation.

        The first choice is the deme under `model.demes`, the second the deme with the population's name, and
        the third the deme with the name of its role.
        """
        roles = [role]
        if role == "target":  # a target that also fills another role uses the deme of that role
            roles = [other for other, name in self.roles.others.items() if name == population] + roles
        named = [self.deme_of[key] for key in (population, *roles) if key in self.deme_of]
        for name in (*named, population, *roles):
            if name in self.graph:
                return name
        raise NoExpectation(
            f"the history has no deme for {population}: name one '{role}', or map it under model.demes"
        )

    def flows_of(self, target: str) -> tuple[Flow | None, Flow | None]:
        """Return the Neanderthal and the Denisovan flow into a target, whose rates are m_N and m_D."""
        deme = self.target_deme(target)
        if deme not in self._flows_into:
            self._flows_into[deme] = self._flow("neanderthal", deme), self._flow("denisovan", deme)
        return self._flows_into[deme]

    def proportion(self, flow: Flow | None) -> float:
        """Return a flow's rate in the current graph, or 0 if there is no flow."""
        if flow is None:
            return 0.0
        if isinstance(flow, MigrationFlow):
            return flow.proportion
        return self.graph.pulses[flow.pulse].proportions[flow.source]

    def rates_of(self, flow: Flow, changes: Values) -> np.ndarray:
        """Return a flow's (batch,) rate after these changes of the parameters."""
        values = self.naming.as_batch(self.overrides, changes)
        if isinstance(flow, PulseFlow):
            return values[self.name_of_pulse(flow)]
        # The rate is 1 - exp(-Σ migration rate × generations), with the durations of the current graph.
        name = self.naming.name_at("migrations", flow.migrations[int(np.argmax(flow.weights))], "rate")
        return -np.expm1(-values[name] / max(flow.weights))

    def name_of_pulse(self, flow: PulseFlow) -> str:
        """Return the name of the parameter that holds this flow's proportion."""
        parameters = self.parameters
        times = [
            parameters[self.naming.name_at("pulses", number, "time")]
            for number in range(len(self.graph.pulses))
        ]
        oldest_first = sorted(range(len(times)), key=lambda number: -times[number])
        return self.naming.name_at("pulses", oldest_first[flow.pulse], "proportions", flow.source)

    def sources_of_pulses(self) -> list[list[str]]:
        """Return the names of each pulse's proportions, one for each of its sources."""
        names = []
        for number, pulse in enumerate((self.original or self).graph.pulses):
            positions = range(len(pulse.sources))
            names.append(
                [self.naming.name_at("pulses", number, "proportions", position) for position in positions]
            )
        return names

    def ordered_times(self) -> list[Pair]:
        """Return the (older, younger) pairs of times that must keep their order."""
        donors = [donor.deme for donor in self.donors.values()]
        return ordered_times((self.original or self).graph, self.naming, donors)

    def pattern_model(self, sampled: Sequence[str]) -> PatternModel:
        """Return the model of the site patterns among one lineage from each of these demes."""
        return PatternModel((self.original or self).graph, sampled, self.overrides)

    def validate(self) -> None:
        """Raise SitepatError if the graph cannot be used with these roles and donors."""
        self._require_named_demes()
        for deme in self.graph.demes:
            if any(epoch.selfing_rate or epoch.cloning_rate for epoch in deme.epochs):
                raise SitepatError(
                    "selfing and cloning are not modelled. Remove selfing_rate and cloning_rate."
                )
        if len(self.donors) == 2 and self.donors["neanderthal"] == self.donors["denisovan"]:
            raise SitepatError(
                f"{self.donors['denisovan'].deme} is given as both donors. Under model.donors, name a deme "
                "for each, or only one of them."
            )
        for kind, donor in self.donors.items():
            donor.require_times(self.graph, kind)
        self._coalescent.mean_times()
        for target in self.roles.targets:
            try:
                flows = self.flows_of(target)
            except NoExpectation as reason:
                raise SitepatError(f"{reason}.") from None
            if flows == (None, None):
                raise self._no_flow(target)

    def _require_named_demes(self) -> None:
        known = [deme.name for deme in self.graph.demes]
        named = {f"model.donors.{kind}": donor.deme for kind, donor in self.donors.items()}
        named |= {f"model.demes.{population}": deme for population, deme in self.deme_of.items()}
        problems = Problems()
        for key, name in named.items():
            if name not in known:
                problems.add(f"the history has no deme '{name}', which {key} names. {suggest(name, known)}")
        problems.raise_any()

    def _no_flow(self, target: str) -> SitepatError:
        """Return the error for a target that has no flow from either donor."""
        donors = ", ".join(donor.deme for donor in self.donors.values())
        advice = "Add a pulse of any proportion, or correct model.donors."
        if any(self.overall_share(target, axis, (0, 0)) > 0 for axis in range(len(DONOR_KINDS))):
            advice = (
                "The target gets the donor's ancestry by another way, such as through `ancestors` or another "
                "deme's migration, and such a flow cannot be estimated. Under model.donors, name the deme "
                "that it flows from directly, or write the flow as a pulse."
            )
        return SitepatError(
            f"no pulse runs from a donor ({donors}) into the ancestry of {target}, nor a migration. {advice}"
        )

    @cached_property
    def _coalescent(self) -> Coalescent:
        return Coalescent(self.graph)

    @cached_property
    def _parameters(self) -> GraphParameters:
        return GraphParameters(self.graph)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self.graph, self._parameters)

    def _with_migration(self, flows: Flows, rates: Sequence[float]) -> Coalescent:
        """Return the coalescent in which the flows by migration have these rates."""
        migration_rates: dict[int, float] = {}
        for flow, rate in zip(flows, rates, strict=True):
            if isinstance(flow, MigrationFlow):
                migration_rates |= flow.rates(rate)
        if not migration_rates:
            return self._coalescent
        return Coalescent(self.graph, migration_rates)

    def _mean_times(self, flows: Flows, rates: Sequence[np.ndarray]) -> np.ndarray:
        """Return the (..., demes, demes) mean coalescence times, for arrays of the flows' rates.

        A Coalescent can vary only pulses within a batch, so each combination of migration rates is a batch of
        its own.
        """
        points = np.column_stack([rate.ravel() for rate in rates])
        is_migration = [isinstance(flow, MigrationFlow) for flow in flows]
        n_demes = len(self.graph.demes)
        times = np.empty((len(points), n_demes, n_demes))
        for migration in np.unique(points * is_migration, axis=0):
            batch = (points * is_migration == migration).all(axis=1)
            pulses = {
                flow: points[batch, axis] for axis, flow in enumerate(flows) if isinstance(flow, PulseFlow)
            }
            times[batch] = self._with_migration(flows, migration.tolist()).mean_times(pulses)
        return times.reshape(*rates[0].shape, n_demes, n_demes)

    def _flow(self, kind: str, deme: str) -> Flow | None:
        if kind not in self.donors:
            return None
        donor_demes = [donor.deme for donor in self.donors.values()]
        return find_flow(self.graph, self.donors[kind], kind, deme, donor_demes)

    def _reference_flow(self, target_flow: Flow | None) -> Flow:
        """Return the Denisovan flow into the reference of p_D, which must differ from the target's."""
        reference = self.roles.others["melanesian"]
        flow = self._flow("denisovan", self.find_deme(reference, "melanesian"))
        if flow is None:
            raise NoExpectation(f"the history has no Denisovan pulse into {reference}: add one")
        is_shared = flow == target_flow
        if isinstance(flow, MigrationFlow) and isinstance(target_flow, MigrationFlow):
            is_shared = not set(flow.migrations).isdisjoint(target_flow.migrations)
        if is_shared:
            raise NoExpectation(f"the target shares its Denisovan flow with {reference}: give each its own")
        return flow


def _expected_sum(side: SignedSum, times: np.ndarray, sampled: Mapping[str, int]) -> np.ndarray:
    """Return the expectation of a numerator or a denominator, up to a common factor.

    It is -Σ weight × T[a, b] over the products a b, where T is `times`.
    """
    total = np.zeros(times.shape[:-2])
    for weight, letters in expand_products(side):
        if len(letters) != 2:
            raise NoExpectation("it has a product of three frequencies, which pairs of lineages do not give")
        total -= weight * times[..., sampled[letters[0]], sampled[letters[1]]]
    return total

"""Events that happen at one time, and histories of very many steps."""

import demes
import msprime
import numpy as np
import pytest
import yaml

from sitepat.correction.elasticities import elasticities
from sitepat.errors import SitepatError
from sitepat.history.graph.building import MOST_STEPS, build_graph
from sitepat.history.graph.coalescent import Coalescent
from sitepat.history.graph.flows import Donor, PulseFlow, find_flow
from sitepat.history.graph.history import GraphHistory
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.load import read_graph
from sitepat.stats.roles import Case, Roles

DEMES = """
time_units: generations
defaults: {epoch: {start_size: 5000}}
demes:
  - {name: x}
  - {name: n, ancestors: [x], start_time: 15000}
  - {name: parent, ancestors: [x], start_time: 3000}
  - {name: y, ancestors: [parent], start_time: 2000}
"""
INTO_PARENT = {"sources": ["n"], "dest": "parent", "time": 2000, "proportions": [0.2]}
INTO_CHILD = {"sources": ["n"], "dest": "y", "time": 2000, "proportions": [0.1]}


def with_events(**events):
    return yaml.safe_load(DEMES) | events


def graph_with(*pulses):
    return demes.Graph.fromdict(with_events(pulses=list(pulses)))


def apart(pulse):
    """Return the pulse moved an instant from the split: earlier for the parent, and later for the child."""
    return pulse | {"time": 2000 + (1e-6 if pulse["dest"] == "parent" else -1e-6)}


AT_THE_SPLIT = [[INTO_PARENT], [INTO_CHILD], [INTO_PARENT, INTO_CHILD], [INTO_CHILD, INTO_PARENT]]


@pytest.mark.parametrize("pulses", AT_THE_SPLIT)
def test_coalescence_times_include_a_pulse_at_the_start_of_a_deme(pulses):
    expected = Coalescent(graph_with(*map(apart, pulses))).mean_times()
    np.testing.assert_allclose(Coalescent(graph_with(*pulses)).mean_times(), expected, rtol=1e-8)


@pytest.mark.parametrize("pulses", AT_THE_SPLIT)
def test_patterns_include_a_pulse_at_the_start_of_a_deme(pulses):
    def lengths(pulses):
        return PatternModel(graph_with(*pulses), ["x", "y", "n", "parent"], {}).branch_lengths({})

    np.testing.assert_allclose(lengths(pulses), lengths(map(apart, pulses)), rtol=1e-6)


def test_msprime_gives_the_child_its_parents_pulse_too():
    graph = graph_with(INTO_PARENT)
    debugger = msprime.Demography.from_demes(graph).debug()
    chances = debugger.lineage_probabilities([2500], sample_time=0)
    in_donor = chances[0, 3, 1]  # of a lineage from y
    assert in_donor == pytest.approx(0.2)
    history = GraphHistory(graph, Roles(["y"], {"african": "x"}), {"neanderthal": Donor("n")})
    assert history.overall_share("y", 0, (0.2, 0)) == pytest.approx(in_donor)


def test_a_pulse_into_the_parent_at_the_split_is_the_childs_flow():
    assert find_flow(graph_with(INTO_PARENT), Donor("n"), "neanderthal", "y", ["n"]) == PulseFlow(0, 0)


def steps(n_steps):
    edges = np.linspace(1900, 900, n_steps + 1).tolist()
    return [
        {"source": "n", "dest": "y", "start_time": older, "end_time": younger, "rate": 2e-5}
        for older, younger in zip(edges, edges[1:], strict=False)
    ]


def test_a_long_series_gives_the_graph_that_demes_builds():
    data = with_events(migrations=[{"demes": ["x", "y"], "rate": 1e-6}, *steps(40)])
    assert build_graph(data).asdict() == demes.Graph.fromdict(data).asdict()


@pytest.mark.parametrize("fault", [{"end_time": 100}, {"rate": 2}, {"start_time": 2500}])
def test_a_fault_in_a_long_series_is_refused(fault):
    first, *rest = steps(40)
    with pytest.raises(ValueError):
        build_graph(with_events(migrations=[first | fault, *rest]))


def history_of(n_steps):
    graph = build_graph(with_events(migrations=steps(n_steps)))
    return GraphHistory(
        graph, Roles(["y"], {"african": "x", "neanderthal": "n"}), {"neanderthal": Donor("n")}
    )


def test_the_patterns_of_many_steps_are_those_of_one():
    def lengths(n_steps):
        return history_of(n_steps).pattern_model(["x", "y", "n"]).branch_lengths({})

    np.testing.assert_allclose(lengths(100), lengths(1), rtol=1e-8)


def test_the_number_of_elasticities_does_not_grow_with_the_steps():
    case = Case("y", "Q")
    few, many = (elasticities(history_of(n_steps), [case])[case] for n_steps in (15, 45))
    assert list(few) == list(many)
    assert few["n.size"] == pytest.approx(many["n.size"])


def test_a_history_with_too_many_steps_is_refused(tmp_path):
    pulse = "  - {sources: [n], dest: y, time: 9, proportions: [0.1]}\n"
    (tmp_path / "own.yaml").write_text(DEMES + "pulses:\n  - &one " + pulse[4:] + "  - *one\n" * MOST_STEPS)
    with pytest.raises(SitepatError, match="own.yaml: .*5,001 steps.*limits are 100 and 5,000"):
        read_graph(str(tmp_path / "own.yaml"))

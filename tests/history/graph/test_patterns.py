"""Expected counts of all site patterns, against Legofit, msprime and the pairwise coalescent."""

import itertools

import demes
import msprime
import numpy as np
import pytest
from histories import GROWTH_AND_MIGRATION

from sitepat.errors import SitepatError
from sitepat.history.graph.coalescent import Coalescent
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.load import read_graph

FOUR_POPULATIONS = """
time_units: generations
demes:
  - {name: root, epochs: [{start_size: 20000, end_time: 22000}]}
  - {name: xy, ancestors: [root], epochs: [{start_size: 15000, end_time: 2500}]}
  - {name: x, ancestors: [xy], epochs: [{start_size: 1000}]}
  - {name: y, ancestors: [xy], epochs: [{start_size: 1000}]}
  - {name: nd, ancestors: [root], epochs: [{start_size: 4500, end_time: 14000}]}
  - {name: n, ancestors: [nd], epochs: [{start_size: 1500, end_time: 1500}]}
  - {name: donor, ancestors: [n], epochs: [{start_size: 1500}]}
  - {name: d, ancestors: [nd], epochs: [{start_size: 1000, end_time: 2000}]}
pulses:
  - {sources: [xy], dest: n, time: 6000, proportions: [0.05]}
  - {sources: [donor], dest: y, time: 400, proportions: [0.03]}
"""
# What Legofit's `legosim -1 -d 0` prints for that history.
LEGOFIT = {
    "x": 0.1567265136,
    "y": 0.1488340839,
    "n": 0.1393737452,
    "d": 0.1470695052,
    "xy": 0.1346485189,
    "xn": 0.0089567513,
    "xd": 0.0086831893,
    "yn": 0.0129132383,
    "yd": 0.0078825838,
    "nd": 0.1281951149,
    "xyn": 0.0257863887,
    "xyd": 0.0207648600,
    "xnd": 0.0277144793,
    "ynd": 0.0324510276,
}
ROOTS_AND_SEVERAL_SOURCES = """
time_units: years
generation_time: 20
demes:
  - {name: A, epochs: [{start_size: 1000, end_time: 9000}, {end_size: 3000}]}
  - {name: B, epochs: [{start_size: 600}]}
  - {name: C, ancestors: [B], start_time: 30000, epochs: [{start_size: 300, end_time: 4000}]}
migrations:
  - {demes: [A, B], rate: 4.0e-4, end_time: 20000}
pulses:
  - {sources: [B, C], dest: A, time: 6000, proportions: [0.2, 0.3]}
  - {sources: [A], dest: B, time: 5000, proportions: [0.4]}
"""


def lengths(graph, sampled, **settings):
    return PatternModel(graph, sampled, settings).branch_lengths({})[0]


def test_the_shares_are_legofits_to_ten_digits():
    found = lengths(demes.loads(FOUR_POPULATIONS), "xynd")
    for pattern, share in LEGOFIT.items():
        number = sum(1 << "xynd".index(label) for label in pattern)
        assert found[number - 1] / found.sum() == pytest.approx(share, abs=1e-10)


@pytest.mark.parametrize(
    "text, sampled",
    [(GROWTH_AND_MIGRATION, ["A", "B", "old", "C"]), (ROOTS_AND_SEVERAL_SOURCES, ["A", "A", "B", "C"])],
    ids=["growth and migration", "two roots"],
)
def test_the_branch_lengths_are_msprimes(text, sampled):
    graph = demes.loads(text)
    demography = msprime.Demography.from_demes(graph)
    samples = [msprime.SampleSet(1, deme, ploidy=1) for deme in sampled]
    simulated = np.zeros((5000, 2 ** len(sampled)))
    replicates = msprime.sim_ancestry(samples, demography=demography, num_replicates=5000, random_seed=1)
    for row, trees in zip(simulated, replicates, strict=True):
        tree = trees.first()
        for node in tree.nodes():
            row[sum(1 << sample for sample in tree.samples(node))] += tree.branch_length(node)
    simulated = simulated[:, 1:-1]
    z = (simulated.mean(axis=0) - lengths(graph, sampled)) / simulated.std(axis=0) * np.sqrt(5000)
    assert np.abs(z).max() < 3.7


@pytest.mark.parametrize(
    "graph, sampled",
    [
        (
            read_graph("jacobs2019"),
            "san african eurasian melanesian target neanderthal neanderthal2 denisovan",
        ),
        (demes.loads(GROWTH_AND_MIGRATION), "A B old C"),
        (
            demes.loads(ROOTS_AND_SEVERAL_SOURCES.replace("end_size", "size_function: linear, end_size")),
            "A B C",
        ),
    ],
    ids=["jacobs2019", "growth and migration", "two roots"],
)
def test_the_differences_between_two_lineages_are_those_of_the_pairwise_coalescent(graph, sampled):
    sampled = sampled.split()
    found = lengths(graph, sampled)
    numbers = np.arange(1, len(found) + 1)
    coalescent = Coalescent(graph)
    times = coalescent.mean_times()[0]
    for (i, first), (j, second) in itertools.combinations(enumerate(sampled), 2):
        ages = (graph[first].end_time + graph[second].end_time) / graph.generation_time
        apart = 2 * times[coalescent.index[first], coalescent.index[second]] - ages
        assert found[(numbers >> i & 1) != (numbers >> j & 1)].sum() == pytest.approx(apart, rel=1e-7)


def test_events_may_change_their_order():
    graph = demes.loads(
        FOUR_POPULATIONS.replace(
            "pulses:", "pulses:\n  - {sources: [d], dest: n, time: 7000, proportions: [0.4]}"
        )
    )
    model = PatternModel(graph, "xynd", {})
    model.branch_lengths({})
    moved = model.branch_lengths({"pulse.d.n.time": np.array([3000.0])})[0]
    text = FOUR_POPULATIONS.replace(
        "pulses:", "pulses:\n  - {sources: [d], dest: n, time: 3000, proportions: [0.4]}"
    )
    np.testing.assert_allclose(moved, lengths(demes.loads(text), "xynd"), rtol=1e-10)


def test_too_much_migration_is_refused_with_a_cure():
    builder = demes.Builder()
    names = list("ABCDEFGH")
    for name in names:
        builder.add_deme(name, epochs=[{"start_size": 100}])
    builder.add_migration(demes=names, rate=1e-3)
    with pytest.raises(SitepatError, match="links 8 demes.*as pulses"):
        lengths(builder.resolve(), names)

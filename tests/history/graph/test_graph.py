"""Expectations under Demes graphs."""

import itertools

import demes
import msprime
import numpy as np
import pytest
import scipy.integrate
import support
import yaml
from histories import GROWTH_AND_MIGRATION

import sitepat
from sitepat.history.graph.coalescent import Coalescent
from sitepat.history.graph.flows import Donor
from sitepat.history.graph.history import GraphHistory
from sitepat.history.load import history_file, load_history
from sitepat.history.paper.parameters import PAPER_ESTIMATORS
from sitepat.history.paper.trees import own_tree
from sitepat.stats.roles import Case
from sitepat.targets.typed import roles_by_name
from sitepat.validation.genealogies import random_history

ROLES = roles_by_name()


def history_of(**keys):
    return load_history(support.model(**keys).history, ROLES)


@pytest.mark.parametrize("statistic", PAPER_ESTIMATORS)
def test_the_coalescent_equals_each_closed_form_on_its_own_tree(statistic):
    random, case = np.random.default_rng(5), Case("target", statistic)
    for _ in range(15):
        shares = dict(zip(["m_X", "m_N_reference"], random.uniform(0.01, 0.1, 2), strict=True))
        paper, rates = random_history(random).changed(shares), random.uniform(0, 0.3, 2)
        graph = own_tree(statistic, paper.parameters, 0.5, 0.5)
        donors = {}
        for pulse in graph.pulses:
            kind = "denisovan" if pulse.sources == ["denisovan"] else "neanderthal"
            donors[kind] = Donor(pulse.sources[0])
        exact = GraphHistory(graph, ROLES, donors).surface(case).expected(*rates)
        assert exact == pytest.approx(paper.surface(case).expected(*rates), abs=1e-9)


def test_rogers2020_gives_legofits_expectations():
    history = history_of(history="rogers2020")
    found = [
        history.surface(Case("target", name)).expected(0.0192768, 0) for name in ("Q", "f_hat", "R_N", "p_N")
    ]
    assert found == pytest.approx([0.04752162, *[0.0192768] * 3], abs=6e-9)


def test_coalescence_times_agree_with_msprime_under_migration_and_growth():
    graph = demes.loads(GROWTH_AND_MIGRATION)
    coalescent, demography = Coalescent(graph), msprime.Demography.from_demes(graph)
    times, debugger = coalescent.mean_times()[0], demography.debug()
    for a, b in itertools.combinations("ABC", 2):
        steps = np.linspace(0, 4000, 8001)
        _, apart = debugger.coalescence_rate_trajectory(steps, {a: 1, b: 1}, double_step_validation=False)
        expected = scipy.integrate.simpson(apart, x=steps) + apart[-1] * 2 * 3000  # then in the root
        assert times[coalescent.index[a], coalescent.index[b]] == pytest.approx(expected, rel=2e-4)


def test_the_coalescence_time_of_an_ancient_sample_agrees_with_simulation():
    graph = demes.loads(GROWTH_AND_MIGRATION)
    coalescent = Coalescent(graph)
    demography = msprime.Demography.from_demes(graph)
    trees = msprime.sim_ancestry(
        {"A": 3, "old": 3}, demography=demography, num_replicates=3000, random_seed=1
    )
    draws = [tree.first().tmrca(0, 6) for tree in trees]
    expected = coalescent.mean_times()[0, coalescent.index["A"], coalescent.index["old"]]
    assert abs(np.mean(draws) - expected) < 3 * np.std(draws) / 3000**0.5


def edited(folder, change):
    """Write the history demo after `change` has edited it, and return the section `model` that names it."""
    data = yaml.safe_load(history_file("demo").read_text())
    change(data)
    (folder / "mine.yaml").write_text(yaml.safe_dump(data))
    return {"history": str(folder / "mine.yaml")}


def second_pulse(data):
    data["pulses"].append(
        {"sources": ["neanderthal_donor"], "dest": "target", "time": 35000, "proportions": [0.01]}
    )


@pytest.mark.parametrize(
    "change, phrase",
    [
        (lambda data: data["demes"][1].update(ancestors=["nobody"]), "not a valid Demes history.*nobody"),
        (lambda data: data.pop("time_units"), "time_units"),
        (lambda data: data.update(time_units="Generations"), "write 'time_units: generations'"),
        (lambda data: data.update(time_units="generation"), "write 'time_units: generations'"),
        (lambda data: data.pop("metadata"), "donors"),
        (lambda data: data["metadata"]["donors"].update(neanderthal="N"), "no deme 'N'"),
        (lambda data: data.pop("pulses"), "no pulse runs from a donor"),
        (lambda data: data["metadata"]["donors"].update(neandertal="N"), "Did you mean 'neanderthal'"),
        (
            lambda data: data["metadata"]["donors"].update(
                denisovan={"deme": "denisovan_donor", "time": 1000}
            ),
            "at time 1000.*are at: 25000",
        ),
        (second_pulse, "2 pulses.*time: 55000"),
        (lambda data: data["demes"].append({"name": "alone", "epochs": [{"start_size": 9}]}), "never meet"),
    ],
)
def test_an_invalid_history_is_refused_with_its_file(tmp_path, change, phrase):
    with pytest.raises(sitepat.SitepatError, match=f"mine.yaml.*{phrase}"):
        sitepat.correct("Q", 0.04, model=edited(tmp_path, change))


def test_one_of_several_pulses_can_be_chosen(tmp_path):
    model = edited(tmp_path, second_pulse) | {
        "donors": {"neanderthal": {"deme": "neanderthal_donor", "time": 55000}}
    }
    usual, beside_another = (
        sitepat.correct("Q", 0.06, model=each).corrected[0] for each in ({"history": "demo"}, model)
    )
    assert usual - beside_another == pytest.approx(0.01, abs=0.001)


def chosen_at(time):
    return {"donors": {"neanderthal": {"deme": "neanderthal_donor", "time": time}}}


def test_a_chosen_pulse_stays_chosen_when_it_moves_past_another(tmp_path):
    def with_pulses_at(chosen):
        def change(data):
            second_pulse(data)
            data["pulses"][0] |= {"dest": "target", "time": chosen}

        return edited(tmp_path, change) | chosen_at(f"{chosen:g}")

    name = "pulse.neanderthal_donor.target.time"
    moved = with_pulses_at(38000.123) | {"parameters": {name: 31000}, "ranges": {name: [30500, 39000]}}
    row = sitepat.correct("Q", 0.06, model=moved).iloc[0]
    assert row.corrected == pytest.approx(
        sitepat.correct("Q", 0.06, model=with_pulses_at(31000)).corrected[0]
    )
    assert row.history_high - row.history_low < 0.002


@pytest.mark.parametrize("as_pulse", [False, True])
def test_an_admixed_target_dilutes_the_pulse(tmp_path, as_pulse):
    def change(data):
        data["demes"].append({"name": "mixed", "start_time": 500, "epochs": [{"start_size": 9000}]})
        if as_pulse:
            data["demes"][-1]["ancestors"] = ["african"]
            data["pulses"].append(
                {"sources": ["target"], "dest": "mixed", "time": 499, "proportions": [0.25]}
            )
        else:
            data["demes"][-1] |= {"ancestors": ["african", "target"], "proportions": [0.75, 0.25]}

    model = edited(tmp_path, change) | {"demes": {"target": "mixed"}}
    assert sitepat.correct("f_hat", 0.01, model=model).corrected[0] == pytest.approx(0.04, rel=1e-6)
    assert history_of(**model).overall_share("target", 0, (0.04, 0)) == pytest.approx(0.01)


def test_the_overall_share_counts_other_pulses_and_migration(tmp_path):
    def change(data):
        second_pulse(data)
        data["migrations"] = [{"source": "african", "dest": "target", "rate": 1e-3, "start_time": 10000}]

    history = history_of(**edited(tmp_path, change) | chosen_at(55000))
    assert history.overall_share("target", 0, (0.02, 0.1)) == pytest.approx(
        (0.01 + 0.99 * 0.02) * 0.9 * np.exp(-0.4)
    )


@pytest.mark.parametrize(
    "model, phrase",
    [
        ({"history": "demo", "demes": {"African": "san"}}, "Did you mean 'african'"),
        ({"parameters": {"lambda": 658000}}, "thousands of years"),
        (
            {
                "history": "demo",
                "ranges": dict.fromkeys(["archaics.end_time", "denisovan.start_time"], [4e5, 5e5]),
            },
            "the same event",
        ),
    ],
)
def test_a_mistake_under_model_is_refused(model, phrase):
    with pytest.raises(sitepat.SitepatError, match=phrase):
        sitepat.correct("Q", 0.04, model=model)


def test_a_mapping_chooses_the_deme():
    by_role, mapped = (
        sitepat.correct("Q", 0.06, model={"history": "demo", "demes": d}) for d in ({}, {"african": "san"})
    )
    assert mapped.corrected[0] < 0.9 * by_role.corrected[0]


@pytest.mark.parametrize(
    "statistic, value, model, reason",
    [
        ("Q", -3, {}, "no admixture proportion gives"),
        ("f_hat", 7, {"history": "demo"}, "no admixture proportion gives"),
        ("R_D", 0.04, {"history": "rogers2020"}, "no deme for san"),
        (
            "Q",
            0.04,
            {"history": "demo", "ghost": 0.02, "demes": {"target": "eurasian"}},
            "no pulse from a Denisovan",
        ),
        (
            "Q",
            0.04,
            {"history": "demo", "demes": {"african": "eurasian", "target": "eurasian"}},
            "denominator|respond|no admixture",
        ),
    ],
)
def test_what_a_history_cannot_give_is_na_with_the_reason(statistic, value, model, reason):
    table = sitepat.correct(statistic, value, 0.01, model=model)
    assert table[["corrected", "se", "low", "high"]].isna().all(axis=None)
    assert table.note.str.contains(reason).all()


@pytest.mark.parametrize(
    "history, wide, narrow",
    [
        ("paper", {"zeta": [80, 160]}, {"K_N": [0.24, 0.26]}),
        ("demo", {"moderns.size": [3000, 9000]}, {"archaics.size": [570, 580]}),
    ],
)
def test_ranges_widen_the_interval_and_name_what_matters(history, wide, narrow):
    row = sitepat.correct("Q", 0.04, 0.001, model={"history": history, "ranges": narrow | wide}).iloc[0]
    ((name, ends),) = wide.items()
    at_ends = sorted(
        sitepat.correct("Q", 0.04, model={"history": history, "parameters": {name: e}}).corrected[0]
        for e in ends
    )
    assert row.most_important == name
    assert row.history_low < row.low
    assert row.history_high > row.high
    assert [row.history_low, row.history_high] == pytest.approx(at_ends, abs=2 * row.se)


def simple(folder, **flows):
    """Write a history of an African, a target and a Neanderthal, and return its section `model`."""
    data = {"time_units": "generations", "metadata": {"donors": {"neanderthal": "neanderthal"}}, **flows}
    data["defaults"] = {"epoch": {"start_size": 10000}}
    data["demes"] = [
        {"name": "african"},
        {
            "name": "neanderthal",
            "ancestors": ["african"],
            "start_time": 20000,
            "epochs": [{"start_size": 2000}],
        },
        {"name": "target", "ancestors": ["african"], "start_time": 3000},
    ]
    return {"history": str(support.write_config(folder, data, "simple.yaml"))}


def migration(start, end, rate, dest="target"):
    return {"source": "neanderthal", "dest": dest, "start_time": start, "end_time": end, "rate": rate}


@pytest.mark.parametrize("share", [0.005, 0.02, 0.2])
def test_migration_is_the_flow_to_estimate(tmp_path, share):
    """The right Q comes from msprime's own coalescence rates, under migration that replaces this share."""

    def model(rate):
        return simple(tmp_path, migrations=[migration(2900, 1900, 2 * rate), migration(1900, 400, rate)])

    graph = demes.load(model(float(-np.log(1 - share) / 3500))["history"])
    debugger, steps = msprime.Demography.from_demes(graph).debug(), np.linspace(0, 20000, 2001)
    time = {}
    for pair in itertools.combinations(["african", "target", "neanderthal"], 2):
        _, apart = debugger.coalescence_rate_trajectory(
            steps, dict.fromkeys(pair, 1), double_step_validation=False
        )
        time[pair] = scipy.integrate.simpson(apart, x=steps) + apart[-1] * 2 * 10000
    archaic = time["african", "neanderthal"]
    q = (archaic - time["target", "neanderthal"]) / (archaic - time["african", "target"])
    row = sitepat.correct("Q", q, model=model(1e-7)).iloc[0]
    assert row.corrected == pytest.approx(share, rel=1e-3)
    assert row.note == ""


def test_beside_a_pulse_a_note_says_what_the_rate_leaves_out(tmp_path):
    pulse = {"sources": ["neanderthal"], "dest": "target", "time": 2000, "proportions": [0.5]}
    model = simple(tmp_path, pulses=[pulse], migrations=[migration(2100, 1900, 1e-4)])
    assert "leaves out the 1.98% Neanderthal" in sitepat.correct("Q", 0.04, model=model).note[0]


def test_migration_that_misses_the_targets_line_is_no_flow(tmp_path):
    with pytest.raises(sitepat.SitepatError, match="nor a migration. Add a pulse"):
        sitepat.correct(
            "Q", 0.04, model=simple(tmp_path, migrations=[migration(2000, 1000, 1e-5, "african")])
        )


def test_one_deme_cannot_be_both_donors():
    with pytest.raises(sitepat.SitepatError, match="as both donors"):
        history_of(history="rogers2020", donors={"denisovan": "neanderthal_donor"})

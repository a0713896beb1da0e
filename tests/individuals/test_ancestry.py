"""Each individual's Neanderthal and Denisovan ancestry, under a history with priors."""

import demes
import numpy as np
import pytest
import yaml
from support import model

from sitepat.fitting.normal_posterior import NormalPosterior
from sitepat.history.ages import with_dated_sample
from sitepat.history.load import HistoryChoice, history_file, load_graph_history
from sitepat.individuals.ancestry_model import AncestryModel
from sitepat.individuals.statistics import Columns
from sitepat.stats.roles import Roles
from studies import damaged_genomes as damaged
from studies.damaged_genomes import Copy
from studies.wrong_calls import analyse

REFERENCES = {role: role for role in ("african", "neanderthal", "neanderthal2", "denisovan")}


def ancestry_model(history, references=REFERENCES, **keys):
    roles = Roles(["target"], references)
    (candidate,) = model(history=history, **keys).candidates(roles)
    return AncestryModel(candidate, Columns(roles, False), NormalPosterior())


def exact_contrasts(history, changes, years=0):
    """The contrasts of a history without errors, from its site patterns, written out."""
    graph = load_graph_history(HistoryChoice(str(history)), Roles(["target"], REFERENCES)).changed(changes)
    graph, sample = with_dated_sample(graph, "target", years)
    (lengths,) = graph.pattern_model([*REFERENCES, sample]).branch_lengths({})
    x, n1, n2, d, y = np.arange(1, 31) >> np.arange(5)[:, None] & 1
    n = (n1 + n2) / 2
    contrasts = np.array([n * (1 - d), (1 - n) * d, n * d]) * (y - x) @ lengths
    return contrasts / ((x * (1 - n) + n * (1 - x)) @ lengths)


@pytest.mark.parametrize("neanderthal, denisovan", [(0.02, 1e-9), (0.025, 0.04), (0.08, 0.01)])
def test_exact_contrasts_give_the_ancestry_back(neanderthal, denisovan):
    changes = {
        "pulse.neanderthal_donor.target.proportion": neanderthal,
        "pulse.denisovan_donor.target.proportion": denisovan,
    }
    contrasts = exact_contrasts(history_file("hominins"), changes, years=30_000)
    found = ancestry_model("hominins", errors=False).estimator(30_000).estimate(contrasts)
    np.testing.assert_allclose(found, [neanderthal, denisovan], rtol=0.02, atol=1e-4)


def test_an_old_sample_is_measured_against_the_history_of_its_own_time(tmp_path):
    """A later flow from a ghost reaches only the living, so it must not be allowed for in an old one."""
    graph = demes.load(history_file("hominins")).asdict()
    graph["demes"].append(
        {"name": "ghost", "ancestors": ["ancestor"], "start_time": 900_000, "epochs": [{"start_size": 9000}]}
    )
    graph["pulses"].append({"sources": ["ghost"], "dest": "target", "time": 8000, "proportions": [0.1]})
    del graph["metadata"]["scenarios"]
    path = tmp_path / "ghost.yaml"
    path.write_text(yaml.safe_dump(graph))
    contrasts = exact_contrasts(path, {}, years=30_000)
    fitted = ancestry_model(str(path), errors=False)
    np.testing.assert_allclose(fitted.estimator(30_000).estimate(contrasts), [0.02, 0.001], atol=5e-4)
    assert np.abs(fitted.estimator(0).estimate(contrasts) - [0.02, 0.001]).max() > 0.005


def test_the_history_leaves_more_open_about_a_large_denisovan_ancestry():
    se = ancestry_model("hominins").history_se(np.array([[0.02, 0.0], [0.02, 0.04]]))
    assert se[1, 1] > 2 * se[0, 1]


def test_without_a_denisovan_only_neanderthal_ancestry_is_estimated():
    references = {role: role for role in ("african", "neanderthal")}
    assert ancestry_model("hominins", references).axes == [0]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    rng = np.random.default_rng(1)
    people = {f"islander{number}": ("melanesian", 0) for number in range(4)}
    genomes = damaged.simulated(10_000_000, people, rng)
    copies = {name: Copy(name) for name in people}
    copies |= {
        "sparse": Copy("islander0", called=0.01),
        "too_old": Copy("islander1"),
        "archaic": Copy("Altai"),
    }
    folder = tmp_path_factory.mktemp("ancestry")
    (folder / "ages.tsv").write_text("".join(f"{name}\t0\n" for name in people) + "too_old\t60000\n")
    return analyse(
        folder,
        damaged.read_with_errors(genomes, copies, rng),
        copies,
        populations={"Island": list(people)},
        roles=damaged.ROLES | {"targets": ["Island"]},
        model={"history": "hominins"},
        ages="ages.tsv",
    )


def test_the_table_has_the_columns_of_ancestry_tsv(tables):
    assert list(tables["individual_ancestry"]) == ["sample", *tables["ancestry"].columns[1:]]


@pytest.mark.parametrize("donor", ["neanderthal", "denisovan"])
def test_the_mean_of_a_populations_individuals_is_its_ancestry(tables, donor):
    individuals = tables["individual_ancestry"].query("donor == @donor and sample.str.startswith('islander')")
    population = tables["ancestry"].set_index("donor").loc[donor]
    assert set(individuals["supported"]) == {"yes"}
    assert abs(individuals["estimate"].mean() - population["estimate"]) < population["se_sampling"] / 2


@pytest.mark.parametrize(
    "sample, has_value, supported, phrase",
    [
        ("sparse", True, "no", "too few sites"),
        ("too_old", True, "yes", "older than the history's Neanderthal admixture"),
        ("archaic", False, "no", "an archaic or an ape"),
    ],
)
def test_a_row_says_what_limits_it(tables, sample, has_value, supported, phrase):
    row = tables["individual_ancestry"].set_index(["sample", "donor"]).loc[sample, "neanderthal"]
    assert phrase in row["note"]
    assert row["supported"] == supported
    assert np.isfinite(row["estimate"]) == has_value


def test_the_interval_of_a_denisovan_ancestry_reaches_further_up_than_down(tables):
    rows = tables["individual_ancestry"].query("donor == 'denisovan' and sample == 'islander0'")
    (row,) = rows.to_dict("records")
    assert row["high"] - row["estimate"] > row["estimate"] - row["low"]

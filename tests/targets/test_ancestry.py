"""The ancestry under a fixed history, and the test of that history against the site patterns."""

import math
import re

import demes
import numpy as np
import pytest
import support
from histories import SMALL
from real_counts import ONE_NEANDERTHAL, TWO_NEANDERTHALS, analyse, europe, nine_genomes

from sitepat.history.graph.patterns import PatternModel

DEMES = ["african", "target", "neanderthal", "denisovan"]
ROLES = {"targets": "target", **{name: name for name in DEMES if name != "target"}}
EUROPEANS = {"targets": "European", **TWO_NEANDERTHALS}


def simulated_tables(text, n_bootstraps=30, sites=2e6):
    """Return Poisson counts of site patterns under a Demes history, followed by bootstrap replicates."""
    lengths = PatternModel(demes.loads(text), DEMES, {}).branch_lengths({})[0]
    random = np.random.default_rng(0)
    counts = random.poisson(sites * lengths / lengths.sum())
    patterns = []
    for bits in range(1, 15):
        patterns.append(frozenset(name for bit, name in enumerate(DEMES) if bits >> bit & 1))
    columns = [counts, *random.poisson(counts, (n_bootstraps, len(counts)))]
    return [dict(zip(patterns, column.tolist(), strict=True)) for column in columns]


def under(folder, tables, text=SMALL, roles=ROLES, **keys):
    """Return the findings for these counts, under the Demes history in `text`."""
    (folder / "history.yaml").write_text(text)
    return analyse(tables, roles, history=str(folder / "history.yaml"), **keys)


@pytest.fixture(scope="module")
def under_true_history(tmp_path_factory):
    return under(tmp_path_factory.mktemp("true"), simulated_tables(SMALL))


def test_the_ancestry_from_the_last_pulse_is_its_fitted_rate(under_true_history):
    neanderthal, _ = under_true_history.tables["ancestry"]
    (fit,) = under_true_history.tables["fit"]
    assert neanderthal["estimate"] == pytest.approx(fit["m_N"])
    assert neanderthal["se_sampling"] == pytest.approx(fit["m_N_se"])


def test_the_ancestry_from_an_earlier_pulse_is_diluted_by_the_later_one(under_true_history):
    _, denisovan = under_true_history.tables["ancestry"]
    (fit,) = under_true_history.tables["fit"]
    assert denisovan["estimate"] == pytest.approx(fit["m_D"] * (1 - fit["m_N"]))


def test_a_fixed_history_has_no_standard_error_of_its_own(under_true_history):
    neanderthal, _ = under_true_history.tables["ancestry"]
    assert math.isnan(neanderthal["se_history"])


def test_under_the_true_history_the_answer_is_supported_without_a_caveat(under_true_history):
    neanderthal, _ = under_true_history.tables["ancestry"]
    assert neanderthal["supported"] == "yes"
    assert neanderthal["note"] == ""
    assert under_true_history.warnings == []


def test_an_answer_without_an_interval_says_why(tmp_path):
    neanderthal, _ = under(tmp_path, simulated_tables(SMALL, n_bootstraps=0)).tables["ancestry"]
    assert math.isnan(neanderthal["low"])
    assert "no interval" in neanderthal["note"]


def test_the_answer_leaves_out_what_the_african_has(tmp_path):
    text = SMALL + "  - {sources: [donor], dest: african, time: 500, proportions: [0.01]}\n"
    neanderthal, _ = under(tmp_path, simulated_tables(text), text).tables["ancestry"]
    assert neanderthal["low"] < 0.03 - 0.01 < neanderthal["high"]
    assert neanderthal["high"] < 0.03


def test_ranges_give_the_history_a_part_of_the_uncertainty(tmp_path):
    found = under(tmp_path, simulated_tables(SMALL), ranges={"archaics.end_time": [5000, 9000]})
    neanderthal, _ = found.tables["ancestry"]
    assert neanderthal["low"] == pytest.approx(found.tables["fit"][0]["m_N_history_low"])
    assert neanderthal["se_history"] > 0


def test_a_donor_that_is_further_than_assumed_is_warned_of(tmp_path):
    far = SMALL.replace("ancestors: [neanderthal],", "ancestors: [neanderthal], start_time: 6900,")
    found = under(tmp_path, simulated_tables(far.replace("[0.03]", "[0.08]")))
    assert [row["supported"] for row in found.tables["ancestry"]] == ["no", "no"]
    assert found.tables["ancestry"][0]["high"] < 0.08  # the value is still reported, although it is wrong
    assert "history: hominins" in support.message(found, "history-misfit")


def test_a_misfit_that_cannot_move_the_answer_is_not_warned_of():
    found = analyse(europe(), EUROPEANS, history="jacobs2019")  # whole genomes reject this history
    assert "history-misfit" not in support.codes(found)
    assert [row["supported"] for row in found.tables["ancestry"]] == ["yes", "yes"]


@pytest.mark.parametrize("roles", [TWO_NEANDERTHALS, ONE_NEANDERTHAL], ids=["two", "one"])
@pytest.mark.parametrize("history", ["jacobs2019", "demo"])
def test_the_papuans_answer_is_not_trusted_under_a_fixed_history_with_a_near_donor(history, roles):
    found = analyse([nine_genomes()], {"targets": "Papuan", **roles}, history=history)
    assert "history-misfit" in support.codes(found)


def test_under_paper_the_answer_says_that_it_assumes_it_and_names_hominins():
    found = analyse(europe(), EUROPEANS)
    for row in found.tables["ancestry"]:
        assert "assumes the history paper" in row["note"]
        assert "hominins" in row["note"]
    assert "history-misfit" not in support.codes(found)


@pytest.fixture(scope="module")
def without_denisovan(tmp_path_factory):
    """The Neanderthal and the Denisovan row of ancestry.tsv, with 1.2% Denisovan ancestry assumed."""
    roles = {key: name for key, name in ROLES.items() if key != "denisovan"}
    found = under(tmp_path_factory.mktemp("one"), simulated_tables(SMALL), roles=roles, ghost=0.012)
    return found.tables["ancestry"]


def test_without_a_denisovan_the_note_gives_the_assumed_ancestry(without_denisovan):
    assert "assumes 1.20% Denisovan ancestry" in without_denisovan[0]["note"]


def test_without_a_denisovan_the_note_says_that_the_history_is_untested(without_denisovan):
    assert "could not be tested" in without_denisovan[0]["note"]


def test_without_a_denisovan_there_is_no_denisovan_estimate(without_denisovan):
    assert math.isnan(without_denisovan[1]["estimate"])
    assert without_denisovan[1]["supported"] == "no"


def test_the_output_in_the_manual_is_that_of_the_tutorial_whose_commands_are_run():
    page = (support.ROOT / "docs/ancestry.md").read_text(encoding="utf-8")
    tutorial = (support.ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    ancestry, estimators = re.findall(r"^```text\n(.*?)^```$", page, re.DOTALL | re.MULTILINE)
    assert ancestry in tutorial
    assert estimators in tutorial

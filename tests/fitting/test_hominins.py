"""The history hominins on real genomes.

The expected ranges come from published work. Other tests change the counts in a known way, and check the
effect on the answer.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
import support
from real_counts import (
    ONE_NEANDERTHAL,
    TWO_NEANDERTHALS,
    analyse,
    ancestry,
    europe,
    fit_only,
    fitted_value,
    mixed,
    nine_genomes,
    unchanged,
    with_wrong_ancestor,
    with_wrong_calls,
)
from support import DATA, needs_data

from sitepat.history.load import history_file
from sitepat.targets.legofit import read_with_bootstraps
from studies import calibration

LOW, ESTIMATE, HIGH = range(3)
NEANDERTHAL, DENISOVAN = range(2)


@pytest.fixture(scope="module")
def every_role():
    roles = {"targets": ["French", "Papuan"], **TWO_NEANDERTHALS, "san": "San", "eurasian": "Han"}
    return analyse([nine_genomes()], roles | {"melanesian": "Papuan"}, history="hominins")


@pytest.fixture(scope="module")
def europeans():
    return analyse(europe(), {"targets": "European", **TWO_NEANDERTHALS}, history="hominins")


def widths(intervals):
    return intervals[:, HIGH] - intervals[:, LOW]


def test_europeans_have_two_per_cent_neanderthal_and_almost_no_denisovan_ancestry(europeans, every_role):
    for found, target in ((europeans, "European"), (every_role, "French"), (unchanged("French"), "French")):
        neanderthal, denisovan = ancestry(found, target)[:, ESTIMATE]
        assert 1.4 < neanderthal < 2.4
        assert denisovan < 0.6


def test_the_papuan_has_both_ancestries_whether_or_not_the_san_and_the_han_have_roles(every_role):
    for found in (unchanged("Papuan"), every_role):
        intervals = ancestry(found, "Papuan")
        assert 1.7 < intervals[NEANDERTHAL, ESTIMATE] < 2.7
        assert 2.2 < intervals[DENISOVAN, ESTIMATE] < 4.0
        assert (widths(intervals) < [1.2, 3]).all()


def test_one_neanderthal_gives_wider_intervals_that_contain_the_estimates_from_two():
    two = ancestry(unchanged("Papuan"), "Papuan")
    one = ancestry(unchanged("Papuan", 1), "Papuan")
    assert widths(one)[NEANDERTHAL] > 2 * widths(two)[NEANDERTHAL]
    assert (one[:, LOW] < two[:, ESTIMATE]).all()
    assert (two[:, ESTIMATE] < one[:, HIGH]).all()


@needs_data
def test_the_intervals_of_bougainville_contain_the_papuans_estimates():
    folder = DATA / "legofit-patterns/bougainville"
    roles = {"targets": "y", "african": "x", "neanderthal": "a", "denisovan": "d"}
    counts, bootstraps = read_with_bootstraps(
        folder / "data.opf", [f"{folder}/boot/*"], support.filled(roles)
    )
    found = analyse([counts, *bootstraps], roles, history="hominins")
    papuan = ancestry(unchanged("Papuan"), "Papuan")[:, ESTIMATE]
    assert (ancestry(found, "y")[:, LOW] < papuan).all()
    assert (papuan < ancestry(found, "y")[:, HIGH]).all()
    assert support.codes(found) == {"few-blocks"}


def test_sound_genomes_raise_no_warning_about_the_history(europeans, every_role):
    for found in (europeans, every_role):
        assert support.codes(found) == {"few-blocks"}
        assert {row["supported"] for row in found.tables["ancestry"]} == {"yes"}


def test_the_corrected_estimators_agree_with_the_answer(every_role):
    answer = dict(zip(["m_N", "m_D"], ancestry(every_role, "Papuan")[:, ESTIMATE], strict=True))
    rows = [row for row in every_role.tables["corrected"] if row["target"] == "Papuan"]
    assert [row["statistic"] for row in rows] == ["Q", "f_hat", "R_N", "R_D", "p_N"]
    for row in rows:
        assert 100 * row["corrected"] == pytest.approx(answer[row["parameter"]], abs=0.2), row["statistic"]


def test_all_targets_share_one_history(every_role):
    by_target = {"French": {}, "Papuan": {}}
    for row in every_role.tables["fitted_parameters"]:
        if row["shared"] == "yes":
            by_target[row["target"]][row["parameter"]] = row["estimate"]
    for name in ("denisovan_donor.start_time", "ancestor.size", "contamination.Vindija", "ancestral_error"):
        assert by_target["French"][name] == by_target["Papuan"][name]
    assert "m_N" not in by_target["French"]


def test_the_sign_of_structure_is_noted_only_where_it_is_seen(every_role):
    noted = {row["target"] for row in every_role.tables["ancestry"] if "ancestral structure" in row["note"]}
    assert noted == {"Papuan"}


def test_neanderthal_ancestry_in_the_african_would_raise_the_answer_and_a_ghost_would_lower_it(europeans):
    rows = [row for row in europeans.tables["sensitivity"] if row["donor"] == "neanderthal"]
    of_neanderthals, of_a_ghost = (row["change"] for row in rows)
    assert of_neanderthals == pytest.approx(0.005, abs=0.0015)
    assert of_a_ghost < -0.001


def test_african_ancestry_dilutes_the_answer_by_just_its_share():
    found = fit_only(mixed(nine_genomes(), "French", "San", 0.3), "French")
    expected = 0.7 * ancestry(unchanged("French"), "French")[:, ESTIMATE]
    assert ancestry(found, "French")[:, ESTIMATE] == pytest.approx(expected, abs=0.35)
    assert not found.warnings


@needs_data
@pytest.mark.parametrize("share", [0.02, 0.04])
def test_denisova_mixed_into_the_french_genome_moves_the_answer_by_just_that(share):
    # This needs genotypes, because the allele that is mixed in is drawn apart from the Denisovan's own.
    spectrum = pd.read_csv(DATA / "nine-genomes/spectrum.tsv", sep="\t")
    frequency = spectrum[["Altai", "Vindija", "Denisova"]] / 2
    frequency["Yoruba"] = (spectrum.Yoruba + spectrum.Yoruba2) / 4
    frequency["French"] = ((1 - share) * spectrum.French + share * spectrum.Denisova) / 2
    counts = {}
    for is_derived in itertools.product([False, True], repeat=5):
        chance = np.where(is_derived, frequency, 1 - frequency).prod(axis=1)
        counts[frozenset(frequency.columns[list(is_derived)])] = chance @ spectrum.sites

    expected = (1 - share) * ancestry(unchanged("French"), "French")[:, ESTIMATE] + [0, 100 * share]
    assert ancestry(fit_only(counts, "French"), "French")[:, ESTIMATE] == pytest.approx(expected, abs=0.35)


FLAWS = {
    "wrong calls in the target": (lambda c: with_wrong_calls(c, "French", 0.0005), "error.French", 0.0005),
    "a badly damaged target": (lambda c: with_wrong_calls(c, "French", 0.004, 0.012), "error.French", 0.004),
    "wrong calls in Vindija": (lambda c: with_wrong_calls(c, "Vindija", 0.0002), "error.Vindija", 0.0002),
    "contamination": (lambda c: mixed(c, "Vindija", "Han", 0.02), "contamination.Vindija", 0.02),
    "wrong ancestral bases": (lambda c: with_wrong_ancestor(c, 0.015), "ancestral_error", 0.015),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_an_added_error_of_the_data_is_measured_and_does_not_change_the_answer(flaw):
    change, parameter, size = FLAWS[flaw]
    found = fit_only(change(nine_genomes()), "French")
    before = unchanged("French")
    added = fitted_value(found, parameter)["estimate"] - fitted_value(before, parameter)["estimate"]
    assert added == pytest.approx(size, rel=0.2)
    assert ancestry(found, "French")[:, ESTIMATE] == pytest.approx(
        ancestry(before, "French")[:, ESTIMATE], abs=0.35
    )
    assert not found.warnings


def test_the_answer_holds_without_singletons():
    found = fit_only(with_wrong_calls(nine_genomes(), "French", 0.0005), "French", singletons=False)
    assert len(found.tables["fitted_patterns"]) == 25
    before = ancestry(unchanged("French"), "French")[:, ESTIMATE]
    assert ancestry(found, "French")[:, ESTIMATE] == pytest.approx(before, abs=0.35)


@pytest.mark.parametrize(
    "target, roles",
    [
        ("Yoruba", TWO_NEANDERTHALS | {"african": "French"}),
        ("French", TWO_NEANDERTHALS | {"neanderthal": "Denisova", "denisovan": "Altai"}),
        ("French", ONE_NEANDERTHAL | {"neanderthal": "Denisova", "denisovan": "Altai"}),
        ("Papuan", TWO_NEANDERTHALS | {"african": "Han"}),
    ],
    ids=["african and target", "two of three archaics", "two archaics", "a non-African as the African"],
)
def test_swapped_roles_are_refused(target, roles):
    assert support.codes(fit_only(nine_genomes(), target, roles)) == {"fit-unusable"}


def test_swapped_neanderthals_are_not_trusted():
    found = fit_only(
        nine_genomes(), "French", TWO_NEANDERTHALS | {"neanderthal": "Vindija", "neanderthal2": "Altai"}
    )
    assert support.codes(found) == {"history-misfit"}


def test_snps_that_were_ascertained_in_moderns_get_no_answer():
    counts = {each: count * (0.02 + len(each & {"San", "Han"}) % 2) for each, count in nine_genomes().items()}
    found = analyse([counts], {"targets": "French", **TWO_NEANDERTHALS}, history="hominins")
    assert [row["supported"] for row in found.tables["ancestry"]] == ["no", "no"]
    assert np.isnan([row["estimate"] for row in found.tables["ancestry"]]).all()


def test_a_target_with_scrambled_patterns_does_not_move_the_other_target():
    scrambled = dict.fromkeys(nine_genomes(), 0)
    for pattern, count in nine_genomes().items():  # Han is derived wherever just one of the Neanderthals is
        other = pattern | {"Han"} if len(pattern & {"Altai", "Vindija"}) == 1 else pattern
        scrambled[other] = scrambled.get(other, 0) + count
    found = fit_only(scrambled, ["French", "Han"])
    assert [warning.subject for warning in found.warnings] == ["Han"]
    before = ancestry(unchanged("French"), "French")[:, ESTIMATE]
    assert ancestry(found, "French")[:, ESTIMATE] == pytest.approx(before, abs=0.05)


def test_without_a_denisovan_its_ancestry_is_assumed_and_the_notes_say_so():
    roles = {"targets": "European", "african": "Yoruba", "neanderthal": "Altai", "neanderthal2": "Vindija"}
    neanderthal, denisovan = analyse(europe(), roles, history="hominins").tables["ancestry"]
    assert 0.014 < neanderthal["estimate"] < 0.024
    assert neanderthal["note"] == "the estimate assumes 0.10% Denisovan ancestry"
    assert denisovan["supported"] == "no"
    assert "roles.denisovan is not set" in denisovan["note"]


@pytest.mark.parametrize(
    "keys", [{"ghost": 0.03}, {"priors": {"m_D": [0.02, 0.045]}}], ids=["ghost", "prior"]
)
def test_the_right_assumed_denisovan_ancestry_gives_the_right_neanderthal_ancestry(keys):
    roles = {"african": "Yoruba", "neanderthal": "Altai", "neanderthal2": "Vindija"}
    found = fit_only(nine_genomes(), "Papuan", roles, **keys)
    (neanderthal,) = ancestry(found, "Papuan")
    assert neanderthal[ESTIMATE] == pytest.approx(
        ancestry(unchanged("Papuan"), "Papuan")[0, ESTIMATE], abs=0.35
    )
    assert found.details["fitted"]["Papuan"]["rates"]["m_D"] == pytest.approx(0.03, abs=0.005)


def test_fixing_a_near_denisovan_donor_lowers_the_denisovan_ancestry():
    found = fit_only(nine_genomes(), "Papuan", parameters={"denisovan_donor.start_time": 100_000})
    assert (
        ancestry(found, "Papuan")[DENISOVAN, HIGH]
        < ancestry(unchanged("Papuan"), "Papuan")[DENISOVAN, ESTIMATE]
    )


def test_a_range_narrows_a_prior():
    found = fit_only(nine_genomes(), "French", ranges={"denisovan_donor.start_time": [100_000, 150_000]})
    row = fitted_value(found, "denisovan_donor.start_time")
    assert [row["low"], row["high"]] == pytest.approx([100_000, 150_000], rel=0.05)


def test_an_interval_stays_within_what_the_history_allows():
    assert fitted_value(unchanged("Papuan"), "denisovan_donor.start_time")["high"] <= 370_000


def test_the_shipped_file_is_what_the_calibration_gives():
    centres = calibration.calibrated_centres()
    shipped = support.model(history="hominins").candidates(
        support.filled({"targets": "y", **ONE_NEANDERTHAL})
    )
    for name, centre in centres.items():
        assert shipped[0].history.parameters[name] == pytest.approx(centre, rel=0.06), name


def test_the_calibration_rewrites_only_the_prior_and_the_value_of_a_parameter():
    text = history_file("hominins").read_text(encoding="utf-8")
    doubled = calibration.rewritten(text, {"ancestor.size": 26_000})
    changed = [line for line in doubled.splitlines() if line not in text.splitlines()]
    assert [line.split("#")[0].strip() for line in changed] == [
        "ancestor.size: [13000, 52000]",
        "epochs: [{start_size: 26000, end_time: 587000}]",
    ]

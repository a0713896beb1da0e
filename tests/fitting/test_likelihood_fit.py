"""Fitting a history without priors, by maximum composite likelihood."""

import itertools
import math
import shutil

import demes
import numpy as np
import pytest
import support
import yaml
from histories import SMALL
from support import DATA, needs_data

import sitepat
from sitepat.fitting.coordinates import Coordinates
from sitepat.fitting.fitted import fitted_findings
from sitepat.fitting.likelihood_fit import fit_by_likelihood
from sitepat.fitting.search import Search
from sitepat.history.graph.parameters import GraphParameters
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.load import history_file
from sitepat.parallel import Workers
from sitepat.sources.opf import format_opf
from sitepat.stats.patterns import SitePatterns, patterns_from_counts
from sitepat.targets.legofit import read_with_bootstraps
from sitepat.targets.typed import roles_by_name

DEMES = ["african", "target", "neanderthal", "denisovan"]
ROLES = {"targets": "target", **{name: name for name in DEMES if name != "target"}}
TRUTH = {
    "m_N": 0.03,
    "m_D": 0.012,
    "root.size": 20000,
    "moderns.size": 15000,
    "african.size": 15000,
    "archaics.size": 4500,
    "archaics.end_time": 7000,
    "neanderthal.end_time": 2200,
}
M_N, M_D = "pulse.donor.target.proportion", "pulse.denisovan.target.proportion"
EUROPE = {"targets": "y", "african": "x", "neanderthal": "a", "neanderthal2": "v", "denisovan": "d"}


def expected_counts(text=SMALL, sites=2e6):
    lengths = PatternModel(demes.loads(text), DEMES, {}).branch_lengths({})[0]
    return sites * lengths / lengths.sum()


def with_blocks(counts, n_blocks=50, seed=0):
    """Return noisy patterns in blocks. Sites come in clumps of five, to imitate linkage."""
    blocks = 5.0 * np.random.default_rng(seed).poisson(counts / 5 / n_blocks, (n_blocks, len(counts)))
    return SitePatterns(DEMES, np.arange(1, 15), blocks.sum(axis=0), blocks.sum(axis=0) - blocks, True)


def exactly(counts):
    """Return patterns without noise and without replicates."""
    return SitePatterns(DEMES, np.arange(1, 15), counts, np.empty((0, 14)), False)


def fit(folder, data, text=SMALL, warnings=(), cores=1, **keys):
    (folder / "history.yaml").write_text(text)
    model = support.model(**{"history": str(folder / "history.yaml"), "fit": True, **keys})
    return fitted_findings(
        support.filled(ROLES), model, lambda target, others: data, warnings, Workers(cores)
    )


def parameters(findings):
    return {row["parameter"]: row for row in findings.tables["fitted_parameters"]}


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_exact_counts_give_the_truth_from_starts_that_are_off_by_a_factor_of_three(tmp_path, factor):
    start = {
        name: TRUTH[name] * factor for name in ("root.size", "archaics.end_time", "neanderthal.end_time")
    }
    start |= {name: TRUTH[name] / factor for name in ("moderns.size", "african.size", "archaics.size")}
    found = fit(
        tmp_path, exactly(expected_counts()), parameters=start | {M_N: 0.03 * factor, M_D: 0.012 / factor}
    )
    assert {name: row["estimate"] for name, row in parameters(found).items()} == pytest.approx(
        TRUTH, rel=1e-5
    )
    assert [row["note"] for row in parameters(found).values()] == [""] * len(TRUTH)


def test_a_fit_without_replicates_has_no_standard_errors_and_a_warning(tmp_path):
    found = fit(tmp_path, exactly(expected_counts()), fit=[])
    assert math.isnan(parameters(found)["m_N"]["se"])
    assert support.codes(found) == {"fit-uncertain"}
    assert "Without blocks" in found.warnings[0].message


def test_a_rate_of_migration_is_fitted_as_the_share_that_it_replaces(tmp_path):
    text = SMALL.replace("  - {sources: [donor], dest: target, time: 600, proportions: [0.03]}\n", "")
    text += "migrations:\n  - {source: donor, dest: target, start_time: 800, end_time: 300, rate: RATE}\n"
    text += "  - {demes: [african, target], rate: 1.0e-4, start_time: 200}\n"
    counts = expected_counts(text.replace("RATE", "8.0e-5"))
    found = fit(tmp_path, exactly(counts), text.replace("RATE", "2.0e-5"), fit=["root.size"])
    assert parameters(found)["m_N"]["estimate"] == pytest.approx(1 - math.exp(-500 * 8e-5), rel=1e-5)


def test_standard_errors_are_those_of_refitting_without_each_block(tmp_path):
    data = with_blocks(expected_counts(), n_blocks=20)
    found = parameters(fit(tmp_path, data))
    (candidate,) = support.model(history=str(tmp_path / "history.yaml"), fit=True).candidates(
        support.filled(ROLES)
    )
    coordinates = Coordinates(candidate.history, candidate.free("target"))
    search = Search(candidate.history.pattern_model(DEMES), coordinates, data.derived_bits)
    refits = [
        coordinates.values_at(search.minimize(shares, coordinates.start(), 100, 1e-12).point)
        for shares in data.replicate_shares
    ]
    for label, name in (("m_N", M_N), ("m_D", M_D), ("root.size", "root.size")):
        se = np.std([refit[name] for refit in refits]) * math.sqrt(19)
        assert found[label]["se"] == pytest.approx(se, rel=0.03)
        assert abs(found[label]["estimate"] - TRUTH[label]) < 3.5 * se


def test_the_true_history_fits(tmp_path):
    found = fit(tmp_path, with_blocks(expected_counts()), fit=["root.size"])
    assert found.tables["fitted_histories"][0]["fits"] == "yes"
    assert not found.warnings


def test_results_do_not_depend_on_the_cores(tmp_path):
    data = with_blocks(expected_counts())
    one, two = (fit(tmp_path, data, cores=cores, fit=[]) for cores in (1, 2))
    assert repr(one) == repr(two)


@pytest.fixture(scope="module")
def three_sizes(tmp_path_factory):
    """The parameters of a fit in which one size has no effect, one is bounded too low, and one is sound."""
    found = fit(
        tmp_path_factory.mktemp("sizes"),
        with_blocks(expected_counts()),
        fit=["target.size", "archaics.size", "root.size"],
        ranges={"root.size": (5000, 19000)},
    )
    return parameters(found)


def test_a_parameter_without_effect_keeps_its_value_and_has_a_note_and_no_interval(three_sizes):
    row = three_sizes["target.size"]  # a single lineage cannot coalesce, so this size has no effect
    assert row["estimate"] == pytest.approx(5000)
    assert row["note"] == "the data cannot pin it down"
    assert math.isnan(row["low"])


def test_a_parameter_that_ends_on_a_bound_has_a_note_and_no_interval(three_sizes):
    row = three_sizes["root.size"]
    assert row["estimate"] == pytest.approx(19000)
    assert "upper bound, which is the end of its range" in row["note"]
    assert math.isnan(row["high"])


def test_an_identifiable_parameter_has_a_standard_error_even_if_others_have_none(three_sizes):
    assert three_sizes["archaics.size"]["se"] > 0


def test_a_rate_of_zero_keeps_its_upper_limit(tmp_path):
    counts = expected_counts(SMALL.replace("[0.012]", "[1.0e-9]"))
    counts[0b1010 - 1] *= 0.97  # the target and the Denisovan share less than without any flow
    m_d = parameters(fit(tmp_path, with_blocks(counts, 200), fit=[]))["m_D"]
    assert (m_d["low"], m_d["estimate"]) == (0, 0)
    assert m_d["high"] > 1.9 * m_d["se"] > 0
    assert "zero" in m_d["note"]


def test_a_rate_that_trades_off_against_a_time_is_not_identifiable(tmp_path):
    # With three populations, less from a donor that is closer to the Neanderthal gives the same patterns.
    text = SMALL.replace("ancestors: [neanderthal],", "ancestors: [neanderthal], start_time: 5000,")
    (tmp_path / "history.yaml").write_text(text)
    lengths = PatternModel(demes.loads(text), DEMES[:3], {}).branch_lengths({})[0]
    data = SitePatterns(DEMES[:3], np.arange(1, 7), lengths, np.empty((0, 6)), False)
    found = fit(
        tmp_path, data, text, fit=["donor.start_time", "moderns.size", "root.size", "neanderthal.end_time"]
    )
    assert parameters(found)["m_N"]["note"] == "the data cannot pin it down"
    assert any("do not pin down the Neanderthal" in warning.message for warning in found.warnings)


def test_a_range_of_a_parameter_that_is_not_fitted_widens_the_intervals(tmp_path):
    data = with_blocks(expected_counts())
    plain, ranged = (
        parameters(fit(tmp_path, data, fit=[], ranges=ranges))["m_N"]
        for ranges in ({}, {"archaics.end_time": (6500, 7500)})
    )
    at_ends = [
        parameters(fit(tmp_path, data, fit=[], parameters={"archaics.end_time": time}))["m_N"]["estimate"]
        for time in (6500, 7500)
    ]
    assert ranged["estimate"] == pytest.approx(plain["estimate"])
    assert ranged["se"] == pytest.approx(math.hypot(plain["se"], np.ptp(at_ends) / math.sqrt(12)), rel=0.05)


def with_extra_african_singletons():
    counts = expected_counts()
    counts[0b0001 - 1] *= 1.05
    return with_blocks(counts)


def test_an_excess_of_singletons_is_a_misfit_that_is_put_down_to_sequencing_error(tmp_path):
    found = fit(tmp_path, with_extra_african_singletons())
    notes = {row["pattern"]: row["note"] for row in found.tables["fitted_patterns"]}
    assert "sequencing error in african" in notes["african"]
    assert found.tables["fitted_histories"][0]["fits"] == "no"


def test_an_excess_of_singletons_does_no_harm_if_singletons_are_left_out(tmp_path):
    found = fit(tmp_path, with_extra_african_singletons(), singletons=False, fit=["root.size"])
    assert len(found.tables["fitted_patterns"]) == 10
    assert not found.warnings


def test_a_missing_flow_is_named_and_the_history_that_has_it_ranks_first(tmp_path):
    with_flow = SMALL + "  - {sources: [denisovan], dest: african, time: 1000, proportions: [0.05]}\n"
    data = with_blocks(expected_counts(with_flow))
    (tmp_path / "flow.yaml").write_text(with_flow.replace("[0.05]", "[0.01]"))
    both = [str(tmp_path / "history.yaml"), str(tmp_path / "flow.yaml")]
    found = fit(tmp_path, data, history=both, fit=["root.size", "pulse.denisovan.african.proportion"])
    first, second = found.tables["fitted_histories"]
    assert (first["history"], first["weight"], first["fits"]) == ("flow.yaml", 1, "yes")
    assert (second["history"], second["weight"], second["fits"]) == ("history.yaml", 0, "no")
    notes = {row["pattern"]: row["note"] for row in found.tables["fitted_patterns"] if row["note"]}
    assert "missing flow between african and denisovan" in notes["african:denisovan"]
    assert not found.warnings


def assert_unusable(found):
    assert support.codes(found) == {"fit-unusable"}
    assert {row["note"].partition(":")[0] for row in found.tables["fitted_parameters"]} == {"unusable"}


def test_a_fit_to_biased_data_is_unusable(tmp_path):
    array = sitepat.warnings.RunWarning("array-snps", "file", "")
    assert_unusable(fit(tmp_path, with_blocks(expected_counts()), warnings=[array], fit=["root.size"]))


@pytest.mark.parametrize("as_data", [with_blocks, exactly])
def test_a_fit_with_the_african_and_the_neanderthal_swapped_is_unusable(tmp_path, as_data):
    bits = np.arange(1, 15)
    swapped_bits = (bits & 0b1010) | (bits & 0b0001) << 2 | (bits & 0b0100) >> 2
    assert_unusable(fit(tmp_path, as_data(expected_counts()[swapped_bits - 1]), fit=["root.size"]))


def test_a_fit_to_few_sites_is_not_tested(tmp_path):
    found = fit(tmp_path, with_blocks(expected_counts(sites=900)), fit=[])
    assert found.tables["fitted_histories"][0]["fits"] == "not tested"


def test_a_fit_with_as_many_parameters_as_patterns_is_not_tested(tmp_path):
    data = with_blocks(expected_counts())
    pairs = np.flatnonzero(np.isin(data.derived_bits, [0b011, 0b101, 0b110]))
    three = SitePatterns(
        DEMES[:3], data.derived_bits[pairs], data.counts[pairs], data.replicates[:, pairs], True
    )
    found = fit(tmp_path, three, fit=["root.size"])
    assert found.tables["fitted_histories"][0]["fits"] == "not tested"


def test_a_fixed_parameter_outside_its_range_gets_a_warning(tmp_path):
    found = fit(tmp_path, with_blocks(expected_counts()), fit=[], ranges={"root.size": (10, 20)})
    assert "root.size = 20000, outside its range" in support.message(found, "outside-range")


def test_every_point_of_the_cube_is_a_valid_history():
    roles = roles_by_name()
    history = support.model(history="jacobs2019", fit=[]).candidates(roles)[0].history
    free = [name for name in history.parameters if name != "ancestor.end_time"]
    (candidate,) = support.model(history="jacobs2019", fit=free).candidates(roles)
    coordinates = Coordinates(candidate.history, candidate.free("target"))
    assert coordinates.values_at(coordinates.start()) == pytest.approx(
        {name: history.parameters[name] for name in free}
    )
    for point in np.random.default_rng(0).choice([0, 0.3, 1], (30, len(free))):
        changed = history.changed(coordinates.values_at(point))
        assert None not in changed.flows_of("target")


@pytest.mark.parametrize(
    "keys, phrase",
    [
        ({"history": "paper"}, "cannot be fitted.*history: hominins"),
        (
            {"fit": ["root.sise"]},
            "model.fit: the history has no parameter 'root.sise'. Did you mean 'root.size'",
        ),
        ({"fit": [["root.size", "archaics.end_time"]]}, "different kinds"),
        ({"fit": [["root.end_time", "archaics.end_time"]]}, "cannot be equal"),
        ({"fit": [["root.size", "moderns.size"], "root.size"]}, "root.size is in two places"),
        ({"ranges": {"archaics.end_time": [30000, 40000]}}, "no value of archaics.end_time"),
        ({"ranges": {"root.size": [5, 5]}}, "leaves it no room"),
        ({"ranges": {"root.size": [9, 5]}}, "lower end first"),
        ({"fit": [["m_N", "m_D"]]}, "name its flow instead"),
        ({"ranges": {"m_N": [0, 0.1]}}, "name its flow instead"),
        ({"fit": {"root.size": 1}}, "give true, or a list"),
        ({"fit": False, "history": ["demo", "rogers2020"]}, "Add 'fit: true'"),
        ({"fit": False, "singletons": False}, "applies to a fit"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_a_cure(tmp_path, keys, phrase):
    support.refused(tmp_path, opf_config(tmp_path, **keys), phrase)


def test_freeing_every_time_and_size_is_refused(tmp_path):
    names = list(GraphParameters(demes.loads(SMALL)).values)
    support.refused(tmp_path, opf_config(tmp_path, fit=names), "fix only their ratios")


def test_fit_true_is_refused_if_the_file_lists_no_free_parameters(tmp_path):
    config = opf_config(tmp_path)
    (tmp_path / "history.yaml").write_text(SMALL.replace("  fit:", "  other:"))
    support.refused(tmp_path, config, r"history.yaml: it has no metadata.fit.*fit: \[\]")


def opf_config(folder, **keys):
    (folder / "history.yaml").write_text(SMALL)
    random = np.random.default_rng(0)
    counts = random.poisson(expected_counts())
    for name, own in {"data": counts, **{f"boot{n}": random.poisson(counts) for n in range(20)}}.items():
        (folder / f"{name}.opf").write_text(format_opf(DEMES, [0, *own], []))
    model = {"history": "history.yaml", "fit": True, **keys}
    return {"patterns": {"path": "data.opf", "bootstrap": "boot*.opf"}, "roles": ROLES, "model": model}


WRONG_SPLIT = {"archaics.end_time": 20000}


@pytest.fixture(scope="module")
def fitted_run(tmp_path_factory):
    """The folder, the config and the results of a run that fits a history from a wrong start."""
    folder = tmp_path_factory.mktemp("fitted")
    config = opf_config(folder, parameters=WRONG_SPLIT, ghost=0.012)
    return folder, config, sitepat.run(support.write_config(folder, config))


def in_copy_of(fitted_run, folder, **model):
    """Copy the fitted run into `folder`, and return its config with another section `model`."""
    original, config, _ = fitted_run
    shutil.copytree(original, folder, dirs_exist_ok=True)
    return config | {"model": {"ghost": 0.012, **model}}


def corrected_r_n(results):
    return results.corrected.set_index("statistic").loc["R_N"]


def test_the_estimators_are_corrected_under_the_fitted_history(fitted_run):
    r_n = corrected_r_n(fitted_run[2])
    assert abs(r_n.corrected - 0.03) < 3 * r_n.se
    assert r_n.history_low <= r_n.low
    assert r_n.history_high >= r_n.high


def test_the_fitted_graph_has_the_fitted_rate(fitted_run):
    results = fitted_run[2]
    m_n = results.fitted_parameters.set_index("parameter").estimate["m_N"]
    assert [pulse.proportions for pulse in results.fitted["target"].pulses if pulse.time == 600] == [[m_n]]


def test_the_fitted_file_serves_as_a_given_history_and_is_kept(fitted_run, tmp_path):
    config = in_copy_of(fitted_run, tmp_path, history="results/fitted/target.yaml")
    again = sitepat.run(support.write_config(tmp_path, config))
    assert list(again.corrected.corrected) == pytest.approx(list(fitted_run[2].corrected.corrected), rel=1e-9)
    assert (tmp_path / "results/fitted/target.yaml").exists()


def test_a_fit_that_would_overwrite_its_own_history_is_refused(fitted_run, tmp_path):
    config = in_copy_of(fitted_run, tmp_path, history="results/fitted/target.yaml", fit=True)
    support.refused(tmp_path, config, "would overwrite")


def test_a_rerun_without_the_fit_is_biased_and_removes_the_files_of_the_fit(fitted_run, tmp_path):
    config = in_copy_of(fitted_run, tmp_path, history="history.yaml", parameters=WRONG_SPLIT)
    r_n = corrected_r_n(sitepat.run(support.write_config(tmp_path, config)))
    assert abs(r_n.corrected - 0.03) > 3 * r_n.se
    assert not list(tmp_path.glob("results/fitted*.tsv"))
    assert not list(tmp_path.glob("results/fitted/*"))


def counts_of_four_labels():
    """Return 10 sites for each singleton, 100 for each pair and 1,000 for each triple."""
    counts = {}
    for size in (1, 2, 3):
        for pattern in itertools.combinations(["x", "y", "n", "other"], size):
            counts[frozenset(pattern)] = 10.0**size
    return counts


def test_labels_without_a_role_are_summed_over():
    found = patterns_from_counts(counts_of_four_labels(), [], {"n", "x", "y"})
    expected = {"x": 110, "y": 110, "n": 110, "x:y": 1100, "x:n": 1100, "y:n": 1100}
    assert dict(zip(found.names, found.counts, strict=True)) == expected


def test_all_singletons_are_left_out_if_one_is_missing():
    counts = counts_of_four_labels()
    del counts[frozenset("x")]
    assert patterns_from_counts(counts, [], {"n", "x", "y"}).counts.tolist() == [1100] * 3


def europe():
    folder = DATA / "legofit-patterns/europe"
    roles = support.filled(EUROPE)
    counts, bootstraps = read_with_bootstraps(folder / "data.opf", [f"{folder}/boot/*.opf"], roles)
    return roles, {"y": patterns_from_counts(counts, bootstraps, roles.populations)}


@needs_data
def test_europe_is_fitted_at_least_as_well_as_it_was_published():
    roles, data = europe()
    found = fitted_findings(
        roles, support.model(history="rogers2020", fit=True), lambda *_: data["y"], [], Workers()
    )
    assert found.tables["fitted_histories"][0]["divergence"] <= 6.49e-5
    m_n = parameters(found)["m_N"]
    assert m_n["estimate"] == pytest.approx(0.019, abs=0.001)
    assert m_n["se"] == pytest.approx(0.001, abs=0.0003)
    assert {row["pattern"] for row in found.tables["fitted_patterns"] if row["note"]} == {
        "x:v",
        "y:v:d",
        "x:y:a",
    }


def published_history(folder, flows):
    """Write rogers2020 with only some of the flows β, γ and δ, and no Denisovan flow into the target."""
    data = yaml.safe_load(history_file("rogers2020").read_text())
    pulses = {"b": "superarchaic.denisovan", "g": "moderns.neanderthal", "d": "superarchaic.archaics"}
    dropped = ["denisovan_donor.target", *(name for letter, name in pulses.items() if letter not in flows)]
    data["pulses"] = [
        pulse for pulse in data["pulses"] if f"{pulse['sources'][0]}.{pulse['dest']}" not in dropped
    ]
    data["metadata"]["fit"] = [
        name for name in data["metadata"]["fit"] if not any(each in name for each in dropped)
    ]
    (folder / f"a{flows}.yaml").write_text(yaml.safe_dump(data))
    return str(folder / f"a{flows}.yaml")


@needs_data
def test_the_published_histories_with_superarchaic_flow_into_denisovans_predict_best(tmp_path):
    roles, data = europe()
    # In the study, these are the worst history with that flow and the best without it.
    files = [published_history(tmp_path, flows) for flows in ("b", "gd")]
    candidates = support.model(history=files, fit=True).candidates(roles)
    with_flow, without = fit_by_likelihood(candidates, data, Workers(), n_splits=4)
    assert (with_flow.held_out_divergences < without.held_out_divergences).all()

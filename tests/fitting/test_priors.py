"""Fitting a user's own Demes history with priors and errors of the data."""

import math

import demes
import numpy as np
import pytest
import support
from histories import SMALL
from scipy.optimize import brentq, minimize

import sitepat
from sitepat.fitting import posterior as posterior_module
from sitepat.fitting.admixture import admixture_of
from sitepat.fitting.data_errors import ErrorModel
from sitepat.fitting.deviance import deviance_residuals
from sitepat.fitting.fitted import fitted_findings
from sitepat.fitting.posterior import find_posterior
from sitepat.fitting.prior_fit import prior_problem
from sitepat.history.graph.patterns import PatternModel
from sitepat.parallel import Workers
from sitepat.sources.opf import format_opf
from sitepat.stats.patterns import SitePatterns

DEMES = ["african", "neanderthal", "denisovan", "target"]
ROLES = {"targets": "target", **{name: name for name in DEMES[:3]}}
NUMBERS = np.arange(1, 15)
# The donor leaves the sampled Neanderthal's line long before that was sampled.
FAR_DONOR = SMALL.replace("ancestors: [neanderthal],", "ancestors: [neanderthal], start_time: 5000,")


def expected_counts(text=FAR_DONOR, errors=None, bases=3e8):
    lengths = PatternModel(demes.loads(text), [*DEMES, "target"], {}).branch_lengths({})
    errors = {name: np.array([value]) for name, value in (errors or {}).items()}
    return bases * ErrorModel(DEMES, DEMES[1:3]).observed(lengths, errors)[0, NUMBERS]


def in_blocks(counts, n_blocks=30, seed=0):
    blocks = 3.0 * np.random.default_rng(seed).poisson(counts / 3 / n_blocks, (n_blocks, len(counts)))
    return SitePatterns(DEMES, NUMBERS, blocks.sum(axis=0), blocks.sum(axis=0) - blocks, True)


def without_noise(counts):
    return SitePatterns(DEMES, NUMBERS, counts, np.empty((0, len(counts))), False)


def settings(folder, text=FAR_DONOR, **keys):
    (folder / "history.yaml").write_text(text)
    return support.model(history=str(folder / "history.yaml"), **keys)


def fit(folder, data, text=FAR_DONOR, **keys):
    return fitted_findings(
        support.filled(ROLES), settings(folder, text, **keys), lambda *_: data, [], Workers()
    )


def rows_of(findings):
    return {row["parameter"]: row for row in findings.tables["fitted_parameters"]}


def posterior_of(folder, data, **keys):
    (candidate,) = settings(folder, **keys).candidates(support.filled(ROLES))
    return candidate, find_posterior(prior_problem(candidate, {"target": data}))


def test_exact_counts_give_the_history_and_the_errors_from_priors_that_are_off(tmp_path):
    errors = {"ancestral_error": 0.02, "error.target": 0.0004, "fixed_differences": 0.008}
    priors = {"root.size": [15_000, 60_000], "archaics.size": [1000, 8000]}
    rows = rows_of(
        fit(
            tmp_path,
            without_noise(expected_counts(errors=errors, bases=3e10)),
            fit=[],
            priors=priors,
            errors=True,
        )
    )
    for name, truth in {"m_N": 0.03, "root.size": 20_000, "archaics.size": 4500, **errors}.items():
        assert rows[name]["low"] < truth < rows[name]["high"], name
    assert rows["m_N"]["estimate"] == pytest.approx(0.03, abs=0.001)
    assert rows["error.target"]["estimate"] == pytest.approx(0.0004, rel=0.05)
    assert (rows["root.size"]["prior_low"], rows["root.size"]["prior_high"]) == (15_000, 60_000)


def test_a_parameter_that_the_patterns_ignore_keeps_its_prior(tmp_path):
    found = fit(tmp_path, in_blocks(expected_counts()), fit=[], priors={"african.size": [2000, 8000]})
    row = rows_of(found)["african.size"]
    assert [row["low"], row["estimate"], row["high"]] == pytest.approx([2000, 4000, 8000], rel=0.01)


def test_a_wider_prior_raises_se_history_and_not_se_sampling(tmp_path):
    def neanderthal_ancestry(prior):
        found = fit(tmp_path, in_blocks(expected_counts()), fit=[], priors={"donor.start_time": prior})
        return found.details["fitted"]["target"]["ancestry"]["m_N"]

    narrow = neanderthal_ancestry([4990, 5010])
    wide = neanderthal_ancestry([3700, 6700])
    assert wide["se_history"] > 2 * narrow["se_history"]
    assert wide["se_sampling"] < 1.5 * narrow["se_sampling"]


def test_the_sampling_error_is_that_of_refitting_without_each_block(tmp_path, monkeypatch):
    data = in_blocks(expected_counts(), n_blocks=12)
    keys = {"fit": [], "priors": {"archaics.size": [2000, 9000], "root.size": [9000, 40_000]}}
    candidate, posterior = posterior_of(tmp_path, data, **keys)
    # The refits keep the weights of the whole data, and converge to a much tighter tolerance.
    monkeypatch.setattr(
        posterior_module, "sampling_variance", lambda _: posterior.problem.sampling_variances[0]
    )
    monkeypatch.setattr(posterior_module, "estimate_misfit_sd", lambda *_: posterior.misfit_sds[0])
    monkeypatch.setattr(posterior_module, "_TOLERANCE", 1e-8)
    refits = []
    for counts in data.replicates:
        refit = find_posterior(prior_problem(candidate, {"target": without_noise(counts)}))
        refits.append(
            refit.problem.models[0].values(refit.mode.z_scores[None])[0]["pulse.donor.target.proportion"]
        )
    found = admixture_of(candidate, posterior, 0)[0].rate
    assert found.se_sampling == pytest.approx(np.std(refits) * math.sqrt(11), rel=0.05)


def exact_objective(posterior):
    """Return -2 log posterior as a function of the z-scores, without any approximation."""
    (model,) = posterior.problem.models
    variance = posterior.problem.sampling_variances[0] + posterior.misfit_sds[0] ** 2

    def objective(z_scores):
        residuals, _ = deviance_residuals(posterior.problem.data[0].shares, model.expected(z_scores[None])[0])
        return residuals @ residuals / variance + z_scores @ z_scores

    return objective


def test_the_interval_is_that_of_the_exact_profile_where_the_posterior_is_curved(tmp_path):
    data = without_noise(expected_counts(bases=1e8))
    candidate, posterior = posterior_of(tmp_path, data, fit=[], priors={"donor.start_time": [2500, 6900]})
    objective = exact_objective(posterior)
    (model,) = posterior.problem.models
    place = [each.name for each in model.unknowns].index("pulse.donor.target.proportion")
    least = objective(posterior.mode.z_scores)

    def rise(rate):
        z_score = model.unknowns[place].prior.z_score(rate)
        others = np.delete(posterior.mode.z_scores, place)
        return minimize(lambda x: objective(np.insert(x, place, z_score)), others).fun - least

    found = admixture_of(candidate, posterior, 0)[0].rate
    ends = [brentq(lambda rate: rise(rate) - 1.96**2, found.estimate, far, xtol=2e-5) for far in (0.01, 0.06)]
    assert [found.low, found.high] == pytest.approx(ends, abs=0.05 * found.se)
    # The interval is asymmetric enough that the Laplace approximation alone would fail this test.
    assert abs(found.high + found.low - 2 * found.estimate) > 0.2 * found.se


def test_a_rate_of_zero_keeps_an_upper_limit(tmp_path):
    counts = expected_counts(FAR_DONOR.replace("[0.012]", "[1.0e-9]"))
    counts[0b1100 - 1] *= 0.98  # the target and the Denisovan share less than without any flow
    found = fit(tmp_path, in_blocks(counts), fit=[], errors=False, priors={"root.size": [9000, 40_000]})
    row = rows_of(found)["m_D"]
    assert (row["low"], row["estimate"]) == (0, 0)
    assert row["high"] > 1.9 * row["se"] > 0


def test_a_flow_by_migration_is_fitted_under_priors_too(tmp_path):
    text = FAR_DONOR.replace("  - {sources: [donor], dest: target, time: 600, proportions: [0.03]}\n", "")
    text += "migrations:\n  - {source: donor, dest: target, start_time: 800, end_time: 300, rate: RATE}\n"
    data = without_noise(expected_counts(text.replace("RATE", "8.0e-5"), bases=3e10))
    rows = rows_of(
        fit(tmp_path, data, text.replace("RATE", "2.0e-5"), fit=[], priors={"root.size": [9000, 40_000]})
    )
    assert rows["m_N"]["estimate"] == pytest.approx(1 - math.exp(-500 * 8e-5), rel=0.002)


WITH_PRIORS = FAR_DONOR.replace(
    "  fit: [", "  priors: {root.size: [9000, 40000], donor.start_time: [3000, 6000]}\n  unused: ["
)


def test_priors_in_the_file_free_their_parameters(tmp_path):
    found = fit(tmp_path, in_blocks(expected_counts()), WITH_PRIORS)
    assert set(rows_of(found)) == {"m_N", "m_D", "root.size", "donor.start_time"}


def test_a_value_in_the_config_fixes_a_parameter_that_has_a_prior_in_the_file(tmp_path):
    found = fit(tmp_path, in_blocks(expected_counts()), WITH_PRIORS, parameters={"root.size": 20_000})
    assert set(rows_of(found)) == {"m_N", "m_D", "donor.start_time"}


def test_histories_with_priors_are_ranked_by_their_predictions(tmp_path):
    with_flow = FAR_DONOR + "  - {sources: [denisovan], dest: african, time: 1000, proportions: [0.05]}\n"
    (tmp_path / "flow.yaml").write_text(with_flow)
    (tmp_path / "plain.yaml").write_text(FAR_DONOR)
    model = support.model(
        history=[str(tmp_path / "plain.yaml"), str(tmp_path / "flow.yaml")],
        fit=[],
        priors={"root.size": [9000, 40_000]},
    )
    data = in_blocks(expected_counts(with_flow))
    found = fitted_findings(support.filled(ROLES), model, lambda *_: data, [], Workers())
    assert [(row["history"], row["weight"]) for row in found.tables["fitted_histories"]] == [
        ("flow.yaml", 1),
        ("plain.yaml", 0),
    ]


def opf_config(folder, text=FAR_DONOR, **keys):
    (folder / "history.yaml").write_text(text)
    (folder / "data.opf").write_text(format_opf(DEMES, [0, *expected_counts()], []))
    return {"patterns": {"path": "data.opf"}, "roles": ROLES, "model": {"history": "history.yaml", **keys}}


@pytest.mark.parametrize(
    "priors, phrase",
    [
        (
            {"root.size": [9, 5]},
            r"model.priors: the prior of root.size is \[9, 5\], which is reversed.*\[5, 9\]",
        ),
        ({"root.size": [0, 5]}, "prior of root.size .*two numbers above zero"),
        ({"root.size": [5, 5]}, "prior of root.size .*zero width.*model.parameters"),
        ({"donor.start_time": [30_000, 50_000]}, "prior of donor.start_time .*between 600 and 24,000.*units"),
        ({"m_N": [1, 5]}, "prior of m_N .*between 0 and 1"),
        ({"root.size": 5}, "prior of root.size is not two numbers"),
        ({"root.size": [1, "many"]}, "prior of root.size is not two numbers"),
        (
            {"root.sise": [5, 9]},
            "no parameter 'root.sise'. Did you mean 'root.size'.*m_N, m_D.*donor.start_time",
        ),
        ({"error.Nobody": [1e-5, 1e-3]}, "no parameter 'error.Nobody'.*error.african"),
        ({"ancestral_error": [0.001, 0.01]}, "ancestral_error is an error of the data. Add 'errors: true'"),
    ],
)
def test_a_bad_prior_is_refused_with_its_name_and_the_valid_choices(tmp_path, priors, phrase):
    support.refused(tmp_path, opf_config(tmp_path, priors=priors), phrase)


@pytest.mark.parametrize(
    "metadata, phrase",
    [
        ("priors: {root.size: [9, 5]}", "history.yaml, metadata.priors: the prior of root.size .*reversed"),
        ("priors: [root.size]", "metadata.priors: give each parameter's name"),
        ("errors: perhaps", "metadata.errors: give true or false"),
        ("errors: true\n  mutation_rate: fast", "metadata.mutation_rate"),
        (
            "errors: true\n  scenarios: {odd: {pulses: [{dest: nobody}]}}",
            "scenarios: 'odd' makes no valid history",
        ),
    ],
)
def test_bad_metadata_are_refused_with_the_file(tmp_path, metadata, phrase):
    support.refused(
        tmp_path, opf_config(tmp_path, FAR_DONOR.replace("  fit:", f"  {metadata}\n  fit:")), phrase
    )


def test_the_fitted_file_has_no_priors_and_so_serves_as_a_given_history(tmp_path):
    text = FAR_DONOR.replace("  fit:", "  priors: {donor.start_time: [3000, 6500]}\n  errors: true\n  fit:")
    config = opf_config(tmp_path, text)
    fitted = sitepat.run(support.write_config(tmp_path, config))
    config["model"] = {"history": "results/fitted/target.yaml"}
    given = sitepat.run(support.write_config(tmp_path, config))
    assert given.fitted_parameters.empty
    assert given.ancestry.se_history.isna().all()
    assert list(given.ancestry.estimate) == pytest.approx(list(fitted.ancestry.estimate), abs=0.003)

"""The joint fit of m_N and m_D to a target's estimators."""

import math
from dataclasses import replace

import numpy as np
import pytest
import real_counts
from real_counts import TWO_NEANDERTHALS
from scipy.optimize import least_squares
from scipy.stats import kstest
from support import DATA, ROLES, estimate_from_opf, filled, model, needs_data

from sitepat.correction.joint_fit import fit_rates
from sitepat.files.tsv import format_table
from sitepat.history.interface import expectations_of
from sitepat.history.load import load_history
from sitepat.stats.estimate import Estimate, estimate_from_patterns
from sitepat.stats.resample import Resampling
from sitepat.targets.answers import answers_of
from sitepat.targets.results import corrected_findings

LEGOFIT = {"targets": "y", "african": "x", "neanderthal": "a", "neanderthal2": "v", "denisovan": "d"}
RATES = {"Tgt": (0.03, 0.01), "Mel": (0.03, 0.05)}


def published(place, **changes):
    folder = DATA / "legofit-patterns" / place
    roles = filled(LEGOFIT | changes)
    return roles, estimate_from_opf(folder / "data.opf", [f"{folder}/boot/*.opf"], roles)


def shipped_europe(has_bootstraps=True, **changes):
    """Return the roles and the estimates for the European counts that come with the package."""
    roles = filled({"targets": "European", **TWO_NEANDERTHALS, **changes})
    counts, *bootstraps = real_counts.europe()
    return roles, estimate_from_patterns(roles, counts, bootstraps if has_bootstraps else [])


def answer(findings, target):
    return next(each.sentence for each in answers_of(findings) if each.target == target)


def tables(roles, estimates, **keys):
    return corrected_findings(roles, estimates, model(**keys)).tables


@needs_data
def test_the_raw_estimates_of_europe():
    _, europe = published("europe")
    assert [e.value for e in europe[1:]] == pytest.approx([0.048062, 0.019399, 0.027581, 0.016167], abs=6e-7)
    assert [e.se for e in europe[1:]] == pytest.approx([0.00342, 0.00139, 0.00439, 0.00166], abs=6e-6)


@needs_data
def test_the_raw_estimates_of_bougainville():
    _, bougainville = published("bougainville", neanderthal2=None)
    assert [e.value for e in bougainville[1:]] == pytest.approx([0.075159, 0.090960], abs=6e-7)


@needs_data
@pytest.mark.parametrize(
    "history, corrected",
    [
        ("paper", [0.029975, 0.019118, 0.027581, 0.016167]),
        ("rogers2020", [0.019492, 0.019399, 0.027581, 0.016167]),
    ],
)
def test_the_corrected_and_the_jointly_fitted_rates_of_europe(history, corrected):
    found = tables(*published("europe"), history=history)
    assert [row["corrected"] for row in found["corrected"]] == pytest.approx(corrected, abs=6e-7)
    (fit,) = found["fit"]
    assert 0.017 < fit["m_N"] < 0.03
    assert 0.0005 < fit["m_N_se"] < 0.003
    if history == "paper":
        assert (fit["m_N"], fit["m_D"]) == pytest.approx((0.0207, 0.0036), abs=6e-5)
        assert fit["agreement"] == "the estimators disagree"


def test_without_bootstraps_the_fit_has_equal_weights_and_no_standard_errors():
    roles, estimates = shipped_europe(has_bootstraps=False)
    (fit,) = tables(roles, estimates)["fit"]
    assert all(math.isnan(e.se) for e in estimates)
    assert "weighted equally" in fit["note"]
    assert 0.017 < fit["m_N"] < 0.03
    assert math.isnan(fit["m_N_se"])
    assert fit["agreement"] == "not tested"


@pytest.mark.parametrize("ghost", [0, 0.01])
def test_estimators_that_share_a_numerator_give_a_conditional_rate(ghost):
    """The right value is scipy's fit of the paper's formulas for Q and f_hat, in each bootstrap."""
    roles, (_, q, f_hat) = shipped_europe(denisovan=None)
    (fit,) = tables(roles, [q, f_hat], ghost=ghost)["fit"]
    assert math.isnan(fit["m_N"])
    assert math.isnan(fit["m_D"])
    assert "cannot separate" in fit["note"]
    paper = load_history(model().history, roles)

    def best(values):
        def residuals(rate):
            expected = [np.divide(*paper.parts(name, rate[0], ghost, 0)) for name in ("Q", "f_hat")]
            return (np.array(values) - expected) / [q.se, f_hat.se]

        return least_squares(residuals, [0.02], xtol=1e-14, ftol=1e-14).x[0]

    assert fit["conditional"] == pytest.approx(best([q.value, f_hat.value]), rel=1e-6)
    spread = np.std([best(values) for values in zip(q.replicates, f_hat.replicates, strict=True)], ddof=1)
    assert (fit["conditional_se"], fit["conditional_ghost"]) == pytest.approx((spread, ghost), rel=1e-5)


def exact_estimates(roles, history="paper", rates=RATES, shift=0.0):
    """Return estimates that equal their expectations, with noisy replicates. `shift` is added to Q."""
    history = load_history(model(history=history).history, roles)
    random = np.random.default_rng(1)
    estimates = []
    for case in roles.with_reference_as_target().cases:
        if not case.estimator.rate:
            continue
        value = float(history.surface(case).expected(*rates[case.target]))
        if case.statistic == "Q":
            value += shift
        replicates = value + random.normal(0, 0.001, 200)
        terms = np.zeros(len(case.estimator.terms))
        estimates.append(Estimate(case, terms, value, 1, value, 0.001, 0.01, None, replicates, Resampling()))
    return estimates


def changed(estimates, target, statistics, **values):
    return [
        replace(e, **values) if e.case.target == target and e.case.statistic in statistics else e
        for e in estimates
    ]


@pytest.mark.parametrize("history", ["paper", "demo"])
def test_the_fit_recovers_the_rates_from_exact_estimates(history):
    roles = filled(ROLES)
    fits = tables(roles, exact_estimates(roles, history), history=history)["fit"]
    assert {fit["target"]: (round(fit["m_N"], 9), round(fit["m_D"], 9)) for fit in fits} == RATES
    assert "p_D" in fits[0]["statistics"]
    assert fits[0]["agreement"] == "the estimators agree"


@pytest.mark.parametrize("history", ["paper", "demo"])
def test_the_estimators_disagree_if_one_is_shifted(history):
    roles = filled(ROLES)
    fits = tables(roles, exact_estimates(roles, history, shift=0.01), history=history)["fit"]
    assert fits[0]["agreement"] == "the estimators disagree"


def test_the_test_of_agreement_rejects_at_its_level():
    roles = filled(ROLES | {"targets": "Tgt", "melanesian": None})
    exact = exact_estimates(roles)
    expectations = expectations_of(load_history(model().history, roles), roles.cases)
    random = np.random.default_rng(2)
    p_values = []
    for _ in range(400):
        noisy = [replace(e, value=e.value + random.normal(0, 0.001)) for e in exact]
        noisy = [replace(e, replicates=e.value + random.normal(0, 0.001, 12)) for e in noisy]
        p_values.append(fit_rates(noisy, expectations, 0).agreement.p_value)
    assert kstest(p_values, "uniform").pvalue > 0.001


@pytest.mark.parametrize("history", ["paper", "demo"])
def test_a_later_pulse_dilutes_the_overall_share(history):
    roles = filled(ROLES)
    found = corrected_findings(roles, exact_estimates(roles, history), model(history=history))
    little, much = found.tables["fit"]
    assert much["m_N_overall"] == pytest.approx(0.03 * 0.95)
    assert math.isnan(much["m_D_overall"])
    assert math.isnan(little["m_N_overall"])
    assert "has 2.85% Neanderthal ancestry" in answer(found, "Mel")


def test_p_d_takes_part_whether_or_not_its_reference_is_a_target():
    both, one = filled(ROLES), filled(ROLES | {"targets": "Tgt"})
    found = tables(one, exact_estimates(one, shift=0.002))
    assert format_table(found["fit"]) == format_table(
        tables(both, exact_estimates(both, shift=0.002))["fit"][:1]
    )
    assert "p_D" in found["fit"][0]["statistics"]
    assert {row["target"] for table in found.values() for row in table} == {"Tgt"}


@pytest.mark.parametrize("ranges", [{}, {"zeta": (70, 190)}])
def test_only_p_d_is_left_out_if_its_reference_has_no_fit(ranges):
    roles = filled(ROLES)
    estimates = changed(exact_estimates(roles), "Mel", ("Q", "f_hat", "R_N", "R_D", "p_N"), value=40.0)
    target, reference = tables(roles, estimates, ranges=ranges)["fit"]
    assert math.isnan(reference["m_N"])
    assert (target["m_N"], target["m_D"]) == pytest.approx(RATES["Tgt"])
    assert "p_D" not in target["statistics"]
    assert "p_D is left out of the fit" in target["note"]
    assert math.isfinite(target["m_N_history_low"]) == bool(ranges)


def test_an_estimate_with_a_negative_denominator_stays_out_of_the_fit():
    roles = filled(ROLES)
    found = tables(roles, changed(exact_estimates(roles), "Tgt", ["p_N"], value=0.2, denominator=-1))
    fit = found["fit"][0]
    assert (fit["m_N"], fit["m_D"]) == pytest.approx(RATES["Tgt"])
    assert "p_N is left out" in fit["note"]
    assert ["means nothing" in row["note"] for row in found["corrected"][:6]] == [False] * 5 + [True]


def test_a_rate_far_below_zero_is_never_the_answer():
    roles = filled(ROLES)
    found = corrected_findings(roles, exact_estimates(roles, rates=RATES | {"Tgt": (0.03, -0.015)}), model())
    fit, other = found.tables["fit"]
    assert fit["m_D"] == pytest.approx(-0.015)
    assert "far below zero" in fit["note"]
    assert "%" not in answer(found, "Tgt")
    assert (fit["supported"], other["supported"]) == ("no", "yes")
    assert [(warning.code, warning.subject) for warning in found.warnings] == [("negative-rate", "Tgt")]


def test_ranges_widen_the_intervals_of_the_fit():
    roles = filled(ROLES)
    found = corrected_findings(
        roles, exact_estimates(roles), model(ranges={"zeta": (70, 190), "K_D": (0.26, 0.27)})
    )
    for fit in found.tables["fit"]:
        assert fit["m_N_history_low"] < fit["m_N_low"]
        assert fit["m_N_history_high"] > fit["m_N_high"]
        assert fit["m_N_most_important"] == "zeta"
    assert [(warning.code, warning.subject) for warning in found.warnings] == [("outside-range", "K_D")]


def test_only_p_d_is_left_out_if_its_reference_has_no_denisovan_flow():
    roles = filled(ROLES | {"targets": "Tgt"})
    (fit,) = tables(roles, exact_estimates(roles, "demo"), history="demo", demes={"melanesian": "san"})["fit"]
    assert (fit["m_N"], fit["m_D"]) == pytest.approx(RATES["Tgt"])
    assert "p_D" not in fit["statistics"]

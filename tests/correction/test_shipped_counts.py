"""The corrections and the joint fit, on the European counts that come with sitepat."""

import math

import numpy as np
import pytest
from real_counts import TWO_NEANDERTHALS, analyse, europe
from scipy.optimize import least_squares
from support import filled, model

from sitepat.history.load import load_history
from sitepat.stats.estimate import estimate_from_patterns
from sitepat.stats.roles import Case

EUROPEANS = {"targets": "European", **TWO_NEANDERTHALS}
WITHOUT_DENISOVAN = EUROPEANS | {"denisovan": None}


def test_the_shipped_counts_give_the_published_estimates():
    rows = analyse(europe(), EUROPEANS).tables["estimates"]
    estimates = {row["statistic"]: row["estimate"] for row in rows if row["statistic"] != "D"}
    expected = {"Q": 0.048062, "f_hat": 0.019399, "R_N": 0.027581, "p_N": 0.016167}
    assert estimates == pytest.approx(expected, abs=1e-5)  # the shipped counts are rounded to whole sites


def test_under_paper_the_european_estimators_disagree():
    (fit,) = analyse(europe(), EUROPEANS).tables["fit"]
    assert fit["agreement"] == "the estimators disagree"


@pytest.fixture(scope="module")
def without_bootstraps():
    (fit,) = analyse(europe()[:1], EUROPEANS).tables["fit"]
    return fit


def test_without_bootstraps_the_estimators_are_weighted_equally(without_bootstraps):
    assert "weighted equally" in without_bootstraps["note"]
    assert 0.017 < without_bootstraps["m_N"] < 0.03


def test_without_bootstraps_there_is_no_standard_error_and_no_test(without_bootstraps):
    assert math.isnan(without_bootstraps["m_N_se"])
    assert without_bootstraps["agreement"] == "not tested"


def test_q_and_f_hat_alone_give_no_joint_rates():
    (fit,) = analyse(europe(), WITHOUT_DENISOVAN).tables["fit"]
    assert math.isnan(fit["m_N"])
    assert math.isnan(fit["m_D"])
    assert "cannot separate" in fit["note"]


@pytest.mark.parametrize("ghost", [0, 0.01])
def test_the_conditional_rate_and_its_error_are_those_of_scipys_fit_to_each_bootstrap(ghost):
    roles = filled(WITHOUT_DENISOVAN)
    counts, *bootstraps = europe()
    _, q, f_hat = estimate_from_patterns(roles, counts, bootstraps)
    paper = load_history(model().history, roles)
    surfaces = [paper.surface(Case("European", statistic)) for statistic in ("Q", "f_hat")]

    def best_rate(observed):
        def residuals(rate):
            expected = [float(surface.expected(rate[0], ghost)) for surface in surfaces]
            return (np.array(observed) - expected) / [q.se, f_hat.se]

        return least_squares(residuals, [0.02], xtol=1e-14, ftol=1e-14).x[0]

    refitted = [best_rate(observed) for observed in zip(q.replicates, f_hat.replicates, strict=True)]
    (fit,) = analyse(europe(), WITHOUT_DENISOVAN, ghost=ghost).tables["fit"]
    assert fit["conditional_ghost"] == ghost
    assert fit["conditional"] == pytest.approx(best_rate([q.value, f_hat.value]), rel=1e-6)
    assert fit["conditional_se"] == pytest.approx(np.std(refitted, ddof=1), rel=1e-5)


def test_under_rogers2020_q_is_corrected_from_4_8_to_1_9_per_cent():
    rows = analyse(europe(), EUROPEANS, history="rogers2020").tables["corrected"]
    (q,) = [row for row in rows if row["statistic"] == "Q"]
    assert q["corrected"] == pytest.approx(0.019492, abs=1e-5)

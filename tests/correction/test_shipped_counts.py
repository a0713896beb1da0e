"""The corrections and the joint fit, on the European counts that come with sitepat.

These counts are rounded to whole sites, so the values match those of the published files to 1e-5.
"""

import pytest
from real_counts import TWO_NEANDERTHALS, analyse, europe

EUROPEANS = {"targets": "European", **TWO_NEANDERTHALS}


@pytest.fixture(scope="module")
def under_paper():
    return analyse(europe(), EUROPEANS).tables


def test_the_raw_estimates_are_those_of_the_published_files(under_paper):
    estimates = {row["statistic"]: row["estimate"] for row in under_paper["estimates"][1:]}
    expected = {"Q": 0.048062, "f_hat": 0.019399, "R_N": 0.027581, "p_N": 0.016167}
    assert estimates == pytest.approx(expected, abs=1e-5)


def test_under_paper_the_estimators_disagree(under_paper):
    assert under_paper["fit"][0]["agreement"] == "the estimators disagree"


@pytest.mark.parametrize("history, expected", [("paper", 0.029975), ("rogers2020", 0.019492)])
def test_the_corrected_q_is_that_of_the_published_files(history, expected):
    rows = analyse(europe(), EUROPEANS, history=history).tables["corrected"]
    (q,) = [row for row in rows if row["statistic"] == "Q"]
    assert q["corrected"] == pytest.approx(expected, abs=1e-5)

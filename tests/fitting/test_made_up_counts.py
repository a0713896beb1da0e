"""Fits of the built-in histories, on counts that need no download."""

import pytest
import support
from real_counts import ONE_NEANDERTHAL, TWO_NEANDERTHALS, analyse, ancestry, europe, fit_only, fitted_value

from sitepat.history.graph.patterns import PatternModel
from sitepat.history.load import load_history

POPULATIONS = ["French", *TWO_NEANDERTHALS.values()]
DEMES = ["target", *TWO_NEANDERTHALS]


def exact_counts(m_n, m_d):
    """Return the expected counts of a whole genome, under `hominins` at the centre of its priors."""
    roles = support.filled({"targets": "French", **TWO_NEANDERTHALS})
    rates = {
        "pulse.neanderthal_donor.target.proportion": m_n,
        "pulse.denisovan_donor.target.proportion": m_d,
    }
    history = load_history(support.model(history="hominins").history, roles).changed(rates)
    lengths = PatternModel(history.graph, DEMES, {}).branch_lengths({})[0]
    counts = {}
    for bits, length in enumerate(lengths, 1):
        derived = frozenset(name for bit, name in enumerate(POPULATIONS) if bits >> bit & 1)
        counts[derived] = 3e6 * length / lengths.sum()
    return counts


@pytest.mark.parametrize("m_d", [0.02, 0.04])
def test_hominins_recovers_denisovan_ancestry_and_leaves_the_neanderthal_ancestry(m_d):
    estimates = ancestry(fit_only(exact_counts(0.015, m_d), "French"), "French")[:, 1]
    assert estimates == pytest.approx([1.5, 100 * m_d], abs=0.2)


def test_hominins_with_one_neanderthal_and_bootstraps_covers_the_published_european_ancestry():
    found = analyse(europe(), {"targets": "European", **ONE_NEANDERTHAL}, history="hominins")
    low, _, high = ancestry(found, "European")[0]
    assert 1 < low < 1.9 < high < 4
    assert support.codes(found) == {"few-blocks"}


def test_rogers2020_refitted_to_the_shipped_counts_gives_the_published_m_n():
    found = fit_only(europe()[0], "European", history="rogers2020", fit=True)
    assert fitted_value(found, "m_N")["estimate"] == pytest.approx(0.019, abs=0.001)

"""The study of SNP ascertainment, on a small simulation."""

import numpy as np
import pytest

from sitepat.history.load import HistoryChoice, load_history
from sitepat.parallel import Workers
from sitepat.stats.roles import Case, Roles
from studies import ascertainment

OTHER_ROLES = ("african", "san", "eurasian", "melanesian", "neanderthal", "neanderthal2", "denisovan")
DEMO_RATES = (0.03, 0.02)  # the target's m_N and m_D under the history demo


@pytest.mark.parametrize(
    "panel, sites",
    [
        ("all sites", [0, 1, 2, 3, 4]),
        ("African heterozygote", [0]),
        ("archaics differ from Africans", [1, 2]),
        ("either", [0, 1, 2]),
    ],
)
def test_a_panel_has_the_sites_that_its_rule_selects(panel, sites):
    discovery = np.array([[0, 1], [0, 0], [1, 1], [0, 0], [0, 0]])
    africans = np.array([[0, 1], [0, 0], [1, 1], [0, 1], [0, 0]])
    archaic = np.array([[0, 0], [0, 1], [0, 0], [1, 1], [0, 0]])
    masks = ascertainment.choose_panels(discovery, africans, [archaic])
    assert np.flatnonzero(masks[ascertainment.PANELS.index(panel)]).tolist() == sites


@pytest.fixture(scope="module")
def results():
    """The study's rows by (panel, statistic), from 150 blocks of 1 Mb under the history demo."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ascertainment, "_LOCI_IN_BLOCK", 10)
        rows = ascertainment.measure_ascertainment("demo", 150, 1, Workers())
    return {(row["panel"], row["statistic"]): row for row in rows}


@pytest.mark.parametrize("statistic", ["Q", "f_hat", "R_N"])
def test_on_all_sites_an_estimator_is_within_a_fifth_of_its_expectation(results, statistic):
    """A fifth is about 3.4 standard errors.

    The expectation includes the estimator's bias. For f_hat it is 0.039, so the true rate of 0.03 would fail.
    """
    history = load_history(HistoryChoice("demo"), Roles(["target"], {role: role for role in OTHER_ROLES}))
    expected = float(history.surface(Case("target", statistic)).expected(*DEMO_RATES))
    assert results["all sites", statistic]["estimate"] == pytest.approx(expected, rel=0.2)


def test_snps_chosen_for_archaic_alleles_inflate_q(results):
    row = results["archaics differ from Africans", "Q"]
    assert row["ratio"] - 4 * row["ratio_se"] > 1


@pytest.mark.parametrize("panel", ascertainment.PANELS[1:])
def test_a_panel_uses_fewer_sites_than_the_whole_genome(results, panel):
    assert 0 < results[panel, "f_hat"]["sites"] < results["all sites", "f_hat"]["sites"]

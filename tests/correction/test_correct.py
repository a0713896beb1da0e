"""The correction of one estimator."""

from dataclasses import replace

import numpy as np
import pytest

from sitepat.correction.correct import correct, why_uncorrected
from sitepat.history.paper.history import PaperHistory
from sitepat.stats.roles import Case


def p_d_with(reference_m_d):
    return replace(PaperHistory().surface(Case("target", "p_D")), reference_m_d=reference_m_d)


def test_p_d_is_corrected_to_a_ratio_of_denisovan_ancestries():
    surface = p_d_with(0.04)
    corrected = correct(surface, "m_D_ratio", surface.expected(0.02, 0.01), 0.1, 0.02)
    assert corrected.value == pytest.approx(0.25)


def test_p_d_has_no_correction_if_a_fit_gives_its_reference_no_denisovan_ancestry():
    surface = p_d_with(1e-12)
    assert np.isnan(correct(surface, "m_D_ratio", -0.14, 0.1, 0.02).value)
    assert "role melanesian" in why_uncorrected(surface, "m_D_ratio", -0.14, 0.02)

"""The layer of errors, against a simulation of each base that shares no code with it."""

import numpy as np
import pytest

from sitepat.fitting.data_errors import ErrorModel

POPULATIONS = ["modern", "archaic", "target"]
N_BASES = 2_000_000
MUTATION_RATE = 1e-6
ERRORS = {
    "ancestral_error": 0.1,
    "error.modern": 0.004,
    "error.target": 0.03,
    "contamination.archaic": 0.2,
    "fixed_differences": 0.02,
}


def simulate_bases(lengths, random):
    """Base 0 is the ancestral one, and base 1 the derived. The last row is the contaminating lineage."""
    chances = np.array([0, *lengths * MUTATION_RATE, ERRORS["fixed_differences"]])
    chances[0] = 1 - chances.sum()
    bases = random.choice(16, N_BASES, p=chances) >> np.arange(4)[:, None] & 1
    bases[1] = np.where(random.random(N_BASES) < ERRORS["contamination.archaic"], bases[3], bases[1])
    bases = bases[:3]
    is_variable = bases.min(axis=0) != bases.max(axis=0)
    ancestral = (is_variable & (random.random(N_BASES) < ERRORS["ancestral_error"])).astype(int)
    for row, population in enumerate(POPULATIONS):
        is_wrong = random.random(N_BASES) < ERRORS.get(f"error.{population}", 0)
        bases[row] = (bases[row] + is_wrong * random.integers(1, 4, N_BASES)) % 4

    is_derived = bases != ancestral
    derived_base = np.where(is_derived, bases, -1).max(axis=0)
    has_two_alleles = (~is_derived | (bases == derived_base)).all(axis=0)
    return np.bincount((is_derived.T @ [1, 2, 4])[has_two_alleles], minlength=8)


def test_the_observed_patterns_are_those_of_simulated_bases():
    random = np.random.default_rng(0)
    lengths = random.uniform(300, 2000, 14)
    errors = {name: np.array([value]) for name, value in ERRORS.items()}
    expected = (
        N_BASES * ErrorModel(POPULATIONS, ["archaic"], MUTATION_RATE).observed(lengths[None], errors)[0]
    )
    # The layer leaves out the sites that a wrong call gives a third allele: here 2% of the variable ones.
    assert simulate_bases(lengths, random)[1:-1] == pytest.approx(expected[1:-1], rel=0.05)


def test_without_errors_the_patterns_are_the_historys_summed_over_the_contaminant():
    lengths = np.arange(1.0, 15)
    observed = ErrorModel(POPULATIONS, ["archaic"], 1e-8).observed(lengths[None], {})[0]
    assert observed[1:-1] == pytest.approx(1e-8 * (lengths[:6] + lengths[8:14]))


def test_among_transversions_a_wrong_call_flips_half_as_often_as_it_adds_a_singleton():
    errors = {"error.target": np.array([0.001]), "fixed_differences": np.array([0.012])}
    observed = ErrorModel(POPULATIONS, [], transversions_only=True).observed(np.zeros((1, 14)), errors)[0]
    assert observed[0b100] == pytest.approx(0.001)
    assert observed[0b011] == pytest.approx(0.004 * 0.001 / 2)

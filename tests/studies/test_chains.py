"""A few chains of real bcftools and plink2 steps."""

import shutil

import pytest

from studies.chains.outcomes import GOOD_VERDICTS, Verdict, run_chains

pytestmark = pytest.mark.skipif(
    not (shutil.which("bcftools") and shutil.which("plink2")), reason="bcftools and plink2 are not installed"
)


@pytest.fixture(scope="module")
def outcomes():
    return list(run_chains(seed=1, numbers=range(8)))


def test_each_chain_gives_the_right_answer_or_a_warning_of_the_cause(outcomes):
    assert [outcome for outcome in outcomes if outcome.verdict not in GOOD_VERDICTS] == []


def test_the_chains_include_harmless_and_harmful_ones(outcomes):
    assert {Verdict.RIGHT, Verdict.WARNED} <= {outcome.verdict for outcome in outcomes}

"""A few chains of real bcftools and plink2 steps."""

import shutil

import pytest

from studies.chains.outcomes import GOOD_ENDS, Verdict, run_chains

pytestmark = pytest.mark.skipif(
    not (shutil.which("bcftools") and shutil.which("plink2")), reason="bcftools and plink2 are not installed"
)


def test_the_first_chains_end_right_or_told():
    outcomes = list(run_chains(seed=1, numbers=range(8)))
    assert [outcome for outcome in outcomes if outcome.verdict not in GOOD_ENDS] == []
    assert {Verdict.RIGHT, Verdict.TOLD} <= {outcome.verdict for outcome in outcomes}

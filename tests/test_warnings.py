"""Merging repeated warnings."""

import pytest

from sitepat.warnings import RunWarning, reasons_against, without_repeats


@pytest.mark.parametrize("later, concerns_c", [(("A", "B"), False), ((), True)])
def test_a_repeated_warning_concerns_the_populations_of_both(later, concerns_c):
    repeated = [RunWarning("no-reference-calls", "x.vcf", "", populations) for populations in (("A",), later)]
    (kept,) = without_repeats(repeated)
    assert reasons_against([kept], ["B"])
    assert bool(reasons_against([kept], ["C"])) == concerns_c

"""The one sign of ancestral structure: p_N far below f_hat.

Neanderthal ancestry raises both alike. Ancestry that is as near to Denisovans as to Neanderthals raises f_hat
alone. Old structure within Africa gives such ancestry with no admixture at all, and so does a mixture of
Neanderthal and Denisovan ancestry.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from sitepat.report.numbers import percent
from sitepat.stats.estimate import Estimate
from sitepat.stats.resample import Resampling
from sitepat.stats.roles import Case
from sitepat.targets.ancestry import Ancestry

_CLEAR_DIFFERENCE = 3  # standard errors
_LEAST_DIFFERENCE = 0.01


def with_sign_of_structure(ancestries: Sequence[Ancestry], estimates: Sequence[Estimate]) -> list[Ancestry]:
    """Return the ancestries, with a note on those of each target that shows the sign."""
    by_case = {estimate.case: estimate for estimate in estimates}
    noted = []
    for ancestry in ancestries:
        f_hat = by_case.get(Case(ancestry.target, "f_hat"))
        p_n = by_case.get(Case(ancestry.target, "p_N"))
        if ancestry.has_value and f_hat and p_n and _is_far_below(p_n, f_hat):
            note = (
                f"p_N ({percent(p_n.value, 1)}) is far below f_hat ({percent(f_hat.value, 1)}), which is "
                "read as Denisovan ancestry but is also the sign of ancestral structure"
            )
            ancestry = replace(ancestry, notes=[*ancestry.notes, note])
        noted.append(ancestry)
    return noted


def _is_far_below(p_n: Estimate, f_hat: Estimate) -> bool:
    difference = f_hat.value - p_n.value
    resampling = Resampling.shared_by([f_hat.resampling, p_n.resampling])
    se = resampling.standard_error(difference, f_hat.replicates - p_n.replicates)
    is_clear = math.isnan(se) or difference > _CLEAR_DIFFERENCE * se
    return is_clear and difference > max(_LEAST_DIFFERENCE, f_hat.value / 2)

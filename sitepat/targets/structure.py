"""A note for targets whose p_N is far below their f_hat, which can be a sign of ancestral structure.

Neanderthal ancestry raises both estimators equally. Ancestry that is as close to Denisovans as to
Neanderthals raises only f_hat. Ancient population structure within Africa produces such ancestry without any
admixture. A mixture of Neanderthal and Denisovan ancestry has the same effect, so Oceanians show the sign.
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


def with_structure_note(ancestries: Sequence[Ancestry], estimates: Sequence[Estimate]) -> list[Ancestry]:
    """Return the ancestries, with a note added for each target whose p_N is far below its f_hat."""
    by_case = {estimate.case: estimate for estimate in estimates}
    noted = []
    for ancestry in ancestries:
        f_hat = by_case.get(Case(ancestry.target, "f_hat"))
        p_n = by_case.get(Case(ancestry.target, "p_N"))
        if ancestry.has_value and f_hat and p_n and _is_far_below(p_n, f_hat):
            note = (
                f"p_N ({percent(p_n.value, 1)}) is far below f_hat ({percent(f_hat.value, 1)}), which the "
                "estimate attributes to Denisovan ancestry, although ancestral structure in Africa can cause "
                "the same gap"
            )
            ancestry = replace(ancestry, notes=[*ancestry.notes, note])
        noted.append(ancestry)
    return noted


def _is_far_below(p_n: Estimate, f_hat: Estimate) -> bool:
    """Return whether f_hat - p_N exceeds one percentage point, half of f_hat, and three standard errors.

    The last condition is dropped if there is no standard error.
    """
    difference = f_hat.value - p_n.value
    resampling = Resampling.shared_by([f_hat.resampling, p_n.resampling])
    se = resampling.standard_error(difference, f_hat.replicates - p_n.replicates)
    is_clear = math.isnan(se) or difference > _CLEAR_DIFFERENCE * se
    return is_clear and difference > max(_LEAST_DIFFERENCE, f_hat.value / 2)

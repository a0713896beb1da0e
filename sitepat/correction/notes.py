"""Text for the `note` column, which says why a value is NA or should be doubted."""

import math
from collections.abc import Sequence

from sitepat.history.interface import History
from sitepat.history.surface import DONOR_NAMES
from sitepat.stats.estimate import FEW_REPLICATES, WEAK_DENOMINATOR_Z, Estimate
from sitepat.stats.roles import Case, Roles
from sitepat.warnings import RunWarning, reasons_against

NEGATIVE_DENOMINATOR = "the denominator is negative, so the estimate means nothing"
NEGATIVE_RATE_Z = 3


def estimate_notes(estimate: Estimate) -> list[str]:
    """Return the reasons why an estimate or its standard error is missing or unreliable."""
    if math.isnan(estimate.value):
        return ["no usable site" if estimate.sites == 0 else "the denominator is zero"]
    notes = []
    if estimate.n_replicates < 2:
        notes.append(f"no standard error: it takes at least two {estimate.replicate_unit}")
    elif math.isnan(estimate.se):
        notes.append(
            f"no standard error: the denominator is zero in one of the resampled {estimate.replicate_unit}"
        )
    elif estimate.n_replicates < FEW_REPLICATES:
        notes.append(f"only {estimate.n_replicates} {estimate.replicate_unit}")
    if estimate.has_weak_denominator:
        notes.append(f"the denominator is within {WEAK_DENOMINATOR_Z} standard errors of zero")
    return notes


def reasons_unsupported(estimate: Estimate, roles: Roles, warnings: Sequence[RunWarning]) -> list[str]:
    """Return the reasons not to trust a rate that is based on this estimate. There may be none."""
    reasons = reasons_against(warnings, roles.letters(estimate.case).values())
    if estimate.has_negative_denominator:
        reasons.append(NEGATIVE_DENOMINATOR)
    return reasons


def is_clearly_negative(rate: float, se: float) -> bool:
    return rate + NEGATIVE_RATE_Z * se < 0


def other_flows_note(history: History, case: Case, axis: int) -> str:
    """Return a note if the history has more flows from the donor than the one that the rate measures."""
    if case.estimator.rate == "m_D_ratio":
        return ""
    share = history.overall_share(case.target, axis, (0.0, 0.0))
    if share < 5e-5:  # it would be printed as 0.00%
        return ""
    return (
        f"the rate is that of one flow, and leaves out the {share:.2%} {DONOR_NAMES[axis]} ancestry that the "
        "history's other pulses or migrations bring"
    )

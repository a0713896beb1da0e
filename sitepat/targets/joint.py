"""The rows of fit.tsv: the joint least-squares fit of m_N and m_D to a target's estimators."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sitepat.correction.joint_fit import JointFit, fit_rates, refit_alternatives
from sitepat.correction.notes import is_clearly_negative, other_flows_note, reasons_unsupported
from sitepat.correction.ranges import AlternativeHistories, HistoryInterval
from sitepat.files.tsv import Row, Table
from sitepat.history.interface import Expectations, History
from sitepat.history.surface import DONOR_NAMES, M_D, RATE_NAMES, other_axis
from sitepat.phrases import join_notes
from sitepat.stats.estimate import Estimate, published_denisovan_rate
from sitepat.stats.resample import Resampled
from sitepat.stats.roles import Roles
from sitepat.targets.corrected import interval_columns
from sitepat.warnings import RunWarning

DISAGREEMENT_LEVEL = 0.01
AGREE = "the estimators agree"
DISAGREE = "the estimators disagree"
UNTESTED = "not tested"


def fit_rows(
    roles: Roles,
    estimates: Sequence[Estimate],
    history: History,
    expectations: Expectations,
    ghost: float,
    alternatives: AlternativeHistories | None = None,
    warnings: Sequence[RunWarning] = (),
) -> Table:
    """Return one row of fit.tsv for each target.

    `estimates` must include those of p_D's reference population (the role `melanesian`), even if that is not
    a target. `ghost` is the rate to assume for one archaic if the estimators cannot separate the two.
    """
    reference = roles.others.get("melanesian")
    reference_fit = None
    reference_m_d = None  # under each alternative history
    rows = {}
    # The reference is fitted first, because the other targets' p_D is a ratio to its m_D.
    for target in sorted(roles.with_reference_as_target().targets, key=lambda name: name != reference):
        own = [estimate for estimate in estimates if estimate.case.target == target]
        fit = fit_rates(own, expectations, ghost, reference_fit)
        spreads = {}
        if alternatives and fit.fitted_axes:
            varied = refit_alternatives(fit, alternatives, reference_m_d)
            for axis in fit.fitted_axes:
                spreads[axis] = alternatives.interval(fit.rate(axis), varied[:, axis], fit.se[axis])
            if target == reference:
                # Where an alternative history gives no m_D, the fitted one is used, so that the other
                # targets still get intervals.
                reference_m_d = np.nan_to_num(varied[:, M_D], nan=fit.rates[M_D])
        if target == reference:
            reference_fit = fit

        unsupported = _reasons_unsupported(fit, roles, warnings)
        rows[target] = {
            "target": target,
            **_rate_columns(fit, spreads),
            **_overall_columns(history, target, fit),
            **published_columns(own),
            "note": join_notes([*unsupported, *_notes(fit, history)]),
            "supported": "yes" if fit.fitted_axes and not unsupported else "no",
        }
    return [rows[target] for target in roles.targets]


def _rate_columns(fit: JointFit, spreads: Mapping[int, HistoryInterval]) -> Row:
    """Return the columns of the fitted rates, their intervals and the test of agreement.

    If the estimators cannot separate m_N from m_D, one rate is fitted at an assumed value of the other. It
    goes in the columns `conditional*`, so that it is not mistaken for a joint estimate.
    """
    axis_of: dict[str, int] = {RATE_NAMES[axis]: axis for axis in fit.fitted_axes}
    conditional: Row = {"conditional_parameter": None, "conditional_ghost": math.nan}
    if fit.is_inseparable:
        (axis,) = fit.fitted_axes
        axis_of = {"conditional": axis}
        conditional = {
            "conditional_parameter": RATE_NAMES[axis],
            "conditional_ghost": float(fit.rates[other_axis(axis)]),
        }

    values: Row = {}
    intervals: Row = {}
    for name in (*RATE_NAMES, "conditional"):
        rate = Resampled(math.nan, math.nan)
        spread = HistoryInterval()
        if name in axis_of:
            rate = fit.rate(axis_of[name])
            spread = spreads.get(axis_of[name], spread)
        values |= {name: rate.value, f"{name}_se": rate.se}
        intervals |= interval_columns(rate, spread, prefix=f"{name}_")
    correlation = math.nan
    if len(fit.fitted_axes) == 2 and fit.se.prod() > 0:
        correlation = float(fit.covariance[0, 1] / fit.se.prod())

    return {
        "m_N": values["m_N"],
        "m_N_se": values["m_N_se"],
        "m_D": values["m_D"],
        "m_D_se": values["m_D_se"],
        "agreement_statistic": fit.agreement.statistic,
        "agreement_df": fit.agreement.df,
        "agreement_p": fit.agreement.p_value,
        "agreement": _agreement_in_words(fit.agreement.p_value),
        "statistics": ",".join(fit.statistics) or None,
        "correlation": correlation,
        **conditional,
        "conditional": values["conditional"],
        "conditional_se": values["conditional_se"],
        **intervals,
    }


def _agreement_in_words(p_value: float) -> str:
    if math.isnan(p_value):
        return UNTESTED
    if p_value < DISAGREEMENT_LEVEL:
        return DISAGREE
    return AGREE


def _overall_columns(history: History, target: str, fit: JointFit) -> Row:
    """Return m_N_overall and m_D_overall, the target's total ancestry from each archaic.

    Other gene flow can add to a pulse or dilute it. A column is NaN unless it differs from the pulse's rate
    by more than 2% of its value.
    """
    columns = {f"{name}_overall": math.nan for name in RATE_NAMES}
    for axis in fit.fitted_axes:
        share = history.overall_share(target, axis, fit.rates.tolist())
        if not math.isclose(share, fit.rates[axis], rel_tol=0.02):
            columns[f"{RATE_NAMES[axis]}_overall"] = share
    return columns


def published_columns(estimates: Sequence[Estimate]) -> Row:
    """Return the columns for R_D / (1 - R_N), the uncorrected m_D of Reich et al. (2010), for one target."""
    by_name = {estimate.case.statistic: estimate for estimate in estimates}
    value = se = math.nan
    if "R_D" in by_name and "R_N" in by_name:
        value, se = published_denisovan_rate(by_name["R_D"], by_name["R_N"])
    return {"published_m_D": value, "published_m_D_se": se}


def _reasons_unsupported(fit: JointFit, roles: Roles, warnings: Sequence[RunWarning]) -> list[str]:
    reasons = []
    for estimate in fit.estimates:
        reasons += reasons_unsupported(estimate, roles, warnings)
    for axis in fit.fitted_axes:
        if is_clearly_negative(fit.rates[axis], fit.se[axis]):
            donor = DONOR_NAMES[axis]
            reasons.append(
                f"{donor} ancestry is far below zero, which no admixture can cause (negative-rate)"
            )
    return reasons


def _notes(fit: JointFit, history: History) -> list[str]:
    notes = list(fit.notes)
    if fit.is_inseparable:
        notes.append(f"{' and '.join(fit.statistics)} cannot separate Neanderthal from Denisovan ancestry")
    elif len(fit.fitted_axes) == 1:
        notes.append(
            f"the history has no pulse for {DONOR_NAMES[other_axis(fit.fitted_axes[0])]} ancestry, "
            "which is not estimated"
        )
    for axis in fit.fitted_axes:
        notes.append(other_flows_note(history, fit.estimates[0].case, axis))
    return notes

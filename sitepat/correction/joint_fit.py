"""The joint fit of m_N and m_D to all of a target's estimators, by weighted least squares.

The estimators share numerators, so their covariance matrix is nearly singular. Under a slightly wrong
history, generalized least squares would shrink both rates to zero. The weights are therefore the inverse
variances alone. Standard errors come from refitting every replicate, and the covariance is used only to test
whether the estimators agree.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sitepat.correction.least_squares import can_separate_rates, expected_values, solve_rates
from sitepat.correction.ranges import AlternativeHistories
from sitepat.history.interface import Expectations
from sitepat.history.surface import M_D, M_N, Surface, other_axis
from sitepat.stats.estimate import Estimate
from sitepat.stats.resample import Resampled, Resampling


@dataclass(frozen=True)
class Agreement:
    """Hotelling's T² test that the expected residuals of the joint fit are zero."""

    statistic: float = math.nan
    df: int = 0
    p_value: float = math.nan


@dataclass(frozen=True)
class JointFit:
    """One target's fitted rates. `rates` is (m_N, m_D), and `replicates` is (replicates, 2).

    If nothing could be fitted, `fitted_axes` is empty and `notes` gives the reason.
    """

    estimates: Sequence[Estimate] = ()  # the estimates that were used
    surfaces: Sequence[Surface] = ()
    weights: np.ndarray = field(default_factory=lambda: np.empty(0))
    fitted_axes: tuple[int, ...] = ()  # a rate that is not among these keeps its assumed value
    is_inseparable: bool = False  # whether one rate is assumed because the estimators cannot separate the two
    rates: np.ndarray = field(default_factory=lambda: np.full(2, np.nan))
    replicates: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    resampling: Resampling = Resampling()
    covariance: np.ndarray = field(default_factory=lambda: np.full((2, 2), np.nan))
    agreement: Agreement = Agreement()
    notes: tuple[str, ...] = ()

    @property
    def statistics(self) -> list[str]:
        return [estimate.case.statistic for estimate in self.estimates]

    @property
    def se(self) -> np.ndarray:
        return np.sqrt(self.covariance.diagonal())

    def rate(self, axis: int) -> Resampled:
        return Resampled(
            float(self.rates[axis]), float(self.se[axis]), self.replicates[:, axis], self.resampling
        )


def fit_rates(
    estimates: Sequence[Estimate], expectations: Expectations, ghost: float, reference: JointFit | None = None
) -> JointFit:
    """Fit one target's m_N and m_D to its estimates.

    If the estimators cannot separate the two rates, one is fitted and the other is fixed at `ghost`. p_D is
    used only if `reference`, the fit of its reference population, is given.
    """
    usable = []
    notes = []
    for estimate in estimates:
        if not isinstance(expectations.get(estimate.case), Surface) or not math.isfinite(estimate.value):
            continue
        if reason := _why_left_out(estimate, reference):
            notes.append(f"{estimate.case.statistic} is left out of the fit: {reason}")
        else:
            usable.append(estimate)
    with_se = [estimate for estimate in usable if estimate.se > 0]
    if with_se:  # an estimate without a standard error cannot be weighted against these
        usable = with_se

    fit = _fit(usable, expectations, ghost, reference)
    without_ratio = [estimate for estimate in usable if not _is_ratio(estimate)]
    if not fit.fitted_axes and 0 < len(without_ratio) < len(usable):
        notes.append("p_D is left out of the fit: no rates give both its value and those of the others")
        fit = _fit(without_ratio, expectations, ghost, reference)
    return replace(fit, notes=(*fit.notes, *notes))


def refit_alternatives(
    fit: JointFit, alternatives: AlternativeHistories, reference_m_d: np.ndarray | None
) -> np.ndarray:
    """Return the (histories, 2) rates from repeating a fit under each alternative history.

    `reference_m_d` is the (histories,) m_D of the reference of p_D, if that is known.
    """
    surfaces = []
    for estimate, baseline in zip(fit.estimates, fit.surfaces, strict=True):
        surface = alternatives.surface(estimate.case, baseline)
        if _is_ratio(estimate) and reference_m_d is not None:
            surface = replace(surface, reference_m_d=reference_m_d)
        surfaces.append(surface)
    values = np.tile([estimate.value for estimate in fit.estimates], (len(alternatives), 1))
    return solve_rates(surfaces, values, fit.weights, fit.rates, fit.fitted_axes)


def _is_ratio(estimate: Estimate) -> bool:
    return estimate.case.estimator.rate == "m_D_ratio"


def _why_left_out(estimate: Estimate, reference: JointFit | None) -> str:
    """Return the reason to leave an estimate out of the fit, or "" if there is none."""
    if estimate.has_negative_denominator:
        return "its denominator is negative"
    if not _is_ratio(estimate):
        return ""
    # p_D is a ratio to the reference's m_D, so it is useless unless that m_D is clearly above zero.
    if reference is None or len(reference.fitted_axes) < 2:
        return "its reference's Denisovan ancestry could not be fitted"
    if not reference.rates[M_D] > 3 * reference.se[M_D]:
        return "its reference's Denisovan ancestry is not three standard errors above zero"
    if estimate.has_weak_denominator:
        return "its denominator is weak (too close to zero)"
    return ""


def _fit(
    estimates: Sequence[Estimate], expectations: Expectations, ghost: float, reference: JointFit | None
) -> JointFit:
    """Minimize Σ [(estimate - E[estimate | m_N, m_D]) / se]², for the data and for each replicate."""
    if not estimates:
        return JointFit(notes=("none of its estimators has both a usable value and an expectation",))
    values, weights, resampling = _values_and_weights(estimates)
    notes: tuple[str, ...] = ()
    if len(values) == 1:
        notes = ("without standard errors the estimators are weighted equally",)
    surfaces = _surfaces(estimates, expectations, reference, len(values))

    fitted_axes = tuple(axis for axis in (M_N, M_D) if surfaces[0].has_flow[axis])
    if not fitted_axes:
        return JointFit(estimates, notes=("the history has no flow from a donor into this target",))
    start = np.zeros(2)
    is_inseparable = len(fitted_axes) == 2 and not can_separate_rates(
        list(map(_without_replicates, surfaces))
    )
    if is_inseparable:
        aims_at_m_n = any(estimate.case.estimator.rate == "m_N" for estimate in estimates)
        fitted_axes = (M_N,) if aims_at_m_n else (M_D,)
        start[other_axis(fitted_axes[0])] = ghost
    rates = solve_rates(surfaces, values, weights, start, fitted_axes)
    if np.isnan(rates[0]).any():
        return JointFit(
            estimates, notes=("no admixture proportions give these estimates under this history",)
        )

    deviations = resampling.deviations(rates[0], rates[1:])
    residuals = (values - expected_values(surfaces, rates)) * weights
    return JointFit(
        estimates=estimates,
        surfaces=surfaces,
        weights=weights,
        fitted_axes=fitted_axes,
        is_inseparable=is_inseparable,
        rates=rates[0],
        replicates=rates[1:],
        resampling=resampling,
        covariance=deviations.T @ deviations,
        agreement=_test_agreement(residuals, resampling, df=len(estimates) - len(fitted_axes)),
        notes=notes,
    )


def _values_and_weights(estimates: Sequence[Estimate]) -> tuple[np.ndarray, np.ndarray, Resampling]:
    """Return the values to fit, the (estimators,) weights 1 / se, and the resampling of the values.

    The values are (1 + replicates, estimators), and their first row is the data. Without standard errors
    there is only that row, and the weights are equal.
    """
    if not all(estimate.se > 0 for estimate in estimates):
        values = np.array([[estimate.value for estimate in estimates]])
        return values, np.ones(len(estimates)), Resampling()
    values = np.column_stack([np.append(estimate.value, estimate.replicates) for estimate in estimates])
    weights = np.array([1 / estimate.se for estimate in estimates])
    return values, weights, Resampling.shared_by([estimate.resampling for estimate in estimates])


def _surfaces(
    estimates: Sequence[Estimate], expectations: Expectations, reference: JointFit | None, n_rows: int
) -> list[Surface]:
    """Return the expectation of each estimate.

    The expectation of p_D uses the fitted m_D of its reference, with one value for each of the `n_rows` rows.
    """
    surfaces = []
    for estimate in estimates:
        surface = expectations[estimate.case]
        assert isinstance(surface, Surface)
        if reference and _is_ratio(estimate):
            fitted_m_d = np.append(reference.rates[M_D], reference.replicates[:, M_D])
            surface = replace(surface, reference_m_d=fitted_m_d[:n_rows])
        surfaces.append(surface)
    return surfaces


def _without_replicates(surface: Surface) -> Surface:
    """Return the surface for the data alone, without the replicates' values of the reference's m_D."""
    return replace(surface, reference_m_d=float(np.ravel(surface.reference_m_d)[0]))


def _test_agreement(residuals: np.ndarray, resampling: Resampling, df: int) -> Agreement:
    """Return Hotelling's test, from (1 + replicates, estimators) residuals whose first row is the data.

    T² = r' C⁻¹ r, where r is the residuals and C their covariance over the replicates. The fit leaves r free
    to vary in `df` directions, so C is inverted in its `df` leading principal components. With n replicates,
    T² (n - df) / (df (n - 1)) follows F(df, n - df).
    """
    from scipy.special import fdtrc

    deviations = resampling.deviations(residuals[0], residuals[1:])
    n = len(deviations)
    if df < 1 or n <= df + 1 or not np.isfinite(deviations).all():
        return Agreement(df=df)
    _, singular_values, directions = np.linalg.svd(deviations, full_matrices=False)
    if not singular_values[df - 1] > 1e-9:
        return Agreement(df=df)
    standardized = directions[:df] @ residuals[0] / singular_values[:df]
    statistic = float(np.sum(standardized**2))
    p_value = float(fdtrc(df, n - df, statistic * (n - df) / (df * (n - 1))))
    return Agreement(statistic, df, p_value)

"""An estimator's expectation as a function of the admixture rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

# An `axis` is M_N or M_D: the index of a rate, or of its donor, in a pair such as (m_N, m_D).
M_N = 0
M_D = 1
RATE_NAMES = ("m_N", "m_D")
DONOR_KINDS = ("neanderthal", "denisovan")  # as the config and the tables spell them
DONOR_NAMES = ("Neanderthal", "Denisovan")
DONOR_OF = dict(zip(RATE_NAMES, DONOR_NAMES, strict=True))

# The interpolation nodes: the three values of each rate at which an expectation is computed.
PULSE_NODES = (0.0, 0.5, 1.0)
MIGRATION_NODES = (0.0, 0.03, 0.1)

_ROUNDING = 1e-12

Number = float | np.ndarray
Parts = Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[Number, Number]]


def other_axis(axis: int) -> int:
    """Return M_D for M_N, and M_N for M_D."""
    return 1 - axis


class NoExpectation(Exception):
    """The history gives no expectation for this statistic and target. The message is the reason."""


@dataclass(frozen=True)
class Surface:
    """A statistic's expected numerator and denominator, as polynomials in three admixture rates.

    The rates are the target's m_N and m_D, and the m_D of the reference of p_D. Each of two lineages passes a
    pulse at most once, so the degree in each rate is at most two. Three values of each rate therefore give
    the polynomial exactly. For continuous migration it is a quadratic interpolation.

    The coefficients are (..., 3, 3, 3), where element [i, j, k] multiplies m_N**i m_D**j reference_m_d**k.
    Any leading axes run over alternative histories.
    """

    numerator: np.ndarray
    denominator: np.ndarray
    reference_m_d: Number
    has_flow: tuple[bool, bool] = (True, True)  # whether the history has a flow for m_N, and for m_D

    @classmethod
    def interpolate(
        cls,
        parts: Parts,
        reference_m_d: float,
        has_flow: tuple[bool, bool] = (True, True),
        nodes: Sequence[Sequence[float]] = (PULSE_NODES,) * 3,
    ) -> "Surface":
        """Return the surface that passes through the values of `parts` on a grid of the three rates.

        `parts` returns the numerator and the denominator. They must be scaled to be of order one, because
        coefficients below an absolute threshold are taken to be rounding error.
        """
        m_n, m_d, reference = np.meshgrid(*nodes, indexing="ij")
        sides = []
        for values in parts(m_n, m_d, reference):
            coefficients = cls.coefficients(values, nodes)
            sides.append(np.where(np.abs(coefficients) < _ROUNDING, 0, coefficients))
        numerator, denominator = sides
        if not denominator.any():
            raise NoExpectation("the expected denominator is zero under this history")
        return cls(numerator, denominator, reference_m_d, has_flow)

    @staticmethod
    def coefficients(values: Number, nodes: Sequence[Sequence[float]]) -> np.ndarray:
        """Return the (..., 3, 3, 3) coefficients of the polynomials that have these values at the nodes."""
        on_grid = np.broadcast_to(values, (*np.shape(values)[:-3], 3, 3, 3))
        to_coefficients = [np.linalg.inv(np.vander(own, increasing=True)) for own in nodes]
        return np.einsum("ai,bj,ck,...ijk->...abc", *to_coefficients, on_grid)

    @classmethod
    def stack(cls, surfaces: "Sequence[Surface]") -> "Surface":
        """Join the surfaces of several histories along a new first axis."""
        return replace(
            surfaces[0],
            numerator=np.stack([surface.numerator for surface in surfaces]),
            denominator=np.stack([surface.denominator for surface in surfaces]),
            reference_m_d=np.array([surface.reference_m_d for surface in surfaces]),
        )

    def plus(self, other: "Surface", factor: float = 1) -> "Surface":
        """Return this surface plus `factor` times the other, coefficient by coefficient."""
        return replace(
            self,
            numerator=self.numerator + factor * other.numerator,
            denominator=self.denominator + factor * other.denominator,
            reference_m_d=self.reference_m_d + factor * other.reference_m_d,
        )

    def expected(self, m_n: Number, m_d: Number) -> np.ndarray:
        """Return E[numerator] / E[denominator] at these rates."""
        numerator, denominator = self._along(M_N, m_d)
        with np.errstate(divide="ignore", invalid="ignore"):
            return _value(numerator, m_n) / _value(denominator, m_n)

    def slope(self, axis: int, rate: Number, other_rate: Number) -> np.ndarray:
        """Return the derivative of the expectation with respect to the rate `axis`."""
        numerator, denominator = self._along(axis, other_rate)
        top = _value(numerator, rate)
        bottom = _value(denominator, rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            return (_derivative(numerator, rate) * bottom - top * _derivative(denominator, rate)) / bottom**2

    def solve(self, axis: int, estimate: Number, other_rate: Number) -> np.ndarray:
        """Return the value of the rate `axis` at which the expectation equals `estimate`, or NaN.

        The equation numerator - estimate * denominator = 0 is a quadratic, a m² + b m + c = 0. The root
        nearer zero is returned, by a formula that also holds for a = 0.
        """
        numerator, denominator = self._along(axis, other_rate)
        c, b, a = np.moveaxis(numerator - np.asarray(estimate)[..., None] * denominator, -1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            root = -2 * c / (b + np.copysign(np.sqrt(b * b - 4 * a * c), b))
            responds = np.abs(self.slope(axis, root, other_rate)) > 1e-9
        return np.where(responds, root, np.nan)

    def _along(self, axis: int, other_rate: Number) -> tuple[np.ndarray, np.ndarray]:
        """Return the (..., 3) coefficients of numerator and denominator as polynomials in one rate."""
        subscripts = "...ijk,...j,...k->...i" if axis == M_N else "...ijk,...i,...k->...j"
        fixed = _powers(other_rate), _powers(self.reference_m_d)
        return np.einsum(subscripts, self.numerator, *fixed), np.einsum(subscripts, self.denominator, *fixed)


def _powers(rate: Number) -> np.ndarray:
    return np.asarray(rate, dtype=float)[..., None] ** np.arange(3)


def _value(coefficients: np.ndarray, rate: Number) -> np.ndarray:
    return (coefficients * _powers(rate)).sum(axis=-1)


def _derivative(coefficients: np.ndarray, rate: Number) -> np.ndarray:
    return coefficients[..., 1] + 2 * coefficients[..., 2] * rate

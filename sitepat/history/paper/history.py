"""The closed forms of Rogers and Bohlender 2015 (arXiv:1412.6691), in the paper's notation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

from sitepat.history.interface import changed_if_valid, surface_of_each
from sitepat.history.paper.parameters import DEFAULTS, TIMES, require_history
from sitepat.history.surface import M_N, NoExpectation, Number, Surface
from sitepat.stats.roles import Case

if TYPE_CHECKING:
    import demes

Ratio = tuple[Number, Number]  # a numerator and a denominator


@dataclass(frozen=True)
class PaperHistory:
    """The history of the paper's tables, with any of their values replaced by `overrides`."""

    overrides: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_history(self.overrides)

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {**DEFAULTS, **self.overrides}

    def changed(self, values: Mapping[str, float]) -> "PaperHistory":
        return PaperHistory({**self.overrides, **values})

    def surface(self, case: Case) -> Surface:
        return Surface.interpolate(partial(self.parts, case.statistic), self.parameters["m_D_reference"])

    def perturbed_surface(self, case: Case, changes: Sequence[Mapping[str, float]]) -> Surface:
        return surface_of_each(
            [changed_if_valid(self, change) for change in changes], case, self.surface(case)
        )

    def overall_share(self, target: str, axis: int, rates: Sequence[float]) -> float:
        """Return the ancestry from a donor. The Denisovan pulse is later, and dilutes the Neanderthal one."""
        m_n, m_d = rates
        if axis == M_N:
            return m_n * (1 - m_d)
        return m_d

    def ancestry(self, target: str, axis: int, rates: Sequence[float]) -> float:
        """Return `overall_share`, since the African has no archaic ancestry in the paper's trees."""
        return self.overall_share(target, axis, rates)

    def target_deme(self, target: str) -> str:
        return "target"

    def graphs(self, statistics: Sequence[str]) -> "dict[str, demes.Graph]":
        from sitepat.history.paper.trees import drawable_trees

        return drawable_trees(self.parameters, statistics)

    @cached_property
    def t(self) -> dict[str, float]:
        """The times, in units of 2 N0 generations."""
        unit = 2 * self.parameters["N0"] * self.parameters["generation_time"] / 1000
        return {name: self.parameters[name] / unit for name in TIMES}

    def survival(self, population: str, start: str, end: str) -> float:
        """Return S, the probability that two lineages in a population do not coalesce between two times."""
        return math.exp(-(self.t[end] - self.t[start]) / self.parameters[f"K_{population}"])

    def excess(self, *path: tuple[str, str]) -> float:
        """Return how much sooner, on average, a pair coalesces along `path` than if it first met at lambda.

        `path` runs back in time. Each step is the time at which the pair enters a population, and that
        population. With K its size and S the probability of passing through it without coalescing, the mean
        waiting time on entering is T = K + S (T_next - K). For example, excess(("delta", "N"), ("kappa",
        "ND")) is the paper's lambda - delta + s1.
        """
        waiting = 1.0  # the mean waiting time in the common ancestor, whose size is 1
        end = "lambda"
        for start, population in reversed(path):
            size = self.parameters[f"K_{population}"]
            waiting = size + self.survival(population, start, end) * (waiting - size)
            end = start
        return self.t["lambda"] + 1 - self.t[end] - waiting

    def parts(self, statistic: str, m_n: Number, m_d: Number, reference_m_d: Number) -> Ratio:
        """Return the expected numerator and denominator, in units of 2 N0 × mutation rate × sites.

        A lineage of the target is Denisovan with probability m_D, and Neanderthal with probability m_N (1 -
        m_D).
        """
        match statistic:
            case "Q":
                return self._q(m_n, m_d)
            case "f_hat":
                return self._f_hat(m_n, m_d)
            case "R_N":
                return self._r_n(m_n, m_d)
            case "R_D":
                return self._r_d(m_n, m_d)
            case "p_D":
                return self._p_d(m_n, m_d, reference_m_d)
            case "p_N":
                return self._p_n(m_n, m_d)
        raise NoExpectation(f"the paper has no closed form for {statistic}: give a Demes history")

    def _q(self, m_n: Number, m_d: Number) -> Ratio:
        """Equation 12. Only a lineage of modern origin can coalesce with the African before lambda."""
        in_neanderthals = self.excess(("delta", "N"), ("kappa", "ND"))
        in_archaics = self.excess(("kappa", "ND"))
        in_moderns = self.excess(("zeta", "XY"))
        numerator = m_n * (1 - m_d) * in_neanderthals + m_d * in_archaics
        return numerator, (1 - m_n) * (1 - m_d) * in_moderns

    def _f_hat(self, m_n: Number, m_d: Number) -> Ratio:
        """Equation 2. The numerator is that of Q. The two Neanderthals can coalesce from epsilon on."""
        numerator, _ = self._q(m_n, m_d)
        in_neanderthals = self.excess(("epsilon", "N"), ("kappa", "ND"))
        in_archaics = self.excess(("kappa", "ND"))
        denisovan_flow = self.parameters["m_D_prime"]
        return numerator, (1 - denisovan_flow) * in_neanderthals + denisovan_flow * in_archaics

    def _r_n(self, m_n: Number, m_d: Number) -> Ratio:
        """Equation 4. A Denisovan lineage of the target can coalesce with the Denisovan from alpha on."""
        in_denisovans = self.excess(("alpha", "D"), ("kappa", "ND"))
        in_archaics = self.excess(("kappa", "ND"))
        return m_n * (1 - m_d) * in_archaics + m_d * in_denisovans, in_archaics

    def _r_d(self, m_n: Number, m_d: Number) -> Ratio:
        """Equation 6: E[R_D] = m_D (1 - m_N)."""
        in_moderns = self.excess(("eta", "SYEV"))
        return m_d * (1 - m_n) * in_moderns, in_moderns

    def _p_d(self, m_n: Number, m_d: Number, reference_m_d: Number) -> Ratio:
        """Equation 8, extended to a Eurasian with Neanderthal ancestry m_X. The paper assumes m_X = 0."""
        eurasian_m_n = self.overrides.get("m_X", m_n)
        reference_m_n = self.overrides.get("m_N_reference", m_n)
        in_moderns = self.excess(("zeta", "WXY"))
        per_neanderthal = in_moderns + self.excess(("kappa", "ND"))

        def f4(own_m_n: Number, own_m_d: Number, admixture_time: str) -> Number:
            per_denisovan = in_moderns + self.excess((admixture_time, "D"), ("kappa", "ND"))
            extra_neanderthal = own_m_n * (1 - own_m_d) - eurasian_m_n
            return own_m_d * per_denisovan + extra_neanderthal * per_neanderthal

        return f4(m_n, m_d, "alpha"), f4(reference_m_n, reference_m_d, "alpha_prime")

    def _p_n(self, m_n: Number, m_d: Number) -> Ratio:
        """Equation 10. Only coalescence more recent than kappa distinguishes the two archaics."""
        in_archaics = self.excess(("kappa", "IMND"))
        in_neanderthals = self.excess(("theta", "IMN"), ("kappa", "IMND")) - in_archaics
        in_denisovans = self.excess(("alpha", "D"), ("kappa", "IMND")) - in_archaics
        return m_n * (1 - m_d) * in_neanderthals - m_d * in_denisovans, in_neanderthals

"""Each estimator, declared once as data. Counting, .opf input, theory and the report all read this."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sitepat.errors import in_words

Rate = Literal["m_N", "m_D", "m_D_ratio"]
Products = list[tuple[int, tuple[str, ...]]]

ARCHAIC_ROLES = ("neanderthal", "neanderthal2", "denisovan")


@dataclass(frozen=True)
class Pattern:
    """Sites at which a and b carry the derived allele and c lacks it: a b (1 - c)."""

    symbol: str
    a: str
    b: str
    c: str

    @property
    def name(self) -> str:
        return f"{self.symbol}_{self.a}{self.b}"

    def value(self, frequency: Mapping[str, Any]) -> Any:
        return frequency[self.a] * frequency[self.b] * (1 - frequency[self.c])

    def products(self) -> Products:
        return [(1, (self.a, self.b)), (-1, (self.a, self.b, self.c))]

    def spelled(self, name: Mapping[str, str]) -> str:
        return f"Σ {name[self.a]}·{name[self.b]}·(1 − {name[self.c]})"


@dataclass(frozen=True)
class F4:
    """The product (a - b)(c - d)."""

    a: str
    b: str
    c: str
    d: str

    @property
    def name(self) -> str:
        return f"F4_{self.a}{self.b}_{self.c}{self.d}"

    def value(self, frequency: Mapping[str, Any]) -> Any:
        return (frequency[self.a] - frequency[self.b]) * (frequency[self.c] - frequency[self.d])

    def products(self) -> Products:
        return [(1, (self.a, self.c)), (-1, (self.a, self.d)), (-1, (self.b, self.c)), (1, (self.b, self.d))]

    def spelled(self, name: Mapping[str, str]) -> str:
        return f"Σ ({name[self.a]} − {name[self.b]})({name[self.c]} − {name[self.d]})"


Term = Pattern | F4
SignedSum = Mapping[Term, int]


@dataclass(frozen=True, eq=False)
class Estimator:
    """A ratio of two signed sums of terms. `roles` gives the role behind each letter."""

    name: str
    roles: Mapping[str, str]
    numerator: SignedSum
    denominator: SignedSum
    rate: Rate | None

    @property
    def terms(self) -> list[Term]:
        return list({**self.numerator, **self.denominator})

    def ratio_parts(self, sums: Any) -> tuple[Any, Any]:
        """Numerator and denominator, from an array whose last axis follows `terms`."""
        numerator, denominator = (
            sum(sign * sums[..., self.terms.index(term)] for term, sign in side.items())
            for side in (self.numerator, self.denominator)
        )
        return numerator, denominator


def pair_products(side: SignedSum) -> Products:
    """A signed sum as products of frequencies. The triple products cancel, except in D's denominator."""
    total: Counter[tuple[str, ...]] = Counter()
    for term, sign in side.items():
        for inner_sign, letters in term.products():
            total[tuple(sorted(letters))] += sign * inner_sign
    return [(weight, letters) for letters, weight in total.items() if weight]


_XYN = {"x": "african", "y": "target", "n": "neanderthal"}
_NY, _NX, _XY = Pattern("I", "n", "y", "x"), Pattern("I", "n", "x", "y"), Pattern("I", "x", "y", "n")

ESTIMATORS = {
    estimator.name: estimator
    for estimator in (
        Estimator("D", _XYN, {_NY: 1, _NX: -1}, {_NY: 1, _NX: 1}, None),
        Estimator("Q", _XYN, {_NY: 1, _NX: -1}, {_XY: 1, _NX: -1}, "m_N"),
        Estimator(
            "f_hat",
            {**_XYN, "n'": "neanderthal2"},
            {_NY: 1, _NX: -1},
            {Pattern("J", "n'", "n", "x"): 1, Pattern("J", "n", "x", "n'"): -1},
            "m_N",
        ),
        Estimator(
            "R_N",
            {"a": "african", "e": "target", "d": "denisovan", "n": "neanderthal"},
            {Pattern("I", "d", "e", "a"): 1, Pattern("I", "a", "d", "e"): -1},
            {Pattern("J", "d", "n", "a"): 1, Pattern("J", "a", "d", "n"): -1},
            "m_N",
        ),
        Estimator(
            "R_D",
            {"s": "san", "e": "eurasian", "v": "target", "y": "african", "d": "denisovan"},
            {Pattern("I", "e", "s", "v"): 1, Pattern("I", "s", "v", "e"): -1},
            {Pattern("J", "s", "y", "d"): 1, Pattern("J", "d", "s", "y"): -1},
            "m_D",
        ),
        Estimator(
            "p_D",
            {"w": "african", "x": "eurasian", "y": "target", "y'": "melanesian", "d": "denisovan"},
            {F4("w", "d", "x", "y"): 1},
            {F4("w", "d", "x", "y'"): 1},
            "m_D_ratio",
        ),
        Estimator(
            "p_N",
            {"a": "african", "x": "target", "n": "neanderthal", "m": "neanderthal2", "d": "denisovan"},
            {F4("d", "n", "a", "x"): 1},
            {F4("d", "n", "a", "m"): 1},
            "m_N",
        ),
    )
}
CORRECTABLE = [name for name, estimator in ESTIMATORS.items() if estimator.rate]


@dataclass(frozen=True)
class Case:
    """One statistic for one target."""

    target: str
    statistic: str

    @property
    def estimator(self) -> Estimator:
        return ESTIMATORS[self.statistic]


@dataclass(frozen=True)
class Cast:
    """Who plays which role: the targets, and one population for each other role that is filled."""

    targets: Sequence[str]
    fixed: Mapping[str, str]

    @property
    def populations(self) -> list[str]:
        return list(dict.fromkeys([*self.targets, *self.fixed.values()]))

    @property
    def cases(self) -> list[Case]:
        return [case for case in self._candidates() if not self._obstacle(case)]

    @property
    def left_out(self) -> dict[Case, str]:
        return {case: reason for case in self._candidates() if (reason := self._obstacle(case))}

    def letters(self, case: Case) -> dict[str, str]:
        """The population behind each letter of the statistic."""
        players = {**self.fixed, "target": case.target}
        return {letter: players[role] for letter, role in case.estimator.roles.items()}

    def _candidates(self) -> list[Case]:
        return [Case(target, name) for target in self.targets for name in ESTIMATORS]

    def _obstacle(self, case: Case) -> str:
        roles = list(case.estimator.roles.values())
        unfilled = [role for role in roles if role != "target" and role not in self.fixed]
        if unfilled:
            return f"needs the role{'s' * (len(unfilled) > 1)} {in_words(unfilled)}"
        players = list(self.letters(case).values())
        for population in players:
            shared = [role for role, player in zip(roles, players, strict=True) if player == population]
            if len(shared) > 1:
                return f"{population} is both {' and '.join(shared)}; these roles need distinct populations"
        return ""

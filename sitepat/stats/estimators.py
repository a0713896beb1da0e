"""The definitions of the estimators.

An estimator is a ratio of two signed sums of terms. A term is a product of derived-allele frequencies, summed
over sites. Letters stand for populations, as in Rogers and Bohlender 2015. The counting, the expectations,
the joint fit and the report are all derived from these definitions.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

Rate = Literal["m_N", "m_D", "m_D_ratio"]
Products = list[tuple[int, tuple[str, ...]]]  # a weight, and the letters whose frequencies are multiplied


@dataclass(frozen=True)
class Pattern:
    """The site pattern in which a and b carry the derived allele and c does not: a b (1 - c).

    `symbol` follows the paper: I if the target is among the three populations, and J if it is not.
    """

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
        """Return the term multiplied out, as a weighted sum of products of frequencies."""
        return [(1, (self.a, self.b)), (-1, (self.a, self.b, self.c))]

    def formula(self, name: Mapping[str, str]) -> str:
        return f"Σ {name[self.a]}·{name[self.b]}·(1 − {name[self.c]})"


@dataclass(frozen=True)
class F4:
    """The f4 term (a - b)(c - d)."""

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
        """Return the term multiplied out, as a weighted sum of products of frequencies."""
        return [(1, (self.a, self.c)), (-1, (self.a, self.d)), (-1, (self.b, self.c)), (1, (self.b, self.d))]

    def formula(self, name: Mapping[str, str]) -> str:
        return f"Σ ({name[self.a]} − {name[self.b]})({name[self.c]} − {name[self.d]})"


Term = Pattern | F4
SignedSum = Mapping[Term, int]  # the sign of each term, 1 or -1


@dataclass(frozen=True, eq=False)
class Estimator:
    """A ratio of two signed sums of terms. The denominator is positive if the roles are right."""

    name: str
    roles: Mapping[str, str]  # the role that each letter stands for
    numerator: SignedSum
    denominator: SignedSum
    rate: Rate | None  # what it estimates; None for a test statistic, such as D

    def __post_init__(self) -> None:
        """Refuse a definition that `terms.sum_terms` cannot count, such as one not linear in the target."""
        if list(self.roles.values()).count("target") != 1:
            raise ValueError(f"{self.name}: exactly one of its letters must have the role target")
        if not {*self.numerator.values(), *self.denominator.values()} <= {-1, 1}:
            raise ValueError(f"{self.name}: each term is added or subtracted once, so its sign is 1 or -1")
        for term in self.terms:
            for _, letters in term.products():
                if letters.count(self.target_letter) > 1:
                    raise ValueError(f"{self.name}: its term {term.name} is not linear in the target")

    @property
    def terms(self) -> list[Term]:
        return list({**self.numerator, **self.denominator})

    @property
    def target_letter(self) -> str:
        return next(letter for letter, role in self.roles.items() if role == "target")

    @property
    def sisters_and_discordant(self) -> tuple[Pattern, Pattern] | None:
        """The two patterns of a denominator of the form "sisters - discordant"; None for any other form.

        The first pattern groups two sister populations, and the second conflicts with the population tree.
        """
        by_sign = {sign: term for term, sign in self.denominator.items() if isinstance(term, Pattern)}
        if len(self.denominator) != 2 or len(by_sign) != 2:
            return None
        return by_sign[1], by_sign[-1]

    def ratio_parts(self, sums: Any) -> tuple[Any, Any]:
        """Return the numerator and the denominator, from sums whose last axis follows `terms`."""
        numerator = denominator = 0
        for column, term in enumerate(self.terms):
            numerator = numerator + self.numerator.get(term, 0) * sums[..., column]
            denominator = denominator + self.denominator.get(term, 0) * sums[..., column]
        return numerator, denominator


def expand_products(side: SignedSum) -> Products:
    """Return a numerator or a denominator multiplied out, as a weighted sum of products of frequencies.

    Products of three frequencies cancel, except in the denominator of D.
    """
    weights: Counter[tuple[str, ...]] = Counter()
    for term, sign in side.items():
        for weight, letters in term.products():
            weights[tuple(sorted(letters))] += sign * weight
    return [(weight, letters) for letters, weight in weights.items() if weight]


I_NY = Pattern("I", "n", "y", "x")
I_NX = Pattern("I", "n", "x", "y")
I_XY = Pattern("I", "x", "y", "n")

# The letters, and the numbers of the equations, are those of Rogers and Bohlender 2015.
_DECLARED = [
    # D = (I_ny - I_nx) / (I_ny + I_nx), the test of Green et al. 2010
    Estimator(
        "D",
        roles={"x": "african", "y": "target", "n": "neanderthal"},
        numerator={I_NY: 1, I_NX: -1},
        denominator={I_NY: 1, I_NX: 1},
        rate=None,
    ),
    # Q = (I_ny - I_nx) / (I_xy - I_nx), equation 11
    Estimator(
        "Q",
        roles={"x": "african", "y": "target", "n": "neanderthal"},
        numerator={I_NY: 1, I_NX: -1},
        denominator={I_XY: 1, I_NX: -1},
        rate="m_N",
    ),
    # f_hat = (I_ny - I_nx) / (J_n'n - J_nx), equation 1, from Green et al. 2010
    Estimator(
        "f_hat",
        roles={"x": "african", "y": "target", "n": "neanderthal", "n'": "neanderthal2"},
        numerator={I_NY: 1, I_NX: -1},
        denominator={Pattern("J", "n'", "n", "x"): 1, Pattern("J", "n", "x", "n'"): -1},
        rate="m_N",
    ),
    # R_N = (I_de - I_ad) / (J_dn - J_ad), equation 3, from Reich et al. 2010
    Estimator(
        "R_N",
        roles={"a": "african", "e": "target", "d": "denisovan", "n": "neanderthal"},
        numerator={Pattern("I", "d", "e", "a"): 1, Pattern("I", "a", "d", "e"): -1},
        denominator={Pattern("J", "d", "n", "a"): 1, Pattern("J", "a", "d", "n"): -1},
        rate="m_N",
    ),
    # R_D = (I_es - I_sv) / (J_sy - J_ds), equation 5, from Reich et al. 2010
    Estimator(
        "R_D",
        roles={"s": "san", "e": "eurasian", "v": "target", "y": "african", "d": "denisovan"},
        numerator={Pattern("I", "e", "s", "v"): 1, Pattern("I", "s", "v", "e"): -1},
        denominator={Pattern("J", "s", "y", "d"): 1, Pattern("J", "d", "s", "y"): -1},
        rate="m_D",
    ),
    # p_D = F4(w, d; x, y) / F4(w, d; x, y'), equation 7, from Reich et al. 2011
    Estimator(
        "p_D",
        roles={"w": "african", "x": "eurasian", "y": "target", "y'": "melanesian", "d": "denisovan"},
        numerator={F4("w", "d", "x", "y"): 1},
        denominator={F4("w", "d", "x", "y'"): 1},
        rate="m_D_ratio",
    ),
    # p_N = F4(d, n; a, x) / F4(d, n; a, m), equation 9, from Prüfer et al. 2014
    Estimator(
        "p_N",
        roles={"a": "african", "x": "target", "n": "neanderthal", "m": "neanderthal2", "d": "denisovan"},
        numerator={F4("d", "n", "a", "x"): 1},
        denominator={F4("d", "n", "a", "m"): 1},
        rate="m_N",
    ),
]
ESTIMATORS = {estimator.name: estimator for estimator in _DECLARED}


def correctable() -> list[str]:
    """Return the names of the statistics that estimate an admixture rate, and so can be corrected."""
    return [name for name, estimator in ESTIMATORS.items() if estimator.rate]

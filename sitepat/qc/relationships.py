"""Whether the outgroup and the archaics are related as their roles say, judged by all site patterns."""

from collections.abc import Iterator

import numpy as np

from sitepat.phrases import distinct
from sitepat.stats.roles import Roles
from sitepat.warnings import RunWarning

_FEWEST_SITES = 200
_SHORTEST_GENOME = 1_000_000  # the tree of a single locus can be any
# An archaic's branch is shorter than a modern's by its age, which makes this ratio up to about 1.2. Against
# an archaic as the outgroup it is above 2.
_MOST_MODERN_EXCESS = 1.8
_LEAST_EXCESS_OF_STRANGERS = 1.5  # two Neanderthals share several times what either does with a Denisovan


def judge_relationships(
    exclusive: np.ndarray, roles: Roles, outgroup: str | None, length: int
) -> Iterator[RunWarning]:
    """`exclusive` is as `sum_exclusive_patterns` gives it, over a genome of `length` bases."""
    if length < _SHORTEST_GENOME:
        return
    counts = exclusive[0].sum(axis=0)  # whichever allele the first target has
    others = distinct(roles.others.values())
    patterns = np.arange(len(counts))

    def count(derived: list[str], ancestral: str) -> float:
        fits = patterns >> others.index(ancestral) & 1 == 0
        for population in derived:
            fits &= patterns >> others.index(population) & 1 == 1
        return float(counts[fits].sum())

    african = roles.others["african"]
    if outgroup and roles.archaics:
        archaic = roles.archaics[0]
        in_african = count([african], archaic)
        in_archaic = count([archaic], african)
        if in_archaic > _FEWEST_SITES and in_african > _MOST_MODERN_EXCESS * in_archaic:
            message = (
                f"Against {outgroup}, {african} has {in_african / in_archaic:.1f} times as many derived "
                f"alleles as {archaic}, where a true outgroup gives about 1. So {outgroup} is closer to the "
                "archaics than to the moderns, or the sites were chosen in moderns. Give an ape under "
                "ancestral, and files with the archaics' own sites."
            )
            yield RunWarning("roles-do-not-fit", outgroup, message)

    if len(roles.archaics) == 3:
        first, second, denisovan = roles.archaics
        sisters = count([first, second], denisovan)
        for neanderthal, other in ((first, second), (second, first)):
            strangers = count([neanderthal, denisovan], other)
            if strangers > max(_LEAST_EXCESS_OF_STRANGERS * sisters, _FEWEST_SITES):
                message = (
                    f"{neanderthal} shares more derived alleles with {denisovan}, in the role denisovan, "
                    f"than with the other Neanderthal, {other}. Check under roles whether those two are "
                    "swapped."
                )
                yield RunWarning("roles-do-not-fit", f"{other} and {denisovan}", message, (other, denisovan))

"""Tests of whether the site patterns fit the roles of the outgroup and the archaics."""

from collections.abc import Iterator

import numpy as np

from sitepat.phrases import distinct
from sitepat.stats.roles import Roles
from sitepat.warnings import RunWarning

_FEWEST_SITES = 200
_SHORTEST_GENOME = 1_000_000  # a single locus can have any gene tree
# An archaic's branch is shorter than a modern's by its age, so a modern has up to about 1.2 times as many
# derived alleles. If the outgroup is really an archaic, that ratio is above 2.
_MOST_MODERN_EXCESS = 1.8
_LEAST_DISCORDANT_EXCESS = 1.5  # two Neanderthals share several times what either does with a Denisovan


def judge_relationships(
    exclusive: np.ndarray, roles: Roles, outgroup: str | None, length: int
) -> Iterator[RunWarning]:
    """Yield a warning if the outgroup or an archaic seems to be mislabelled.

    `exclusive` is the result of `sum_exclusive_patterns`, over a genome of `length` bases.
    """
    if length < _SHORTEST_GENOME:
        return
    counts = exclusive[0].sum(axis=0)  # summed over the first target's two alleles
    others = distinct(roles.others.values())
    patterns = np.arange(len(counts))

    def count(derived: list[str], ancestral: str) -> float:
        """Return the number of sites at which all of `derived` are derived and `ancestral` is not."""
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
                f"With {outgroup} as the outgroup, {african} has {in_african / in_archaic:.1f} times as many "
                f"derived alleles as {archaic}, where a true outgroup gives about 1. So {outgroup} is closer "
                "to the archaics than to the moderns, or the sites were ascertained in moderns. Either "
                "biases every statistic. Give an ape under the key ancestral, and use files that include the "
                "sites where only the archaics vary."
            )
            yield RunWarning("roles-do-not-fit", outgroup, message)

    if len(roles.archaics) == 3:
        first, second, denisovan = roles.archaics
        sisters = count([first, second], denisovan)
        for neanderthal, other in ((first, second), (second, first)):
            discordant = count([neanderthal, denisovan], other)
            if discordant > max(_LEAST_DISCORDANT_EXCESS * sisters, _FEWEST_SITES):
                message = (
                    f"{neanderthal} shares more derived alleles with {denisovan}, in the role denisovan, "
                    f"than with the other Neanderthal, {other}. The estimates assume the opposite, so they "
                    f"are not valid. Check under the key roles whether {other} and {denisovan} are swapped."
                )
                yield RunWarning("roles-do-not-fit", f"{other} and {denisovan}", message, (other, denisovan))

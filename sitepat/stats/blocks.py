"""Sums per jackknife block: all that the estimates need of a genome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.stats.roles import Case, Roles
from sitepat.stats.terms import Frequencies, sum_patterns_by_group, sum_terms

TRANSITIONS = 0
TRANSVERSIONS = 1
PATTERNS = "patterns"


@dataclass(frozen=True)
class BlockSums:
    """The sums of every statistic's terms, in the blocks that have sites, in genome order.

    Transitions and transversions are summed apart, so that the two can be compared.
    """

    targets: list[str]
    chromosome: np.ndarray  # (blocks,)
    index: np.ndarray  # (blocks,) the place on the chromosome's grid
    sums: dict[str, np.ndarray]  # by statistic: (blocks, class of substitution, targets, terms + 1)

    def of(self, case: Case, substitutions: int | None = None) -> np.ndarray:
        """(blocks, terms + 1), for TRANSITIONS, TRANSVERSIONS or both. The last column counts sites."""
        by_class = self.sums[case.statistic][:, :, self.targets.index(case.target)]
        if substitutions is None:
            return by_class.sum(axis=1)
        return by_class[:, substitutions]

    def n_sites(self, case: Case) -> np.ndarray:
        """(blocks,) the number of sites that a statistic uses."""
        return self.of(case)[:, -1].astype(int)


def sum_blocks(
    roles: Roles,
    chromosome: str,
    block: np.ndarray,
    is_transversion: np.ndarray,
    frequency: Frequencies,
    pattern_populations: Sequence[str] = (),
) -> BlockSums:
    """Sum the sites of one chromosome. `block` and `is_transversion` are (sites,), in any order.

    With `pattern_populations`, their site patterns with each target are summed too, under the key PATTERNS.
    Any population that is not among them then counts as a target, since a fit may treat it as one.
    """
    if pattern_populations:
        others = [population for population in roles.populations if population not in pattern_populations]
        roles = roles.with_targets(list(dict.fromkeys([*roles.targets, *others])))
    index, block_rank = np.unique(block, return_inverse=True)
    group = 2 * block_rank + is_transversion
    order = np.argsort(group, kind="stable")
    ordered = {population: frequency[population][order] for population in roles.populations}
    by_groups = sum_terms(roles, ordered, group[order], 2 * len(index))
    if pattern_populations:
        by_groups[PATTERNS] = sum_patterns_by_group(
            roles.targets, pattern_populations, ordered, group[order], 2 * len(index)
        )
    sums = {}
    for statistic, by_group in by_groups.items():
        sums[statistic] = by_group.reshape(len(index), 2, *by_group.shape[1:])
    return BlockSums(list(roles.targets), np.full(len(index), chromosome), index, sums)


def join_blocks(parts: Sequence[BlockSums]) -> BlockSums:
    """Chain parts whose chromosomes are in genome order, adding up a block that spans several."""
    chromosome = np.concatenate([part.chromosome for part in parts])
    index = np.concatenate([part.index for part in parts])
    order, first = group_blocks(chromosome, index)
    sums = {}
    for statistic in parts[0].sums:
        chained = np.concatenate([part.sums[statistic] for part in parts])
        sums[statistic] = np.add.reduceat(chained[order], first)
    return BlockSums(parts[0].targets, chromosome[order[first]], index[order[first]], sums)


def group_blocks(chromosome: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order that brings the pieces of each block together, and where each block starts in that order.

    They need not be neighbours, since a genetic map may step back.
    """
    chromosome_number = np.cumsum(np.append(False, chromosome[1:] != chromosome[:-1]))
    order = np.lexsort((index, chromosome_number))
    is_first = np.append(True, (np.diff(chromosome_number[order]) != 0) | (np.diff(index[order]) != 0))
    return order, np.flatnonzero(is_first)

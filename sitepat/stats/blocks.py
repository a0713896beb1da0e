"""Sums over the sites of each jackknife block. All estimates and standard errors are computed from these."""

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
    """The sums of every statistic's terms in each block that has sites, in genome order.

    Transitions and transversions are summed separately, so that their estimates can be compared.
    """

    targets: list[str]
    chromosome: np.ndarray  # (blocks,)
    index: np.ndarray  # (blocks,) the number of each block within its chromosome
    sums: dict[str, np.ndarray]  # by statistic: (blocks, class of substitution, targets, terms + 1)

    def of(self, case: Case, substitutions: int | None = None) -> np.ndarray:
        """Return one statistic's sums as (blocks, terms + 1). The last column counts the sites.

        `substitutions` is TRANSITIONS or TRANSVERSIONS for that class alone, or None for both.
        """
        by_class = self.sums[case.statistic][:, :, self.targets.index(case.target)]
        if substitutions is None:
            return by_class.sum(axis=1)
        return by_class[:, substitutions]

    def n_sites(self, case: Case) -> np.ndarray:
        """Return the number of sites that a statistic uses in each block."""
        return self.of(case)[:, -1].astype(int)


def sum_blocks(
    roles: Roles,
    chromosome: str,
    block: np.ndarray,
    is_transversion: np.ndarray,
    frequency: Frequencies,
    pattern_populations: Sequence[str] = (),
) -> BlockSums:
    """Return the block sums of one chromosome. `block` and `is_transversion` are (sites,), in any order.

    If `pattern_populations` are given, the site patterns among them and each target are summed too, under the
    key PATTERNS. Every other population is then summed as a target, because a fit may treat it as one.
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
    """Concatenate block sums whose chromosomes are in genome order.

    A block that is split between several parts is added up into one.
    """
    chromosome = np.concatenate([part.chromosome for part in parts])
    index = np.concatenate([part.index for part in parts])
    order, first = group_blocks(chromosome, index)
    sums = {}
    for statistic in parts[0].sums:
        chained = np.concatenate([part.sums[statistic] for part in parts])
        sums[statistic] = np.add.reduceat(chained[order], first)
    return BlockSums(parts[0].targets, chromosome[order[first]], index[order[first]], sums)


def group_blocks(chromosome: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the order that sorts rows by block, and the first row of each block in that order.

    The rows of one block need not be adjacent in the input, because a genetic map can decrease locally.
    """
    chromosome_number = np.cumsum(np.append(False, chromosome[1:] != chromosome[:-1]))
    order = np.lexsort((index, chromosome_number))
    is_first = np.append(True, (np.diff(chromosome_number[order]) != 0) | (np.diff(index[order]) != 0))
    return order, np.flatnonzero(is_first)

"""Sums per jackknife block: all that the estimates need of a genome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.stats.estimators import Case, Cast
from sitepat.stats.patterns import Frequencies, sum_terms

TRANSITIONS, TRANSVERSIONS = 0, 1


@dataclass(frozen=True)
class BlockSums:
    chromosome: np.ndarray  # (blocks,)
    index: np.ndarray  # (blocks,) (POS - 1) // block_size
    sums: dict[str, np.ndarray]  # by statistic: (blocks, substitution class, targets, terms + 1)

    def of(self, cast: Cast, case: Case, substitutions: int | None = None) -> np.ndarray:
        """(blocks, terms + 1), for one class of substitution or both. The last column counts sites."""
        by_class = self.sums[case.statistic][:, :, list(cast.targets).index(case.target)]
        return by_class.sum(axis=1) if substitutions is None else by_class[:, substitutions]


def sum_blocks(
    cast: Cast, chromosome: str, block: np.ndarray, transversion: np.ndarray, frequency: Frequencies
) -> BlockSums:
    """Sum the rows of one chromosome. `block` and `transversion` have one entry per row."""
    index, rank = np.unique(block, return_inverse=True)
    group = 2 * rank + transversion
    order = np.argsort(group, kind="stable")
    ordered = {population: frequency[population][order] for population in cast.populations}
    sums = sum_terms(cast, ordered, group[order], 2 * len(index))
    by_block = {name: values.reshape(len(index), 2, *values.shape[1:]) for name, values in sums.items()}
    return BlockSums(np.full(len(index), chromosome), index, by_block)


def join_blocks(parts: Sequence[BlockSums]) -> BlockSums:
    """Chain parts that are in genome order, adding up a block that spans several."""
    chromosome = np.concatenate([part.chromosome for part in parts])
    index = np.concatenate([part.index for part in parts])
    is_first = np.ones(len(index), dtype=bool)
    is_first[1:] = (chromosome[1:] != chromosome[:-1]) | (index[1:] != index[:-1])
    first = np.flatnonzero(is_first)
    sums = {
        name: np.add.reduceat(np.concatenate([part.sums[name] for part in parts]), first)
        for name in parts[0].sums
    }
    return BlockSums(chromosome[first], index[first], sums)

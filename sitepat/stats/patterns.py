"""The observed counts of all site patterns among some populations, to which a history is fitted."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from sitepat.phrases import distinct
from sitepat.stats.blocks import PATTERNS, TRANSITIONS, BlockSums
from sitepat.stats.estimate import PatternCounts
from sitepat.stats.resample import Resampling


@dataclass(frozen=True)
class SitePatterns:
    """The count of each site pattern, in the data and in each jackknife or bootstrap replicate.

    A site pattern is the set of populations that carry the derived allele. It is stored as an integer whose
    bit i is set if population i is derived. The two invariant patterns (none or all derived) are left out.
    """

    populations: list[str]
    derived_bits: np.ndarray  # (patterns,) integers
    counts: np.ndarray  # (patterns,)
    replicates: np.ndarray  # (replicates, patterns) counts with each block left out, or in each bootstrap
    is_from_blocks: bool
    transversions_only: bool = False

    @property
    def names(self) -> list[str]:
        """The name of each pattern in Legofit's notation, such as x:y."""
        return [":".join(self.derived_in(bits)) for bits in self.derived_bits.tolist()]

    @property
    def shares(self) -> np.ndarray:
        """The count of each pattern divided by the total count."""
        return self.counts / self.counts.sum()

    @property
    def replicate_shares(self) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return self.replicates / self.replicates.sum(axis=1, keepdims=True)

    @property
    def resampling(self) -> Resampling:
        if self.is_from_blocks:
            return Resampling(self._by_block.sum(axis=1))
        return Resampling()

    def derived_in(self, bits: int) -> list[str]:
        """Return the populations that carry the derived allele in a pattern."""
        return [name for bit, name in enumerate(self.populations) if bits >> bit & 1]

    @property
    def n_blocks(self) -> int:
        """The number of blocks that have sites. It is meaningful only if `is_from_blocks`."""
        return int(np.count_nonzero(self._by_block.sum(axis=1)))

    @property
    def has_singletons(self) -> bool:
        return bool((np.bitwise_count(self.derived_bits) == 1).any())

    def among(self, populations: Sequence[str]) -> "SitePatterns":
        """Return the patterns among some of the populations, in that order, summed over the others."""
        assert set(populations) <= set(self.populations)
        derived_bits = _all_derived_bits(len(populations))
        new_bits = np.array(
            [_bits_of(self.derived_in(old), populations) for old in self.derived_bits.tolist()]
        )
        is_part = (new_bits[:, None] == derived_bits).astype(float)
        patterns = replace(
            self,
            populations=list(populations),
            derived_bits=derived_bits,
            counts=self.counts @ is_part,
            replicates=self.replicates @ is_part,
        )
        if self.has_singletons:
            return patterns
        return patterns.without_singletons()

    def without_singletons(self) -> "SitePatterns":
        kept = np.bitwise_count(self.derived_bits) > 1
        return replace(
            self,
            derived_bits=self.derived_bits[kept],
            counts=self.counts[kept],
            replicates=self.replicates[:, kept],
        )

    def cross_validation_pairs(self, n_pairs: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return pairs of (training, held-out) pattern shares whose sampling errors are uncorrelated.

        Blocks are split at random into two halves, and each half is held out in turn. Bootstrap input has no
        blocks, so a replicate b of the shares c is paired with 2c - b. These are c + e and c - e, where e has
        the same variance as the sampling error of c, so their errors are uncorrelated.
        """
        pairs = []
        if self.is_from_blocks:
            by_block = self._by_block[self._by_block.sum(axis=1) > 0]
            random = np.random.default_rng(0)
            for _ in range(n_pairs // 2):
                first, second = np.array_split(random.permutation(by_block), 2)
                pairs += [(first.sum(axis=0), second.sum(axis=0)), (second.sum(axis=0), first.sum(axis=0))]
        elif len(self.replicates) > 1:
            for shares in self.replicate_shares[:n_pairs]:
                pairs.append((shares, np.maximum(2 * self.shares - shares, 0)))
        usable = [pair for pair in pairs if pair[0].sum() > 0 and pair[1].sum() > 0]
        return [(first / first.sum(), second / second.sum()) for first, second in usable]

    @property
    def _by_block(self) -> np.ndarray:
        """The (blocks, patterns) counts, recovered from the leave-one-out replicates."""
        return np.maximum(self.counts - self.replicates, 0)


# A function that returns the patterns among a target and some other populations.
PatternSource = Callable[[str, Sequence[str]], SitePatterns]


def source_of_blocks(blocks: BlockSums, summed_for: Sequence[str]) -> PatternSource:
    """Return a PatternSource for blocks whose patterns were summed for the populations `summed_for`."""

    def patterns_of(target: str, others: Sequence[str]) -> SitePatterns:
        patterns = patterns_from_blocks(blocks, summed_for, target)
        if list(others) == list(summed_for):
            return patterns
        return patterns.among(distinct([*others, target]))

    return patterns_of


def source_of_counts(counts: PatternCounts, bootstraps: Sequence[PatternCounts]) -> PatternSource:
    """Return a PatternSource for Legofit's counts and their bootstrap replicates."""

    def patterns_of(target: str, others: Sequence[str]) -> SitePatterns:
        return patterns_from_counts(counts, bootstraps, {*others, target})

    return patterns_of


def with_same_patterns(data: Sequence[SitePatterns]) -> list[SitePatterns]:
    """Return several targets' patterns, with singletons dropped from all if any target lacks them."""
    if all(patterns.has_singletons for patterns in data):
        return list(data)
    return [patterns.without_singletons() for patterns in data]


def patterns_from_blocks(blocks: BlockSums, others: Sequence[str], target: str) -> SitePatterns:
    """Return the patterns among a target and `others`, the populations that the blocks were summed for.

    The target may itself be one of `others`.
    """
    by_class = blocks.sums[PATTERNS][:, :, blocks.targets.index(target)]
    by_block = by_class.sum(axis=1)
    populations = distinct([*others, target])
    tables = np.zeros((len(by_block), 2 ** len(populations)))
    for bits, column in enumerate(by_block.T):
        derived = [name for bit, name in enumerate([*others, target]) if bits >> bit & 1]
        # A target that is among the others has two bits. Only its bit among the others is used.
        if target in others and bits >> len(others):
            derived.pop()
        tables[:, _bits_of(derived, populations)] += column
    derived_bits = _all_derived_bits(len(populations))
    counts = tables[:, derived_bits].sum(axis=0)
    return SitePatterns(
        populations,
        derived_bits,
        counts,
        replicates=counts - tables[:, derived_bits],
        is_from_blocks=True,
        transversions_only=not by_class[:, TRANSITIONS].any(),
    )


def patterns_from_counts(
    counts: PatternCounts, bootstraps: Sequence[PatternCounts], among: Collection[str]
) -> SitePatterns:
    """Return the patterns among some of the populations in Legofit's counts, summed over the rest.

    Singletons are dropped unless the data and every replicate have them for every population.
    """
    # The populations are put in the order of the file's rows, so that patterns are named as in the file.
    populations = sorted(among, key=lambda name: [name not in pattern for pattern in counts])
    tables = np.zeros((1 + len(bootstraps), 2 ** len(populations)))
    has_singletons = True
    for row, table in enumerate([counts, *bootstraps]):
        for pattern, count in table.items():
            tables[row, _bits_of(pattern, populations)] += count
        has_singletons &= all(table.get(frozenset([name]), 0) > 0 for name in populations)
    derived_bits = _all_derived_bits(len(populations))
    patterns = SitePatterns(
        populations, derived_bits, tables[0, derived_bits], tables[1:, derived_bits], is_from_blocks=False
    )
    if has_singletons:
        return patterns
    return patterns.without_singletons()


def _bits_of(derived: Collection[str], populations: Sequence[str]) -> int:
    return sum(1 << bit for bit, name in enumerate(populations) if name in derived)


def _all_derived_bits(n_populations: int) -> np.ndarray:
    """Return every variable pattern in Legofit's order: singletons first, then pairs, and so on."""
    derived_bits = []
    for size in range(1, n_populations):
        for subset in combinations(range(n_populations), size):
            derived_bits.append(sum(1 << bit for bit in subset))
    return np.array(derived_bits)

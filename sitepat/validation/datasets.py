"""Simulated data sets for the studies of bias and coverage. They are counted in memory, without a VCF."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sitepat.phrases import distinct
from sitepat.simulate.genomes import MUTATION_RATE, OUTGROUP, RECOMBINATION_RATE, SAMPLES, demography
from sitepat.stats.blocks import BlockSums, join_blocks, sum_blocks
from sitepat.stats.polarize import polarize
from sitepat.stats.roles import Roles

TARGET = "target"
GENOMES = {deme: size for deme, size in SAMPLES.items() if deme != OUTGROUP}
ROLES = Roles([TARGET, "melanesian"], {deme: deme for deme in GENOMES if deme != TARGET})
PATTERN_POPULATIONS = distinct(ROLES.others.values())
BLOCK_LENGTH = 1_000_000


def simulate_blocks(number: int, n_blocks: int, seed: int) -> BlockSums:
    """Simulate data set `number` under the history `demo`, and return its sums by block.

    The blocks are unlinked, each is BLOCK_LENGTH bases long, and the true ancestral bases are used.
    """
    parts = []
    for block, genomes in enumerate(_simulate_genomes(n_blocks, np.random.default_rng([seed, number]))):
        derived = polarize(_count_alleles(genomes), np.zeros(genomes.num_sites, dtype=int))
        frequency = dict(zip(GENOMES, derived.frequency, strict=True))
        zeros = np.zeros(len(derived.site), dtype=int)  # all sites are in one block and one class
        parts.append(sum_blocks(ROLES, str(block), zeros, zeros, frequency, PATTERN_POPULATIONS))
    return join_blocks(parts)


def _simulate_genomes(n_blocks: int, random: np.random.Generator) -> Iterator[Any]:
    """Yield one tree sequence with mutations for each block."""
    import msprime

    ancestries = msprime.sim_ancestry(
        GENOMES,
        demography=demography("demo", with_outgroup=False),
        sequence_length=BLOCK_LENGTH,
        recombination_rate=RECOMBINATION_RATE,
        random_seed=random.integers(1, 2**31),
        num_replicates=n_blocks,
        record_provenance=False,
    )
    for ancestry in ancestries:
        seed = random.integers(1, 2**31)
        yield msprime.sim_mutations(ancestry, rate=MUTATION_RATE, random_seed=seed, record_provenance=False)


def _count_alleles(genomes: Any) -> np.ndarray:
    """Return the allele counts, with the shape (sites, 4 alleles, populations). Allele 0 is ancestral."""
    haplotypes = genomes.genotype_matrix()
    sizes = 2 * np.array(list(GENOMES.values()))
    first_haplotypes = np.cumsum(sizes) - sizes
    counts = np.empty((len(haplotypes), 4, len(sizes)), dtype=np.int32)
    for allele in range(4):
        counts[:, allele] = np.add.reduceat(haplotypes == allele, first_haplotypes, axis=1, dtype=np.int32)
    return counts

"""The genotypes of single samples, each packed into a 32-bit number.

Byte i of a genotype, counted from the least significant, is the number of copies of the base `i ^ ref`. So
the lowest byte counts REF, `0/0` is the same number at every site, and a missing call is 0.
"""

import numpy as np

from sitepat.sources.bases import NO_BASE

NO_GENOTYPE = 0
HOMOZYGOUS_REFERENCE = 2
MOST_COPIES = 255  # of one base in one genotype


def encode_genotypes(counts: np.ndarray, ref: np.ndarray) -> np.ndarray:
    """Return (sites, samples) genotypes, from (sites, samples, 4 or more) counts of A, C, G and T."""
    genotypes = np.zeros(counts.shape[:2], np.uint32)
    for base in range(NO_BASE):
        genotypes |= counts[:, :, base].astype(np.uint32) << _shift_of(base, ref)
    return genotypes


def decode_genotypes(genotypes: np.ndarray, ref: np.ndarray) -> np.ndarray:
    """Return the (sites, 4, samples) counts of A, C, G and T in (sites, samples) genotypes."""
    counts = np.empty((len(genotypes), NO_BASE, genotypes.shape[1]), np.int32)
    for base in range(NO_BASE):
        counts[:, base] = (genotypes >> _shift_of(base, ref)) & MOST_COPIES
    return counts


def count_distinct_bases(genotypes: np.ndarray) -> np.ndarray:
    """Return 0 for each missing call, 1 for a homozygote or haploid call, and more for a heterozygote."""
    n_bases = np.zeros(genotypes.shape, np.int64)
    for byte in range(NO_BASE):
        n_bases += (genotypes >> 8 * byte) & MOST_COPIES > 0
    return n_bases


def _shift_of(base: int, ref: np.ndarray) -> np.ndarray:
    """Return, as (sites, 1), how many bits the count of a base is shifted by at each site."""
    return 8 * ((ref[:, None].astype(np.uint32) ^ base) % NO_BASE)

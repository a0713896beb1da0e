"""Computing sums per block from genotypes or allele counts in memory, such as scikit-allel's arrays."""

from collections.abc import Mapping, Sequence
from numbers import Real

import allel
import numpy as np
from numpy.typing import ArrayLike

from sitepat.errors import SitepatError
from sitepat.phrases import suggest
from sitepat.stats.blocks import BlockSums, join_blocks, sum_blocks
from sitepat.stats.polarize import UNKNOWN, polarize
from sitepat.stats.roles import Roles


def sum_arrays(
    roles: Roles,
    counts: Mapping[str, ArrayLike],
    chrom: np.ndarray,
    pos: np.ndarray,
    ancestral: str | ArrayLike,
    block_size: int,
    pattern_populations: Sequence[str] = (),
) -> BlockSums:
    """Return the sums of each statistic's terms by block.

    `sitepat.from_allele_counts` documents the arguments, and `sum_blocks` documents `pattern_populations`.
    """
    if pos.ndim != 1 or pos.dtype.kind not in "iu" or (pos < 1).any() or chrom.shape not in ((), pos.shape):
        raise SitepatError(
            "pos and chrom: give one whole position from 1 up, and one chromosome, for each variant."
        )
    if not isinstance(block_size, Real) or not 1 <= float(block_size) < 1e18:
        raise SitepatError("block_size: give a number of bases above 0.")

    by_population = [_allele_counts(counts, name, len(pos)) for name in roles.populations]
    ancestral_allele = _ancestral_alleles(counts, ancestral, len(pos))
    # `count_alleles` gives a population only the columns that it needs.
    n_alleles = max(own.n_alleles for own in by_population)
    stacked = np.zeros((len(pos), n_alleles, len(by_population)), np.int32)
    for column, own in enumerate(by_population):
        stacked[:, : own.n_alleles, column] = own.values
    ancestral_allele[ancestral_allele >= n_alleles] = UNKNOWN  # No sample has that allele.

    derived = polarize(stacked, ancestral_allele)
    if not len(derived.site):
        raise SitepatError("There is no usable site: none has both an ancestral and a derived allele.")
    chromosome = np.broadcast_to(chrom.astype(str), pos.shape)[derived.site]
    block = (pos[derived.site].astype(np.int64) - 1) // int(block_size)
    parts = []
    for name in np.unique(chromosome):
        own_rows = chromosome == name
        frequency = dict(zip(roles.populations, derived.frequency[:, own_rows], strict=True))
        is_transversion = np.zeros(own_rows.sum(), bool)  # The bases are not known.
        parts.append(
            sum_blocks(roles, str(name), block[own_rows], is_transversion, frequency, pattern_populations)
        )
    return join_blocks(parts)


def _allele_counts(
    counts: Mapping[str, ArrayLike], population: str, n_variants: int
) -> allel.AlleleCountsArray:
    """Return one population's (variants, alleles) counts, from any of the accepted kinds of array."""
    if population not in counts:
        raise SitepatError(f"counts: there is no population '{population}'. {suggest(population, counts)}")
    given = counts[population]
    try:
        if hasattr(given, "count_alleles"):  # These are genotypes or haplotypes, perhaps on dask.
            given = given.count_alleles()
        elif np.ndim(given) == 3:
            given = allel.GenotypeArray(given).count_alleles()
        allele_counts = allel.AlleleCountsArray(np.asarray(given))
    except (TypeError, ValueError) as error:
        raise SitepatError(
            f"counts['{population}']: give whole numbers, as (variants, alleles) counts or as "
            f"(variants, samples, ploidy) genotypes: {error}."
        ) from None
    if allele_counts.n_variants != n_variants or (allele_counts.values < 0).any():
        raise SitepatError(
            f"counts['{population}']: give counts from 0 up for each of the {n_variants} positions."
        )
    return allele_counts


def _ancestral_alleles(
    counts: Mapping[str, ArrayLike], ancestral: str | ArrayLike, n_variants: int
) -> np.ndarray:
    """Return the number of the ancestral allele of each variant, or UNKNOWN."""
    if isinstance(ancestral, str):
        outgroup = _allele_counts(counts, ancestral, n_variants)
        return np.where(outgroup.allelism() == 1, outgroup.max_allele(), UNKNOWN).astype(int)
    alleles = np.asarray(ancestral)
    if alleles.shape != (n_variants,) or alleles.dtype.kind not in "iu" or (alleles < UNKNOWN).any():
        raise SitepatError(
            "ancestral: give a population, or an allele number for each variant, -1 if unknown."
        )
    return alleles.astype(int)

"""Sums per block from allele counts that are in memory, such as scikit-allel's."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from sitepat.errors import SitepatError, suggest
from sitepat.stats.blocks import BlockSums, join_blocks, sum_blocks
from sitepat.stats.estimators import Cast
from sitepat.stats.polarize import UNKNOWN, polarize, sole_allele


def sum_allele_counts(
    cast: Cast,
    counts: Mapping[str, ArrayLike],
    chrom: np.ndarray,
    pos: np.ndarray,
    ancestral: str | ArrayLike,
    block_size: int,
) -> BlockSums:
    if pos.ndim != 1 or pos.dtype.kind not in "iu" or (pos < 1).any() or chrom.shape not in ((), pos.shape):
        raise SitepatError(
            "pos and chrom: give one whole position from 1 up, and one chromosome, for each variant."
        )
    if not isinstance(block_size, Real) or block_size < 1:
        raise SitepatError("block_size: give a number of bases above 0.")
    outgroup = [ancestral] if isinstance(ancestral, str) else []
    stacked = _stack(counts, [*cast.populations, *outgroup], len(pos))
    alleles = sole_allele(stacked[:, :, -1]) if outgroup else np.asarray(ancestral)
    if alleles.shape != pos.shape or alleles.dtype.kind not in "iu" or (alleles < UNKNOWN).any():
        raise SitepatError(
            "ancestral: give a population, or an allele number for each variant, -1 if unknown."
        )
    # An allele past the last column is one that nobody carries, and so the site is of no use.
    derived = polarize(stacked, np.where(alleles < stacked.shape[1], alleles.astype(int), UNKNOWN))
    if not len(derived.site):
        raise SitepatError("There is no usable site: none has both an ancestral and a derived allele.")
    names = np.broadcast_to(chrom.astype(str), pos.shape)[derived.site]
    parts = []
    for name in np.unique(names):
        rows = names == name
        block = (pos[derived.site[rows]].astype(np.int64) - 1) // int(block_size)
        frequency = dict(zip(cast.populations, derived.frequency[:, rows], strict=False))
        parts.append(sum_blocks(cast, str(name), block, np.zeros(len(block), bool), frequency))
    return join_blocks(parts)


def _stack(counts: Mapping[str, ArrayLike], populations: list[str], n: int) -> np.ndarray:
    """(variants, alleles, populations). `count_alleles` gives a population only the columns it needs."""
    import allel

    arrays = []
    for name in populations:
        if name not in counts:
            raise SitepatError(f"counts: there is no population '{name}'. {suggest(name, counts)}")
        try:
            arrays.append(allel.AlleleCountsArray(counts[name]))
        except (TypeError, ValueError) as error:
            raise SitepatError(
                f"counts['{name}']: give whole numbers, (variants, alleles): {error}."
            ) from None
        if arrays[-1].n_variants != n or (arrays[-1].values < 0).any():
            raise SitepatError(f"counts['{name}']: give counts from 0 up for each of the {n} positions.")
    width = max(array.n_alleles for array in arrays)
    padded = [
        np.pad(array.values.astype(np.int32), [(0, 0), (0, width - array.n_alleles)]) for array in arrays
    ]
    return np.stack(padded, axis=2)

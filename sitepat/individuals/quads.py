"""Adding up weights for many samples straight from their packed genotypes.

This is the product of the samples' genotypes and the sites' weights, by the method of four Russians: the
sum for each of the 256 values of a quad is worked out once, and a sample then costs one look-up for four
SNPs. Nothing is unpacked, which would take longer than all of this.
"""

import math

import numpy as np

from sitepat.compiling import compiled

QUADS_AT_ONCE = 4  # so that a sample's running total is loaded and stored less often
_CACHE_LINE = 64  # bytes


def add_weights(quads: np.ndarray, weights: np.ndarray, total: np.ndarray) -> None:
    """total[sample] += Σ weights[SNP, the sample's genotype there], over all SNPs.

    `quads` is (SNPs / 4, samples), `weights` is (SNPs, 4, columns), and `total` is (samples, columns).
    """
    n_quads, n_samples = quads.shape
    n_columns = total.shape[1]
    assert weights.shape == (4 * n_quads, 4, n_columns) and len(total) == n_samples  # the loop checks nothing
    pairs = _aligned_zeros(2, 16, n_columns)
    tables = _aligned_zeros(QUADS_AT_ONCE, 256, n_columns)
    added = _aligned_zeros(n_samples, n_columns)
    _add_weights(quads, weights, pairs, tables, added)
    total += added


def _aligned_zeros(*shape: int) -> np.ndarray:
    """Starting at a line of the CPU's cache, so that no load spans two."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE // 8)
    start = -room.ctypes.data % _CACHE_LINE // 8
    return room[start : start + size].reshape(shape)


@compiled
def _add_weights(
    quads: np.ndarray, weights: np.ndarray, pairs: np.ndarray, tables: np.ndarray, total: np.ndarray
) -> None:
    last = len(quads) - 1
    n_columns = total.shape[1]
    for first in range(0, len(quads), QUADS_AT_ONCE):
        for place in range(QUADS_AT_ONCE):
            if first + place > last:
                tables[place] = 0
                continue
            for half in range(2):
                snp = 4 * (first + place) + 2 * half
                for two in range(16):
                    for column in range(n_columns):
                        pairs[half, two, column] = (
                            weights[snp, two >> 2, column] + weights[snp + 1, two & 3, column]
                        )
            for quad in range(256):
                for column in range(n_columns):
                    tables[place, quad, column] = pairs[0, quad >> 4, column] + pairs[1, quad & 15, column]

        for sample in range(len(total)):
            a = quads[first, sample]
            b = quads[min(first + 1, last), sample]
            c = quads[min(first + 2, last), sample]
            d = quads[min(first + 3, last), sample]
            for column in range(n_columns):
                total[sample, column] += (tables[0, a, column] + tables[1, b, column]) + (
                    tables[2, c, column] + tables[3, d, column]
                )

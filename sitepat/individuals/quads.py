"""Adding up the values of sites for many samples, straight from their packed genotypes.

This is a matrix product of genotypes and values, by the method of four Russians. A quad is a byte with one
sample's genotypes at four SNPs. The sum for each of the 256 possible quads is tabulated once, and a sample
then costs one look-up for four SNPs. Unpacking the genotypes would take longer than that.
"""

import numpy as np

from sitepat.compiling import compiled, inlined
from sitepat.individuals.vectors import LANES, add_lanes, aligned_zeros, load_lanes, store_lanes

_QUADS_AT_ONCE = 4  # A sample's running total is loaded and stored once for this many quads.


def add_weights(quads: np.ndarray, weights: np.ndarray, total: np.ndarray) -> None:
    """Add to `total[sample]` the sum over all SNPs of `weights[SNP, the sample's genotype there]`.

    `quads` is (SNPs / 4, samples), `weights` is (SNPs, 4, columns), and `total` is (samples, columns). The
    number of columns must be a multiple of LANES.
    """
    n_quads, n_samples = quads.shape
    n_columns = total.shape[1]
    # The compiled loop checks no bounds.
    assert weights.shape == (4 * n_quads, 4, n_columns)
    assert len(total) == n_samples
    assert n_columns % LANES == 0
    pairs = aligned_zeros((16, LANES))
    tables = aligned_zeros((_QUADS_AT_ONCE, 256, LANES))
    gathered = np.zeros(n_samples, np.uint32)
    added = aligned_zeros((n_columns // LANES, n_samples, LANES))
    _add_weights(quads, np.ascontiguousarray(weights), pairs, tables, gathered, added)
    total += added.transpose(1, 0, 2).reshape(n_samples, n_columns)


@compiled
def _add_weights(
    quads: np.ndarray,
    weights: np.ndarray,
    pairs: np.ndarray,
    tables: np.ndarray,
    gathered: np.ndarray,
    total: np.ndarray,
) -> None:
    """Work on LANES columns at a time, so that the tables stay in the CPU's fastest caches."""
    last = len(quads) - 1
    for first in range(0, len(quads), _QUADS_AT_ONCE):
        a = quads[first]
        b = quads[min(first + 1, last)]
        c = quads[min(first + 2, last)]
        d = quads[min(first + 3, last)]
        for sample in range(len(gathered)):
            gathered[sample] = a[sample] | b[sample] << 8 | c[sample] << 16 | d[sample] << 24

        for part in range(len(total)):
            for place in range(_QUADS_AT_ONCE):
                if first + place > last:
                    tables[place] = 0
                else:
                    _tabulate(weights, 4 * (first + place), LANES * part, pairs, tables[place])
            _look_up(gathered, tables, total[part])


@inlined
def _tabulate(weights: np.ndarray, snp: int, column: int, pairs: np.ndarray, table: np.ndarray) -> None:
    """Fill `table` with the sum of the weights of the four SNPs from `snp` on, for each possible quad."""
    width = weights.shape[2]
    start = 4 * snp * width + column
    for pair in range(16):
        third = load_lanes(weights, start + (8 + (pair >> 2)) * width)
        fourth = load_lanes(weights, start + (12 + (pair & 3)) * width)
        store_lanes(pairs, LANES * pair, add_lanes(third, fourth))
    for high_pair in range(16):
        first = load_lanes(weights, start + (high_pair >> 2) * width)
        second = load_lanes(weights, start + (4 + (high_pair & 3)) * width)
        high = add_lanes(first, second)
        for low_pair in range(16):
            quad = 16 * high_pair + low_pair
            store_lanes(table, LANES * quad, add_lanes(high, load_lanes(pairs, LANES * low_pair)))


@inlined
def _look_up(gathered: np.ndarray, tables: np.ndarray, total: np.ndarray) -> None:
    """Add to each sample's total the entries of its four quads, which are the bytes of `gathered`."""
    for sample in range(len(gathered)):
        four = np.int64(gathered[sample])
        first = load_lanes(tables, LANES * (four & 255))
        second = load_lanes(tables, LANES * (256 + (four >> 8 & 255)))
        third = load_lanes(tables, LANES * (512 + (four >> 16 & 255)))
        fourth = load_lanes(tables, LANES * (768 + (four >> 24)))
        added = add_lanes(add_lanes(first, second), add_lanes(third, fourth))
        store_lanes(total, LANES * sample, add_lanes(load_lanes(total, LANES * sample), added))

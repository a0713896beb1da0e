"""Adding up the values of sites for many samples, straight from their packed genotypes.

This is a matrix product of genotypes and values, by the method of four Russians. A quad is a byte with one
sample's genotypes at four SNPs. The sum for each of the 256 possible quads is tabulated once, and a sample
then costs one look-up for four SNPs. Unpacking the genotypes would take longer than that.
"""

from typing import NamedTuple

import numpy as np

from sitepat.compiling import compiled, inlined
from sitepat.individuals.vectors import LANES, add_lanes, aligned_zeros, load_lanes, store_lanes

_QUADS_AT_ONCE = 4  # A sample's running total is loaded and stored once for this many quads.


class _Scratch(NamedTuple):
    """Working space, since compiled code cannot allocate."""

    weights: np.ndarray  # (16, 4, columns) of the SNPs of one word; zero for those that are not used
    pairs: np.ndarray  # (16, LANES) the sum for each pair of genotypes at two SNPs
    tables: np.ndarray  # (4, 256, LANES) the sum for each value of each quad of the word


def add_weights(quads: np.ndarray, weights: np.ndarray, is_used: np.ndarray, total: np.ndarray) -> None:
    """Add to `total[sample]` the sum over the used SNPs of `weights[SNP, the sample's genotype there]`.

    `quads` is (SNPs / 4, samples), `weights` is (SNPs, 4, columns), `is_used` is (SNPs,), and `total` is
    (samples, columns). The number of columns must be a multiple of LANES.
    """
    n_quads, n_samples = quads.shape
    n_columns = total.shape[1]
    # The compiled loop checks no bounds.
    assert weights.shape == (4 * n_quads, 4, n_columns)
    assert len(is_used) == len(weights)
    assert len(total) == n_samples
    assert n_columns % LANES == 0
    scratch = _Scratch(
        weights=aligned_zeros((4 * _QUADS_AT_ONCE, 4, n_columns)),
        pairs=aligned_zeros((16, LANES)),
        tables=aligned_zeros((_QUADS_AT_ONCE, 256, LANES)),
    )
    added = aligned_zeros((n_columns // LANES, n_samples, LANES))
    _add_weights(_as_words(quads), np.ascontiguousarray(weights), is_used, scratch, added)
    for part, own in enumerate(added):
        total[:, LANES * part : LANES * (part + 1)] += own


def _as_words(quads: np.ndarray) -> np.ndarray:
    """Return (quads / 4, samples) words, each with four quads of a sample, the first in its lowest byte."""
    n_quads, n_samples = quads.shape
    n_words = -(-n_quads // _QUADS_AT_ONCE)
    if quads.strides[0] == 1:  # The quads of a sample are side by side, and so are words already.
        by_sample = np.zeros((n_samples, _QUADS_AT_ONCE * n_words), np.uint8)
        by_sample[:, :n_quads] = quads.T
        return np.ascontiguousarray(by_sample.view("<u4").T)
    words = np.zeros((n_words, n_samples), np.uint32)
    _interleave(quads, words)
    return words


@compiled
def _interleave(quads: np.ndarray, words: np.ndarray) -> None:
    for quad in range(len(quads)):
        word, place = divmod(quad, _QUADS_AT_ONCE)
        own_quads = quads[quad]
        own_words = words[word]
        for sample in range(len(own_words)):
            own_words[sample] |= own_quads[sample] << 8 * place


@compiled
def _add_weights(
    words: np.ndarray, weights: np.ndarray, is_used: np.ndarray, scratch: _Scratch, total: np.ndarray
) -> None:
    """Work on LANES columns at a time, so that the tables stay in the CPU's fastest caches."""
    for word in range(len(words)):
        for place in range(len(scratch.weights)):
            snp = len(scratch.weights) * word + place
            if snp < len(weights) and is_used[snp]:
                size = weights[snp].size
                for at in range(0, size, LANES):
                    store_lanes(scratch.weights, place * size + at, load_lanes(weights, snp * size + at))
            else:
                scratch.weights[place] = 0
        for part in range(len(total)):
            for place in range(_QUADS_AT_ONCE):
                _tabulate(scratch.weights, 4 * place, LANES * part, scratch.pairs, scratch.tables[place])
            _look_up(words[word], scratch.tables, total[part])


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
def _look_up(words: np.ndarray, tables: np.ndarray, total: np.ndarray) -> None:
    """Add to each sample's total the entries of its four quads, which are the bytes of `words`."""
    for sample in range(len(words)):
        four = np.int64(words[sample])
        first = load_lanes(tables, LANES * (four & 255))
        second = load_lanes(tables, LANES * (256 + (four >> 8 & 255)))
        third = load_lanes(tables, LANES * (512 + (four >> 16 & 255)))
        fourth = load_lanes(tables, LANES * (768 + (four >> 24)))
        added = add_lanes(add_lanes(first, second), add_lanes(third, fourth))
        store_lanes(total, LANES * sample, add_lanes(load_lanes(total, LANES * sample), added))

"""Summing the values of sites for many individuals, from a sparse table of their genotypes.

The value of each site's commonest genotype is added once, to a sum that all individuals share. Each carrier
of another genotype then gets the difference between that genotype's value and the commonest one's. The time
is thus proportional to the number of calls that differ from the commonest, about one in twenty in a panel.

The sums use fixed-point arithmetic, in which the commonest value and the difference cancel exactly. In
floating point, the sums of an individual without calls would be rounding errors instead of zeros, and their
ratio would look like an estimate.
"""

import numpy as np

from sitepat.compiling import compiled
from sitepat.individuals.vectors import LANES, add_lanes, aligned_zeros, load_lanes, store_lanes
from sitepat.store.genotype_table import GenotypeTable

_INTEGER_BITS = 62


def sum_over_carriers(
    table: GenotypeTable, entries: np.ndarray, values: np.ndarray, n_individuals: int
) -> np.ndarray:
    """Return the (individuals, columns) sums of the values of each individual's genotypes.

    `entries` has all entries of some rows of the table, row by row, and `values` is (entries, columns).
    """
    n_columns = values.shape[1]
    assert len(values) == len(entries)  # The compiled loop checks no bounds.
    width = LANES * -(-n_columns // LANES)
    _, exponent = np.frexp(np.ones(len(values)) @ np.abs(values))  # No sum can exceed 2 ** exponent.
    scale = np.ldexp(1.0, np.minimum(_INTEGER_BITS - exponent, 1000))
    commonest, difference, shared = aligned_zeros((3, width), np.int64)
    total = aligned_zeros((n_individuals, width), np.int64)
    _add_entries(table, entries, np.ascontiguousarray(values), scale, commonest, difference, shared, total)
    total += shared
    return total[:, :n_columns] / scale


@compiled
def _add_entries(
    table: GenotypeTable,
    entries: np.ndarray,
    values: np.ndarray,
    scale: np.ndarray,
    commonest: np.ndarray,
    difference: np.ndarray,
    shared: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add the values of the commonest genotypes to `shared`, and the differences from them to `total`."""
    width = total.shape[1]
    for number in range(len(entries)):
        start = table.first_carrier[entries[number]]
        stop = table.first_carrier[entries[number] + 1]
        if start == stop:  # Only the first entry of a row lists no carriers.
            for column in range(len(scale)):
                commonest[column] = np.rint(values[number, column] * scale[column])
                shared[column] += commonest[column]
            continue
        for column in range(len(scale)):
            difference[column] = np.int64(np.rint(values[number, column] * scale[column])) - commonest[column]
        for carrier in table.carriers[start:stop]:
            for column in range(0, width, LANES):
                at = carrier * width + column
                store_lanes(total, at, add_lanes(load_lanes(total, at), load_lanes(difference, column)))

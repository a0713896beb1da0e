"""A compiled loop that moves the values of sites into the layout that the loops over individuals read."""

import numpy as np

from sitepat.compiling import compiled

NOWHERE = -1


def scatter_values(values: np.ndarray, destination: np.ndarray, table: np.ndarray) -> None:
    """Add `values[genotype, :, site]` to the start of the row `destination[site, genotype]` of `table`.

    Values whose destination is NOWHERE are skipped. `np.add.at` would do the same, several times slower.
    """
    n_genotypes, n_columns, n_sites = values.shape
    # The compiled loop checks no bounds.
    assert destination.shape == (n_sites, n_genotypes)
    assert n_columns <= table.shape[1]
    assert destination.max(initial=NOWHERE) < len(table)
    _scatter(np.ascontiguousarray(values), np.ascontiguousarray(destination), table)


@compiled
def _scatter(values: np.ndarray, destination: np.ndarray, table: np.ndarray) -> None:
    for site in range(len(destination)):
        for genotype in range(len(values)):
            row = destination[site, genotype]
            if row > NOWHERE:
                for column in range(values.shape[1]):
                    table[row, column] += values[genotype, column, site]

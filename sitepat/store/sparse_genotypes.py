"""Compiled code that turns a dense array of genotypes into a GenotypeTable."""

import numpy as np

from sitepat.compiling import compiled, inlined, unsigned
from sitepat.sources.records import LAST_WITH_POSITION, Records
from sitepat.sources.vcf.scanner.simd import WIDTH, bit_count, equal_words, lowest_bit
from sitepat.store.genotype_table import GenotypeTable, IndividualSegment, carrier_type


def condense_individuals(records: Records) -> IndividualSegment:
    """Return the individuals' calls in a batch of records, with the same rows as the batch's Segment."""
    assert records.individuals is not None
    rows = np.flatnonzero(records.status <= LAST_WITH_POSITION)
    first_row, table = to_table(records.individuals.genotypes, rows)
    return IndividualSegment(first_row, table, records.individuals.span_called)


def to_table(genotypes: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, GenotypeTable]:
    """Return a table of some rows of a (sites, individuals) array, in which equal neighbours are merged.

    Also returns, for each row of the table, the first index in `rows` that it stands for, and then
    `len(rows)`.
    """
    n_individuals = genotypes.shape[1]
    n_cells = len(rows) * n_individuals
    # These have room for the worst case. The pages that are never written take no memory.
    first_row = np.empty(len(rows) + 1, np.int64)
    table = GenotypeTable(
        first_entry=np.empty(len(rows) + 1, np.int64),
        genotype=np.empty(n_cells, np.uint32),
        first_carrier=np.empty(n_cells + 1, np.int64),
        carriers=np.empty(n_cells, carrier_type(n_individuals)),
    )
    unlisted = np.empty(-(-n_individuals // WIDTH), np.int64)
    genotypes = np.ascontiguousarray(genotypes, np.uint32)
    n_rows, n_entries, n_carriers = _fill_table(genotypes, rows, first_row, table, unlisted)
    return first_row[: n_rows + 1].copy(), GenotypeTable(
        first_entry=table.first_entry[: n_rows + 1].copy(),
        genotype=table.genotype[:n_entries].copy(),
        first_carrier=table.first_carrier[: n_entries + 1].copy(),
        carriers=table.carriers[:n_carriers].copy(),
    )


@compiled
def _fill_table(
    genotypes: np.ndarray, rows: np.ndarray, first_row: np.ndarray, table: GenotypeTable, unlisted: np.ndarray
) -> tuple[int, int, int]:
    """Fill `first_row` and `table`, and return the table's numbers of rows, entries and carriers.

    `unlisted` is scratch space with a bit for each individual.
    """
    n_rows = n_entries = n_carriers = 0
    for number in range(len(rows)):
        calls = genotypes[rows[number]]
        if number > 0 and _are_equal(calls, genotypes[rows[number - 1]]):
            continue
        first_row[n_rows] = number
        table.first_entry[n_rows] = n_entries
        n_rows += 1

        table.genotype[n_entries] = _commonest(calls, unlisted)
        table.first_carrier[n_entries] = n_carriers
        n_entries += 1
        for word in range(len(unlisted)):
            while unlisted[word]:
                genotype = calls[WIDTH * word + lowest_bit(unlisted[word])]
                table.genotype[n_entries] = genotype
                table.first_carrier[n_entries] = n_carriers
                n_entries += 1
                n_carriers = _list_carriers(calls, genotype, unlisted, word, table.carriers, n_carriers)
    first_row[n_rows] = len(rows)
    table.first_entry[n_rows] = n_entries
    table.first_carrier[n_entries] = n_carriers
    return n_rows, n_entries, n_carriers


@inlined
def _are_equal(calls: np.ndarray, others: np.ndarray) -> bool:
    differences = np.uint32(0)
    for individual in range(len(calls)):  # Without an early exit, this loop is vectorized.
        differences = np.uint32(differences | (calls[individual] ^ others[individual]))
    return bool(differences == 0)


@inlined
def _carriers_in_word(calls: np.ndarray, word: int, genotype: int) -> int:
    """Return a bit for each of the individuals from 64 × `word` on, which is set if it has this genotype."""
    start = WIDTH * word
    if start + WIDTH <= len(calls):
        return equal_words(calls, start, genotype)
    bits = 0
    for individual in range(start, len(calls)):
        bits |= (calls[individual] == genotype) << (individual - start)
    return bits


@inlined
def _mark_others(calls: np.ndarray, genotype: int, others: np.ndarray) -> int:
    """Set the bits in `others` of the individuals who do not have this genotype, and return their number."""
    n_others = len(calls)
    for word in range(len(others)):
        carriers = _carriers_in_word(calls, word, genotype)
        others[word] = ~carriers
        n_others -= bit_count(carriers)
    if len(calls) % WIDTH:
        others[len(others) - 1] &= (1 << len(calls) % WIDTH) - 1
    return n_others


@inlined
def _commonest(calls: np.ndarray, others: np.ndarray) -> int:
    """Return the commonest genotype among a few evenly spaced individuals, and mark those who lack it.

    Any choice gives a correct table, and a common genotype gives a small one.
    """
    best = calls[0]
    fewest_others = len(calls)
    for individual in range(0, len(calls), len(calls) // 4 + 1):
        n_others = _mark_others(calls, calls[individual], others)
        if 2 * n_others <= len(calls):
            return calls[individual]
        if n_others < fewest_others:
            best = calls[individual]
            fewest_others = n_others
    _mark_others(calls, best, others)
    return best


@inlined
def _list_carriers(
    calls: np.ndarray, genotype: int, unlisted: np.ndarray, first_word: int, carriers: np.ndarray, n: int
) -> int:
    """Append the carriers of a genotype to `carriers[:n]`, clear their bits, and return the new length."""
    for word in range(first_word, len(unlisted)):
        bits = _carriers_in_word(calls, word, genotype)
        unlisted[word] &= ~bits
        while bits:
            carriers[unsigned(n)] = WIDTH * word + lowest_bit(bits)
            n += 1
            bits &= bits - 1
    return n

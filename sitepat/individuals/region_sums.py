"""The sums of every individual of a source in one region, from a packed matrix or from the store."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from sitepat.individuals.statistics import Columns
from sitepat.phrases import distinct
from sitepat.sites.grid import BlockGrid
from sitepat.sites.individuals import IndividualRegion, SiteGenotypes
from sitepat.sites.join import Sites
from sitepat.sites.regions import JoinedRegion, Region, merge_positions
from sitepat.sources.bases import NO_BASE
from sitepat.sources.genotypes import count_distinct_bases, decode_genotypes
from sitepat.sources.inputs import AncestralRule
from sitepat.sources.packed.matrix import MISSING, Matrix, Tile, as_slice, pack
from sitepat.sources.packed.source import PackedChunk
from sitepat.sources.records import USED
from sitepat.sources.substitutions import substitution_between
from sitepat.stats.polarize import polarize
from sitepat.stats.roles import Roles

# This keeps the intermediate arrays in the CPU's cache, where rows of 4096 values would evict each other.
_SITES_AT_ONCE = 4000
_SAMPLES_AT_ONCE = 256
_WIDEST_SPREAD = 4  # the most rows that are read for each row that is wanted
# A call and a heterozygote are counted in one column, since each further column costs time.
_PER_HETEROZYGOTE = 2**24  # above the number of SNPs in a chunk


@dataclass(frozen=True)
class IndividualSettings:
    """All settings that the individuals' sums depend on."""

    roles: Roles  # its targets play no part
    ancestral: AncestralRule
    grid: BlockGrid
    transversions_only: bool

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.roles, self.transversions_only)

    @cached_property
    def populations(self) -> list[str]:
        """The populations to join: those of the roles, and then the outgroup."""
        return distinct(name for name in (*self.roles.others.values(), self.ancestral.population) if name)


@dataclass(frozen=True)
class IndividualSums:
    """The result of one task."""

    index: np.ndarray  # (blocks,) the index of each block on its chromosome
    sums: np.ndarray  # (individuals, blocks, columns)
    calls: np.ndarray  # (individuals, 2) all calls, and the heterozygous ones


def sum_packed(
    region: Region,
    source_number: int,
    matrix: Matrix,
    chunk: PackedChunk,
    columns: np.ndarray,
    settings: IndividualSettings,
) -> IndividualSums:
    """Return the sums of some samples of a packed matrix, over the SNPs of one chunk.

    The matrix is that of the region's source `source_number`, and `columns` are the samples' columns in it.
    """
    from sitepat.individuals.quads import add_weights  # It imports numba, which is slow.

    snps = np.flatnonzero(chunk.status == USED)
    index, block = np.unique(
        settings.grid.blocks(chunk.chromosome, chunk.position[snps]), return_inverse=True
    )
    first_row, slot, tiles = _tiles_of(matrix, chunk.row[snps], columns)
    weights = _packed_weights(region, source_number, chunk, snps, slot, settings)
    block_of_slot = np.full(len(weights), -1)
    block_of_slot[slot] = block

    total = np.zeros((len(index), len(columns), weights.shape[2]))
    for tile in tiles:
        offset = tile.first_row - first_row
        in_tile = block_of_slot[offset : offset + 4 * len(tile.quads)]
        for number in np.unique(in_tile[in_tile >= 0]).tolist():
            own_slots = np.flatnonzero(in_tile == number)
            first, last = own_slots[0] // 4, own_slots[-1] // 4 + 1
            # The quads at a block's edges hold SNPs of the neighbouring blocks too.
            is_own = in_tile[4 * first : 4 * last] == number
            own_weights = weights[offset + 4 * first : offset + 4 * last]
            add_weights(tile.quads[first:last], own_weights, is_own, total[number, tile.columns])

    n_sums = len(settings.columns)
    heterozygous, called = np.divmod(total[:, :, n_sums].sum(axis=0).astype(np.int64), _PER_HETEROZYGOTE)
    sums = total[:, :, :n_sums].transpose(1, 0, 2)
    return IndividualSums(index, sums, np.column_stack([called, heterozygous]))


def _packed_weights(
    region: Region,
    source_number: int,
    chunk: PackedChunk,
    snps: np.ndarray,
    slot: np.ndarray,
    settings: IndividualSettings,
) -> np.ndarray:
    """Return what each of the matrix's four codes adds to a sample's sums, as (slots, 4, columns).

    `slot` gives the place of each of the chunk's `snps`, and the other slots add nothing. After the columns
    of the sums comes one that counts calls, and then zeros up to a whole number of vectors.
    """
    from sitepat.individuals.vectors import LANES

    n_sums = len(settings.columns)
    n_codes = MISSING + 1
    weights = np.zeros((4 * (slot.max() // 4 + 1), n_codes, LANES * (n_sums // LANES + 1)))
    weights[slot, :MISSING, n_sums] = [1, 1 + _PER_HETEROZYGOTE, 1]
    by_code = weights.reshape(-1, weights.shape[2])
    joined = JoinedRegion(region, settings.populations, settings.ancestral)
    for number, sites in enumerate(joined.sites(chunk.position[snps], _SITES_AT_ONCE)):
        some = slice(number * _SITES_AT_ONCE, (number + 1) * _SITES_AT_ONCE)
        counts = _packed_genotype_counts(sites, source_number, chunk, snps[some])
        destination = n_codes * slot[some, None] + np.arange(MISSING)
        _add_genotype_values(sites.counts, sites.ancestral, counts, settings, destination, by_code)
    return weights


def _tiles_of(
    matrix: Matrix, rows: np.ndarray, columns: np.ndarray
) -> tuple[int, np.ndarray, Iterator[Tile]]:
    """Return tiles that cover these rows and columns of a matrix, and where the rows are in them.

    The result is the first row of the tiles, the offset of each wanted row from that one, and the tiles.
    """
    first_row = int(rows.min()) // 4 * 4
    if rows.max() - first_row < _WIDEST_SPREAD * (len(rows) + _SITES_AT_ONCE):
        return first_row, rows - first_row, matrix.tiles(first_row, int(rows.max()) + 1, columns)

    def gathered() -> Iterator[Tile]:  # The file is far from sorted, so its rows are read one by one.
        for start in range(0, len(columns), _SAMPLES_AT_ONCE):
            some = slice(start, start + _SAMPLES_AT_ONCE)
            yield Tile(0, some, pack(matrix.genotypes(rows, columns[some]).T))

    return 0, np.arange(len(rows)), gathered()


def _packed_genotype_counts(
    sites: Sites, source_number: int, chunk: PackedChunk, snps: np.ndarray
) -> np.ndarray:
    """Return the (SNPs, 4 bases, 3 genotypes) allele counts that the matrix's codes 0, 1 and 2 stand for."""
    listed = sites.calls[source_number].listed
    assert listed is not None
    is_masked = listed[0] == NO_BASE
    first = np.where(is_masked, NO_BASE, chunk.first[snps])
    second = np.where(is_masked, NO_BASE, chunk.second[snps])
    return _counts_of_genotypes()[first, second]


def _add_genotype_values(
    population_counts: np.ndarray,
    ancestral: np.ndarray,
    genotype_counts: np.ndarray,
    settings: IndividualSettings,
    destination: np.ndarray,
    table: np.ndarray,
) -> None:
    """Add to rows of `table` the values that some genotypes have at some sites.

    The counts are (sites, 4 bases, populations) and (sites, 4 bases, genotypes), and `destination` gives the
    (sites, genotypes) rows. Each genotype is polarized as a target population would be.
    """
    from sitepat.individuals.scatter import scatter_values

    derived = polarize(np.concatenate([population_counts, genotype_counts], axis=2), ancestral)
    frequency = dict(zip(settings.populations, derived.frequency, strict=False))
    target = derived.frequency[len(settings.populations) :]
    substitution = substitution_between(ancestral[derived.site], derived.allele)
    values = settings.columns.site_values(frequency, target, substitution)
    scatter_values(values, destination[derived.site], table)


@cache
def _counts_of_genotypes() -> np.ndarray:
    """Return the allele counts of each genotype, as (first allele, second allele, 4 bases, 3 genotypes).

    A genotype with an allele that the list of SNPs does not give has no counts, and so is missing.
    """
    counts = np.zeros((NO_BASE + 1, NO_BASE + 1, NO_BASE + 1, 3), np.int32)
    for first, second in product(range(NO_BASE + 1), repeat=2):
        counts[first, second, first] += [0, 1, 2]
        counts[first, second, second] += [2, 1, 0]
    return counts[:, :, :NO_BASE] * (counts[:, :, NO_BASE:] == 0)


def sum_stored(
    region: Region, source_number: int, n_individuals: int, settings: IndividualSettings
) -> IndividualSums:
    """Return the sums of the individuals of one of the region's sources, from their stored genotypes."""
    from sitepat.individuals.carriers import sum_over_carriers  # It imports numba, which is slow.

    joined = JoinedRegion(region, settings.populations, settings.ancestral)
    individuals = IndividualRegion(region.store, joined.sources[source_number], n_individuals)
    position = merge_positions([joined.variant_positions(), individuals.variant_positions()])
    index = np.unique(settings.grid.blocks(region.chromosome, position))

    sums = np.zeros((n_individuals, len(index), len(settings.columns)))
    for sites in joined.sites(position, _SITES_AT_ONCE):
        block_of_site = np.searchsorted(index, settings.grid.blocks(region.chromosome, sites.position))
        for genotypes in individuals.at(sites, source_number):
            entries, owner = genotypes.table.entries_of(genotypes.row)
            values = _entry_values(sites, genotypes, settings)
            block_of_entry = block_of_site[genotypes.site[owner]]
            for block in np.unique(block_of_entry).tolist():
                own = as_slice(np.flatnonzero(block_of_entry == block))
                sums[:, block] += sum_over_carriers(genotypes.table, entries[own], values[own], n_individuals)

    calls = np.zeros((n_individuals, 2), np.int64)
    for table, n_records in individuals.records_by_row():
        rows = np.flatnonzero(n_records)
        entries, owner = table.entries_of(rows)
        n_bases = count_distinct_bases(table.genotype[entries])
        values = np.column_stack([n_bases > 0, n_bases > 1]) * n_records[rows[owner], None].astype(float)
        calls += sum_over_carriers(table, entries, values, n_individuals).astype(np.int64)
    return IndividualSums(index, sums, calls)


def _entry_values(sites: Sites, genotypes: SiteGenotypes, settings: IndividualSettings) -> np.ndarray:
    """Return the (entries, columns) values of all genotypes at some sites, in the order of `entries_of`.

    Most sites have at most three genotypes, so they are evaluated three at a time.
    """
    from sitepat.individuals.scatter import NOWHERE

    first_entry = genotypes.table.first_entry[genotypes.row]
    n_entries = genotypes.table.first_entry[genotypes.row + 1] - first_entry
    first_value = np.cumsum(n_entries) - n_entries
    values = np.zeros((n_entries.sum(), len(settings.columns)))
    for first_rank in range(0, n_entries.max(initial=0), 3):
        some = as_slice(np.flatnonzero(n_entries > first_rank))
        rank = first_rank + np.arange(3)
        exists = rank < n_entries[some, None]
        three = genotypes.table.genotype.take(first_entry[some, None] + rank, mode="clip") * exists
        counts = decode_genotypes(three, genotypes.ref[some])
        destination = np.where(exists, first_value[some, None] + rank, NOWHERE)
        site = as_slice(genotypes.site[some])
        _add_genotype_values(sites.counts[site], sites.ancestral[site], counts, settings, destination, values)
    return values

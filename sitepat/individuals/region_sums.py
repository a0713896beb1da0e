"""One region's sums for every individual of a source: from a packed matrix in place, or from the store."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product

import numpy as np

from sitepat.individuals.statistics import Columns
from sitepat.phrases import distinct
from sitepat.sites.grid import BlockGrid
from sitepat.sites.join import Sites
from sitepat.sites.regions import JoinedRegion, Region
from sitepat.sources.bases import NO_BASE
from sitepat.sources.inputs import AncestralRule
from sitepat.sources.packed.matrix import MISSING, Matrix, Tile, as_slice, pack
from sitepat.sources.packed.source import PackedChunk
from sitepat.sources.records import USED
from sitepat.stats.polarize import polarize
from sitepat.stats.roles import Roles
from sitepat.stats.substitutions import substitution_between
from sitepat.store.catalog import StoredSource

_SITES_AT_ONCE = 4096  # keeps the intermediate arrays in the CPU's cache
_SAMPLES_AT_ONCE = 256
_WIDEST_SPREAD = 4  # rows that are read for each that is wanted
# A call and a heterozygote are counted in one column, since the sums are fastest in multiples of four.
_PER_HETEROZYGOTE = 2**24  # above the number of SNPs in a chunk


@dataclass(frozen=True)
class IndividualSettings:
    roles: Roles  # its targets play no part
    ancestral: AncestralRule
    grid: BlockGrid
    transversions_only: bool

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.roles, self.transversions_only)

    @property
    def populations(self) -> list[str]:
        """Those of the roles, and then the outgroup."""
        return distinct(name for name in (*self.roles.others.values(), self.ancestral.population) if name)


@dataclass(frozen=True)
class IndividualSums:
    index: np.ndarray  # (blocks,)
    sums: np.ndarray  # (individuals, blocks, columns)
    calls: np.ndarray  # (individuals, 2) all calls, and the heterozygous ones; zero if the store has them


def sum_packed(
    region: Region,
    source_number: int,
    matrix: Matrix,
    chunk: PackedChunk,
    columns: np.ndarray,
    settings: IndividualSettings,
) -> IndividualSums:
    """For some columns of the matrix of one of the region's sources, at the SNPs of a chunk.

    A site's weights are computed once, for each of the three genotypes that an individual can have there.
    """
    from sitepat.individuals.quads import add_weights  # it imports numba, which is slow

    usable = np.flatnonzero(chunk.status == USED)
    index, block = np.unique(
        settings.grid.blocks(chunk.chromosome, chunk.position[usable]), return_inverse=True
    )
    first_row, slot, tiles = _tiles_of(matrix, chunk.row[usable], columns)
    n_sums = len(settings.columns)
    weights = np.zeros((4 * (slot.max() // 4 + 1), MISSING + 1, 4 * (n_sums // 4 + 1)))
    weights[slot, :MISSING, n_sums] = [1, 1 + _PER_HETEROZYGOTE, 1]
    joined = JoinedRegion(region, settings.populations, settings.ancestral)
    for number, sites in enumerate(joined.sites(chunk.position[usable], _SITES_AT_ONCE)):
        some = slice(number * _SITES_AT_ONCE, (number + 1) * _SITES_AT_ONCE)
        own = _genotype_weights(sites, source_number, chunk, usable[some], settings)
        weights[as_slice(slot[some]), :MISSING, :n_sums] = own
    block_of_slot = np.full(len(weights), -1)
    block_of_slot[slot] = block

    total = np.zeros((len(index), len(columns), weights.shape[2]))
    for tile in tiles:
        offset = tile.first_row - first_row
        in_tile = block_of_slot[offset : offset + 4 * len(tile.quads)]
        for number in np.unique(in_tile[in_tile >= 0]).tolist():
            own_slots = np.flatnonzero(in_tile == number)
            first, last = own_slots[0] // 4, own_slots[-1] // 4 + 1
            # The quads at a block's edges hold SNPs of its neighbours too.
            own_weights = weights[offset + 4 * first : offset + 4 * last].copy()
            own_weights[in_tile[4 * first : 4 * last] != number] = 0
            add_weights(tile.quads[first:last], own_weights, total[number, tile.columns])

    heterozygous, called = np.divmod(total[:, :, n_sums].sum(axis=0).astype(np.int64), _PER_HETEROZYGOTE)
    sums = total[:, :, :n_sums].transpose(1, 0, 2)
    return IndividualSums(index, sums, np.column_stack([called, heterozygous]))


def _tiles_of(
    matrix: Matrix, rows: np.ndarray, columns: np.ndarray
) -> tuple[int, np.ndarray, Iterator[Tile]]:
    """The first row of tiles that cover these rows, the place of each row after that, and the tiles."""
    first_row = int(rows.min()) // 4 * 4
    if rows.max() - first_row < _WIDEST_SPREAD * (len(rows) + _SITES_AT_ONCE):
        return first_row, rows - first_row, matrix.tiles(first_row, int(rows.max()) + 1, columns)

    def gathered() -> Iterator[Tile]:  # from a file that is far from sorted
        for start in range(0, len(columns), _SAMPLES_AT_ONCE):
            some = slice(start, start + _SAMPLES_AT_ONCE)
            yield Tile(0, some, pack(matrix.genotypes(rows, columns[some]).T))

    return 0, np.arange(len(rows)), gathered()


def _genotype_weights(
    sites: Sites,
    source_number: int,
    chunk: PackedChunk,
    snps: np.ndarray,
    settings: IndividualSettings,
) -> np.ndarray:
    """(SNPs, 3 genotypes, columns). Each genotype is joined and polarized as a target would be."""
    populations = settings.populations
    listed = sites.calls[source_number].listed
    assert listed is not None
    is_masked = listed[0] == NO_BASE
    first = np.where(is_masked, NO_BASE, chunk.first[snps])
    second = np.where(is_masked, NO_BASE, chunk.second[snps])
    counts = np.concatenate([sites.counts, _counts_of_genotypes()[first, second]], axis=2)
    derived = polarize(counts, sites.ancestral)
    frequency = dict(zip(populations, derived.frequency, strict=False))
    substitution = substitution_between(sites.ancestral[derived.site], derived.allele)
    of_row = settings.columns.site_values(frequency, derived.frequency[-3:], substitution).transpose(2, 0, 1)

    weights = np.zeros((len(snps), *of_row.shape[1:]))
    is_repeat = np.diff(derived.site, prepend=-1) == 0  # a site has a row for each derived allele
    first_rows = as_slice(np.flatnonzero(~is_repeat))
    weights[derived.site[first_rows]] = of_row[first_rows]
    np.add.at(weights, derived.site[is_repeat], of_row[is_repeat])
    return weights


@cache
def _counts_of_genotypes() -> np.ndarray:
    """(first allele, second allele, bases, 3 genotypes). A call of an allele that was never seen is none."""
    counts = np.zeros((NO_BASE + 1, NO_BASE + 1, NO_BASE + 1, 3), np.int32)
    for first, second in product(range(NO_BASE + 1), repeat=2):
        counts[first, second, first] += [0, 1, 2]
        counts[first, second, second] += [2, 1, 0]
    return counts[:, :, :NO_BASE] * (counts[:, :, NO_BASE:] == 0)


def sum_stored(region: Region, individuals: StoredSource, settings: IndividualSettings) -> IndividualSums:
    """`individuals` has each sample as a population, and so they are counted just as targets are."""
    # A sample may have the name of a population. No name of the user's holds a tab.
    names = [f"\t{sample}" for sample in individuals.members]
    renamed = individuals.model_copy(
        update={"members": dict(zip(names, individuals.members.values(), strict=True))}
    )
    populations = [*settings.populations, *names]
    joined = JoinedRegion(
        replace(region, sources=[*region.sources, renamed]), populations, settings.ancestral
    )

    position = joined.variant_positions()
    index = np.unique(settings.grid.blocks(region.chromosome, position))
    sums = np.zeros((len(names), len(index), len(settings.columns)))
    for sites in joined.sites(position):
        derived = polarize(sites.counts, sites.ancestral)
        block = settings.grid.blocks(region.chromosome, sites.position[derived.site])
        frequency = dict(zip(settings.populations, derived.frequency, strict=False))
        own = derived.frequency[len(settings.populations) :]
        substitution = substitution_between(sites.ancestral[derived.site], derived.allele)
        genotypes = np.unique(own[np.isfinite(own)])
        target = np.repeat(genotypes[:, None], len(block), axis=1)
        values = settings.columns.site_values(frequency, target, substitution)
        for number in np.unique(block).tolist():
            rows = block == number
            for genotype, own_values in zip(genotypes, values, strict=True):
                sums[:, np.searchsorted(index, number)] += (own[:, rows] == genotype) @ own_values[:, rows].T
    return IndividualSums(index, sums, np.zeros((len(names), 2), np.int64))

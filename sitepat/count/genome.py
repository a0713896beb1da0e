"""Counting a whole genome: its regions are summed in parallel, and then combined in genome order."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from sitepat.count.chromosomes import sum_chromosomes
from sitepat.count.counts import Counts
from sitepat.count.regions import CountSettings
from sitepat.errors import SitepatError
from sitepat.files.tsv import Table
from sitepat.parallel import Workers
from sitepat.qc.accounts import (
    ALL_SOURCES,
    KEPT,
    Drops,
    joined_accounts,
    source_accounts,
    statistic_accounts,
)
from sitepat.qc.census import Census
from sitepat.qc.data_warnings import judge_data
from sitepat.qc.quality import quality_rows, spanned_length
from sitepat.qc.relationships import judge_relationships
from sitepat.sites.grid import BlockGrid
from sitepat.sources.builds import different_builds, require_same_build
from sitepat.sources.tally import why_never_called
from sitepat.stats.blocks import BlockSums, join_blocks
from sitepat.store.catalog import Catalog
from sitepat.warnings import RunWarning, disqualifies, without_repeats

_THIRD_BASE_SHARE = 0.3  # An outgroup has a third base at 1% of sites, and a random sequence at half.


def count_genome(catalog: Catalog, store: Path, settings: CountSettings, workers: Workers) -> Counts:
    """Return the sums by block of all sites in the catalog, with the tables and warnings about the data.

    Raises SitepatError if the files are on different genome builds, or if no statistic has a usable site.
    """
    fasta = settings.ancestral.fasta
    if fasta:
        _require_long_enough(fasta, catalog, store)
    parts = []
    drops: Drops = Counter()
    census = Census()
    for chromosome, of_regions in sum_chromosomes(catalog, store, settings, workers).items():
        own = Census()
        for part in of_regions:
            drops.update(part.drops)
            own.add(part.census)
        _require_one_build(own, chromosome, fasta)
        census.add(own)
        parts += of_regions

    accounts = [row for source in catalog.sources for row in source_accounts(source, drops)]
    accounts += joined_accounts(drops)
    never_called = _never_called(catalog, census)
    blocks = BlockSums([], np.zeros(0, str), np.zeros(0, int), {})
    if block_sums := [blocks for part in parts for blocks in part.blocks]:
        blocks = join_blocks(block_sums)
    is_any_used = drops[ALL_SOURCES, KEPT] > 0
    if settings.roles.cases:
        is_any_used = bool(block_sums) and any(blocks.n_sites(case).any() for case in settings.roles.cases)
    if not is_any_used and settings.roles.others:
        raise _no_usable_site(never_called, accounts)

    members = catalog.members()
    of_data = judge_data(
        catalog, census, drops, settings.roles, settings.ancestral, settings.transversions_only
    )
    warnings = without_repeats([*catalog.warnings, *never_called, *of_data])
    outgroup = settings.ancestral.population
    exclusive = np.asarray(sum(part.exclusive for part in parts))
    # A serious fault of the data would distort the relationships, and the roles would be blamed for it.
    if settings.roles.others and not disqualifies(warnings):
        length = max(spanned_length(source, catalog.chromosomes) for source in catalog.sources)
        warnings += judge_relationships(exclusive, settings.roles, outgroup, length)
    return Counts(
        blocks=blocks,
        bounds=_block_bounds(blocks, settings.grid, catalog),
        exclusive=exclusive,
        accounts=accounts + statistic_accounts(settings.roles, blocks, drops),
        quality=quality_rows(catalog, census),
        members={population: members[population] for population in settings.populations},
        warnings=[_for_all_if_outgroup(warning, outgroup) for warning in warnings],
    )


def _block_bounds(blocks: BlockSums, grid: BlockGrid, catalog: Catalog) -> np.ndarray:
    """Return the (blocks, 2) first and last position of each block."""
    bounds = np.zeros((len(blocks.index), 2), np.int64)
    for chromosome in catalog.chromosomes:
        own = blocks.chromosome == chromosome
        if extent := catalog.extent(chromosome):
            bounds[own] = grid.bounds(chromosome, blocks.index[own], extent)
    return bounds


def _for_all_if_outgroup(warning: RunWarning, outgroup: str | None) -> RunWarning:
    """Make a warning about the outgroup apply to all populations, since every statistic depends on it."""
    if outgroup in warning.populations:
        return replace(warning, populations=())
    return warning


def _require_long_enough(fasta: str, catalog: Catalog, store: Path) -> None:
    """Raise SitepatError if a record lies past the end of its chromosome in the ancestral FASTA."""
    for chromosome, file in catalog.ancestral.items():
        length = (store / file).stat().st_size
        _, last = catalog.extent(chromosome) or (0, 0)
        if last > length:
            evidence = (
                f"chromosome {chromosome} has {length:,} bases in one, and a record at {last:,} in the other"
            )
            raise different_builds(f"{fasta} and the genotypes", evidence)


def _require_one_build(census: Census, chromosome: str, fasta: str | None) -> None:
    """Raise SitepatError if the files disagree on so many bases that their genome builds must differ."""
    for pair, counts in census.file_pairs.items():
        require_same_build(
            " and ".join(pair), counts["mismatched"], counts["shared"], f"of chromosome {chromosome}"
        )
    third = census.sites["ancestral_is_third_base"]
    allowed = _THIRD_BASE_SHARE * census.sites["polarized"]
    if fasta and third > allowed + math.sqrt(allowed) + 2:
        raise SitepatError(
            f"{fasta} seems to be on a different genome build than the genotypes: on chromosome "
            f"{chromosome} its base is neither REF nor ALT at {third:,} of {census.sites['polarized']:,} "
            "sites. Give an ancestral sequence in the coordinates of the VCF's reference, such as "
            "Ensembl's; the chimpanzee's own assembly is not one. Flipped strands do this too."
        )


def _never_called(catalog: Catalog, census: Census) -> list[RunWarning]:
    """Return a warning for each population that has no call in a source at any variable site."""
    warnings = []
    for source in catalog.sources:
        for population, calls in zip(source.members, source.calls, strict=True):
            sites = census.populations.get((source.path, population))
            reason = why_never_called(np.array(calls))
            if sites is not None and sites["called"] == 0:
                reason = reason or "its masks drop every variable site, or it has no record at any"
            elif sites is not None:
                continue
            if reason:
                message = (
                    f"{source.path}: the population {population} is never called there: {reason}. Check its "
                    "samples, and that source's filters and masks; or give its role to another population."
                )
                warnings.append(RunWarning("population-never-called", population, message, (population,)))
    return warnings


def _no_usable_site(never_called: list[RunWarning], accounts: Table) -> SitepatError:
    lines = ["There is no usable site."]
    if never_called:
        lines += [warning.message for warning in never_called]
    else:
        lines[0] += (
            " A usable site has a known ancestral base, is called in all populations of a statistic, and "
            "varies among them. Check the masks, the filters, the key absent and the ancestral source."
        )
    for row in accounts:
        lines.append(f"  {row['source']}: {row['count']:,} {row['status']} ({row['reason']})")
    return SitepatError("\n".join(lines))

"""The rows of quality.tsv: call rates, genotype proportions and variant counts by source and population."""

import math
from collections import Counter

from sitepat.files.tsv import Row, Table
from sitepat.qc.census import Census
from sitepat.sources import records
from sitepat.store.catalog import Catalog, StoredSource


def quality_rows(catalog: Catalog, census: Census) -> Table:
    """Return one row for each population of each source. docs/outputs.md defines the columns."""
    rows = []
    for source in catalog.sources:
        length = spanned_length(source, catalog.chromosomes)
        for (population, samples), calls in zip(source.members.items(), source.calls, strict=True):
            sites = census.populations.get((source.path, population), Counter())
            row: Row = {"source": source.path, "population": population, "samples": len(samples)}
            row |= _call_columns(calls) | _site_columns(sites, length)
            row["below_min_gp"] = calls[records.LOW_GP]  # Last, so that older columns keep their places.
            if not source.knows_ref:
                row |= dict.fromkeys(["hom_ref", "hom_alt", "ancestral_is_ref"], math.nan)
            rows.append(row)
    return rows


def spanned_length(source: StoredSource, chromosomes: list[str]) -> int:
    """Return the number of bases from a source's first record to its last, summed over the chromosomes."""
    length = 0
    for chromosome in chromosomes:
        if extent := source.extent(chromosome):
            length += extent[1] - extent[0] + 1
    return length


def _call_columns(calls: list[int]) -> Row:
    n_calls = sum(calls)
    n_dropped = sum(calls[reason] for reason in records.DROPPED_CALLS)
    return {
        "calls": n_calls,
        "missing": _ratio(n_dropped, n_calls),
        "hom_ref": _ratio(calls[records.REFERENCE], n_calls),
        "het": _ratio(calls[records.HETEROZYGOUS], n_calls),
        "hom_alt": _ratio(calls[records.ALTERNATE], n_calls),
        "below_min_depth": calls[records.LOW_DEPTH],
        "above_max_depth": calls[records.HIGH_DEPTH],
        "below_min_gq": calls[records.LOW_GQ],
        "failed_ft": calls[records.FAILED_FT],
    }


def _site_columns(sites: Counter[str], length: int) -> Row:
    return {
        "variant_sites": sites["variant"],
        "sites_per_kb": _ratio(1000 * sites["variant"], length),
        "ts_tv": _ratio(sites["transitions"], sites["transversions"]),
        "ancestral_is_ref": _ratio(sites["ancestral_is_ref"], sites["polarized"]),
    }


def _ratio(part: int, whole: int) -> float:
    if whole == 0:
        return math.nan
    return part / whole

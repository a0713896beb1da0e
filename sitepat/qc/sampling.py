"""Reading the calls of single samples at some thousands of sites, before a source is read in full."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from sitepat.errors import SitepatError
from sitepat.phrases import distinct
from sitepat.qc.missingness import CallMatrix
from sitepat.sources.bases import NO_BASE
from sitepat.sources.packed.matrix import MISSING
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.records import USED, Records
from sitepat.sources.source import Chunk, Groups, Source
from sitepat.sources.survey import Survey, SurveyedSource

MOST_SAMPLES_TESTED = 200

_MOST_NEEDED_SAMPLES = 150  # this leaves room for unused samples, which may be in the same batch
_MOST_SITES = 30_000
_MOST_CELLS = 1_000_000  # sites times samples
_N_REGIONS = 8  # consecutive sites are taken from each
_MOST_RECORDS_TO_SNP = 10  # an all-sites file has hundreds, and is left to the test of the joined sites
_MOST_CALLS_IF_COMPLETE = 500_000  # in one region, counting all the file's samples

_Item = TypeVar("_Item")


def choose_samples(source: SurveyedSource) -> list[str]:
    """Return the samples to test. In a large file, these are some of each population and some unused ones."""
    everyone = source.first_file.samples
    for file in source.files.values():
        if file.samples != source.first_file.samples:
            own = set(file.samples)
            everyone = [sample for sample in everyone if sample in own]
    if len(everyone) <= MOST_SAMPLES_TESTED:
        return everyone
    n_of_each = max(_MOST_NEEDED_SAMPLES // max(len(source.members), 1), 1)
    needed: list[str] = []
    for members in source.members.values():
        needed += _evenly_spaced(members, n_of_each)
    chosen = _evenly_spaced(distinct(needed), _MOST_NEEDED_SAMPLES)
    chosen += _evenly_spaced(list(source.individuals), _MOST_NEEDED_SAMPLES - len(chosen))
    taken = set(chosen)
    others = [sample for sample in everyone if sample not in taken]
    return distinct(chosen + _evenly_spaced(others, MOST_SAMPLES_TESTED - len(chosen)))


def sample_calls(survey: Survey, source: SurveyedSource, samples: Sequence[str]) -> CallMatrix | None:
    """Return the samples' calls at SNPs from several regions, or None if there is nothing to test."""
    if len(samples) < 2:
        return None
    files = _evenly_spaced(list(source.files.values()), _N_REGIONS)
    n_regions = math.ceil(_N_REGIONS / len(files))
    n_sites = min(_MOST_SITES, _MOST_CELLS // len(samples)) // len(files)
    parts = []
    for file in files:
        if isinstance(file, PackedSource):
            parts += _from_matrix(survey, file, samples, n_regions, n_sites)
            continue
        # An error may concern a sample that is not needed. If it matters, the full read reports it.
        with suppress(SitepatError):
            parts += _from_records(survey, file, samples, n_regions, n_sites)
    if not parts:
        return None
    alt = np.concatenate([part.alt for part in parts])
    called = np.concatenate([part.called for part in parts])
    return CallMatrix(alt, called, source.first_file.knows_ref)


def _from_matrix(
    survey: Survey, file: PackedSource, samples: Sequence[str], n_regions: int, n_sites: int
) -> list[CallMatrix]:
    """Return the calls of an EIGENSTRAT or PLINK file, straight from its genotype matrix."""
    chromosomes = survey.inputs.chromosomes or survey.karyotype.autosomes(file.listed_records or ())
    usable = [file.rows_of(name) for name in chromosomes if name in (file.listed_records or ())]
    rows = np.concatenate([np.zeros(0, np.int64), *usable])
    rows = rows[file.snps().status[rows] == USED]
    rows = np.concatenate([part[: n_sites // n_regions] for part in np.array_split(rows, n_regions)])
    if not len(rows):
        return []
    genotypes = file.matrix.genotypes(rows, file.columns_of(samples)).T
    is_called = genotypes != MISSING
    return [CallMatrix(genotypes * is_called, 2 * is_called.astype(np.uint8))]


def _from_records(
    survey: Survey, file: Source, samples: Sequence[str], n_regions: int, n_sites: int
) -> Iterator[CallMatrix]:
    """Yield the calls at the first SNPs of each of several evenly spaced chunks."""
    chunks = _evenly_spaced(
        file.chunks(None, max(file.path.stat().st_size // n_regions + 1, 2**17)), n_regions
    )
    for chunk in chunks:
        most_sites = n_sites // len(chunks)
        n_taken = 0
        groups = [[sample] for sample in samples]
        for records in _first_batches(survey, file, chunk, groups, most_sites * _MOST_RECORDS_TO_SNP):
            snps = np.flatnonzero((records.status == USED) & records.lists_alt)[: most_sites - n_taken]
            alleles = records.alleles[snps, :, :NO_BASE]
            called = np.einsum("spb->sp", alleles)
            alt = called - alleles[np.arange(len(snps)), :, records.ref[snps]]
            yield CallMatrix(alt.astype(np.uint8), called.astype(np.uint8))
            n_taken += len(snps)
            # A phased or imputed panel has no missing call, so a smaller sample is enough.
            has_enough = called.all() and n_taken * len(file.samples) > _MOST_CALLS_IF_COMPLETE
            if has_enough or n_taken == most_sites:
                break


def _first_batches(
    survey: Survey, file: Source, chunk: Chunk, groups: Groups, most_records: int
) -> Iterator[Records]:
    """Yield the batches that hold about the first `most_records` of a chunk, if their chromosome is used."""
    for records in file.read(chunk, groups):
        used = survey.inputs.chromosomes or survey.karyotype.autosomes([records.chromosome])
        if records.chromosome in used:
            yield records
        most_records -= len(records.status)
        if most_records <= 0:
            return


def _evenly_spaced(items: Sequence[_Item], most: int) -> list[_Item]:
    """Return at most `most` of the items, evenly spaced."""
    if len(items) <= most:
        return list(items)
    return [items[len(items) * number // most] for number in range(most)]

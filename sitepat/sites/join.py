"""Joining the allele counts of all sources by position and base, and finding the ancestral base."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from sitepat.sites.lookup import Calls, SourceRegion
from sitepat.sources.bases import LOWER_CASE, NO_BASE, is_transversion
from sitepat.sources.inputs import AncestralRule
from sitepat.stats.polarize import UNKNOWN, Derived, polarize, sole_allele
from sitepat.store.tracks import look_up_ancestral

_NOT_JOINED = -2  # the column of an unwanted population; not -1, which would form a run with column 0


@dataclass(frozen=True)
class Sites:
    """The allele counts of all sources at some positions. Arrays are (sites,) unless noted."""

    position: np.ndarray
    counts: np.ndarray  # (sites, 4, populations)
    ref: np.ndarray  # the commonest base where no file gives REF
    is_ref_guessed: np.ndarray  # where no file gives REF
    is_ref_disputed: np.ndarray  # where two files give different bases as REF
    ancestral: np.ndarray  # UNKNOWN also where REF is disputed
    refs: Mapping[str, np.ndarray]  # what each file gives as REF, or NO_BASE
    calls: Sequence[Calls]  # of each source by itself
    lost_for_ref: Mapping[str, int]  # by source, the sites where it has REF but no file gives that base


def join_sources(
    regions: Sequence[SourceRegion],
    position: np.ndarray,
    populations: Sequence[str],
    rule: AncestralRule,
    ancestral_track: Path | None,
) -> Sites:
    """Return the joined allele counts of `populations` at ascending positions, with the ancestral bases.

    Some source must have a record at each position. The other populations of the sources are ignored.
    """
    calls = [region.at(position) for region in regions]
    refs = {region.source.path: own.ref for region, own in zip(regions, calls, strict=True)}
    ref = np.min(list(refs.values()), axis=0)  # NO_BASE is the largest code.
    tracked = np.full(len(position), NO_BASE)
    if ancestral_track:
        tracked, aligned_ref = look_up_ancestral(ancestral_track, position)
        if rule.axt:
            refs[rule.axt] = aligned_ref
            ref = np.where(ref == NO_BASE, aligned_ref, ref)

    lost_for_ref = {}
    is_guessed = np.zeros(len(position), bool)
    if not all(region.source.knows_ref for region in regions):
        ref, is_guessed = _choose_ref(regions, calls, ref)
        for number, region in enumerate(regions):
            own = calls[number]
            if own.ref_counts.any():
                is_lost = is_guessed & own.ref_counts.any(axis=1)
                lost_for_ref[region.source.path] = int(np.count_nonzero(is_lost))
                own.ref_counts[is_lost] = 0
            if own.listed is not None:
                calls[number] = _relative_to(own, own.listed, ref)
                refs[region.source.path] = calls[number].ref

    counts = np.zeros((len(position), 4, len(populations)), np.int32)
    of_ref = NO_BASE * np.arange(len(position)) + ref  # One index is faster than two.
    column_of = {name: column for column, name in enumerate(populations)}
    for region, own in zip(regions, calls, strict=True):
        own_counts = own.alt_counts.copy()
        by_base = own_counts.reshape(NO_BASE * len(position), own.ref_counts.shape[1])
        by_base[of_ref] = by_base.take(of_ref, axis=0) + own.ref_counts
        columns = [column_of.get(name, _NOT_JOINED) for name in region.source.members]
        for own_columns, joined_columns in _runs_of_columns(columns):
            if joined_columns.start != _NOT_JOINED:
                counts[:, :, joined_columns] += own_counts[:, :, own_columns]

    if rule.population:
        ancestral = sole_allele(counts[:, :, column_of[rule.population]])
    elif rule.info:
        stated = [_usable_bases(own.ancestral, rule) for own in calls]
        ancestral = np.min(stated, axis=0)
        ancestral[_is_disputed(stated, ancestral)] = NO_BASE
    else:
        ancestral = _usable_bases(tracked, rule)
    is_ref_disputed = _is_disputed(list(refs.values()), ref)
    ancestral[is_ref_disputed | (ancestral == NO_BASE)] = UNKNOWN
    return Sites(position, counts, ref, is_guessed, is_ref_disputed, ancestral, refs, calls, lost_for_ref)


def _choose_ref(
    regions: Sequence[SourceRegion], calls: Sequence[Calls], stated: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return a base to serve as REF at each site, and whether it was guessed as the commonest base.

    The order in which a packed source lists a SNP's alleles is used only if that order was found to follow
    the reference genome. So the results do not depend on which allele a file lists first.
    """
    ref = stated
    score = np.zeros((len(ref), NO_BASE + 1), np.int64)
    one_hot = np.eye(NO_BASE + 1, dtype=np.int64)
    for region, own in zip(regions, calls, strict=True):
        score[:, :NO_BASE] += (len(calls) + 1) * np.einsum("sbp->sb", own.alt_counts)
        if own.listed is None:
            continue
        for allele in own.listed:
            score += one_hot.take(allele, axis=0)  # This decides where no sample is called.
        if region.source.reference_allele is not None:
            has_both = own.listed[1] != NO_BASE
            ref = np.where((ref == NO_BASE) & has_both, own.listed[region.source.reference_allele], ref)
    is_guessed = ref == NO_BASE
    return np.where(is_guessed, score[:, :NO_BASE].argmax(axis=1), ref).astype(np.uint8), is_guessed


def _relative_to(calls: Calls, listed: np.ndarray, ref: np.ndarray) -> Calls:
    """Return the calls of a source that does not know REF, split into counts of `ref` and of other bases.

    Where neither of its two alleles is `ref`, it gives its first allele as REF, so that the site is dropped.
    """
    by_base = calls.alt_counts.reshape(NO_BASE * len(ref), calls.ref_counts.shape[1])
    of_ref = NO_BASE * np.arange(len(ref)) + ref
    ref_counts = calls.ref_counts + by_base.take(of_ref, axis=0)
    by_base[of_ref] = 0
    other_base = np.where(listed[1] == NO_BASE, NO_BASE, listed[0])
    stated = np.where((listed == ref).any(axis=0), ref, other_base)
    return Calls(stated, calls.ancestral, calls.alt_counts, ref_counts, listed)


def _runs_of_columns(columns: Sequence[int]) -> Iterator[tuple[slice, slice]]:
    """Yield each run of consecutive values as two slices: of its indices in `columns`, and of its values.

    NumPy adds slices faster than arrays of indices.
    """
    starts = [i for i, column in enumerate(columns) if i == 0 or column != columns[i - 1] + 1]
    for start, stop in pairwise([*starts, len(columns)]):
        yield slice(start, stop), slice(columns[start], columns[stop - 1] + 1)


def _is_disputed(stated: Sequence[np.ndarray], agreed: np.ndarray) -> np.ndarray:
    """Return whether any file gives another base than the agreed one, at each site."""
    return np.any([(bases != agreed) & (bases != NO_BASE) for bases in stated], axis=0)


def _usable_bases(codes: np.ndarray, rule: AncestralRule) -> np.ndarray:
    """Return the ancestral bases, with NO_BASE for lower case (low confidence) unless the rule accepts it."""
    bases = codes.astype(np.int64)
    if rule.use_lowercase:
        bases %= LOWER_CASE
    return np.minimum(bases, NO_BASE)


def polarized(counts: np.ndarray, ancestral: np.ndarray, transversions_only: bool) -> Derived:
    """Return the result of `polarize`, without the transitions if `transversions_only` is set."""
    derived = polarize(counts, ancestral)
    if not transversions_only:
        return derived
    kept = is_transversion(derived.allele, ancestral[derived.site])
    return Derived(derived.site[kept], derived.allele[kept], derived.frequency[:, kept])

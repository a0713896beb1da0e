"""Comparing the alleles of an EIGENSTRAT or PLINK source with those of the other files, before the join.

These formats give neither REF nor the strand. The comparison raises an error for another genome build or for
many flipped SNPs, warns of a few flipped SNPs, and finds out whether one of the two alleles is always REF.
"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sitepat.errors import SitepatError
from sitepat.sites.lookup import SourceRegion
from sitepat.sources.bases import NO_BASE, complement_of, hides_strand
from sitepat.sources.builds import are_too_many, different_builds
from sitepat.store.catalog import Catalog, StoredSource
from sitepat.store.tracks import look_up_ancestral
from sitepat.warnings import RunWarning

_SEGMENTS_SAMPLED = 3  # in each chromosome; a sample is enough, since the join checks every site
_MOST_SITES_SAMPLED = 20_000
_MOST_CELLS = 2_000_000  # sites times populations
_TOLERATED_FLIPS = 0.01  # Below this share, hardly any A/T or C/G SNP is wrong.
_STRAY_MISMATCHES = 0.001  # This share is expected from sites where the reference has a third allele.
# An allele counts as always REF if it is REF at this share of the sites, and at this many or more.
_FOLLOWS_REFERENCE = 0.999
_FEWEST_TO_FOLLOW = 30
_CURE = (
    "Put the SNPs on the reference's forward strand, as with `plink --flip` and a list from the array's "
    "strand file, or `bcftools +fixref`"
)


def reconcile_alleles(catalog: Catalog, store: Path, axt: str | None) -> list[RunWarning]:
    """Set `reference_allele` and `has_flipped_snps` of each source that does not know REF.

    Raises SitepatError if it is on another build or strand than another source, or than the alignment `axt`.
    """
    warnings = []
    for number, source in enumerate(catalog.sources):
        if source.knows_ref:
            continue
        tallies: dict[str, Counter[str]] = {}
        for place, other in enumerate(catalog.sources):
            if other.knows_ref or place < number:
                tallies[other.path] = _compare_sources(source, other, store)
        if axt:
            tallies[axt] = _compare_with_alignment(source, catalog, store)
        total = sum(tallies.values(), Counter())
        for path, tally in tallies.items():
            warnings += _check_comparison(source.path, path, tally)
        source.has_flipped_snps = any(map(_has_many_flips, tallies.values()))
        for allele, name in enumerate(("first_is_ref", "second_is_ref")):
            if total[name] >= max(_FOLLOWS_REFERENCE * total["one_is_ref"], _FEWEST_TO_FOLLOW):
                source.reference_allele = allele
    return warnings


def _sample_snps(
    source: StoredSource, guide: StoredSource, store: Path
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield a sample of the source's SNPs, as a chromosome, positions and (2, sites) alleles.

    They are taken from the ranges of a few segments of `guide`, so that both sources have data there.
    """
    most_sites = min(_MOST_SITES_SAMPLED, _MOST_CELLS // (len(source.members) + len(guide.members) + 1))
    for chromosome, segments in guide.segments.items():
        for segment in segments[:: len(segments) // _SEGMENTS_SAMPLED + 1]:
            region = _region(source, store, chromosome, segment.extent[0], segment.extent[1] + 1)
            position = region.snp_positions()
            position = position[:: len(position) // most_sites + 1]
            if len(position):
                listed = region.at(position).listed
                assert listed is not None
                yield chromosome, position, listed


def _region(source: StoredSource, store: Path, chromosome: str, start: int, stop: int) -> SourceRegion:
    return SourceRegion(store, source.within(chromosome, start, stop), chromosome, start, stop)


def _compare_sources(source: StoredSource, other: StoredSource, store: Path) -> Counter[str]:
    tally: Counter[str] = Counter()
    for chromosome, position, listed in _sample_snps(source, other, store):
        calls = _region(other, store, chromosome, int(position[0]), int(position[-1]) + 1).at(position)
        if calls.listed is not None:
            tally += _count_agreement(listed, calls.listed[0], calls.listed[1], is_ref=False)
        else:
            is_carried = calls.alt_counts.sum(axis=2) > 0
            alt = np.where(is_carried.any(axis=1), is_carried.argmax(axis=1), NO_BASE)
            tally += _count_agreement(listed, calls.ref, alt, is_ref=True)
    return tally


def _compare_with_alignment(source: StoredSource, catalog: Catalog, store: Path) -> Counter[str]:
    tally: Counter[str] = Counter()
    for chromosome, position, listed in _sample_snps(source, source, store):
        if chromosome in catalog.ancestral:
            outgroup, ref = look_up_ancestral(store / catalog.ancestral[chromosome], position)
            tally += _count_agreement(listed, ref, np.where(outgroup == ref, NO_BASE, outgroup), is_ref=True)
    return tally


def _count_agreement(
    listed: np.ndarray, base: np.ndarray, other_base: np.ndarray, is_ref: bool
) -> Counter[str]:
    """Count the sites at which a source's (2, sites) alleles agree, or do not, with another file's bases.

    `other_base` is NO_BASE where that file has only one base. `is_ref` says whether `base` is its REF.
    """
    is_informative = (base != NO_BASE) & (listed[0] != NO_BASE) & ~hides_strand(listed[0], listed[1])
    fits = is_informative & (listed == base).any(axis=0)
    mismatches = is_informative & ~fits
    # One base that does not fit is always the complement of an allele. Only two can tell strand from build.
    has_two = mismatches & (other_base != NO_BASE)
    both_flipped = has_two & (listed == complement_of(other_base)).any(axis=0)
    conditions = {
        "compared": is_informative,
        "mismatches": mismatches,
        "with_two": has_two,
        "both_flipped": both_flipped,
    }
    if is_ref:
        conditions["one_is_ref"] = fits
        conditions["first_is_ref"] = fits & (listed[0] == base)
        conditions["second_is_ref"] = fits & (listed[1] == base)
    return Counter({name: int(np.count_nonzero(holds)) for name, holds in conditions.items()})


def _look_flipped(tally: Counter[str]) -> bool:
    """Return whether the mismatches look like flipped strands, and not like another genome build.

    On another build, both bases are the complements of the alleles at only one site in three.
    """
    return tally["both_flipped"] >= 0.75 * tally["with_two"]


def _has_many_flips(tally: Counter[str]) -> bool:
    return _look_flipped(tally) and tally["mismatches"] > _TOLERATED_FLIPS * tally["compared"]


def _check_comparison(path: str, other: str, tally: Counter[str]) -> list[RunWarning]:
    """Return a warning if a few SNPs are flipped. Raises SitepatError for many, or for another build."""
    where = f"{tally['mismatches']:,} of the {tally['compared']:,} SNPs that were compared"
    if are_too_many(tally["mismatches"], tally["compared"]):
        if not _look_flipped(tally):
            raise different_builds(f"{path} and {other}", f"their alleles differ at {where}")
        other_cause = ""
        if tally["with_two"] < 10:
            other_cause = " If they are not, the files are on different genome builds: lift one over."
        raise SitepatError(
            f"{path} has flipped strands: its alleles are the complements of those in {other} at {where}. "
            f"{_CURE}.{other_cause}"
        )
    if tally["mismatches"] <= _STRAY_MISMATCHES * tally["compared"] or not _look_flipped(tally):
        return []
    effect = "Such SNPs are dropped"
    if _has_many_flips(tally):
        effect += ", and so are all its A/T and C/G SNPs, which cannot show their strand"
    message = f"{path}: its strand is flipped against {other} at {where}. {effect}. {_CURE}."
    return [RunWarning("strand-flips", path, message)]

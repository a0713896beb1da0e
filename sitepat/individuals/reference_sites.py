"""A random sample of sites in the reference populations, for predicting the effect of wrong calls.

An individual's sums use only the sites that some file lists, but a wrong call can happen at any base. The
prediction therefore needs two more numbers: how many bases are called, and at how many of them all hominins
are derived. Both are estimated here, from stratified samples of the SNPs and of the positions between them.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sitepat.individuals.region_sums import IndividualSettings
from sitepat.sites.regions import JoinedRegion, Region, plan_regions
from sitepat.sources.bases import LOWER_CASE, NO_BASE
from sitepat.sources.substitutions import TRANSVERSION, is_c_or_g, substitution_between
from sitepat.stats.polarize import UNKNOWN, polarize
from sitepat.store.catalog import Catalog
from sitepat.store.tracks import look_up_ancestral

# These sample sizes give the proportion of all-derived sites with a relative error of about 3%.
_MOST_REGIONS = 40
_MOST_SNPS = 100_000
_MOST_POSITIONS = 200_000
_HUMAN_C_OR_G_SHARE = 0.41
# If more of the ancestral bases at transitions are C or G, mutation is taken to favour those bases.
_MOST_UNBIASED_C_OR_G_SHARE = 0.525


@dataclass
class ReferenceSites:
    """The sampled sites at which a population in a role is derived, and totals for the sampled regions.

    Each list has one array for each batch of sites, with a row for each derived allele. A row's weight is the
    number of sites that it represents. A site is usable if the African and all archaics are called there, and
    its ancestral base is known.
    """

    frequency: list[np.ndarray] = field(default_factory=list)  # (populations, rows) of the derived allele
    substitution: list[np.ndarray] = field(default_factory=list)  # (rows,) from ancestral to derived
    weight: list[np.ndarray] = field(default_factory=list)  # (rows,)
    span: float = 0  # all bases between the first and the last record
    snps: float = 0  # the bases that a source lists as a SNP
    called_snps: float = 0  # the SNPs at which the African and all archaics are called
    usable_snps: float = 0
    fixed_variants: float = 0  # the sites where those are all derived, and they or the outgroup lack REF
    called_between: float = 0  # the bases between SNPs at which the African and all archaics are called
    # Each composition is two counts of ancestral bases: A or T, and C or G.
    composition_between: np.ndarray = field(default_factory=lambda: np.zeros(2))
    composition_at_transitions: np.ndarray = field(default_factory=lambda: np.zeros(2))
    composition_at_transversions: np.ndarray = field(default_factory=lambda: np.zeros(2))
    # By source, its usable SNPs at which the African and all archaics are ancestral.
    ancestral_snps: Counter[str] = field(default_factory=Counter)

    @property
    def usable_bases(self) -> float:
        """The number of usable bases, from the calls between SNPs that masks or all-sites files give."""
        return self.usable_snps + self.called_between * self.usable_snps / max(self.called_snps, 1)

    @property
    def usable_span(self) -> float:
        """The number of usable bases, assuming that the same proportion of bases is usable as of SNPs."""
        return self.span * self.usable_snps / max(self.snps, 1)

    @property
    def c_or_g_share(self) -> float:
        """The proportion of all bases that are C or G.

        It is counted if the files give the bases between SNPs. Otherwise only the bases at SNPs are known.
        In real genomes those are a biased sample, because C and G undergo most transitions. If the data show
        that bias, the human proportion is returned. If not, the proportion at transversions is.
        """
        if self.composition_between.sum() > self.snps:
            return _share_of_c_or_g(self.composition_between)
        if _share_of_c_or_g(self.composition_at_transitions) > _MOST_UNBIASED_C_OR_G_SHARE:
            return _HUMAN_C_OR_G_SHARE
        return _share_of_c_or_g(self.composition_at_transversions)


def _share_of_c_or_g(composition: np.ndarray) -> float:
    """Return the proportion of C and G, clipped to the range that real genomes have."""
    return float(np.clip(composition[1] / max(composition.sum(), 1), 0.3, 0.7))


def sample_reference_sites(catalog: Catalog, store: Path, settings: IndividualSettings) -> ReferenceSites:
    regions: list[Region] = []
    for chromosome in catalog.chromosomes:
        regions += plan_regions(catalog, store, chromosome)
    regions = regions[:: math.ceil(len(regions) / _MOST_REGIONS) or 1]

    sample = ReferenceSites()
    for region in regions:
        joined = JoinedRegion(region, settings.populations, settings.ancestral)
        snps = joined.snp_positions()
        sample.span += region.stop - region.start
        sample.snps += len(snps)
        _add_snps(sample, joined, snps, math.ceil(len(snps) * len(regions) / _MOST_SNPS) or 1, settings)

        step = math.ceil((region.stop - region.start) * len(regions) / _MOST_POSITIONS) or 1
        between = np.setdiff1d(_one_in_each(step, region.stop - region.start) + region.start, snps, True)
        if len(between):
            _add_positions_between(sample, joined, region, between, step, settings)
    return sample


def _one_in_each(step: int, length: int) -> np.ndarray:
    """Return one random index from every `step` consecutive indices below `length`.

    A fixed offset could give a biased sample if the sites were regularly spaced.
    """
    starts = np.arange(0, length, step)
    indices = starts + np.random.default_rng(0).integers(step, size=len(starts))
    return indices[indices < length]


def _add_snps(
    sample: ReferenceSites, joined: JoinedRegion, snps: np.ndarray, step: int, settings: IndividualSettings
) -> None:
    position = snps[_one_in_each(step, len(snps))]
    is_called, ancestral, is_derived = _add_rows(sample, joined, position, step, settings)
    is_usable = is_called & (ancestral != UNKNOWN)
    sample.called_snps += step * int(is_called.sum())
    sample.usable_snps += step * int(is_usable.sum())
    all_ancestral = position[is_usable & ~is_derived]
    for source in joined.sources:
        is_listed = np.isin(all_ancestral, source.snp_positions(), kind="sort")
        sample.ancestral_snps[source.source.path] += step * int(is_listed.sum())


def _add_positions_between(
    sample: ReferenceSites,
    joined: JoinedRegion,
    region: Region,
    position: np.ndarray,
    step: int,
    settings: IndividualSettings,
) -> None:
    """Add sampled positions that are not SNPs.

    All hominins have REF at such a position, so they are all derived if REF is not the ancestral base.
    """
    has_ref = np.zeros(len(position), bool)
    is_called = {population: np.zeros(len(position), bool) for population in _needed(settings)}
    for source in joined.sources:
        calls = source.at(position)
        has_ref |= calls.ref != NO_BASE
        for column, population in enumerate(source.source.members):
            if population in is_called:
                is_called[population] |= calls.ref_counts[:, column] > 0
    if region.ancestral_track:
        in_track, aligned_ref = look_up_ancestral(region.ancestral_track, position)
        if settings.ancestral.axt:
            has_ref |= aligned_ref != NO_BASE
    are_all_called = np.all(list(is_called.values()), axis=0)
    sample.called_between += step * int(are_all_called.sum())

    _, ancestral, _ = _add_rows(sample, joined, position[has_ref & are_all_called], step, settings)
    if region.ancestral_track:
        ancestral = in_track % LOWER_CASE
    is_known = (ancestral != UNKNOWN) & (ancestral != NO_BASE)
    sample.composition_between += step * np.bincount(is_c_or_g(ancestral[is_known]), minlength=2)


def _needed(settings: IndividualSettings) -> Sequence[str]:
    """Return the populations that must be called at a usable site."""
    if settings.ancestral.population:
        return [*settings.roles.references, settings.ancestral.population]
    return settings.roles.references


def _add_rows(
    sample: ReferenceSites,
    joined: JoinedRegion,
    position: np.ndarray,
    step: int,
    settings: IndividualSettings,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add the derived alleles at these positions to the sample, each with the weight `step`.

    Return three (positions,) arrays: whether all needed populations are called, the ancestral base, and
    whether the African or an archaic has a derived allele.
    """
    needed = [settings.populations.index(population) for population in _needed(settings)]
    is_called = np.zeros(len(position), bool)
    ancestral = np.full(len(position), UNKNOWN)
    is_derived = np.zeros(len(position), bool)
    start = 0
    for sites in joined.sites(position):
        batch = slice(start, start + len(sites.position))
        needed_counts = sites.counts[:, :, needed]
        is_called[batch] = np.all(needed_counts.sum(axis=1) > 0, axis=1)
        ancestral[batch] = sites.ancestral

        derived = polarize(sites.counts, sites.ancestral)
        substitution = substitution_between(sites.ancestral[derived.site], derived.allele)
        sample.frequency.append(derived.frequency)
        sample.substitution.append(substitution)
        sample.weight.append(np.full(len(substitution), float(step)))

        in_references = (derived.frequency[needed] > 0).any(axis=0)
        is_derived[start + derived.site[in_references]] = True
        is_fixed = np.all(derived.frequency[needed[: len(settings.roles.references)]] == 1, axis=0)
        is_polymorphic = in_references & ~is_fixed
        from_c_or_g = is_c_or_g(sites.ancestral[derived.site[is_polymorphic]])
        is_transversion = substitution[is_polymorphic] == TRANSVERSION
        sample.composition_at_transitions += step * np.bincount(from_c_or_g[~is_transversion], minlength=2)
        sample.composition_at_transversions += step * np.bincount(from_c_or_g[is_transversion], minlength=2)

        is_ref = np.arange(NO_BASE) == sites.ref[:, None]
        is_variant = np.sum(needed_counts.sum(axis=2) * ~is_ref, axis=1) > 0
        sample.fixed_variants += step * int(is_variant[derived.site[is_fixed]].sum())
        start = batch.stop
    return is_called, ancestral, is_derived

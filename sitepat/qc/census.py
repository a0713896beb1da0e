"""Summary counts of the joined sites, for quality control. They are made for each region and then summed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from sitepat.qc.missing_calls import JoinedCalls
from sitepat.qc.reference_bias import tally_reference_bias
from sitepat.sites.join import Sites
from sitepat.sites.lookup import Calls
from sitepat.sources.bases import NO_BASE, transition_of
from sitepat.stats.polarize import UNKNOWN
from sitepat.stats.roles import Roles
from sitepat.store.catalog import StoredSource

WIDE_GAP = 1000  # bases; sequenced genomes differ every few hundred bases
_SHORTEST_RUN = 25  # markers, which is 10 to 20 kb


@dataclass
class Census:
    """The counts of sites that the tests of the data use.

    A population "varies" at a site if it has a base other than REF there.

    Attributes:
        sites: Counts over all sources, with these keys.

            - all: every site.
            - polarized: the ancestral base is known.
            - ancestral_is_ref, ancestral_is_third_base: that base is REF, or is found in no population.
            - gaps, wide_gaps: the gaps between neighbouring sites, and those over WIDE_GAP bases.
            - modern, archaic_only: a modern population varies, or only archaics do.
            - modern_usable, archaic_only_usable: the same, if the site is polarized and has a modern call.
            - shared_usable: a usable site at which both a modern and an archaic vary.
            - african_derived, archaic_derived: their summed derived allele frequencies where both are called.
        file_pairs: For each pair of files, the sites where both give REF (shared) and disagree (mismatched).
        panels: For the pooled modern samples of each source, the segregating sites, and the singletons and
            doubletons of the minor allele. Among the sites where the first archaic is called too,
            variant_beside_archaic counts those where the panel varies, and archaic_variant those where the
            archaic does.
        populations: For each source and population, the called and the variant sites. The variant sites are
            also counted as transitions, transversions, polarized and ancestral_is_ref. The markers are the
            called sites at which an archaic varies; see `_count_runs_without_variants` for their use.
        lost_for_ref: By source, the sites that are lost because REF is unknown, as in Sites.
        reference_bias: The sums from `tally_reference_bias`.
        calls: The calls at a sample of the sites, for the tests of missingness.
    """

    sites: Counter[str] = field(default_factory=Counter)
    file_pairs: dict[tuple[str, str], Counter[str]] = field(default_factory=dict)
    panels: dict[str, Counter[str]] = field(default_factory=dict)
    populations: dict[tuple[str, str], Counter[str]] = field(default_factory=dict)
    lost_for_ref: Counter[str] = field(default_factory=Counter)
    reference_bias: np.ndarray | float = 0.0
    calls: JoinedCalls | None = None

    def add(self, other: "Census") -> None:
        self.sites.update(other.sites)
        self.lost_for_ref.update(other.lost_for_ref)
        _add_counters(self.file_pairs, other.file_pairs)
        _add_counters(self.panels, other.panels)
        _add_counters(self.populations, other.populations)
        self.reference_bias = self.reference_bias + other.reference_bias
        if self.calls and other.calls:
            self.calls = self.calls.followed_by(other.calls)
        else:
            self.calls = self.calls or other.calls


def _add_counters(total: dict[Any, Counter[str]], more: dict[Any, Counter[str]]) -> None:
    for key, counts in more.items():
        total.setdefault(key, Counter()).update(counts)


def panel_populations(roles: Roles, populations: Iterable[str]) -> list[str]:
    """Return the populations whose allele frequencies are tested: the moderns, or without roles, all."""
    if roles.others:
        return roles.moderns
    return list(populations)


def take_census(
    sites: Sites, sources: Sequence[StoredSource], roles: Roles, populations: Sequence[str]
) -> Census:
    """Return the census of one batch of sites. `populations` names the last axis of `sites.counts`."""
    moderns = set(panel_populations(roles, populations))
    modern = _pool(sites.counts, [name in moderns for name in populations])
    archaics = sites.counts[:, :, [populations.index(name) for name in roles.archaics]]
    archaic = archaics.sum(axis=2)
    african = modern
    if "african" in roles.others:
        african = sites.counts[:, :, populations.index(roles.others["african"])]
    archaic_varies = np.einsum("sb->s", archaic) > archaic[np.arange(len(archaic)), sites.ref]
    census = Census(
        sites=_count_sites(sites, modern, african, archaic, archaic_varies),
        lost_for_ref=Counter(sites.lost_for_ref),
        calls=JoinedCalls.of_sites(sites),
    )
    if all(source.knows_ref for source in sources):
        census.reference_bias = tally_reference_bias(sites, modern, archaics)
    for (one, one_ref), (other, other_ref) in combinations(sites.refs.items(), 2):
        is_shared = (one_ref != NO_BASE) & (other_ref != NO_BASE)
        census.file_pairs[one, other] = _count(
            shared=is_shared, mismatched=is_shared & (one_ref != other_ref)
        )
    for source, calls in zip(sources, sites.calls, strict=True):
        alt = np.einsum("sbp->sp", calls.alt_counts)
        by_population = _count_by_population(sites, calls, alt, archaic_varies)
        for population, counts in zip(source.members, by_population, strict=True):
            census.populations[source.path, population] = counts
        is_modern = [name in moderns for name in source.members]
        if any(is_modern):
            pooled_alt = _pool(alt, is_modern)
            pooled_ref = _pool(calls.ref_counts, is_modern)
            first_archaic = archaics[:, :, :1].sum(axis=2)  # zeros if there is none
            census.panels[source.path] = _count_panel(sites.ref, pooled_alt, pooled_ref, first_archaic)
    return census


def _count(**conditions: np.ndarray) -> Counter[str]:
    """Return the number of True values in each array, by name."""
    return Counter({name: int(np.count_nonzero(holds)) for name, holds in conditions.items()})


def _pool(counts: np.ndarray, is_chosen: Sequence[bool]) -> np.ndarray:
    """Sum the chosen populations, which are the last axis. A float matrix product is fast, and exact here."""
    by_population = counts.reshape(-1, len(is_chosen)).astype(np.float32)
    pooled = by_population @ np.array(is_chosen, np.float32)
    return pooled.reshape(counts.shape[:-1]).astype(np.int32)


def _count_sites(
    sites: Sites, modern: np.ndarray, african: np.ndarray, archaic: np.ndarray, archaic_varies: np.ndarray
) -> Counter[str]:
    """Return `Census.sites`. `modern`, `african` and `archaic` are base counts of shape (sites, 4)."""
    each = np.arange(len(sites.position))
    is_polarized = sites.ancestral != UNKNOWN
    is_ancestral_seen = ((modern + archaic)[each, sites.ancestral] > 0) | (sites.ancestral == sites.ref)
    n_modern = np.einsum("sb->s", modern)
    n_archaic = np.einsum("sb->s", archaic)
    modern_varies = n_modern > modern[each, sites.ref]
    only_archaic_varies = archaic_varies & ~modern_varies
    is_usable = is_polarized & (n_modern > 0)
    # These sites are a large share of a simulated genome, whose REF is the ancestral base.
    is_fixed_derived = (sites.ancestral == sites.ref) & ((modern + archaic)[each, sites.ref] == 0)
    gaps = np.diff(sites.position)
    counts = _count(
        all=sites.position > 0,
        polarized=is_polarized,
        ancestral_is_third_base=is_polarized & ~is_ancestral_seen,
        ancestral_is_ref=sites.ancestral == sites.ref,
        gaps=gaps > 0,
        wide_gaps=gaps > WIDE_GAP,
        modern=modern_varies,
        shared_usable=modern_varies & archaic_varies & is_usable & ~is_fixed_derived,
        modern_usable=modern_varies & is_usable,
        archaic_only=only_archaic_varies,
        archaic_only_usable=only_archaic_varies & is_usable,
    )
    n_african = np.einsum("sb->s", african)
    compared = np.flatnonzero(is_usable & (n_archaic > 0) & (n_african > 0))
    for name, pooled, total in (
        ("african_derived", african, n_african),
        ("archaic_derived", archaic, n_archaic),
    ):
        derived_frequency = 1 - pooled[compared, sites.ancestral[compared]] / total[compared]
        counts[name] = round(derived_frequency.sum())
    return counts


def _count_by_population(
    sites: Sites, calls: Calls, alt: np.ndarray, archaic_varies: np.ndarray
) -> list[Counter[str]]:
    """Return each population's counts. `alt` counts non-REF alleles, with shape (sites, populations)."""
    is_variant = alt > 0
    transitions = calls.alt_counts[np.arange(len(alt)), transition_of(sites.ref)]
    is_called = is_variant | (calls.ref_counts > 0)
    is_marker = is_called & archaic_varies[:, None]
    totals = {
        "called": np.count_nonzero(is_called, axis=0),
        "markers": np.count_nonzero(is_marker, axis=0),
        "variant": np.count_nonzero(is_variant, axis=0),
        "transitions": np.count_nonzero(transitions, axis=0),
        "transversions": np.count_nonzero(alt > transitions, axis=0),
        "polarized": np.count_nonzero(is_variant[sites.ancestral != UNKNOWN], axis=0),
        "ancestral_is_ref": np.count_nonzero(is_variant[sites.ancestral == sites.ref], axis=0),
    }
    if calls.listed is None and archaic_varies.any():  # no test needs the runs otherwise
        totals["in_runs_without_variants"] = _count_runs_without_variants(is_marker, is_variant)
    by_population = []
    for column in range(alt.shape[1]):
        by_population.append(Counter({name: int(total[column]) for name, total in totals.items()}))
    return by_population


def _count_runs_without_variants(is_marker: np.ndarray, is_variant: np.ndarray) -> np.ndarray:
    """Return how many markers of each population lie in long runs without any variant of its own.

    Both arrays have shape (sites, populations). A run is measured in markers and not in bases, so that a
    centromere or a masked region does not count as a run.
    """
    in_runs = np.zeros(is_marker.shape[1], int)
    for column in range(len(in_runs)):
        markers = np.flatnonzero(is_marker[:, column] & ~is_variant[:, column])
        markers_before = np.searchsorted(markers, np.flatnonzero(is_variant[:, column]))
        run_lengths = np.diff(markers_before, prepend=0, append=len(markers))
        in_runs[column] = run_lengths[run_lengths >= _SHORTEST_RUN].sum()
    return in_runs


def _count_panel(
    ref: np.ndarray, alt_count: np.ndarray, ref_count: np.ndarray, archaic: np.ndarray
) -> Counter[str]:
    """Return one entry of `Census.panels`.

    `archaic` has the base counts of one archaic population, with shape (sites, 4). The others are (sites,).
    """
    minor_count = np.minimum(alt_count, ref_count)
    n_archaic = np.einsum("sb->s", archaic)
    both_called = (n_archaic > 0) & (alt_count + ref_count > 0)
    return _count(
        segregating=minor_count > 0,
        singletons=minor_count == 1,
        doubletons=minor_count == 2,
        variant_beside_archaic=both_called & (alt_count > 0),
        archaic_variant=both_called & (n_archaic > archaic[np.arange(len(ref)), ref]),
    )

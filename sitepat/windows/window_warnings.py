"""Warnings about windows with few sites, and about named regions that miss the data."""

from collections.abc import Mapping, Sequence

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.tsv import Table
from sitepat.phrases import distinct, listed
from sitepat.sources.regions import RegionFile
from sitepat.warnings import RunWarning
from sitepat.windows.by_sites import SiteWindows
from sitepat.windows.layout import Extents, round_up
from sitepat.windows.ranks import FEWEST_SITES

_USUAL_EMPTY_SHARE = 0.2  # Some genes are short or masked, so a few empty regions are normal.
_USUAL_LEFT_OVER_SHARE = 0.2
_CHECK_CALLS = "Check that these two and the African have calls there, and that the ancestral base is known."
_SAME_BUILD = "Check that the regions are on the genotypes' genome build, and lift them over if not."


def few_sites(summaries: Table, size: int | None, snps: int | None) -> list[RunWarning]:
    """Return a warning if most windows have too few sites to be ranked.

    Windows without any site are gaps in the data, and do not count. `size` and `snps` are the config's keys,
    which are both None for named regions.
    """
    sparse = [row for row in summaries if row["windows"] and 2 * row["ranked"] < max(row["with_sites"], 1)]
    if not sparse:
        return []
    worst = min(sparse, key=lambda row: row["mean_sites"])
    pair = f"{worst['target']} with {worst['donor']}"
    kind = "windows" if size or snps else "regions"
    if not worst["with_sites"]:
        message = f"For {pair}, none of the {kind} has a site, so none has any statistic. {_CHECK_CALLS}"
    else:
        cure = "Give longer regions"
        if snps:
            cure = f"Raise windows.snps to {worst['min_sites']:,} or more, or lower windows.min_sites"
        elif size:
            wanted_sites = 2 * max(worst["min_sites"], FEWEST_SITES)
            cure = f"Try a size of {round_up(size * wanted_sites / worst['mean_sites']):,} bases or more"
        message = (
            f"Most {kind} have too few sites to be ranked, and their statistics are mostly noise. For "
            f"{pair}, the {worst['with_sites']:,} {kind} that are not empty have {worst['mean_sites']:.1f} "
            f"sites on average, and {worst['ranked']:,} of them reach the {worst['min_sites']:,} sites that "
            f"a rank needs (windows.min_sites). {cure}."
        )
    if len(sparse) > 1:
        message += f" This concerns {len(sparse)} of the {len(summaries)} pairs of target and donor."
    populations = distinct(row["target"] for row in sparse)
    return [RunWarning("few-window-sites", "windows", message, tuple(populations))]


def sites_in_no_window(
    n_counted: np.ndarray, windows: SiteWindows, pairs: Sequence[tuple[str, str]]
) -> list[RunWarning]:
    """Return a warning if many sites are left over after the last whole window of their chromosomes.

    `n_counted` is the (chromosomes, pairs) number of counted sites.
    """
    n_windows = windows.n_complete(n_counted)
    n_covered = np.where(n_windows > 0, (n_windows - 1) * windows.step + windows.size, 0).sum(axis=0)
    n_sites = n_counted.sum(axis=0)
    share_left = 1 - n_covered / np.maximum(n_sites, 1)
    worst = int(share_left.argmax())
    if share_left[worst] <= _USUAL_LEFT_OVER_SHARE:
        return []
    pair = " with ".join(pairs[worst])
    if n_sites[worst]:
        message = (
            f"For {pair}, {share_left[worst]:.0%} of the {n_sites[worst]:,} sites are in no window, and so "
            f"were not scanned. A window must hold {windows.size:,} sites of one chromosome, and no "
            f"chromosome has more than {n_counted[:, worst].max():,}. Lower windows.snps or "
            "windows.step_snps."
        )
    else:
        message = f"For {pair}, there is no site to count for windows.snps, and so no window. {_CHECK_CALLS}"
    affected = np.flatnonzero(share_left > _USUAL_LEFT_OVER_SHARE).tolist()
    populations = distinct(pairs[each][0] for each in affected)
    return [RunWarning("few-window-sites", "windows.snps", message, tuple(populations))]


def require_overlap(file: RegionFile, extents: Extents) -> None:
    """Raise SitepatError unless some named region overlaps the data."""
    outside = _outside_extents(file, extents)
    shared = [chromosome for chromosome in file.regions if chromosome in extents]
    if len(outside) < sum(len(file.regions[chromosome]) for chromosome in shared):
        return
    region = file.regions[shared[0]][0]
    first, last = extents[shared[0]]
    raise SitepatError(
        f"{file.path}: no region lies within the data. Line {region.line} is at {region.start:,} to "
        f"{region.end:,} of chromosome {shared[0]}, where the genotypes go from {first:,} to {last:,}. "
        f"{_SAME_BUILD}"
    )


def regions_outside_data(
    file: RegionFile, extents: Extents, lengths: Mapping[str, int], has_sites: np.ndarray
) -> list[RunWarning]:
    """Return a warning if some named regions are off the data, or many have no site.

    `has_sites` says for each region whether it has a site for some target and donor.
    """
    sentences = []
    n_regions = len(has_sites)
    other_chromosomes = [chromosome for chromosome in file.regions if chromosome not in extents]
    n_elsewhere = sum(len(file.regions[chromosome]) for chromosome in other_chromosomes)
    if other_chromosomes:
        spelt = [file.spellings[chromosome] for chromosome in other_chromosomes]
        sentences.append(
            f"Chromosome {listed(spelt)} is not analysed, and has {n_elsewhere:,} of the {n_regions:,} "
            "regions. Their rows have no sites. If the genotypes have it, list it under the key chromosomes, "
            "or give its spelling under chromosome_names."
        )

    doubts = []
    if outside := _outside_extents(file, extents):
        doubts.append(f"The genotypes do not reach {listed(outside, 3)}.")
    if too_long := _past_the_end(file, lengths):
        doubts.append(f"The chromosome ends before the end of {listed(too_long, 3)}.")
    n_within = n_regions - n_elsewhere - len(outside)
    n_empty = n_within - int(np.count_nonzero(has_sites))
    if n_empty > _USUAL_EMPTY_SHARE * n_within:
        doubts.append(f"There is no site in {n_empty:,} of the {n_within:,} regions within the data's span.")
    if doubts:
        sentences += [*doubts, _SAME_BUILD]
    if not sentences:
        return []
    return [RunWarning("regions-outside-data", str(file.path), f"{file.path}: {' '.join(sentences)}")]


def _outside_extents(file: RegionFile, extents: Extents) -> Sequence[str]:
    """Return the names of the regions that are on an analysed chromosome, but outside the data's range."""
    names = []
    for chromosome, (first, last) in extents.items():
        for region in file.regions.get(chromosome, []):
            if region.end < first or region.start > last:
                names.append(region.name)
    return names


def _past_the_end(file: RegionFile, lengths: Mapping[str, int]) -> Sequence[str]:
    names = []
    for chromosome, regions in file.regions.items():
        for region in regions:
            if region.end > lengths.get(chromosome, region.end):
                names.append(region.name)
    return names

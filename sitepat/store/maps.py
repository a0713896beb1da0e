"""Storing genetic maps, which are parsed once into a file for each chromosome."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.digests import digest_values
from sitepat.files.versioned import read_arrays, read_json, write_arrays, write_json
from sitepat.phrases import listed
from sitepat.sources.genetic_maps import MapFile
from sitepat.store.catalog import Catalog
from sitepat.store.entries import Store
from sitepat.store.tracks import SUMMARY
from sitepat.warnings import RunWarning, warnings_from_dicts

# Bases. A whole human map starts up to about 20 Mb in, past the short arm of an acrocentric chromosome.
_MOST_BEFORE_MAP = 25_000_000
_MOST_AFTER_MAP = 10_000_000


def store_maps(store: Store, maps: Sequence[MapFile]) -> tuple[dict[str, Path], list[RunWarning]]:
    """Store the maps. Return each chromosome's file, from the first map that has it, and the warnings."""
    files: dict[str, Path] = {}
    warnings = []
    for file in maps:
        named = None
        if file.source:
            named = (file.source.snp_kind, list(file.source.listed_records or ()))
        entry = store.track_entry(file.path, (repr(file), named))
        if not (entry / SUMMARY).exists():
            _store_map(file, entry)
        summary = read_json(entry / SUMMARY)
        for chromosome, name in summary["files"].items():
            files.setdefault(chromosome, entry / name)
        warnings += warnings_from_dicts(summary["warnings"])
    return files, warnings[:1]  # All files of one map have the same unit, so one warning is enough.


def maps_for(
    chromosomes: Sequence[str], stored: Mapping[str, Path], maps: Sequence[MapFile], folder: Path
) -> dict[str, str]:
    """Return each chromosome's stored map, relative to `folder`. Raises SitepatError if one has none."""
    if lacking := [name for name in chromosomes if name not in stored]:
        raise SitepatError(
            f"{listed([str(file.path) for file in maps], 1)}: no map positions for chromosome "
            f"{listed(lacking)}. If the map has another name for that chromosome, give it under the key "
            "chromosome_names. Otherwise give a whole map under the key genetic_map, or block_size in Mb."
        )
    return {name: str(stored[name].relative_to(folder)) for name in chromosomes}


def judge_coverage(catalog: Catalog, folder: Path) -> list[RunWarning]:
    """Return a warning if the data extend far beyond the ends of a map.

    A map is flat beyond its ends, so all sites past the end of a truncated map would fall into one block.
    """
    short = []
    for chromosome, path in catalog.map_files(folder).items():
        extent = catalog.extent(chromosome)
        if extent is None:
            continue
        position, _ = load_map(path)
        if position[0] - extent[0] > _MOST_BEFORE_MAP or extent[1] - position[-1] > _MOST_AFTER_MAP:
            mapped = f"{position[0] / 1e6:.1f} to {position[-1] / 1e6:.1f} Mb"
            short.append(
                f"{chromosome} ({mapped}, of data from {extent[0] / 1e6:.1f} to {extent[1] / 1e6:.1f})"
            )
    if not short:
        return []
    message = (
        f"The genetic map covers only part of chromosome {listed(short, 3)}. The sites beyond each end fall "
        "into one block, which makes the standard errors uncertain. Give a whole map of this genome build "
        "under the key genetic_map, or block_size in Mb."
    )
    return [RunWarning("few-blocks", "genetic_map", message)]


@lru_cache(maxsize=2)
def load_map(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return a map's ascending positions and the centimorgans at each. Stored files never change."""
    arrays = read_arrays(path)
    return arrays["position"].astype(float), arrays["centimorgans"]


def _store_map(file: MapFile, entry: Path) -> None:
    genetic_map = file.read()
    names = {}
    for chromosome, (position, centimorgans) in genetic_map.points.items():
        names[chromosome] = f"{digest_values(chromosome)}.npz"
        write_arrays(entry / names[chromosome], {"position": position, "centimorgans": centimorgans})
    write_json(entry / SUMMARY, {"files": names, "warnings": [asdict(each) for each in genetic_map.warnings]})

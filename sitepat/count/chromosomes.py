"""Counting whole chromosomes. Under Snakemake, each chromosome's job saves its sums for the stage."""

import pickle
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sitepat.count.regions import CountSettings, RegionSums, count_region
from sitepat.files.atomic import write_bytes
from sitepat.files.digests import digest_code, digest_values
from sitepat.parallel import Task, Workers
from sitepat.sites.regions import plan_regions
from sitepat.store.catalog import Catalog

_BUILDING_BLOCKS = {
    "collections": ("Counter", "defaultdict"),
    "builtins": ("dict", "int", "list", "set"),
    "numpy": ("dtype", "ndarray"),
    "numpy._core.multiarray": ("_reconstruct", "scalar"),
    "numpy._core.numeric": ("_frombuffer",),
}
_OUR_SUMS = ("sitepat.count.regions", "sitepat.stats.blocks", "sitepat.qc.")


def sum_chromosomes(
    catalog: Catalog, store: Path, settings: CountSettings, workers: Workers
) -> dict[str, list[RegionSums]]:
    """Return the sums of each chromosome's regions in order, and count those that no job has saved."""
    key = _key(catalog, settings)
    sums = {}
    for chromosome in catalog.chromosomes:
        saved = _load(_file(store, chromosome), key)
        if saved is not None:
            sums[chromosome] = saved
    lacking = [chromosome for chromosome in catalog.chromosomes if chromosome not in sums]
    sums |= _count(catalog, store, lacking, settings, workers)
    return {chromosome: sums[chromosome] for chromosome in catalog.chromosomes}


def save_chromosome(
    catalog: Catalog, store: Path, chromosome: str, settings: CountSettings, workers: Workers
) -> None:
    """Count one chromosome and save its sums. A chromosome that is not analysed is skipped."""
    if chromosome in catalog.chromosomes:
        sums = _count(catalog, store, [chromosome], settings, workers)[chromosome]
        write_bytes(_file(store, chromosome), _key(catalog, settings) + pickle.dumps(sums))


def _count(
    catalog: Catalog, store: Path, chromosomes: Sequence[str], settings: CountSettings, workers: Workers
) -> dict[str, list[RegionSums]]:
    regions = [region for chromosome in chromosomes for region in plan_regions(catalog, store, chromosome)]
    tasks = [Task(partial(count_region, region, settings)) for region in regions]
    sums: dict[str, list[RegionSums]] = {chromosome: [] for chromosome in chromosomes}
    for region, own in zip(regions, workers.run(tasks, "Counting"), strict=True):
        sums[region.chromosome].append(own)
    return sums


def _file(store: Path, chromosome: str) -> Path:
    return store / "chromosomes" / f"{digest_values(chromosome)}.sums"


def _key(catalog: Catalog, settings: CountSettings) -> bytes:
    """Return a digest of all that the sums depend on. A saved file is used only if it starts with it."""
    return digest_values(digest_code(), catalog.model_dump_json(), repr(settings)).encode()


def _load(path: Path, key: bytes) -> list[RegionSums] | None:
    """Return the saved sums, or None if the file is missing, is incomplete or has another key."""
    try:
        with path.open("rb") as file:
            if file.read(len(key)) == key:
                return list(_SumsUnpickler(file).load())
    except (OSError, EOFError, pickle.UnpicklingError):
        pass
    return None


class _SumsUnpickler(pickle.Unpickler):
    """An unpickler that builds only our classes of sums.

    A pickle can run arbitrary code, and an output folder may come from someone else.
    """

    def find_class(self, module: str, name: str) -> Any:
        if name in _BUILDING_BLOCKS.get(module, ()):
            return super().find_class(module, name)
        if module.startswith(_OUR_SUMS) and "." not in name:
            found = super().find_class(module, name)
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of the sums")

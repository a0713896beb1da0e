"""Computing every individual's sums by block.

Each task writes its sums to a file. So an interrupted run resumes, and memory does not grow with the data.
"""

import math
import re
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from sitepat.files.atomic import write_bytes
from sitepat.files.digests import DIGEST_PATTERN, Fingerprint, fingerprint, require_unchanged
from sitepat.files.text import MEGABYTE
from sitepat.files.versioned import read_arrays, read_slice, write_arrays
from sitepat.individuals.region_sums import IndividualSettings, IndividualSums, sum_packed, sum_stored
from sitepat.parallel import Task, Workers
from sitepat.sites.regions import plan_regions, region_between
from sitepat.sources import records
from sitepat.sources.packed.matrix import as_slice
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.source import Source
from sitepat.store.catalog import Catalog, StoredIndividuals

# These two bound the memory of a task.
_CHUNK_SIZE = 8 * MEGABYTE
_BLOCK_CELLS = 300_000  # individuals times blocks

# A small batch keeps the jackknife's arrays in the CPU's cache, and a larger read opens each file less often.
_BATCH_CELLS = 16_000  # individuals times blocks
_BATCHES_IN_READ = 2

Work = Callable[[], IndividualSums]


@dataclass(frozen=True)
class Part:
    """The files that one task writes."""

    chromosome: str
    path: Path

    @property
    def sums_path(self) -> Path:
        return self.path.with_suffix(".bytes")


@dataclass(frozen=True)
class CountedIndividuals:
    """The sums of all individuals. They stay on disk, and are read in batches of individuals."""

    populations: dict[str, str]  # by sample
    calls: np.ndarray  # (individuals, 2) all calls, and the heterozygous ones
    n_columns: int
    n_blocks: int
    # By source: its number of individuals, and each part's file of sums with the numbers of its blocks.
    _files: list[tuple[int, list[tuple[Path, np.ndarray]]]]

    def batches(self) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield a range of individuals and their (individuals, blocks, columns) sums, until all have come."""
        step = _BATCH_CELLS // max(self.n_blocks, 1) + 1
        n_before = 0
        for sums in self._read(_BATCHES_IN_READ * step):
            for start in range(0, len(sums), step):
                batch = sums[start : start + step]
                yield slice(n_before, n_before + len(batch)), batch
                n_before += len(batch)

    def _read(self, step: int) -> Iterator[np.ndarray]:
        """Yield the sums of `step` individuals at a time, added up over the parts."""
        for n_individuals, files in self._files:
            for start in range(0, n_individuals, step):
                stop = min(start + step, n_individuals)
                sums = np.zeros((stop - start, self.n_blocks, self.n_columns))
                for path, blocks in files:
                    sums[:, as_slice(blocks)] += read_slice(path, start, stop, (len(blocks), self.n_columns))
                yield sums


def count_individuals(
    catalog: Catalog,
    store: Path,
    folder: Path,
    files: Mapping[str, Sequence[Source]],
    settings: IndividualSettings,
    workers: Workers,
) -> CountedIndividuals:
    """Return the sums of all individuals, after running the tasks whose files are not in `folder` yet.

    The folder's name must be a digest of all that the sums depend on, and folders with other digests are
    deleted. `files` has the open files of each source, by its path.
    """
    for other in folder.parent.glob("*"):
        if other != folder and re.fullmatch(DIGEST_PATTERN, other.name):
            shutil.rmtree(other, ignore_errors=True)
    tasks = []
    parts: list[list[Part]] = []
    for individuals in catalog.individuals:
        parts.append([])
        if individuals.is_read_in_place:
            planned = _plan_packed(catalog, store, individuals, files[individuals.path], settings)
        else:
            planned = _plan_stored(catalog, store, individuals, settings)
        for chromosome, work, expected in planned:
            part = Part(chromosome, folder / f"{len(parts)}-{len(parts[-1])}.npz")
            parts[-1].append(part)
            if not (part.path.exists() and part.sums_path.exists()):
                tasks.append(Task(partial(_save, work, part, expected)))
    workers.run(tasks, "Counting the individuals")
    return _gather(catalog.individuals, parts, len(settings.columns))


def _plan_packed(
    catalog: Catalog,
    store: Path,
    individuals: StoredIndividuals,
    files: Sequence[Source],
    settings: IndividualSettings,
) -> Iterator[tuple[str, Work, Fingerprint | None]]:
    """Yield the chromosome, the work and the matrix's fingerprint, for each task of a packed source."""
    source_number = [source.path for source in catalog.sources].index(individuals.path)
    for file in files:
        assert isinstance(file, PackedSource)
        columns = file.columns_of(list(individuals.populations))
        for whole in file.chunks(catalog.chromosomes, _CHUNK_SIZE):
            blocks = settings.grid.blocks(whole.chromosome, whole.position)
            for chunk in whole.divided(math.ceil(len(np.unique(blocks)) * len(columns) / _BLOCK_CELLS)):
                if not (chunk.status == records.USED).any():
                    continue
                start = int(chunk.position[0])
                region = region_between(catalog, store, chunk.chromosome, start, int(chunk.position[-1]) + 1)
                work = partial(sum_packed, region, source_number, file.matrix, chunk, columns, settings)
                yield chunk.chromosome, work, fingerprint(file.path)


def _plan_stored(
    catalog: Catalog, store: Path, individuals: StoredIndividuals, settings: IndividualSettings
) -> Iterator[tuple[str, Work, Fingerprint | None]]:
    """Yield the chromosome and the work of each task, for a source whose individuals are in the store."""
    source_number = [source.path for source in catalog.sources].index(individuals.path)
    n_individuals = len(individuals.populations)
    for chromosome in catalog.chromosomes:
        # Cutting at every segment too bounds the stored genotypes that one task loads.
        cuts = {segment.extent[0] for segment in catalog.sources[source_number].segments[chromosome]}
        for whole in plan_regions(catalog, store, chromosome):
            n_blocks = np.ptp(settings.grid.blocks(chromosome, np.array([whole.start, whole.stop]))) + 1
            n_parts = math.ceil(n_individuals * n_blocks / _BLOCK_CELLS)
            edges = whole.start + (whole.stop - whole.start) * np.arange(n_parts + 1) // n_parts
            cuts.update(edges.tolist())
        for start, stop in pairwise(sorted(cuts)):
            region = region_between(catalog, store, chromosome, start, stop)
            yield chromosome, partial(sum_stored, region, source_number, n_individuals, settings), None


def _save(work: Work, part: Part, expected: Fingerprint | None) -> None:
    counted = work()
    if expected:
        require_unchanged(expected)
    write_bytes(part.sums_path, counted.sums.tobytes())
    write_arrays(part.path, {"index": counted.index, "calls": counted.calls})


def _gather(
    sources: Sequence[StoredIndividuals], parts: Sequence[Sequence[Part]], n_columns: int
) -> CountedIndividuals:
    """Number the blocks of all parts, and add up the individuals' numbers of calls."""
    number_of_block: dict[tuple[str, int], int] = {}
    populations: dict[str, str] = {}
    calls = []
    files = []
    for individuals, own_parts in zip(sources, parts, strict=True):
        own_calls = np.zeros((len(individuals.populations), 2), np.int64)
        own_files = []
        for part in own_parts:
            arrays = read_arrays(part.path)
            own_calls += arrays["calls"]
            blocks = []
            for index in arrays["index"].tolist():
                blocks.append(number_of_block.setdefault((part.chromosome, index), len(number_of_block)))
            own_files.append((part.sums_path, np.array(blocks, int)))
        populations |= individuals.populations
        calls.append(own_calls)
        files.append((len(individuals.populations), own_files))
    return CountedIndividuals(populations, np.concatenate(calls), n_columns, len(number_of_block), files)

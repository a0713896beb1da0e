"""The reading stage, which reads in parallel whatever the store does not hold yet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sitepat.files.digests import digest_values, fingerprint
from sitepat.parallel import Task, Workers
from sitepat.sources.inputs import Inputs
from sitepat.sources.karyotype import Karyotype
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.survey import Survey, SurveyedSource
from sitepat.sources.tracks import Track
from sitepat.store.assemble import StoredFile, assemble_catalog
from sitepat.store.catalog import Catalog, StoredIndividuals
from sitepat.store.chunks import store_chunk
from sitepat.store.entries import Store
from sitepat.store.maps import judge_coverage, maps_for, store_maps
from sitepat.store.ploidy import find_pseudo_haploid
from sitepat.store.tracks import SUMMARY, store_track


@dataclass
class _PlannedSource:
    """The places of a source's chunks in the store, and a task for each chunk that is not there yet."""

    files: list[StoredFile] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)


def fill_store(survey: Survey, folder: Path, chunk_size: int, workers: Workers) -> Catalog:
    """Read the chunks and tracks that the store in `folder` lacks, and return its catalog.

    Each task ends by writing its summary, so a run that is killed loses only the tasks that were under way.
    """
    store = Store(folder)
    maps, map_warnings = store_maps(store, survey.maps)
    tasks: list[Task] = []
    files = []
    tracks = list(survey.ancestral)
    for source in survey.sources:
        planned = _plan_source(
            store, survey.inputs, survey.karyotype, source, survey.sources, chunk_size, workers
        )
        files.append(planned.files)
        tasks += planned.tasks
        for mask in source.masks:
            tracks += mask
    track_entries = {repr(track): _track_entry(store, track) for track in tracks}
    tasks += _track_tasks(tracks, track_entries)
    store.prune()  # This comes before the reading, which may need the disk space.

    _read(tasks, workers)
    catalog = assemble_catalog(survey, files, track_entries, folder)
    for source in survey.sources:
        if source.individuals:
            individuals = StoredIndividuals(
                path=source.genotypes.path,
                populations=dict(source.individuals),
                is_read_in_place=_is_read_in_place(source, survey.inputs),
            )
            catalog.individuals.append(individuals)
    if survey.maps:
        catalog.maps = maps_for(catalog.chromosomes, maps, survey.maps, folder)
        catalog.warnings += map_warnings
        catalog.warnings += judge_coverage(catalog, folder)
    return catalog


def store_single_file(
    inputs: Inputs, source: SurveyedSource, folder: Path, chunk_size: int, workers: Workers
) -> None:
    """Read one file of a source into the store, ahead of `fill_store`.

    The settings are inferred from this file alone. The other files may show that they were wrong: for
    example, a sample that looks pseudo-haploid here may have heterozygotes there. `fill_store` then reads
    this file again.
    """
    if source.members or source.individuals or inputs.ancestral.info:
        karyotype = source.first_file.karyotype()
        _read(
            _plan_source(Store(folder), inputs, karyotype, source, [source], chunk_size, workers).tasks,
            workers,
        )


def store_tracks(tracks: Sequence[Track], folder: Path, workers: Workers) -> None:
    """Read those masks and ancestral files that the store in `folder` lacks."""
    store = Store(folder)
    _read(_track_tasks(tracks, {repr(track): _track_entry(store, track) for track in tracks}), workers)


def _read(tasks: Sequence[Task], workers: Workers) -> None:
    """Run the tasks, with the largest first, so that no worker is left with a long task at the end."""
    workers.run(sorted(tasks, key=lambda task: -task.weight), "Reading")


def _plan_source(
    store: Store,
    inputs: Inputs,
    karyotype: Karyotype,
    source: SurveyedSource,
    sources: Sequence[SurveyedSource],
    chunk_size: int,
    workers: Workers,
) -> _PlannedSource:
    planned = _PlannedSource()
    pseudo_haploid = find_pseudo_haploid(store, inputs, source, sources, workers)
    for in_name, file in source.files.items():
        # These chromosomes are read, if the file lets us skip the others.
        wanted = list(inputs.chromosomes or karyotype.autosomes(file.listed_records or ()))
        if in_name:
            wanted = [in_name]
        stored, tasks = _plan_file(store, inputs, source, in_name, wanted, pseudo_haploid, chunk_size)
        planned.files.append(stored)
        planned.tasks += tasks
    return planned


def _is_read_in_place(source: SurveyedSource, inputs: Inputs) -> bool:
    """Return whether the source's individuals are summed straight from its packed matrix, without a copy.

    That is impossible under `absent: reference`, where they also count at the SNPs of other sources.
    """
    counts_elsewhere = source.genotypes.absent == "reference" and len(inputs.genotypes) > 1
    return all(isinstance(file, PackedSource) for file in source.files.values()) and not counts_elsewhere


def _plan_file(
    store: Store,
    inputs: Inputs,
    source: SurveyedSource,
    chromosome_in_name: str | None,
    wanted: list[str],
    pseudo_haploid: list[str],
    chunk_size: int,
) -> tuple[StoredFile, list[Task]]:
    """Return the places of a file's chunks in the store, and a task for each that is not there yet."""
    file = source.files[chromosome_in_name]
    chunks = {f"{digest_values(chunk)}.json": chunk for chunk in file.chunks(wanted, chunk_size)}
    # The order of the samples is among the settings, since it may come from another file.
    settings = (inputs.read_options(source.genotypes), chunk_size, file.samples, pseudo_haploid)
    individuals = [] if _is_read_in_place(source, inputs) else list(source.individuals)
    entry, members, stored_individuals = store.genotype_entry(
        file.path, settings, source.members, individuals, list(chunks)
    )

    tasks = []
    groups = list(members.values())
    keeps_ancestral = inputs.ancestral.info is not None
    expected = fingerprint(file.path)
    for name, chunk in chunks.items():
        if not (entry / name).exists():
            work = partial(
                store_chunk,
                file,
                chunk,
                groups,
                stored_individuals,
                pseudo_haploid,
                keeps_ancestral,
                entry / name,
                expected,
            )
            tasks.append(Task(work, weight=chunk.size))
    summaries = [entry / name for name in chunks]
    return StoredFile(file, chromosome_in_name, wanted, list(members), pseudo_haploid, summaries), tasks


def _track_entry(store: Store, track: Track) -> Path:
    return store.track_entry(track.path, (track.kind, track.labels, track.chromosome_names))


def _track_tasks(tracks: Sequence[Track], entries: dict[str, Path]) -> list[Task]:
    """Return a task for each track that is not stored yet. A mask that sources share is read once."""
    by_entry = {entries[repr(track)]: track for track in tracks}
    tasks = []
    for entry, track in by_entry.items():
        if not (entry / SUMMARY).exists():
            work = partial(store_track, track, entry, fingerprint(track.path))
            tasks.append(Task(work, weight=track.path.stat().st_size + 1))
    return tasks

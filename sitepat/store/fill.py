"""The reading stage: whatever is not in the store yet is read, in parallel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sitepat.files.digests import digest_values, fingerprint
from sitepat.parallel import Task, Workers
from sitepat.sources.chromosomes import autosomes_among
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.source import Source
from sitepat.sources.survey import Survey, SurveyedSource
from sitepat.sources.tracks import Track
from sitepat.store.assemble import StoredFile, assemble_catalog, assemble_individuals
from sitepat.store.catalog import Catalog
from sitepat.store.chunks import store_chunk
from sitepat.store.entries import Store
from sitepat.store.maps import judge_coverage, maps_for, store_maps
from sitepat.store.ploidy import find_pseudo_haploid
from sitepat.store.tracks import SUMMARY, store_track


def fill_store(survey: Survey, folder: Path, chunk_size: int, workers: Workers) -> Catalog:
    """Read the chunks and tracks that `folder` lacks, and return where everything is.

    Each task ends by writing its summary. So a run that is killed loses only the tasks that were under way.
    """
    store = Store(folder)
    maps, map_warnings = store_maps(store, survey.maps)
    tasks: list[Task] = []

    def plan_files(source: SurveyedSource, pseudo_haploid: list[str]) -> list[StoredFile]:
        stored_files = []
        for chromosome_in_name in source.files:
            stored, own_tasks = _plan_file(
                store, survey, source, chromosome_in_name, pseudo_haploid, chunk_size
            )
            stored_files.append(stored)
            tasks.extend(own_tasks)
        return stored_files

    files = []
    files_of_individuals: list[list[StoredFile]] = []
    tracks = list(survey.ancestral)
    for source in survey.sources:
        files.append(plan_files(source, find_pseudo_haploid(store, survey, source, workers)))
        files_of_individuals.append([])
        if source.individuals and not _is_read_in_place(source, len(survey.sources)):
            one_by_one = replace(source, members={sample: [sample] for sample in source.individuals})
            files_of_individuals[-1] = plan_files(one_by_one, [])
        for mask in source.masks:
            tracks += mask
    track_entries = {repr(track): _track_entry(store, track) for track in tracks}
    tasks += _track_tasks(tracks, track_entries)
    store.prune()  # first, since the room may be needed

    workers.run(sorted(tasks, key=lambda task: -task.weight), "Reading")
    catalog = assemble_catalog(survey, files, track_entries, folder)
    for source, stored, own_files in zip(survey.sources, catalog.sources, files_of_individuals, strict=True):
        if source.individuals:
            catalog.individuals.append(assemble_individuals(source.individuals, stored, own_files, folder))
    if survey.maps:
        catalog.maps = maps_for(catalog.chromosomes, maps, survey.maps, folder)
        catalog.warnings += map_warnings
        catalog.warnings += judge_coverage(catalog, folder)
    return catalog


def _is_read_in_place(source: SurveyedSource, n_sources: int) -> bool:
    """A packed matrix needs no copy of its individuals, unless they count at SNPs that it does not list."""
    counts_elsewhere = source.genotypes.absent == "reference" and n_sources > 1
    return all(isinstance(file, PackedSource) for file in source.files.values()) and not counts_elsewhere


def _wanted_chromosomes(file: Source, in_name: str | None, listed: Sequence[str] | None) -> list[str]:
    """The chromosomes to read, if the file lets us skip the others."""
    if in_name:
        return [in_name]
    return list(listed or autosomes_among(file.listed_records or ()))


def _plan_file(
    store: Store,
    survey: Survey,
    source: SurveyedSource,
    chromosome_in_name: str | None,
    pseudo_haploid: list[str],
    chunk_size: int,
) -> tuple[StoredFile, list[Task]]:
    """Where a file's chunks are to be, and the tasks for those that are not there yet."""
    inputs = survey.inputs
    file = source.files[chromosome_in_name]
    wanted = _wanted_chromosomes(file, chromosome_in_name, inputs.chromosomes)
    chunks = {f"{digest_values(chunk)}.json": chunk for chunk in file.chunks(wanted, chunk_size)}
    # The order of the samples is among the settings, since it may come from another file.
    settings = (inputs.read_options(source.genotypes), chunk_size, file.samples, pseudo_haploid)
    entry, members = store.genotype_entry(file.path, settings, source.members, list(chunks))

    tasks = []
    groups = list(members.values())
    keeps_ancestral = inputs.ancestral.info is not None
    expected = fingerprint(file.path)
    for name, chunk in chunks.items():
        if not (entry / name).exists():
            work = partial(
                store_chunk, file, chunk, groups, pseudo_haploid, keeps_ancestral, entry / name, expected
            )
            tasks.append(Task(work, weight=chunk.size))
    summaries = [entry / name for name in chunks]
    return StoredFile(file, chromosome_in_name, wanted, list(members), pseudo_haploid, summaries), tasks


def _track_entry(store: Store, track: Track) -> Path:
    return store.track_entry(track.path, (track.kind, track.labels, track.chromosome_names))


def _track_tasks(tracks: Sequence[Track], entries: dict[str, Path]) -> list[Task]:
    """Several sources may share a mask."""
    by_entry = {entries[repr(track)]: track for track in tracks}
    tasks = []
    for entry, track in by_entry.items():
        if not (entry / SUMMARY).exists():
            work = partial(store_track, track, entry, fingerprint(track.path))
            tasks.append(Task(work, weight=track.path.stat().st_size + 1))
    return tasks

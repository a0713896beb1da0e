"""Checking the summaries of all stored chunks and tracks together, and building the catalog from them."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.versioned import read_json
from sitepat.phrases import listed
from sitepat.sources.karyotype import Karyotype
from sitepat.sources.order import RecordOrder
from sitepat.sources.records import BLANK
from sitepat.sources.selection import choose_chromosomes, is_small_contig, require_own_chromosome
from sitepat.sources.source import Source
from sitepat.sources.survey import Survey
from sitepat.sources.tally import Tally, require_genotypes
from sitepat.sources.tracks import Track
from sitepat.store.catalog import Catalog, StoredMask, StoredSegment, StoredSource
from sitepat.store.chunks import ChunkSummary
from sitepat.store.tracks import SUMMARY
from sitepat.warnings import RunWarning


@dataclass(frozen=True)
class StoredFile:
    """One genotype file, and where its chunks are in the store."""

    source: Source
    chromosome_in_name: str | None  # the chromosome that {chrom} stands for
    wanted: list[str]  # the chromosomes to read, if the file lets us skip the others
    populations: list[str]  # as stored; they may be more than are needed now
    pseudo_haploid: list[str]
    summaries: list[Path]  # of its chunks, in order


class _Contents:
    """The tallies and segments of all files of one source, by chromosome."""

    def __init__(self, populations: Sequence[str]) -> None:
        self.populations = populations
        self.n_records: Counter[str] = Counter()  # also of the chromosomes that were skipped
        self.skipped: set[str] = set()
        self.tallies: dict[str, Tally] = defaultdict(lambda: Tally.zeros(len(populations)))
        self.segments: dict[str, list[StoredSegment]] = defaultdict(list)

    def add_file(self, file: StoredFile, folder: Path, listed_chromosomes: Sequence[str] | None) -> None:
        """Add a file's chunks. Raises SitepatError if they are out of order, or if records were skipped."""
        order = RecordOrder(file.source.path)
        column_of = {population: column for column, population in enumerate(file.populations)}
        columns = [column_of[population] for population in self.populations]
        n_read: Counter[str] = Counter()
        for path in file.summaries:
            summary = ChunkSummary.load(path)
            for chromosome, extent in summary.extents.items():
                order.advance(chromosome, *extent)
            for chromosome, found in summary.chromosomes.items():
                n_read[chromosome] += found.n_in_file
                self.tallies[chromosome].records += found.records
                self.tallies[chromosome].snp_records += found.snp_records
                self.tallies[chromosome].n_in_file += found.n_in_file
                if columns:
                    self.tallies[chromosome].calls += np.array(found.calls)[columns]
                for segment in found.segments:
                    entry = path.parent.relative_to(folder)
                    located = {"file": str(entry / segment.file), "columns": columns}
                    if segment.individuals_file:
                        located["individuals_file"] = str(entry / segment.individuals_file)
                    self.segments[chromosome].append(segment.model_copy(update=located))
        require_own_chromosome(file.source.path, file.chromosome_in_name, n_read, listed_chromosomes)
        file.source.require_all_read(n_read, file.wanted)
        skipped = {}
        for name, n_listed in (file.source.listed_records or {}).items():
            if name not in n_read:
                skipped[name] = n_listed or 0
        self.skipped.update(skipped)
        self.n_records.update({**skipped, **n_read})


def assemble_catalog(
    survey: Survey, files: Sequence[Sequence[StoredFile]], track_entries: Mapping[str, Path], folder: Path
) -> Catalog:
    """Return the catalog of a store that has been filled, and choose the chromosomes to analyse.

    `files` has the files of each of the survey's sources. `track_entries` has the folder of each mask and
    ancestral file, by the `repr` of its Track.
    """
    contents = []
    held = {}
    not_read: set[str] = set()
    lengths = survey.lengths()
    for source, own_files in zip(survey.sources, files, strict=True):
        found = _Contents(list(source.members))
        for file in own_files:
            found.add_file(file, folder, survey.inputs.chromosomes)
        contents.append(found)
        unread = [name for name in source.named_chromosomes if name not in source.files]
        held[source.genotypes.path] = [*found.n_records, *unread]
        not_read.update(unread, found.skipped.difference(found.tallies))
        for name, segments in found.segments.items():
            lengths[name] = max(lengths.get(name, 0), *(segment.extent[1] for segment in segments))
    as_read = [replace(Karyotype.of_names(names), lengths=lengths) for names in held.values()]
    # The records may show more names than the headers did, but what was skipped cannot be used now.
    karyotype = replace(Karyotype.merged([survey.karyotype, *as_read]), left_out=frozenset(not_read))
    chromosomes, warnings = choose_chromosomes(survey.inputs.chromosomes, held, lengths, karyotype)
    for source, found in zip(survey.sources, contents, strict=True):
        empty = [str(file.path) for name, file in source.files.items() if name and not found.n_records[name]]
        if empty:
            message = (
                f"{listed(empty)} has no records, so its chromosome is left out. Check that the file is "
                "complete, and download it again if it is not."
            )
            warnings.append(RunWarning("contig-without-records", listed(empty), message))

    def track_files(tracks: Sequence[Track]) -> dict[str, str]:
        stored = _stored_tracks(tracks, track_entries, survey.inputs.chromosomes)
        lacking = [name for name in chromosomes if name not in stored]
        warnings.extend(_check_coverage(tracks, lacking, chromosomes, lengths))
        return {name: str(stored[name].relative_to(folder)) for name in chromosomes if name in stored}

    sources = []
    for source, own_files, found in zip(survey.sources, files, contents, strict=True):
        tally = Tally.zeros(len(source.members))
        for name in chromosomes:
            tally.add(found.tallies[name])
        require_genotypes(source.genotypes.path, tally.records)
        tally.records[BLANK] = 0
        stored_source = StoredSource(
            path=source.genotypes.path,
            absent_is_reference=source.genotypes.absent == "reference",
            members=source.members,
            segments={name: found.segments[name] for name in chromosomes},
            masks=[StoredMask(kind=mask[0].kind, files=track_files(mask)) for mask in source.masks],
            records=tally.records.tolist(),
            snp_records=tally.snp_records.tolist(),
            records_in_file=sum(found.n_records[name] for name in chromosomes),
            n_samples=len(source.first_file.samples),
            filter_labels=source.first_file.filter_labels,
            calls=tally.calls.tolist(),
            other_records=found.n_records.total() - sum(found.n_records[name] for name in chromosomes),
            pseudo_haploid=own_files[0].pseudo_haploid,
            knows_ref=source.first_file.knows_ref,
        )
        sources.append(stored_source)
    ancestral = track_files(survey.ancestral)
    return Catalog(
        chromosomes=chromosomes,
        are_chromosomes_listed=bool(survey.inputs.chromosomes),
        sources=sources,
        ancestral=ancestral,
        warnings=warnings,
    )


def _stored_tracks(
    tracks: Sequence[Track], entries: Mapping[str, Path], listed_chromosomes: Sequence[str] | None
) -> dict[str, Path]:
    """Return the stored file of each chromosome, for one mask or for the ancestral bases."""
    stored = {}
    for track in tracks:
        entry = entries[repr(track)]
        files = read_json(entry / SUMMARY)["files"]
        require_own_chromosome(track.path, track.chromosome, files, listed_chromosomes)
        for chromosome, name in files.items():
            stored[chromosome] = entry / name
    return stored


def _check_coverage(
    tracks: Sequence[Track], lacking: Sequence[str], chromosomes: Sequence[str], lengths: Mapping[str, int]
) -> list[RunWarning]:
    """Return a warning, or raise SitepatError, if a mask or the ancestral file lacks some chromosomes."""
    if not tracks or not lacking:
        return []
    track = tracks[0]
    files = str(track.path)
    if len(tracks) > 1:
        files += " and the other files of its pattern"
    found = f"{files}: there is nothing for chromosome {listed(lacking)}"
    lacks_all = len(lacking) == len(chromosomes)
    named = {each.chromosome for each in tracks}
    lacks_a_file = None not in named and not named.issuperset(lacking)
    lacks_large = not all(is_small_contig(name, lengths) for name in lacking)

    if lacks_a_file or (lacks_all and track.kind != "exclude") or (lacks_large and not track.is_mask):
        raise SitepatError(
            f"{found}. If the file has another name for that chromosome, give it under the key "
            "chromosome_names. Otherwise give a file that covers the chromosome, or list only the other "
            "chromosomes under the key chromosomes."
        )
    if track.kind == "exclude" and not lacks_all:
        return []
    effect = "none of that is masked" if track.kind == "exclude" else "all of that is left out"
    message = (
        f"{found}, so {effect}. If the file has another name for that chromosome, give it under the key "
        "chromosome_names."
    )
    return [RunWarning("mask-lacks-chromosome", str(track.path), message)]

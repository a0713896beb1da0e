"""Splitting the reading into a piece for each file, and sizing the piece of counting for each chromosome."""

import math
import re
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from sitepat.files.digests import digest_values
from sitepat.parallel import Workers
from sitepat.sources.inputs import Genotypes, Inputs
from sitepat.sources.karyotype import autosomes_among
from sitepat.sources.tracks import Track, TrackKind
from sitepat.stages.declaration import Piece
from sitepat.stages.input_files import InputFiles
from sitepat.stages.plan import Plan

_LONGEST_NAME = 100  # the most characters of a file's name that go into a job's name


def reading_settings(inputs: Inputs) -> dict[str, Any]:
    """Return the settings that determine what is read.

    They name the populations but not their roles, so exchanging roles does not read the files again.
    """
    settings = asdict(inputs) | {"needed": sorted(inputs.needed), "archaics": sorted(inputs.archaics)}
    del settings["compared"]  # Plan.load_catalog checks these each time
    return settings


def file_pieces(plan: Plan[Any]) -> list[Piece]:
    """Return a piece for each genotype file, each mask, and each file of ancestral bases."""
    if plan.config.simulate:
        return []
    pieces = []
    for genotypes in plan.inputs.genotypes:
        for chromosome, path in _used_files(plan.input_files, genotypes.path).items():
            pieces.append(_genotype_piece(plan, genotypes, chromosome, path))
    for path, tracks in _tracks_by_file(plan.input_files).items():
        settings = {"tracks": [repr(track) for track in tracks]}
        pieces.append(
            Piece(_name_of(path), partial(_read_tracks, plan, tracks), [path], settings, _size(path))
        )
    return pieces


def chromosome_sizes(files: InputFiles) -> dict[str, float]:
    """Return the bytes of genotype files by chromosome. It is empty unless some path has {chrom}."""
    sizes: dict[str, float] = {}
    for genotypes in files.inputs.genotypes:
        for chromosome, path in _used_files(files, genotypes.path).items():
            if chromosome:
                sizes[chromosome] = sizes.get(chromosome, 0) + _size(path)
    return sizes


def _genotype_piece(plan: Plan[Any], genotypes: Genotypes, chromosome: str | None, path: Path) -> Piece:
    inputs = plan.inputs
    files = [path, *plan.input_files.companions(genotypes, chromosome, path), *plan.input_files.sample_table]
    settings = reading_settings(replace(inputs, genotypes=[replace(genotypes, masks=[])]))
    for name in (
        "archaics",
        "needs_map",
        "genetic_map",
        "transversions_only",
    ):  # only the main job uses these
        del settings[name]
    settings["ancestral"] = inputs.ancestral.info
    settings["chunk_size"] = plan.config.chunk_size
    if chromosome:  # listing another autosome adds a file, and must not outdate this one
        settings["chromosomes"] = inputs.read_options(genotypes, chromosome).listed_sex_chromosomes
    run = partial(_read_genotypes, plan, genotypes, chromosome, path)
    return Piece(_name_of(path), run, files, settings, _size(path))


def _read_genotypes(
    plan: Plan[Any], genotypes: Genotypes, chromosome: str | None, path: Path, cores: int
) -> None:
    from sitepat.sources.single_file import survey_file
    from sitepat.store.fill import store_single_file

    source = survey_file(plan.inputs, genotypes, chromosome, path)
    workers = Workers(cores, plan.config.scheduler)
    store_single_file(plan.inputs, source, plan.work, plan.config.chunk_size, workers)


def _read_tracks(plan: Plan[Any], tracks: list[Track], cores: int) -> None:
    from sitepat.store.fill import store_tracks

    store_tracks(tracks, plan.work, Workers(cores, plan.config.scheduler))


def _tracks_by_file(files: InputFiles) -> dict[Path, list[Track]]:
    """Return the masks and ancestral sequences by file. One mask may be used in several ways."""
    inputs = files.inputs
    uses: list[tuple[TrackKind, str | None, tuple[str, ...]]] = []
    for genotypes in inputs.genotypes:
        uses += [(mask.kind, mask.path, mask.labels) for mask in genotypes.masks]
    uses += [("axt", inputs.ancestral.axt, ()), ("fasta", inputs.ancestral.fasta, ())]
    tracks: dict[Path, list[Track]] = {}
    for kind, template, labels in uses:
        if template:
            for chromosome, path in _used_files(files, template).items():
                tracks.setdefault(path, []).append(
                    Track(kind, path, chromosome, labels, inputs.chromosome_names)
                )
    return tracks


def _used_files(files: InputFiles, template: str) -> dict[str | None, Path]:
    """Return the files of a path, by chromosome, leaving out those that are not named for an autosome.

    If the headers show that such a file is needed after all, the stage's main job reads it.
    """
    found = files.expand(template)
    if files.inputs.chromosomes or None in found:
        return found
    return {name: found[name] for name in autosomes_among([name for name in found if name])}


def _name_of(path: Path) -> str:
    """Return a unique job name for a file: its name in safe characters, and a digest of its path."""
    plain = re.sub(r"[^\w.-]", "_", path.name, flags=re.ASCII)
    return f"{plain[-_LONGEST_NAME:]}-{digest_values(path)[:8]}"


def _size(path: Path) -> float:
    """Return the size of a file in bytes, or infinity if another rule has not made it yet."""
    return path.stat().st_size if path.exists() else math.inf

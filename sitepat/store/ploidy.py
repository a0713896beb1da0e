"""Detecting a source's pseudo-haploid samples, which must be known before alleles are counted."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from sitepat.files.text import MEGABYTE
from sitepat.files.versioned import read_json, write_json
from sitepat.parallel import Task, Workers
from sitepat.sources.inputs import Inputs
from sitepat.sources.ploidy import find_true_ploidy
from sitepat.sources.source import Source
from sitepat.sources.survey import SurveyedSource
from sitepat.store.entries import Store
from sitepat.store.tracks import SUMMARY

SHORTEST_GENOME = 1_000_000  # bases; at one locus, a diploid may well have no heterozygote

_CHUNK_SIZE = 16 * MEGABYTE
_PLACES_SAMPLED = 8


def find_pseudo_haploid(
    store: Store, inputs: Inputs, source: SurveyedSource, sources: Sequence[SurveyedSource], workers: Workers
) -> list[str]:
    """Return the samples whose ploidy matters and that have no heterozygous call in any file of a source.

    The result for each file is stored, so that a change to one file does not cause a search of the others.
    """
    candidates = _samples_to_test(inputs, source, sources)
    left = set(candidates)
    n_bases = 0
    to_search: dict[Path, tuple[Source, list[str]]] = {}  # by the summary that is to hold the result
    n_places = max(_PLACES_SAMPLED // len(source.files), 1)
    for chromosome, file in source.files.items():
        if not left:
            return []
        settings = ("ploidy", candidates, inputs.read_options(source.genotypes, chromosome), file.samples)
        summary = store.track_entry(file.path, settings) / SUMMARY
        if summary.exists():
            stored = read_json(summary)
            left.intersection_update(stored["samples"])
            n_bases += stored["bases"]
        else:
            names = _without_early_heterozygotes(file, candidates, n_places)
            left.intersection_update(names)
            to_search[summary] = (file, names)
    if not left:
        return []

    for summary, (names, own_bases) in _search(to_search, workers).items():
        write_json(summary, {"samples": names, "bases": own_bases})
        left.intersection_update(names)
        n_bases += own_bases
    if source.first_file.knows_ref and n_bases < SHORTEST_GENOME:
        return []
    return sorted(left)


def _samples_to_test(inputs: Inputs, source: SurveyedSource, sources: Sequence[SurveyedSource]) -> list[str]:
    """Return the samples whose ploidy changes a result.

    It does so if the sample shares a population with others, or if a statistic needs its number of alleles.
    """
    if not source.genotypes.detects_ploidy(source.first_file):
        return []
    sizes: Counter[str] = Counter()
    for each in sources:
        sizes.update({population: len(samples) for population, samples in each.members.items()})
    candidates: set[str] = set()
    for population, samples in source.members.items():
        if sizes[population] > 1 or population in inputs.with_allele_numbers:
            candidates.update(samples)
    return sorted(candidates)


def _without_early_heterozygotes(file: Source, names: list[str], n_places: int) -> list[str]:
    """Return the samples that have no heterozygote at a few places. That rules out nearly every diploid."""
    chunks = list(file.chunks(None, _CHUNK_SIZE))
    for chunk in chunks[:: len(chunks) // n_places + 1]:
        if names:
            shown, _ = find_true_ploidy(file, chunk, names, most_batches=1)
            names = np.array(names)[~shown].tolist()
    return names


def _search(
    files: dict[Path, tuple[Source, list[str]]], workers: Workers
) -> dict[Path, tuple[list[str], int]]:
    """Read whole files.

    Return for each the samples that have no heterozygote, and the bases that it spans.
    """
    owners = []
    tasks = []
    for key, (file, names) in files.items():
        for chunk in file.chunks(None, _CHUNK_SIZE):
            owners.append(key)
            tasks.append(Task(partial(find_true_ploidy, file, chunk, names), chunk.size))
    is_shown = {key: np.zeros(len(names), bool) for key, (_, names) in files.items()}
    n_bases = dict.fromkeys(files, 0)
    for key, (shown, own_bases) in zip(owners, workers.run(tasks, "Looking for heterozygotes"), strict=True):
        is_shown[key] |= shown
        n_bases[key] += int(own_bases)
    results = {}
    for key, (_, names) in files.items():
        without_heterozygote = np.array(names)[~is_shown[key]].tolist()
        results[key] = (without_heterozygote, n_bases[key])
    return results

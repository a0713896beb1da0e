"""Pseudo-haploid samples: one read at each site, written as a homozygote. Each call is one allele."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import numpy as np

from sitepat.sources.bases import NO_BASE
from sitepat.sources.individuals import read_with_individuals
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.records import HETEROZYGOUS, USED, Records
from sitepat.sources.source import Chunk, Groups, Source


def find_true_ploidy(
    source: Source, chunk: Chunk, samples: Sequence[str], most_batches: int | None = None
) -> tuple[np.ndarray, int]:
    """(samples,) whether each shows that its calls are as written: by a heterozygote, or a haploid call.

    Also returns about how many bases were looked at, if the format can write a haploid call.
    """
    if isinstance(source, PackedSource):
        return source.find_heterozygous(chunk, samples), 0
    shown = np.zeros(len(samples), bool)
    n_bases = 0
    for records in islice(source.read(chunk, [[name] for name in samples]), most_batches):
        used = records.status == USED
        if not used.any():
            continue
        n_alleles = records.alleles[used, :, :NO_BASE].sum(axis=2)
        shown |= records.calls[used, :, HETEROZYGOUS].any(axis=0) | (n_alleles % 2).any(axis=0)
        n_bases += int(np.ptp(records.position[used]))
        if shown.all():
            break
    return shown, n_bases


def read_with_ploidy(
    source: Source,
    chunk: Chunk,
    groups: Groups,
    pseudo_haploid: Collection[str],
    individuals: Sequence[str] = (),
) -> Iterator[Records]:
    """As `source.read`, but each of these samples gives half of the alleles that are written."""
    if not pseudo_haploid:
        yield from read_with_individuals(source, chunk, groups, individuals)
        return
    haploid = set(pseudo_haploid)
    halvings = np.zeros(len(groups), np.int32)
    haploid_parts = {}  # of the groups that have both kinds; these are read as further groups
    for number, group in enumerate(groups):
        part = [name for name in group if name in haploid]
        if len(part) == len(group):
            halvings[number] = 1
        elif part:
            haploid_parts[number] = part
    n_groups = len(groups)

    def less_second_alleles(counts: np.ndarray) -> np.ndarray:
        """`counts` is (records, groups, bases)."""
        of_groups = counts[:, :n_groups] >> halvings.repeat(counts.shape[2]).reshape(n_groups, -1)
        of_groups[:, list(haploid_parts)] -= counts[:, n_groups:] >> 1
        return of_groups

    for records in read_with_individuals(source, chunk, [*groups, *haploid_parts.values()], individuals):
        yield records._replace(
            alleles=less_second_alleles(records.alleles),
            calls=np.ascontiguousarray(records.calls[:, :n_groups]),
            spans=records.spans._replace(called=less_second_alleles(records.spans.called[..., None])[..., 0]),
        )

"""Detecting and reading pseudo-haploid samples.

A pseudo-haploid sample has one random read at each site, written as a homozygote. Each call counts as one
allele.
"""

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
    """Return which samples are certainly not pseudo-haploid, and about how many bases were examined.

    The first result is a mask of shape (samples,). It is True for a sample with a heterozygous call, or with
    a call that is written as haploid. The second is 0 for formats that cannot write a haploid call.
    """
    if isinstance(source, PackedSource):
        return source.find_heterozygous(chunk, samples), 0
    has_true_ploidy = np.zeros(len(samples), bool)
    n_bases = 0
    for records in islice(source.read(chunk, [[name] for name in samples]), most_batches):
        used = records.status == USED
        if not used.any():
            continue
        n_alleles = records.alleles[used, :, :NO_BASE].sum(axis=2)
        has_true_ploidy |= records.calls[used, :, HETEROZYGOUS].any(axis=0) | (n_alleles % 2).any(axis=0)
        n_bases += int(np.ptp(records.position[used]))
        if has_true_ploidy.all():
            break
    return has_true_ploidy, n_bases


def read_with_ploidy(
    source: Source,
    chunk: Chunk,
    groups: Groups,
    pseudo_haploid: Collection[str],
    individuals: Sequence[str] = (),
) -> Iterator[Records]:
    """Yield the batches of `source.read`, with the allele counts of the pseudo-haploid samples halved."""
    if not pseudo_haploid:
        yield from read_with_individuals(source, chunk, groups, individuals)
        return
    haploid = set(pseudo_haploid)
    halvings = np.zeros(len(groups), np.int32)
    # If a group has both kinds of samples, its pseudo-haploid ones are also read as an extra group.
    haploid_parts = {}
    for number, group in enumerate(groups):
        part = [name for name in group if name in haploid]
        if len(part) == len(group):
            halvings[number] = 1
        elif part:
            haploid_parts[number] = part
    n_groups = len(groups)

    def halve_pseudo_haploid(counts: np.ndarray) -> np.ndarray:
        """Return the corrected counts of the original groups. `counts` has shape (records, groups, bases)."""
        of_groups = counts[:, :n_groups] >> halvings.repeat(counts.shape[2]).reshape(n_groups, -1)
        of_groups[:, list(haploid_parts)] -= counts[:, n_groups:] >> 1
        return of_groups

    for records in read_with_individuals(source, chunk, [*groups, *haploid_parts.values()], individuals):
        yield records._replace(
            alleles=halve_pseudo_haploid(records.alleles),
            calls=np.ascontiguousarray(records.calls[:, :n_groups]),
            spans=records.spans._replace(
                called=halve_pseudo_haploid(records.spans.called[..., None])[..., 0]
            ),
        )

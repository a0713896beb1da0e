"""Reading the genotypes of single samples in the same pass as the allele counts of populations."""

from collections.abc import Iterator, Sequence

import numpy as np

from sitepat.sources.genotypes import encode_genotypes
from sitepat.sources.records import USED, IndividualCalls, Records
from sitepat.sources.source import Chunk, Groups, Source
from sitepat.sources.vcf.source import VcfSource


def read_with_individuals(
    source: Source, chunk: Chunk, groups: Groups, individuals: Sequence[str]
) -> Iterator[Records]:
    """Yield what `source.read` does, with the calls of these samples in `Records.individuals`."""
    if not individuals:
        return source.read(chunk, groups)
    if isinstance(source, VcfSource):
        return source.read(chunk, groups, individuals)
    return read_individuals_as_groups(source, chunk, groups, individuals)


def read_individuals_as_groups(
    source: Source, chunk: Chunk, groups: Groups, individuals: Sequence[str]
) -> Iterator[Records]:
    """Read each individual as a group of one sample. This is slow, but it works for any source."""
    n_groups = len(groups)
    for records in source.read(chunk, [*groups, *([sample] for sample in individuals)]):
        genotypes = encode_genotypes(records.alleles[:, n_groups:], records.ref)
        genotypes[records.status != USED] = 0
        called = records.spans.called
        yield records._replace(
            alleles=np.ascontiguousarray(records.alleles[:, :n_groups]),
            calls=np.ascontiguousarray(records.calls[:, :n_groups]),
            spans=records.spans._replace(called=called[:, :n_groups]),
            individuals=IndividualCalls(genotypes, called[:, n_groups:].astype(np.uint8)),
        )

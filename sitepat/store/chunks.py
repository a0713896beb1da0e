"""One task of reading: a chunk of a source is read and stored as segments, with a summary."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from pydantic import BaseModel

from sitepat.files.digests import Fingerprint, require_unchanged
from sitepat.files.text import MEGABYTE
from sitepat.files.versioned import read_json, write_json
from sitepat.sources.order import RecordOrder
from sitepat.sources.ploidy import read_with_ploidy
from sitepat.sources.source import Chunk, Groups, Source
from sitepat.sources.tally import Tally
from sitepat.store.catalog import StoredSegment
from sitepat.store.genotype_table import IndividualSegment
from sitepat.store.segment import Segment

_SEGMENT_BYTES = 16 * MEGABYTE


class ChromosomeSummary(BaseModel):
    """The tallies and segments of one chromosome in one chunk."""

    n_in_file: int = 0
    records: list[int] = []  # these three are as in Tally
    snp_records: list[int] = []
    calls: list[list[int]] = []
    segments: list[StoredSegment] = []


class ChunkSummary(BaseModel):
    """The contents of a stored chunk. Its file is written last, so a chunk is done if that file exists."""

    extents: dict[str, tuple[int, int]]  # as in RecordOrder
    chromosomes: dict[str, ChromosomeSummary]

    @classmethod
    def load(cls, path: Path) -> "ChunkSummary":
        return cls.model_validate(read_json(path))


def store_chunk(
    source: Source,
    chunk: Chunk,
    groups: Groups,
    individuals: Sequence[str],
    pseudo_haploid: Collection[str],
    keeps_ancestral: bool,
    summary: Path,
    expected: Fingerprint,
) -> None:
    """Read a chunk, and write its segments and then the file `summary` into one folder.

    `keeps_ancestral` says whether to store the file's own ancestral tag. Raises SitepatError if the file has
    changed from the fingerprint `expected`.
    """
    from sitepat.store.condense import condense  # These import numba, which is slow.
    from sitepat.store.sparse_genotypes import condense_individuals

    order = RecordOrder(source.path)
    writer = _SegmentWriter(summary)
    tallies: dict[str, Tally] = defaultdict(lambda: Tally.zeros(len(groups)))
    for records in read_with_ploidy(source, chunk, groups, pseudo_haploid, individuals):
        segment = condense(records, tallies[records.chromosome], keeps_ancestral)
        if len(segment.ref):
            order.advance(records.chromosome, *segment.row_extent)
        if len(segment.ref) or len(segment.span_first):
            writer.add(records.chromosome, segment)
            if individuals:
                writer.add_individuals(records.chromosome, condense_individuals(records))
        writer.flush_if_full()
    writer.flush()

    for chromosome, tally in tallies.items():
        tally.require_complete([len(group) for group in groups])
        writer.chromosomes[chromosome].n_in_file = tally.n_in_file
        writer.chromosomes[chromosome].snp_records = tally.snp_records.tolist()
        writer.chromosomes[chromosome].records = tally.records.tolist()
        writer.chromosomes[chromosome].calls = tally.calls.tolist()
    require_unchanged(expected)
    write_json(summary, ChunkSummary(extents=order.extents, chromosomes=writer.chromosomes).model_dump())


class _SegmentWriter:
    """A buffer that joins the small segments of single batches into files of bounded size."""

    def __init__(self, summary: Path) -> None:
        self.chromosomes: dict[str, ChromosomeSummary] = defaultdict(ChromosomeSummary)
        self._summary = summary
        self._n_files = 0
        self._pending: dict[str, list[Segment]] = defaultdict(list)
        self._pending_individuals: dict[str, list[IndividualSegment]] = defaultdict(list)
        self._pending_bytes = 0

    def add(self, chromosome: str, segment: Segment) -> None:
        self._pending[chromosome].append(segment)
        self._pending_bytes += sum(array.nbytes for array in segment)

    def add_individuals(self, chromosome: str, segment: IndividualSegment) -> None:
        self._pending_individuals[chromosome].append(segment)
        self._pending_bytes += segment.n_bytes

    def flush_if_full(self) -> None:
        if self._pending_bytes > _SEGMENT_BYTES:
            self.flush()

    def flush(self) -> None:
        for chromosome, parts in self._pending.items():
            segment = Segment.chain(parts)
            name = f"{self._summary.stem}-{self._n_files}.npz"
            segment.save(self._summary.with_name(name))
            stored = StoredSegment(
                file=name,
                extent=segment.extent,
                rows=len(segment.ref),
                alts=len(segment.alt_base),
                states=len(segment.state_row),
            )
            if of_individuals := self._pending_individuals.get(chromosome):
                stored.individuals_file = f"{self._summary.stem}-{self._n_files}-individuals.npz"
                IndividualSegment.concatenate(of_individuals).save(
                    self._summary.with_name(stored.individuals_file)
                )
            self.chromosomes[chromosome].segments.append(stored)
            self._n_files += 1
        self._pending.clear()
        self._pending_individuals.clear()
        self._pending_bytes = 0

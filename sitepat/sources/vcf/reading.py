"""Reading a chunk of a VCF or BCF file as Records."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from sitepat.errors import SitepatError
from sitepat.phrases import excerpt
from sitepat.sources.bases import NO_BASE
from sitepat.sources.chromosomes import Aliases, canonical
from sitepat.sources.genotypes import MOST_COPIES
from sitepat.sources.order import HOW_TO_SORT
from sitepat.sources.records import (
    BLANK,
    BLOCK,
    SAMPLE_BLOCK,
    SUBSTITUTION,
    UNREADABLE,
    IndividualCalls,
    Records,
    Spans,
)
from sitepat.sources.source import Groups, ReadOptions
from sitepat.sources.vcf.batches import read_batches
from sitepat.sources.vcf.chunks import VcfChunk
from sitepat.sources.vcf.encodings import BcfEncoding, Encoding, TextEncoding
from sitepat.sources.vcf.header import Header
from sitepat.sources.vcf.parser import Parser
from sitepat.sources.vcf.repeats import join_repeats
from sitepat.sources.vcf.rows import (
    ALL_BASES,
    PASSING_FILTERS,
    BadRecord,
    Rows,
    SampleBlock,
    UnsortedRecord,
    make_layout,
)


def read_chunk(
    path: Path,
    header: Header,
    chunk: VcfChunk,
    groups: Groups,
    individuals: Sequence[str],
    options: ReadOptions,
) -> Iterator[Records]:
    """Yield the records of a chunk, in batches that each lie on one chromosome.

    Each batch is parsed into rows, and the rows of a repeated position are joined. A malformed record raises
    SitepatError, which gives the line number if the chunk is the first of a VCF.
    """
    encoding: Encoding = TextEncoding(path)
    if header.is_bcf:
        passing = [*PASSING_FILTERS, *options.filters.accept_filters]
        encoding = BcfEncoding(path, header, passing, options.ancestral_tag)
    layout = make_layout(header.samples, groups, options.filters, options.ancestral_tag, individuals)
    parser = Parser(encoding, layout, options.use_scanner)
    sample_parser = Parser(encoding, layout.each_sample_apart(), options.use_scanner)

    knows_line_numbers = not header.is_bcf and chunk.region_start == header.body and chunk.rough_start is None
    lines_before = header.content.count(b"\n")
    for batch, size in read_batches(path, header, chunk, encoding, layout):
        try:
            rows, blocks = parser.parse(batch, size)
            lines_in_batch = _count_records(rows)
            for chromosome, part in _by_chromosome(batch, rows, encoding, options.chromosome_names):
                yield _as_records(chromosome, batch, part, blocks, parser, sample_parser)
        except BadRecord as error:
            place = str(path)
            if knows_line_numbers:
                number = lines_before + batch.count(b"\n", 0, error.offset) + 1
                place += f", line {number}"
            (line,) = encoding.as_lines([encoding.record_at(batch, error.offset)])
            raise _record_error(place, line, error) from None
        lines_before += lines_in_batch


def _count_records(rows: Rows) -> int:
    """Return the number of the file's records behind these rows."""
    if rows.shift.any():
        return len(np.unique(rows.offset))
    return len(rows.offset)


def _by_chromosome(
    batch: bytearray, rows: Rows, encoding: Encoding, aliases: Aliases
) -> Iterator[tuple[str, Rows]]:
    """Yield each run of rows on one chromosome, with its name. A blank line belongs to the run before it."""
    names: list[str] = []
    starts = []
    for row in np.flatnonzero(rows.new_chromosome).tolist():
        name = canonical(encoding.chromosome_at(batch, int(rows.offset[row])), aliases)
        if rows.status[row] != BLANK and name not in names[-1:]:
            names.append(name)
            starts.append(row)
    for name, (start, stop) in zip(names, pairwise([*starts, len(rows.status)]), strict=True):
        yield name, rows.select(slice(start, stop))


def _as_records(
    chromosome: str,
    batch: bytearray,
    rows: Rows,
    blocks: Sequence[SampleBlock],
    parser: Parser,
    sample_parser: Parser,
) -> Records:
    """Return one chromosome's rows as Records, with one usable row for each position."""
    n_in_file = _count_records(rows) - int(np.count_nonzero(rows.status == BLANK))
    own_blocks = [block for block in blocks if rows.offset[0] <= block.offset <= rows.offset[-1]]
    # The spans come first, since the join changes the counts in the first row of a block.
    spans = _spans(rows, own_blocks)
    rows = join_repeats(batch, rows, parser.layout, sample_parser)
    n_groups = len(parser.layout.sizes)
    individuals = None
    if parser.layout.n_individuals:
        individuals = IndividualCalls(rows.genotypes, spans.called[:, n_groups:].astype(np.uint8))
    return Records(
        chromosome=chromosome,
        n_in_file=n_in_file,
        status=rows.status,
        position=rows.position,
        ref=rows.ref,
        lists_alt=(rows.stated != ALL_BASES) & (rows.stated != 0),
        alts=rows.stated,
        ancestral=rows.ancestral,
        alleles=rows.alleles,
        calls=rows.calls,
        spans=spans._replace(called=np.ascontiguousarray(spans.called[:, :n_groups])),
        individuals=individuals,
    )


def _spans(rows: Rows, blocks: Sequence[SampleBlock]) -> Spans:
    """Return the spans of these rows. Their `called` has the groups, and then the individuals."""
    long = np.flatnonzero((rows.end > rows.position) | (rows.status == SUBSTITUTION))
    if not len(long) and not blocks:  # This is so in most batches.
        n_columns = rows.alleles.shape[1] + rows.genotypes.shape[1]
        return Spans(np.zeros(0, np.uint8), long, long, np.zeros((0, n_columns), np.int32))
    is_substitution = rows.status[long] == SUBSTITUTION
    of_groups = rows.alleles[long, :, :NO_BASE].sum(axis=2, dtype=np.int32)
    of_individuals = (rows.genotypes[long] & MOST_COPIES).astype(np.int32)  # A block has no base but REF.
    spans = Spans(
        kind=np.where(is_substitution, UNREADABLE, BLOCK).astype(np.uint8),
        first=np.where(is_substitution, rows.position[long], rows.position[long] + 1),
        last=rows.end[long],
        called=np.hstack([of_groups, of_individuals]),
    )
    if not blocks:
        return spans
    return Spans(
        kind=np.append(spans.kind, np.full(len(blocks), SAMPLE_BLOCK, np.uint8)),
        first=np.append(spans.first, [block.first for block in blocks]),
        last=np.append(spans.last, [block.last for block in blocks]),
        called=np.vstack([spans.called, *(block.called for block in blocks)]).astype(np.int32),
    )


def _record_error(place: str, line: bytes, error: BadRecord) -> SitepatError:
    if isinstance(error, UnsortedRecord):
        return SitepatError(
            f"{place}: the records are not sorted: at {excerpt(line, 30)}, {error.reason}. {HOW_TO_SORT}"
        )
    return SitepatError(f"{place}: the record {excerpt(line)} is malformed: {error.reason}. {error.advice}")

"""Turning VCF lines into rows, without the compiled scanner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.sources import records
from sitepat.sources.bases import NO_BASE
from sitepat.sources.vcf.rows import ALL_BASES, MISSING_ALLELE, BadRecord, Layout, Rows, SampleBlock
from sitepat.sources.vcf.strict_reader.alleles import ANY_OTHER_ALLELE, Base, read_alleles
from sitepat.sources.vcf.strict_reader.calls import PADDING, passes, read_calls
from sitepat.sources.vcf.strict_reader.fields import Line


@dataclass
class _Site:
    """The fields of a row, other than its counts."""

    line: Line
    base: Base
    status: int
    end: int
    ancestral: int = NO_BASE
    block_lengths: list[int] | None = None  # of the samples that count, from FORMAT/LEN


def read_lines(
    texts: Sequence[bytes], offsets: Sequence[int], layout: Layout
) -> tuple[Rows, list[SampleBlock]]:
    """Return one or more rows for each line, and the blocks of single samples.

    Each row has the offset of its line. Raises BadRecord for the first malformed line.
    """
    sites: list[_Site | None] = []  # None for a blank line
    row_offsets = []
    refusal = None
    try:
        for text, offset in zip(texts, offsets, strict=True):
            found = _read_sites(text, offset, layout)
            sites += found
            row_offsets += [offset] * len(found)
    except BadRecord as error:  # The calls of an earlier line may be malformed too, and come first.
        refusal = error

    rows = Rows.zeros(len(sites), len(layout.sizes))
    rows.offset[:] = row_offsets
    rows.status[:] = records.BLANK
    called = {}
    for row, site in enumerate(sites):
        if site:
            _fill_site(rows, row, site)
        if site and site.status == records.USED and len(layout.columns):
            called[row] = site

    blocks = []
    if called:
        calls = read_calls([site.line for site in called.values()], layout)
        for (row, site), (alleles, verdict) in zip(called.items(), calls, strict=True):
            _fill_counts(rows, row, site.base, alleles, verdict, layout)
            if site.block_lengths:
                blocks += _sample_blocks(site, np.array(site.block_lengths), alleles, verdict, layout)
    if refusal:
        raise refusal
    return rows, blocks


def _read_sites(text: bytes, offset: int, layout: Layout) -> Sequence[_Site | None]:
    if not text.strip():
        return [None]
    line = Line.parse(text, offset, layout.n_samples)
    bases = read_alleles(line.ref, line.alts)
    if line.position == 0:  # POS 0 stands for a telomere.
        return [_Site(line, bases[0], records.IGNORED, 0)]
    return [_read_site(line, base, layout) for base in bases]


def _read_site(line: Line, base: Base, layout: Layout) -> _Site:
    site = _Site(line, base, base.status, end=line.position + base.shift)
    if base.status == records.SUBSTITUTION:
        site.end = line.position + len(line.ref) - 1
    # Callers write a block's ALT in many ways. What makes it one is its END, and that it lists no variant.
    if base.status == records.USED and base.stated in (0, ALL_BASES) and base.shift == 0:
        site.end = max(line.position, line.end())
    if base.stated == ALL_BASES and len(line.ref) > 1 and not line.end():
        site.status = records.IGNORED  # This is what remains of a deletion that no sample has.
    if site.status != records.USED:
        return site

    site.ancestral = line.ancestral(layout.tag.tobytes(), base.shift, is_snp=base.stated != ALL_BASES)
    site.status = _judge_record(line, base, layout)
    if b"LEN" in line.keys and base.shift == 0 and any(alt in ANY_OTHER_ALLELE for alt in line.alts):
        _apply_block_lengths(site, layout)
    return site


def _judge_record(line: Line, base: Base, layout: Layout) -> int:
    """Return USED, or the reason why the whole record is dropped."""
    if base.columns[0] == NO_BASE:
        return records.REF_UNKNOWN
    if not passes(line.filter, layout):
        return records.FILTERED
    if b"GT" in line.keys[1:]:
        raise BadRecord(line.offset, "GT must be the first key of FORMAT, and only there")
    if line.keys[0] != b"GT":
        return records.NO_GENOTYPES
    # QUAL is the evidence for a variant, and callers set it to 0 where they are sure of the reference.
    if not math.isnan(layout.limits.min_qual) and line.has_variant_call():
        quality = np.float32(np.clip(line.quality(), -1, 1e30))
        if quality < layout.limits.min_qual:
            return records.LOW_QUAL
    return records.USED


def _apply_block_lengths(site: _Site, layout: Layout) -> None:
    """Set the end of a block from FORMAT/LEN, which overrides END: that is only the furthest of the ends."""
    line = site.line
    lengths = line.block_lengths(layout.columns.tolist(), default=site.end - line.position + 1)
    is_one_block = layout.n_samples == 1 and site.base.stated == ALL_BASES
    if is_one_block or site.status != records.USED:
        site.end = line.position + max([1, *lengths]) - 1
    else:
        site.end = line.position
        site.block_lengths = lengths


def _fill_site(rows: Rows, row: int, site: _Site) -> None:
    rows.status[row] = site.status
    rows.position[row] = site.line.position + site.base.shift
    rows.shift[row] = site.base.shift
    rows.end[row] = site.end
    rows.ref[row] = site.base.columns[0]
    rows.stated[row] = site.base.stated
    rows.ancestral[row] = site.ancestral


def _fill_counts(
    rows: Rows, row: int, base: Base, alleles: np.ndarray, verdict: np.ndarray, layout: Layout
) -> None:
    """Fill a row's counts from the (samples, ploidy) allele numbers and the (samples,) verdicts."""
    column_of = np.array([*base.columns, MISSING_ALLELE])  # A missing allele is -1, the last index.
    sample, slot = np.nonzero((alleles != PADDING) & (verdict == records.USED)[:, None])
    column = column_of[alleles[sample, slot]]
    np.add.at(rows.alleles[row], (layout.group[sample], column), 1)

    shows = np.zeros((len(verdict), rows.alleles.shape[2]), bool)
    shows[sample, column] = True
    n_bases = shows[:, :NO_BASE].sum(axis=1)
    call_class = np.where(shows[:, base.columns[0]], records.REFERENCE, records.ALTERNATE)
    call_class[n_bases > 1] = records.HETEROZYGOUS
    call_class[n_bases == 0] = records.NO_CALL
    call_class = np.where(verdict == records.USED, call_class, verdict)
    np.add.at(rows.calls[row], (layout.group, call_class), 1)
    if layout.n_samples == 1 and call_class[0] in records.DROPPED_CALLS:
        rows.status[row] = call_class[0]


def _sample_blocks(
    site: _Site, lengths: np.ndarray, alleles: np.ndarray, verdict: np.ndarray, layout: Layout
) -> list[SampleBlock]:
    """Return one block for each distinct length, with the reference alleles of the samples that have it."""
    reference_alleles = (alleles == 0).sum(axis=1)
    reference_alleles[(verdict != records.USED) | (alleles > 0).any(axis=1)] = 0
    line = site.line
    blocks = []
    for length in np.unique(lengths[lengths > 1]).tolist():
        called = np.bincount(layout.group, reference_alleles * (lengths == length), len(layout.sizes))
        blocks.append(SampleBlock(line.offset, line.position + 1, line.position + length - 1, called))
    return blocks

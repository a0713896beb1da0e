"""Checking the order of positions, and joining the records of a repeated position into one row.

Whether such records conflict is decided on all samples of the file, so that it does not depend on the roles.
"""

import numpy as np

from sitepat.compiling import compiled, inlined
from sitepat.sources.bases import NO_BASE
from sitepat.sources.genotypes import NO_GENOTYPE
from sitepat.sources.records import (
    CONFLICT,
    DROPPED_CALLS,
    JOINED,
    LAST_WITH_CALLS,
    LAST_WITH_POSITION,
    LOW_GP,
    NO_CALL,
)
from sitepat.sources.vcf.parser import Parser
from sitepat.sources.vcf.rows import (
    ALL_BASES,
    MISSING_ALLELE,
    OTHER_ALLELE,
    PADDING,
    BadRecord,
    Layout,
    Rows,
    UnsortedRecord,
)
from sitepat.sources.vcf.scanner.rules import class_of, clear_counts, fill_genotypes, genotype_with


def join_repeats(batch: bytearray, rows: Rows, layout: Layout, sample_parser: Parser) -> Rows:
    """Return one chromosome's rows in the order of their positions, with repeated positions joined.

    The first row of a position gets the joined counts, and its other rows get the status JOINED.
    `sample_parser` must read each sample as a group of its own. Raises UnsortedRecord if the file is not
    sorted.
    """
    unsorted, reached, is_ascending = _check_order(rows.status, rows.position, rows.shift)
    if unsorted >= 0:
        raise UnsortedRecord(int(rows.offset[unsorted]), f"it is out of order, after position {reached}")
    if is_ascending:
        return rows
    if rows.shift.any():
        rows = rows.select(np.argsort(rows.position, kind="stable"))

    placed = np.flatnonzero(rows.status <= LAST_WITH_POSITION)
    is_as_next = rows.position[placed[:-1]] == rows.position[placed[1:]]
    repeated = placed[np.append(is_as_next, False) | np.append(False, is_as_next)]
    if len(repeated):
        samples = _parse_by_sample(batch, rows.offset[repeated], rows.position[repeated], sample_parser)
        _join(samples, repeated, layout, rows, np.empty((layout.n_samples, 4), np.int32))
    return rows


def _parse_by_sample(batch: bytearray, offsets: np.ndarray, positions: np.ndarray, parser: Parser) -> Rows:
    """Parse the records at these offsets again, and return the same rows with counts for each sample."""
    origins = np.unique(offsets)
    records = [parser.encoding.record_at(batch, offset) for offset in origins.tolist()]
    content = bytearray().join(records)
    try:
        samples, _ = parser.parse(content + bytes(PADDING), len(content))
    except BadRecord as error:
        stops = np.cumsum([len(record) for record in records])
        number = np.searchsorted(stops, error.offset, side="right")
        raise BadRecord(int(origins[number]), error.reason) from None
    if samples.shift.any():
        wanted = np.flatnonzero(np.isin(samples.position, positions))
        samples = samples.select(wanted[np.argsort(samples.position[wanted], kind="stable")])
    return samples


@compiled
def _check_order(status: np.ndarray, position: np.ndarray, shift: np.ndarray) -> tuple[int, int, bool]:
    """Return the first row whose POS is out of order, or -1; the POS before it; and whether positions ascend.

    If they strictly ascend, there is nothing to join. Ignored records may stand anywhere, since real GATK
    files have some that are out of order.
    """
    last_pos = last_position = 0
    is_ascending = True
    for row in range(len(status)):
        if status[row] <= LAST_WITH_POSITION:
            if position[row] - shift[row] < last_pos:
                return row, last_pos, False
            is_ascending &= position[row] > last_position
            last_pos = position[row] - shift[row]
            last_position = position[row]
    return -1, last_pos, is_ascending


@compiled
def _join(samples: Rows, origin: np.ndarray, layout: Layout, rows: Rows, joined: np.ndarray) -> None:
    """Join the rows of each repeated position in place.

    `samples` has those rows with counts for each sample, and `origin` gives the index of each in `rows`.
    `joined` is (samples, 4) scratch space.
    """
    start = 0
    while start < len(origin):
        stop = start + 1
        while stop < len(origin) and samples.position[stop] == samples.position[start]:
            stop += 1
        row = origin[start]
        status = _joined_status(samples, start, stop)
        for sample in range(layout.n_samples):
            if status <= LAST_WITH_CALLS and not _join_calls(samples, start, stop, sample, joined):
                status = CONFLICT
        clear_counts(rows, row)
        fill_genotypes(rows, row, NO_GENOTYPE)
        if status <= LAST_WITH_CALLS:
            for i in range(len(layout.columns)):
                _add_joined_call(samples, start, stop, layout.columns[i], joined, rows, row, layout.group[i])
        rows.status[row] = status
        rows.ancestral[row] = _agreed_ancestral(samples, start, stop)
        for other in range(start + 1, stop):
            rows.status[origin[other]] = JOINED
            fill_genotypes(rows, origin[other], NO_GENOTYPE)
            if 0 < samples.stated[other] < ALL_BASES:  # Then the joined row lists a SNP too.
                rows.stated[row] = samples.stated[other]
        start = stop


@inlined
def _joined_status(samples: Rows, start: int, stop: int) -> int:
    """Return the status of a position that has several records.

    If one record is dropped as a whole, so is the position. A call that one record lacks may come from
    another.
    """
    best = worst = samples.status[start]
    for record in range(start, stop):
        if samples.ref[record] != samples.ref[start]:
            return CONFLICT
        best = min(best, samples.status[record])
        worst = max(worst, samples.status[record])
    return worst if worst > LAST_WITH_CALLS else best


@inlined
def _agreed_ancestral(samples: Rows, start: int, stop: int) -> int:
    """Return the ancestral base that the records give, or NO_BASE if they give none or disagree."""
    agreed = NO_BASE
    for record in range(start, stop):
        stated = samples.ancestral[record]
        if stated != NO_BASE:
            if agreed != NO_BASE and agreed != stated:
                return NO_BASE
            agreed = stated
    return agreed


@inlined
def _join_calls(samples: Rows, start: int, stop: int, sample: int, joined: np.ndarray) -> bool:
    """Fill `joined[sample]` with one sample's allele counts from several records. Return False on a conflict.

    `bcftools norm -m-` writes the alleles of the other records as 0. So the count of REF is what remains of
    the sample's called alleles after all ALTs and `*`.
    """
    ref = samples.ref[start]
    stated = alt_total = others = most_called = ploidy = 0
    least_ref = 1 << 30
    for base in range(4):
        joined[sample, base] = 0
    for record in range(start, stop):
        alleles = samples.alleles[record, sample]
        called = alleles[0] + alleles[1] + alleles[2] + alleles[3] + alleles[OTHER_ALLELE]
        if called == 0:
            continue
        for base in range(4):
            if base == ref or not samples.stated[record] >> base & 1:
                continue
            if not stated >> base & 1:
                joined[sample, base] = alleles[base]
                alt_total += alleles[base]
            elif joined[sample, base] != alleles[base]:
                return False
        stated |= samples.stated[record]
        others = max(others, alleles[OTHER_ALLELE])
        most_called = max(most_called, called)
        ploidy = max(ploidy, called + alleles[MISSING_ALLELE])
        least_ref = min(least_ref, alleles[ref])
    joined[sample, ref] = max(0, min(least_ref, most_called - alt_total - others))
    return alt_total <= ploidy


@inlined
def _add_joined_call(
    samples: Rows, first: int, stop: int, sample: int, joined: np.ndarray, rows: Rows, row: int, group: int
) -> None:
    """Add one sample's joined call to the counts of a group, or set it as an individual's genotype."""
    individual = group - rows.alleles.shape[1]
    # Imputation gives each ALT its own record. If min_gp drops one, what looks like REF may be that ALT.
    for record in range(first, stop):
        if samples.calls[record, sample, LOW_GP] and joined[sample, samples.ref[first]]:
            if individual < 0:
                rows.calls[row, group, LOW_GP] += 1
            return
    if individual >= 0:
        genotype = NO_GENOTYPE
        for base in range(4):
            genotype = genotype_with(genotype, base, joined[sample, base], samples.ref[first])
        rows.genotypes[row, individual] = genotype
        return
    shown = 0
    for base in range(4):
        rows.alleles[row, group, base] += joined[sample, base]
        shown |= (joined[sample, base] > 0) << base
    call_class = class_of(shown, samples.ref[first])
    if call_class == NO_CALL:  # The first record gives the reason.
        for reason in DROPPED_CALLS:
            if samples.calls[first, sample, reason]:
                call_class = reason
    rows.calls[row, group, call_class] += 1

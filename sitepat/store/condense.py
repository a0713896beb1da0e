"""Condensing a batch of records into a Segment, and counting the records and calls of each kind."""

import numpy as np

from sitepat.compiling import compiled, inlined, unsigned
from sitepat.sources.records import (
    LAST_WITH_CALLS,
    LAST_WITH_POSITION,
    LAST_WITH_REF,
    N_CALL_CLASSES,
    N_STATUSES,
    USED,
    Records,
)
from sitepat.sources.tally import Tally
from sitepat.store.segment import Segment


def condense(records: Records, tally: Tally, keeps_ancestral: bool) -> Segment:
    """Return the segment of these records, and add their numbers of records and calls to `tally`."""
    n_records, n_populations, _ = records.alleles.shape
    snps = np.flatnonzero(records.lists_alt)
    tally.n_in_file += records.n_in_file
    tally.snp_records += np.bincount(records.status[snps], minlength=N_STATUSES)
    snps = snps[records.status[snps] <= LAST_WITH_REF]
    most_alts = 3 * len(snps) + 1
    buffers = Segment(
        run_position=np.empty(n_records, np.int64),
        run_row=np.empty(n_records, np.int64),
        state_row=np.empty(n_records, np.int64),
        state_status=np.empty(n_records, np.uint8),
        state_called=np.empty((n_records, n_populations), np.int32),
        alt_position=np.empty(most_alts, np.int64),
        alt_base=np.empty(most_alts, np.uint8),
        alt_count=np.empty((most_alts, n_populations), np.int32),
        ref=np.empty(n_records, np.uint8),
        ancestral=np.empty(n_records, np.uint8),
        snp_position=records.position[snps],
        snp_alts=records.alts[snps],
        span_kind=records.spans.kind,
        span_first=records.spans.first,
        span_last=records.spans.last,
        span_called=records.spans.called,
    )
    # Compiled code cannot take a string without allocating it.
    numbers_only = records._replace(chromosome=0, individuals=None)  # type: ignore[arg-type]
    runs, states, alts, rows = _fill_segment(numbers_only, buffers, tally.records, tally.calls)
    return buffers._replace(
        run_position=buffers.run_position[:runs].copy(),
        run_row=buffers.run_row[:runs].copy(),
        state_row=buffers.state_row[:states].copy(),
        state_status=buffers.state_status[:states].copy(),
        state_called=buffers.state_called[:states].copy(),
        alt_position=buffers.alt_position[:alts].copy(),
        alt_base=buffers.alt_base[:alts].copy(),
        alt_count=buffers.alt_count[:alts].copy(),
        ref=buffers.ref[:rows],
        ancestral=buffers.ancestral[: rows if keeps_ancestral else 0].copy(),
    )


@compiled
def _fill_segment(
    records: Records, segment: Segment, record_tally: np.ndarray, call_tally: np.ndarray
) -> tuple[int, int, int, int]:
    """Fill the segment's arrays and add to the tallies. Return the numbers of runs, states, alts and rows."""
    runs = states = alts = rows = 0
    previous_position = -1
    for record in range(len(records.status)):
        status = records.status[record]
        position = records.position[record]
        record_tally[status] += 1
        if status > LAST_WITH_POSITION:
            continue
        if position != previous_position + 1:
            segment.run_position[runs] = position
            segment.run_row[runs] = rows
            runs += 1

        # The next state is written in any case, and kept only if it differs from the last.
        state = unsigned(states)
        last_state = unsigned(max(states - 1, 0))
        is_new_state = states == 0 or status != segment.state_status[last_state]
        for population in range(records.alleles.shape[1]):
            called = 0
            for base in range(4):
                called += records.alleles[record, population, base]
            segment.state_called[state, population] = called
            is_new_state |= called != segment.state_called[last_state, population]
            if status <= LAST_WITH_CALLS:
                for call_class in range(N_CALL_CLASSES):
                    call_tally[population, call_class] += records.calls[record, population, call_class]
        if is_new_state:
            segment.state_row[state] = rows
            segment.state_status[state] = status
            states += 1

        if status == USED and records.lists_alt[record]:
            alts = _add_alts(records, record, segment, alts)
        segment.ref[unsigned(rows)] = records.ref[record]
        segment.ancestral[unsigned(rows)] = records.ancestral[record]
        previous_position = position
        rows += 1
    return runs, states, alts, rows


@inlined
def _add_alts(records: Records, record: int, segment: Segment, alts: int) -> int:
    """Add an entry for each base other than REF that some population has.

    Return the new number of entries.
    """
    for base in range(4):
        if base == records.ref[record]:
            continue
        is_carried = False
        for population in range(records.alleles.shape[1]):
            segment.alt_count[alts, population] = records.alleles[record, population, base]
            is_carried |= records.alleles[record, population, base] > 0
        segment.alt_position[alts] = records.position[record]
        segment.alt_base[alts] = base
        alts += is_carried
    return alts

"""A batch of records is condensed to a segment, and tallied on the way."""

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
    """The segment of these records. Their numbers are added to `tally`."""
    n_records, n_populations, _ = records.alleles.shape
    snps = np.flatnonzero(records.lists_alt)
    tally.n_in_file += records.n_in_file
    tally.snp_records += np.bincount(records.status[snps], minlength=N_STATUSES)
    snps = snps[records.status[snps] <= LAST_WITH_REF]
    most_alts = 3 * len(snps) + 1
    room = Segment(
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
    runs, states, alts, rows = _fill(numbers_only, room, tally.records, tally.calls)
    return room._replace(
        run_position=room.run_position[:runs].copy(),
        run_row=room.run_row[:runs].copy(),
        state_row=room.state_row[:states].copy(),
        state_status=room.state_status[:states].copy(),
        state_called=room.state_called[:states].copy(),
        alt_position=room.alt_position[:alts].copy(),
        alt_base=room.alt_base[:alts].copy(),
        alt_count=room.alt_count[:alts].copy(),
        ref=room.ref[:rows],
        ancestral=room.ancestral[: rows if keeps_ancestral else 0].copy(),
    )


@compiled
def _fill(
    records: Records, segment: Segment, record_tally: np.ndarray, call_tally: np.ndarray
) -> tuple[int, int, int, int]:
    """Returns the numbers of runs, states, alts and rows that were filled."""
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
    """Add an entry for each base other than REF that some population carries. Returns their new number."""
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

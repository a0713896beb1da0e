"""The rows of sites.tsv, which count how many records, calls and sites were used or dropped, and why."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from sitepat.files.tsv import Row, Table
from sitepat.sources.records import DROP_REASONS, DROPPED_CALLS, LAST_WITH_CALLS, N_CALL_CLASSES, USED
from sitepat.stats.blocks import BlockSums
from sitepat.stats.roles import Roles
from sitepat.store.catalog import StoredSource

# This replaces a source's path for the joined sites, at which some population differs from the reference.
ALL_SOURCES = "joined"
# This replaces a reason for whatever is not dropped.
KEPT = "used"

# These reasons for a drop are in addition to those in sources/records.py.
OTHER_CHROMOSOME = "chromosome not used"
OUTSIDE_INCLUDE = "outside include"
INSIDE_EXCLUDE = "inside exclude"
UNPOLARIZED = "ancestral base unknown"

Drops = Counter[tuple[str, str]]  # by source and reason


def source_accounts(source: StoredSource, drops: Drops) -> Table:
    """Return the rows for one source's records, and for its calls if it has several samples.

    The number read is counted independently of the numbers used and dropped, so that each checks the other.
    """
    n_records = source.records_in_file + source.other_records
    # A padded record may hold SNPs at several bases, and each of them is used or dropped separately.
    n_further_snps = sum(source.records) - source.records_in_file
    read = {"records": n_records, "further SNPs in records that hold several": n_further_snps}
    rows = _account(source.path, record_counts(source, drops), read)
    if source.n_samples == 1:  # each call is a record
        return rows

    n_rows = n_records + n_further_snps
    n_with_calls = sum(source.records[: LAST_WITH_CALLS + 1])
    n_members = sum(len(samples) for samples in source.members.values())
    n_needed = len(set().union(*source.members.values()))
    read = {
        "calls": n_records * source.n_samples,
        "calls at those further SNPs": n_further_snps * source.n_samples,
        "calls that count again, for a sample's second population": n_with_calls * (n_members - n_needed),
    }
    calls = call_counts(np.reshape(source.calls, (-1, N_CALL_CLASSES)).sum(axis=0).tolist())
    calls["in a record that is dropped"] = (n_rows - n_with_calls) * n_needed
    calls["sample is in no population that is needed"] = n_rows * (source.n_samples - n_needed)
    return rows + _account(f"calls of {source.path}", calls, read)


def record_counts(source: StoredSource, drops: Drops) -> dict[str, int]:
    """Return how many of a source's records are KEPT, and how many are dropped for each reason."""
    masked = drops_of(source.path, drops)
    counts = {KEPT: 0, OTHER_CHROMOSOME: source.other_records} | by_reason(source.records) | masked
    counts[KEPT] -= sum(masked.values())
    return counts


def by_reason(by_status: Sequence[int]) -> dict[str, int]:
    """Convert counts by record status to counts by the reason in sites.tsv. Two statuses may share one."""
    counts = {KEPT: by_status[USED]}
    for status, reason in DROP_REASONS.items():
        counts[reason] = counts.get(reason, 0) + by_status[status]
    return counts


def call_counts(by_class: Sequence[int]) -> dict[str, int]:
    """Return how many calls are KEPT, and how many are dropped for each reason."""
    dropped = {DROP_REASONS[reason]: int(by_class[reason]) for reason in DROPPED_CALLS}
    return {KEPT: int(sum(by_class)) - sum(dropped.values())} | dropped


def joined_accounts(drops: Drops) -> Table:
    """Return the rows for the variable sites of all sources together."""
    counts = drops_of(ALL_SOURCES, drops)
    return _account(ALL_SOURCES, counts, {"variable sites": sum(counts.values())})


def statistic_accounts(roles: Roles, blocks: BlockSums, drops: Drops) -> Table:
    """Return the rows that give the number of joined sites used by each statistic of each target."""
    rows = []
    for case in roles.cases:
        used = int(blocks.n_sites(case).sum())
        unused = drops[ALL_SOURCES, KEPT] - used
        sites = {KEPT: used, "a population has no call or a third base, or all have one base": unused}
        rows += _account(str(case), sites, {"joined sites": used + unused})
    return rows


def drops_of(source: str, drops: Drops) -> dict[str, int]:
    """Return one source's counts, by reason."""
    return {reason: count for (whose, reason), count in drops.items() if whose == source}


def _account(source: str, counts: Mapping[str, int], read: Mapping[str, int]) -> Table:
    """Return the read, used and dropped rows for one source.

    `read` gives the numbers read by unit, with the main unit first. `counts` gives the numbers by reason.
    """
    if sum(counts.values()) != sum(read.values()):
        raise AssertionError(f"the account of {source} does not add up: {dict(read)} became {dict(counts)}")

    def row(status: str, reason: str, count: int) -> Row:
        return {"source": source, "status": status, "reason": reason, "count": count}

    main_unit = next(iter(read))
    rows = [row("read", unit, count) for unit, count in read.items() if count or unit == main_unit]
    rows.append(row("used", main_unit, counts.get(KEPT, 0)))
    for reason, count in counts.items():
        if reason != KEPT and count:
            rows.append(row("dropped", reason, count))
    return rows

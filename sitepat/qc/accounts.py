"""The account of what became of every record, call and site: the rows of sites.tsv."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from sitepat.files.tsv import Table
from sitepat.sources.records import DROP_REASONS, DROPPED_CALLS, FAILED_FT, LOW_DEPTH, USED
from sitepat.stats.blocks import BlockSums
from sitepat.stats.roles import Roles
from sitepat.store.catalog import StoredSource

ALL_SOURCES = "joined"  # in place of a source: the sites at which some population differs from the reference
KEPT = "used"  # in place of a reason: what is not dropped

Drops = Counter[tuple[str, str]]  # by source and reason


def source_accounts(source: StoredSource, drops: Drops) -> Table:
    """The rows for one source's records, and for its calls where filters dropped some."""
    masked = _drops_of(source.path, drops)
    records = {KEPT: source.records[USED] - sum(masked.values()), "chromosome not used": source.other_records}
    for status, reason in DROP_REASONS.items():
        records[reason] = source.records[status]
    rows = _account(source.path, "records", records | masked)

    # In a file of one sample, a call that a filter drops is a dropped record. In others the record stays.
    by_filters = slice(LOW_DEPTH, FAILED_FT + 1)
    calls = np.sum(source.calls, axis=0, dtype=int)
    if source.members and calls[by_filters].any() and not any(source.records[by_filters]):
        dropped = {DROP_REASONS[reason]: int(calls[reason]) for reason in DROPPED_CALLS}
        rows += _account(
            f"calls of {source.path}", "calls", {KEPT: int(calls.sum()) - sum(dropped.values())} | dropped
        )
    return rows


def joined_accounts(drops: Drops) -> Table:
    return _account(ALL_SOURCES, "variable sites", _drops_of(ALL_SOURCES, drops))


def statistic_accounts(roles: Roles, blocks: BlockSums, drops: Drops) -> Table:
    """For each statistic and target, how many of the joined sites it uses."""
    rows = []
    for case in roles.cases:
        used = int(blocks.n_sites(case).sum())
        unused = drops[ALL_SOURCES, KEPT] - used
        sites = {KEPT: used, "a population has no call or a third base, or all have one base": unused}
        rows += _account(str(case), "joined sites", sites)
    return rows


def _drops_of(source: str, drops: Drops) -> dict[str, int]:
    return {reason: count for (whose, reason), count in drops.items() if whose == source}


def _account(source: str, unit: str, counts: Mapping[str, int]) -> Table:
    rows = [
        {"source": source, "status": "read", "reason": unit, "count": sum(counts.values())},
        {"source": source, "status": "used", "reason": unit, "count": counts.get(KEPT, 0)},
    ]
    for reason, count in counts.items():
        if reason != KEPT and count:
            rows.append({"source": source, "status": "dropped", "reason": reason, "count": count})
    return rows

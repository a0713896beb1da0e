"""Building a Demes graph quickly, even if it has thousands of migrations.

An extended pulse is written as a series of hundreds of consecutive migrations. Demes checks every migration
against every other, which takes quadratic time. So Demes is given each long series as one migration, and the
steps of the series are checked here.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import demes

from sitepat.errors import SitepatError

MOST_STEPS = 5000  # migrations, pulses and epochs together; stdpopsim's extended pulse has 1,298
MOST_DEMES = 100
LONGEST_SHORT_SERIES = 12

_KEYS_OF_STEP = {"source", "dest", "start_time", "end_time", "rate"}

_Migration = Mapping[str, Any]


def require_within_limits(data: Mapping[str, Any]) -> None:
    """Raise SitepatError if a parsed Demes file has too many demes or steps."""
    all_demes = _list_under(data, "demes")
    n_steps = len(_list_under(data, "migrations")) + len(_list_under(data, "pulses"))
    n_steps += sum(len(_list_under(deme, "epochs")) for deme in all_demes)
    if n_steps > MOST_STEPS or len(all_demes) > MOST_DEMES:
        raise SitepatError(
            f"it has {len(all_demes):,} demes and {n_steps:,} steps (epochs, migrations and pulses), and the "
            f"limits are {MOST_DEMES} and {MOST_STEPS:,}. Join neighbouring steps into longer ones, and "
            "remove the demes that no population needs."
        )


def build_graph(data: Mapping[str, Any]) -> demes.Graph:
    """Return the same graph as `demes.Graph.fromdict`, and raise ValueError where that would."""
    migrations = _list_under(data, "migrations")
    series = _long_series(migrations)
    if not series:
        return demes.Graph.fromdict(dict(data))

    try:
        graph = demes.Graph.fromdict(with_series_joined(data))
    except ValueError:
        if all(_has_no_gap(steps) for steps in series.values()):
            raise
        return demes.Graph.fromdict(dict(data))  # another migration may lie in a gap of a series
    # Parameters are numbered within each pair of demes, so only the order within a series matters.
    del graph.migrations[-len(series) :]
    for migration in migrations:
        if _pair_of(migration) in series:
            graph.migrations.append(demes.AsymmetricMigration(**migration))
    return graph


def with_series_joined(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return a parsed Demes file with each long series of migrations replaced by one at its mean rate.

    The joined migrations come last in the list.
    """
    migrations = _list_under(data, "migrations")
    series = _long_series(migrations)
    others = [migration for migration in migrations if _pair_of(migration) not in series]
    return {**data, "migrations": [*others, *map(_as_one_migration, series.values())]}


def _list_under(data: Any, key: str) -> list[Any]:
    """Return the list under a key, or [] if there is none. Demes reports malformed input later."""
    if isinstance(data, Mapping) and isinstance(data.get(key), list):
        return list(data[key])
    return []


def _pair_of(migration: Any) -> tuple[str, str] | None:
    """Return the (source, dest) of a migration that is written out in full, and None for any other."""
    if isinstance(migration, Mapping) and set(migration) == _KEYS_OF_STEP:
        return migration["source"], migration["dest"]
    return None


def _long_series(migrations: Sequence[Any]) -> dict[tuple[str, str], list[_Migration]]:
    """Return the steps of each long series of migrations, oldest first, by (source, dest).

    Migrations that overlap in time do not count as a series, and Demes refuses them later.
    """
    by_pair = defaultdict(list)
    for migration in migrations:
        if pair := _pair_of(migration):
            by_pair[pair].append(migration)
    series = {}
    for pair, steps in by_pair.items():
        if len(steps) > LONGEST_SHORT_SERIES:
            steps.sort(key=lambda step: -step["start_time"])
            if all(older["end_time"] >= younger["start_time"] for older, younger in pairwise(steps)):
                series[pair] = steps
    return series


def _has_no_gap(steps: Sequence[_Migration]) -> bool:
    return all(older["end_time"] == younger["start_time"] for older, younger in pairwise(steps))


def _as_one_migration(steps: Sequence[_Migration]) -> dict[str, Any]:
    mean_rate = sum(step["rate"] for step in steps) / len(steps)
    return {**steps[0], "end_time": steps[-1]["end_time"], "rate": mean_rate}

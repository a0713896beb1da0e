"""The three steps of a genome scan: compute the windows' statistics, rank them, and write the tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from sitepat.files.tsv import Row, Table
from sitepat.parallel import Task, Workers
from sitepat.sites.regions import plan_regions
from sitepat.store.catalog import Catalog
from sitepat.windows import by_sites, sums, text, top_regions
from sitepat.windows.by_sites import SiteWindows, SiteWindowTask
from sitepat.windows.layout import Genome, WindowSet, require_writable_by_sites
from sitepat.windows.parts import Parts
from sitepat.windows.profile import Axis
from sitepat.windows.ranking import Ranking, RankSettings, rank_pair
from sitepat.windows.sums import ScanSettings, WindowTask


@dataclass(frozen=True)
class Scan:
    parts: Parts
    rankings: Sequence[Ranking]  # There is one for each pair of target and donor.

    def has_sites(self) -> np.ndarray:
        """Return whether each named region has a site for some target and donor."""
        packed = np.bitwise_or.reduce([ranking.has_sites for ranking in self.rankings])
        return np.unpackbits(packed, count=self.rankings[0].summary["windows"]).astype(bool)


def compute_windows(
    catalog: Catalog,
    store: Path,
    layout: Sequence[WindowSet],
    settings: ScanSettings,
    folder: Path,
    workers: Workers,
) -> Parts:
    """Compute the statistics of windows with given positions, and save them in `folder`."""
    tasks: list[WindowTask] = []
    for chromosome, windows in enumerate(layout):
        tasks += sums.plan_tasks(catalog, store, chromosome, windows, len(settings.pairs))
    return _run_tasks(tasks, settings, folder, workers)


def compute_site_windows(
    catalog: Catalog,
    store: Path,
    chromosomes: Sequence[str],
    windows: SiteWindows,
    settings: ScanSettings,
    folder: Path,
    workers: Workers,
) -> tuple[Parts, np.ndarray]:
    """Compute the statistics of windows with a fixed number of sites, and save them in `folder`.

    Also return the (chromosomes, pairs) numbers of counted sites.
    """
    regions = [list(plan_regions(catalog, store, name)) for name in chromosomes]
    counting = []
    for own_regions in regions:
        for region in own_regions:
            counting.append(Task(partial(by_sites.count_sites, region, settings, windows)))
    results = iter(workers.run(counting, "Counting the windows' sites"))

    tasks: list[SiteWindowTask] = []
    n_counted = np.zeros((len(chromosomes), len(settings.pairs)), np.int64)
    for chromosome, own_regions in enumerate(regions):
        counts = [next(results) for _ in own_regions]
        n_counted[chromosome] = sum(own.n_counted for own in counts)
        tasks += by_sites.plan_tasks(chromosome, own_regions, counts, windows)
    require_writable_by_sites(windows.n_complete(n_counted).sum(axis=0), windows.step)
    return _run_tasks(tasks, settings, folder, workers), n_counted


def _run_tasks(
    tasks: Sequence[WindowTask | SiteWindowTask], settings: ScanSettings, folder: Path, workers: Workers
) -> Parts:
    parts = Parts(folder, settings.pairs)
    parts.save_lengths([task.n_windows.tolist() for task in tasks])
    calls = []
    for run, task in enumerate(tasks):
        calls.append(Task(partial(_compute_run, parts, run, task, settings), int(task.n_windows.max())))
    workers.run(calls, "Scanning windows")
    return parts


def _compute_run(parts: Parts, run: int, task: WindowTask | SiteWindowTask, settings: ScanSettings) -> None:
    parts.save_values(run, task.compute(settings))


def rank_windows(parts: Parts, settings: RankSettings, axis: Axis, workers: Workers) -> list[Ranking]:
    tasks = [Task(partial(rank_pair, parts, pair, settings, axis)) for pair in range(len(parts.pairs))]
    return workers.run(tasks, "Ranking windows")


def write_files(scan: Scan, genome: Genome, workers: Workers) -> dict[str, Path]:
    """Write the three result files into the folder of the parts, and return their paths by name."""
    parts = scan.parts
    files = {name: parts.folder / name for name in ("windows.tsv", "top_regions.tsv", "top_regions.bed")}
    tasks = []
    first = 0
    for run, n_windows in enumerate(parts.lengths().max(axis=1).tolist()):
        names = genome.region_names[first : first + n_windows]
        tasks.append(Task(partial(text.write_run, parts, run, genome.chromosomes, names), n_windows))
        first += n_windows
    workers.run(tasks, "Writing windows")
    text.join_runs(parts, files["windows.tsv"], bool(genome.region_names))
    top_regions.write_table(scan.rankings, genome, files["top_regions.tsv"])
    top_regions.write_bed(scan.rankings, genome, files["top_regions.bed"])
    return files


def named_region_rows(parts: Parts, genome: Genome) -> Table:
    """Return the rows of windows.tsv for named regions, with the best first. All are held in memory."""
    rows = []
    first = 0
    for run, n_windows in enumerate(parts.lengths()[:, 0].tolist()):
        values = parts.values_of_run(run).reshape(-1, n_windows)
        ranks = parts.ranks_of_run(run).reshape(-1, n_windows)
        for pair, window in np.ndindex(values.shape):
            cells = [*parts.pairs[pair], *values[pair, window].tolist(), *ranks[pair, window].tolist()]
            row: Row = dict(zip(text.COLUMNS, cells, strict=True))
            row["chromosome"] = genome.chromosomes[row["chromosome"]]
            row["name"] = genome.region_names[first + window]
            rows.append(row)
        first += n_windows
    return sorted(rows, key=lambda row: np.nan_to_num(row["rank"], nan=np.inf))

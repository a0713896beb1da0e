"""A scan of the genome, in three passes over parts on disk: compute, rank, and write."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from sitepat.files.tsv import Table
from sitepat.parallel import Task, Workers
from sitepat.store.catalog import Catalog
from sitepat.windows import text, top_regions
from sitepat.windows.layout import WindowSet
from sitepat.windows.parts import Parts
from sitepat.windows.profile import Axis
from sitepat.windows.ranking import Ranking, RankSettings, rank_pair
from sitepat.windows.sums import ScanSettings, WindowTask, plan_stretches, scan_stretch
from sitepat.windows.top_regions import Genome


@dataclass(frozen=True)
class Scan:
    parts: Parts
    runs: Sequence[WindowSet]
    rankings: Sequence[Ranking]  # of each pair

    def has_sites(self) -> np.ndarray:
        """(windows,) whether each has a site, for some target and donor."""
        packed = np.bitwise_or.reduce([ranking.has_sites for ranking in self.rankings])
        return np.unpackbits(packed, count=self.parts.edges[-1]).astype(bool)


def compute_windows(
    catalog: Catalog,
    store: Path,
    layout: Sequence[WindowSet],
    settings: ScanSettings,
    folder: Path,
    workers: Workers,
) -> tuple[Parts, list[WindowSet]]:
    """The values of all windows, as parts in `folder`; and the windows of each run."""
    pairs = settings.pairs
    stretches: list[WindowTask] = []
    for windows in layout:
        stretches += plan_stretches(catalog, store, windows, len(pairs))
    runs = [stretch.windows for stretch in stretches]
    parts = Parts(folder, pairs, np.cumsum([0, *map(len, runs)]))
    parts.save_places(layout)
    tasks = []
    for run, stretch in enumerate(stretches):
        tasks.append(Task(partial(_compute_run, parts, run, stretch, settings), len(stretch.windows)))
    workers.run(tasks, "Scanning windows")
    return parts, runs


def _compute_run(parts: Parts, run: int, stretch: WindowTask, settings: ScanSettings) -> None:
    parts.save_values(run, scan_stretch(stretch, settings))


def rank_windows(parts: Parts, settings: RankSettings, axis: Axis, workers: Workers) -> list[Ranking]:
    tasks = [Task(partial(rank_pair, parts, pair, settings, axis)) for pair in range(len(parts.pairs))]
    return workers.run(tasks, "Ranking windows")


def write_files(scan: Scan, genome: Genome, workers: Workers) -> dict[str, Path]:
    """The finished files, by their names in the output folder. They still lie among the parts."""
    parts = scan.parts
    files = {name: parts.folder / name for name in ("windows.tsv", "top_regions.tsv", "top_regions.bed")}
    tasks = []
    for run, windows in enumerate(scan.runs):
        tasks.append(Task(partial(text.write_run, parts, run, windows), len(windows)))
    workers.run(tasks, "Writing windows")
    text.join_runs(parts, files["windows.tsv"], genome.has_names)
    top_regions.write_table(scan.rankings, genome, files["top_regions.tsv"])
    top_regions.write_bed(scan.rankings, genome, files["top_regions.bed"])
    return files


def all_rows(scan: Scan) -> Table:
    """The rows of windows.tsv for named regions, with the best first. Only for a scan that is small."""
    rows = []
    for run, windows in enumerate(scan.runs):
        values = scan.parts.values_of_run(run)
        ranks = scan.parts.ranks_of_run(run)
        for pair, window in np.ndindex(values.shape):
            place = windows.chromosome, int(windows.start[window]), int(windows.end[window])
            cells = [*scan.parts.pairs[pair], *place, *values[pair, window].tolist()]
            cells += ranks[pair, window].tolist()
            rows.append(dict(zip(text.COLUMNS, cells, strict=True)) | {"name": windows.names[window]})
    return sorted(rows, key=lambda row: np.nan_to_num(row["rank"], nan=np.inf))

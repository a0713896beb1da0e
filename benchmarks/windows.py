"""The time and memory of windows of 50 kb every 10 kb, for 26 targets and three donors.

The genome is one stored chromosome that the catalog lists many times. So it is counted and scanned in full,
but only one chromosome has to be made and read.
"""

import argparse
import json
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.results import Figure, describe
from benchmarks.timing import measure
from benchmarks.window_inputs import DONORS, WINDOWS, make_input
from sitepat.pipeline.jobs import stage_job
from sitepat.pipeline.planning import load_config, make_plan
from sitepat.store.catalog import Catalog
from sitepat.windows import stage as windows_stage
from sitepat.windows.scan import write_files

INPUTS = Path(__file__).parent / "inputs"
_CHROMOSOME = 14_500_000  # bases
_WHOLE_GENOME = 200  # copies of it
_FOR_SAI = 2_000_000  # bases; it holds a chromosome in memory


def window_figures(copies: tuple[int, ...] = (2, 20), sai: str | None = None) -> Iterator[Figure]:
    """Yield the figures for genomes of so many chromosomes. `sai` is SAI's path, if it is not on PATH."""
    config = make_input(INPUTS, _CHROMOSOME) / "config.yaml"
    with tempfile.TemporaryDirectory(dir=INPUTS) as output:
        for n_copies in copies:
            yield from _genome(config, Path(output), n_copies)
        _stage(config, Path(output), "results")
        page = (Path(output) / "report.html").read_text(encoding="utf-8")
        (section,) = re.findall(r'<section id="windows">.*?</section>', page, re.DOTALL)
        yield Figure("windows: their part of the page", len(section.encode()) / 1e3, "kB", most=300)
    if program := shutil.which(sai or "sai"):
        yield from _beside_sai(program)
    else:
        print("SAI is not installed, so it is left out.")


def _genome(config: Path, output: Path, n_copies: int) -> Iterator[Figure]:
    name = f"windows, {n_copies * _CHROMOSOME / 1e6:,.0f} Mb:"
    _stage(config, output, "read", n_copies)
    counting, _ = _stage(config, output, "count")
    seconds, megabytes = _stage(config, output, "windows")
    scanning = seconds["all"] - seconds["writing"]
    yield Figure(f"{name} counting", counting["all"], "CPU s")
    yield Figure(f"{name} all but writing", scanning, "CPU s")
    yield Figure(f"{name} all but writing", scanning / counting["all"], "x counting", most=2)
    yield Figure(f"{name} writing", seconds["writing"], "CPU s")
    yield Figure(f"{name} the table", (output / "windows.tsv").stat().st_size / 1e6, "MB")
    yield Figure(f"{name} peak memory", megabytes, "MB")


def _stage(config: Path, output: Path, stage: str, n_copies: int = 1) -> tuple[dict[str, float], float]:
    """Run a stage in its own process on one core. Return its CPU seconds and its peak megabytes."""
    job = json.dumps([str(config), str(output), stage, n_copies])
    cost = measure(sys.executable, "-m", "benchmarks.windows", "--job", job, keep_output=True)
    return json.loads(cost.output.splitlines()[-1]), cost.megabytes


def _job(config: str, output: str, stage: str, n_copies: int) -> None:
    plan = make_plan(load_config(Path(config), {"output": output}))
    seconds = {}

    def timed_writing(*arguments: Any) -> dict[str, Path]:
        started = time.process_time()
        files = write_files(*arguments)
        seconds["writing"] = time.process_time() - started
        return files

    started = time.process_time()
    with mock.patch.object(windows_stage, "write_files", timed_writing):
        for each in {"results": ["estimate", "correct", "report"]}.get(stage, [stage]):
            stage_job(plan, each).run(cores=1)
    seconds["all"] = time.process_time() - started
    if stage == "read":
        catalog = Catalog.load(plan.file("read"))
        catalog.chromosomes = [str(number + 1) for number in range(n_copies)]
        (source,) = catalog.sources
        source.segments = dict.fromkeys(catalog.chromosomes, source.segments["1"])
        catalog.save(plan.file("read"))
    print(json.dumps(seconds))


def _beside_sai(program: str) -> Iterator[Figure]:
    """Yield the cost of sitepat and SAI from the VCF to the table. sitepat also estimates ancestry."""
    folder = make_input(INPUTS, _FOR_SAI)
    with tempfile.TemporaryDirectory(dir=INPUTS) as name:
        output = Path(name)
        settings = load_config(folder / "config.yaml", {"output": name})
        (output / "config.json").write_text(settings.model_dump_json())
        ours = measure(sys.executable, "-m", "sitepat", "run", output / "config.json", "--cores", 1)
        command = [program, "score", "--vcf", folder / "genomes.vcf.gz", "--chr-name", 1]
        command += ["--win-len", WINDOWS["size"], "--win-step", WINDOWS["step"]]
        command += ["--anc-alleles", folder / "ancestral.bed"]
        theirs = []
        for donor in DONORS.values():
            table = output / f"{donor}.tsv"
            theirs.append(measure(*command, "--config", folder / f"{donor}.yaml", "--output", table))
        n_rows, n_differing = _compare(output)
    name = f"windows, {_FOR_SAI / 1e6:g} Mb from the VCF:"
    yield Figure(f"{name} sitepat run", ours.cpu, "CPU s")
    yield Figure(f"{name} SAI", sum(cost.cpu for cost in theirs), "CPU s")
    yield Figure(f"{name} sitepat run", ours.megabytes, "MB")
    yield Figure(f"{name} SAI", max(cost.megabytes for cost in theirs), "MB")
    yield Figure(f"{name} rows in both", n_rows, "rows")
    yield Figure(f"{name} rows that differ", n_differing, "rows")


def _compare(output: Path) -> tuple[int, int]:
    """Return the number of rows that both programs have, and of those whose fd, df, U or Q95 differ."""
    import pandas as pd

    ours = pd.read_csv(output / "windows.tsv", sep="\t")
    theirs = pd.concat([pd.read_csv(output / f"{donor}.tsv", sep="\t") for donor in DONORS.values()])
    both = ours.merge(theirs, left_on=["target", "donor", "start"], right_on=["Tgt", "Src", "Start"])
    is_same = np.isclose(
        both[["fd_x", "df_x", "U_x", "Q95"]], both[["fd_y", "df_y", "U_y", "Q"]], 1e-8, 1e-12, equal_nan=True
    )
    return len(both), int(np.count_nonzero(~is_same.all(axis=1)))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.windows", description=__doc__)
    parser.add_argument("--whole-genome", action="store_true", help="also 2,900 Mb, with 5 GB of disk")
    parser.add_argument("--sai", help="the program of github.com/xin-huang/sai, if it is not on PATH")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        _job(*json.loads(options.job))
        return

    if not (shutil.which("tabix") and shutil.which("bcftools")):
        sys.exit("This needs tabix and bcftools. On Debian: apt-get install tabix bcftools")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    copies: tuple[int, ...] = (2, 20)
    if options.whole_genome:
        copies += (_WHOLE_GENOME,)
    for figure in window_figures(copies, options.sai):
        print(describe([figure]), flush=True)


if __name__ == "__main__":
    main()

"""Make the inputs, take every measurement, and print each beside its target."""

import argparse
import json
import os
import platform
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import yaml

from benchmarks.inputs import FULL, make_inputs
from benchmarks.records import SEGMENT
from benchmarks.timing import Cost, measure
from sitepat.config.load import load_config

HERE = Path(__file__).parent
SHAPES = ("panel", "archaic")
HUMAN_ORIGINS = HERE.parents[1] / "shared" / "data" / "human-origins"


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    most: float | None = None
    least: float | None = None

    def __str__(self) -> str:
        line = f"{self.name:<58}{self.value:>8.2f} {self.unit:<16}"
        if self.most is not None:
            line += f"at most {self.most:g}: {'met' if self.value <= self.most else 'MISSED'}"
        if self.least is not None:
            line += f"at least {self.least:g}: {'met' if self.value >= self.least else 'MISSED'}"
        return line.rstrip()


def job(name: str, folder: Path, argument: str = "", repeats: int = 3) -> dict[str, float]:
    output = measure([sys.executable, HERE / "jobs.py", name, folder, argument], repeats, True).output
    return {k: v for line in output.splitlines() if line.startswith("{") for k, v in json.loads(line).items()}


def inflating(folder: Path, shape: str) -> float:
    return measure(["bgzip", "-dc", folder / f"{shape}.vcf.gz"], 3).cpu


def run(settings: dict[str, Any], cores: int, repeats: int = 3) -> Cost:
    """`sitepat run` into an empty folder."""
    costs = []
    for _ in range(repeats):
        with TemporaryDirectory() as folder:
            config = Path(folder, "config.yaml")
            config.write_text(yaml.safe_dump(settings | {"output": "results"}))
            costs.append(measure([sys.executable, "-m", "sitepat", "run", config, "--cores", cores]))
    return min(costs, key=lambda cost: cost.wall)


def reading(full: Path, tenth: Path) -> Iterator[Figure]:
    """The peers get the smaller files, since they are slow and scikit-allel keeps everything in memory."""
    for shape in SHAPES:
        base, small_base = inflating(full, shape), inflating(tenth, shape)
        yield Figure(f"{shape}: bgzip -d", base, "s")
        yield Figure(f"{shape}: sitepat", job("sitepat", full, shape)["read"] / base, "x bgzip -d", most=2.5)
        if shutil.which("plink2"):
            keep = ["--keep", tenth / "used.txt"] if shape == "panel" else []
            plink = ["plink2", "--vcf", tenth / f"{shape}.vcf.gz", *keep, "--freq", "--threads", 1]
            yield Figure(f"{shape}: plink2 --freq", measure(plink, 2).cpu / small_base, "x bgzip -d")
        else:
            print("plink2 is not installed, so it is left out.")
        for peer in ("scikit-allel", "cyvcf2"):
            yield Figure(f"{shape}: {peer}", job(peer, tenth, shape, 1)["read"] / small_base, "x bgzip -d")


def whole_runs(full: Path, tenth: Path, tiny: Path) -> Iterator[Figure]:
    """Start-up is what the same command takes on a tiny input. That includes drawing the report."""
    settings = {
        folder: load_config(folder / "usual.yaml").model_dump(mode="json", exclude_defaults=True)
        for folder in (full, tenth, tiny)
    }
    start_up = {cores: run(settings[tiny], cores) for cores in (1, 2, 8)}
    whole = {cores: run(settings[full], cores) for cores in start_up}
    net = {cores: whole[cores].wall - start_up[cores].wall for cores in start_up}
    base, small = sum(inflating(full, shape) for shape in SHAPES), run(settings[tenth], 1)
    yield Figure("start-up, on one core", start_up[1].wall, "s")
    yield Figure("whole run, start-up included, on two cores", whole[2].wall, "s")
    yield Figure("whole run, start-up aside", (whole[1].cpu - start_up[1].cpu) / base, "x bgzip -d", most=3)
    yield Figure("two cores against one, start-up aside", net[1] / net[2], "x as fast", least=1.7)
    yield Figure("--cores 8 against --cores 2", whole[8].wall / whole[2].wall, "x the time", most=1)
    work = [sum(job("stages", folder, "usual.yaml").values()) for folder in (full, tenth)]
    yield Figure("ten times the input, reading and counting", work[0] / work[1], "x the time", most=11)
    yield Figure("peak memory of a process, at a tenth of the input", small.megabytes, "MB", most=600)
    yield Figure("peak memory of a process", max(cost.megabytes for cost in whole.values()), "MB", most=600)


def parts(full: Path) -> Iterator[Figure]:
    many, genome = job("stages", full, "many.yaml"), 2.9e9 / (int(full.name) * SEGMENT)
    yield Figure("counting for 30 targets", 100 * many["count"] / many["read"], "% of reading")
    for kind, seconds in job("tracks", full).items():
        name = "mask" if kind == "include" else kind
        yield Figure(f"preparing a gzipped {name}, scaled to 2.9 Gb", seconds * genome, "s")


def human_origins() -> Iterator[Figure]:
    if not HUMAN_ORIGINS.is_dir():
        print("The Human Origins genomes are absent, so that run is left out.")
        return
    roles = {"african": "Yoruba", "neanderthal": "Neander", "denisovan": "Denisova", "san": "San"}
    settings = {
        "genotypes": str(next(HUMAN_ORIGINS.glob("*.vcf.gz"))),
        "populations": str(HUMAN_ORIGINS / "samples.tsv"),
        "ancestral": {"population": "Chimp"},
        "roles": roles | {"targets": ["French", "Melanesian"], "eurasian": "Han", "melanesian": "Papuan"},
    }
    yield Figure("Human Origins, from start to report on two cores", run(settings, 2).wall, "s", most=25)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--scale", type=int, default=1, help="multiply the size of the inputs (0.7 GB)")
    segments = parser.parse_args().scale * FULL
    if not shutil.which("bgzip"):
        sys.exit("bgzip is the yardstick. On Debian: apt-get install tabix plink2")
    full, tenth, tiny = (make_inputs(HERE / "inputs", n) for n in (segments, segments // 10, 3))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for figures in (reading(full, tenth), whole_runs(full, tenth, tiny), parts(full), human_origins()):
        for figure in figures:
            print(figure, flush=True)


if __name__ == "__main__":
    main()

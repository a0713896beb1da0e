"""The time of the demo, of a fitted history and of many targets, and the size of the report."""

import itertools
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from benchmarks.results import Figure
from benchmarks.timing import measure
from sitepat.config.example import EUROPE, write_example
from sitepat.config.starter import demo_config

_GENOMES = [f"{group}_{number}" for group in ("target", "melanesian", "eurasian") for number in (1, 2, 3)]


def answer_figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_example(EUROPE, folder / "europe.yaml")
        europe = yaml.safe_load((folder / "europe.yaml").read_text())
        cpu, _ = _run(folder, europe | {"model": {"history": "rogers2020", "fit": True}})
        yield Figure("fitting rogers2020 to the Europeans, with the page", cpu, "CPU s", most=60)

        cpu, _ = _run(folder, yaml.safe_load(demo_config()))
        yield Figure("the demo", cpu, "CPU s")
        genomes = next(folder.glob("results/work/simulate-*.vcf.gz")).rename(folder / "genomes.vcf.gz")
        for n_targets, most in ((26, 1.2), (100, None)):
            cpu, megabytes = _run(folder, _many_targets(genomes, n_targets))
            yield Figure(f"{n_targets} targets in the demo's genomes", cpu, "CPU s")
            yield Figure(f"{n_targets} targets: the page", megabytes, "MB", most=most)
        yield from _cost_of_hominins(folder, genomes)


def _cost_of_hominins(folder: Path, genomes: Path) -> Iterator[Figure]:
    """Yield the CPU time of 26 targets under hominins, divided by that under each unfitted history."""
    cpu = {}
    for history in ("hominins", "paper", "jacobs2019"):
        shutil.rmtree(folder / "results")  # Each run must read and count the genomes.
        cpu[history], _ = _run(folder, _many_targets(genomes, 26) | {"model": {"history": history}})
    for history in ("paper", "jacobs2019"):
        yield Figure(f"26 targets: hominins over {history}", cpu["hominins"] / cpu[history], "times", most=2)


def _run(folder: Path, config: dict[str, Any]) -> tuple[float, float]:
    """Run a config on one core. Return the CPU seconds, and the size of the report in megabytes."""
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    cost = measure(sys.executable, "-m", "sitepat", "run", folder / "config.yaml", "--cores", 1)
    return cost.cpu, (folder / "results" / "report.html").stat().st_size / 1e6


def _many_targets(genomes: Path, n_targets: int) -> dict[str, Any]:
    """Return a config in which each target is a different set of the simulated genomes."""
    sets = itertools.chain.from_iterable(itertools.combinations(_GENOMES, size) for size in (2, 3))
    targets = {f"Target_{number}": list(own) for number, own in enumerate(itertools.islice(sets, n_targets))}
    others = {role: f"{role}_1" for role in ("african", "san", "neanderthal", "neanderthal2", "denisovan")}
    others |= {"eurasian": "eurasian_5", "melanesian": "melanesian_5"}
    return {
        "genotypes": str(genomes),
        "populations": targets,
        "ancestral": {"population": "chimpanzee_1"},
        "roles": {"targets": list(targets), **others},
        "block_size": "500 kb",
    }

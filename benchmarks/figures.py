"""One round of measurements. A ratio's two sides are taken back to back, since a machine's speed drifts."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.records import SEGMENT
from benchmarks.timing import job, measure, run
from sitepat.config.load import load_config

_SHAPES = ("panel", "archaic")
_RATIO = "x bgzip -d"
_GENOME = 2.9e9
_HUMAN_ORIGINS = Path(__file__).parents[2] / "shared" / "data" / "human-origins"


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    most: float | None = None
    least: float | None = None


def one_round(full: Path, tenth: Path, tiny: Path) -> Iterator[Figure]:
    for shape in _SHAPES:
        yield from _reading(full, tenth, shape)
    yield from _whole_runs(full, tenth, tiny)
    yield from _scaling(full, tenth)
    yield from _parts(full)
    if _HUMAN_ORIGINS.is_dir():
        yield Figure("Human Origins, from start to report on two cores", _human_origins(), "s", most=25)


def _inflating(folder: Path, *shapes: str) -> float:
    return sum(measure("bgzip", "-dc", folder / f"{shape}.vcf.gz").cpu for shape in shapes)


def _reading(full: Path, tenth: Path, shape: str) -> Iterator[Figure]:
    """The peers get the smaller files, since they are slow and scikit-allel keeps everything in memory."""
    base, ours = _inflating(full, shape), job("sitepat", full, shape)["read"]
    yield Figure(f"{shape}: sitepat", ours, "s")
    yield Figure(f"{shape}: sitepat", ours / base, _RATIO, most=2.5)
    if shutil.which("plink2"):
        keep = ["--keep", tenth / "used.txt"] if shape == "panel" else []
        plink = measure("plink2", "--vcf", tenth / f"{shape}.vcf.gz", *keep, "--freq", "--threads", 1)
        yield Figure(f"{shape}: plink2 --freq", plink.cpu / _inflating(tenth, shape), _RATIO)
    for peer in ("scikit-allel", "cyvcf2"):
        yield Figure(f"{shape}: {peer}", job(peer, tenth, shape)["read"] / _inflating(tenth, shape), _RATIO)


def _whole_runs(full: Path, tenth: Path, tiny: Path) -> Iterator[Figure]:
    """Start-up is what the same command takes on a tiny input. That includes drawing the report."""
    start_up, whole, base = run(_settings(tiny), 1), run(_settings(full), 1), _inflating(full, *_SHAPES)
    two, eight, small = run(_settings(full), 2), run(_settings(full), 8), run(_settings(tenth), 1)
    yield Figure("start-up, on one core", start_up.wall, "s")
    yield Figure("whole run, start-up aside", (whole.cpu - start_up.cpu) / base, _RATIO, most=3)
    yield Figure("whole run, start-up included, on two cores", two.wall, "s")
    yield Figure("--cores 8 against --cores 2", eight.wall / two.wall, "x the time", most=1)
    yield Figure("peak memory of a process", max(whole.megabytes, two.megabytes), "MB", most=600)
    yield Figure("peak memory of a process, at a tenth of the input", small.megabytes, "MB")


def _scaling(full: Path, tenth: Path) -> Iterator[Figure]:
    """Of reading and counting. No other stage grows with the input."""
    small, one, two = (
        sum(seconds for name, seconds in job("stages", folder, "usual.yaml", cores).items() if "wall" in name)
        for folder, cores in ((tenth, 1), (full, 1), (full, 2))
    )
    yield Figure("two cores against one, start-up aside", one / two, "x as fast", least=1.7)
    yield Figure("ten times the input, start-up aside", one / small, "x the time", most=11)


def _parts(full: Path) -> Iterator[Figure]:
    many, tracks = job("stages", full, "many.yaml"), job("tracks", full)
    yield Figure("counting for 30 targets", 100 * many["count"] / many["read"], "% of reading")
    for kind, name in (("include", "mask"), ("axt", "axt"), ("fasta", "FASTA")):
        seconds = tracks[kind] * _GENOME / (int(full.name) * SEGMENT)
        yield Figure(f"preparing a gzipped {name}, scaled to a genome", seconds, "s")


def _settings(folder: Path) -> dict[str, Any]:
    return load_config(folder / "usual.yaml").model_dump(mode="json", exclude_defaults=True)


def _human_origins() -> float:
    roles = {"african": "Yoruba", "neanderthal": "Neander", "denisovan": "Denisova", "san": "San"}
    settings = {
        "genotypes": str(next(_HUMAN_ORIGINS.glob("*.vcf.gz"))),
        "populations": str(_HUMAN_ORIGINS / "samples.tsv"),
        "ancestral": {"population": "Chimp"},
        "roles": roles | {"targets": ["French", "Melanesian"], "eurasian": "Han", "melanesian": "Papuan"},
    }
    return run(settings, 2).wall

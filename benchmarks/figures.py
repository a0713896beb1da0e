"""One round of measurements.

The two sides of a ratio are measured one right after the other, since a machine's speed drifts.
"""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.inputs import convert_to_bcf
from benchmarks.records import SEGMENT
from benchmarks.results import Figure
from benchmarks.timing import job, measure, run
from sitepat.pipeline.planning import load_config

_SHAPES = ("panel", "archaic")
_RATIO = "x bgzip -d"
_GENOME = 2.9e9
_HUMAN_ORIGINS = Path(__file__).parents[2] / "shared" / "data" / "human-origins"


def one_round(full: Path, tenth: Path, tiny: Path) -> Iterator[Figure]:
    """Yield every figure once. The arguments are the folders of the inputs of each size."""
    yield from whole_runs(full, tenth, tiny)
    for shape in _SHAPES:
        yield from _reading(full, tenth, shape)
    yield from _scaling(full, tenth)
    yield from _parts(full)
    if _HUMAN_ORIGINS.is_dir():
        yield from _human_origins(full.parent)


def whole_runs(full: Path, tenth: Path, tiny: Path) -> Iterator[Figure]:
    """Yield the cost of `sitepat run` on one core, for populations and for individuals, with plink2's."""
    yield from _whole_run("populations", "usual.yaml", _SHAPES, full, tenth, tiny, most=1.5)
    if shutil.which("plink2"):
        seconds = sum(_plink_frequencies(tenth, shape) for shape in _SHAPES)
        yield Figure("populations: plink2 --freq", seconds / _inflating(tenth, *_SHAPES), _RATIO)
    yield from _whole_run("individuals", "individuals.yaml", ["panel"], full, tenth, tiny, most=4)
    if shutil.which("plink2"):
        seconds = _plink(tenth, "panel", "--sample-counts")
        yield Figure("individuals: plink2 --sample-counts", seconds / _inflating(tenth, "panel"), _RATIO)


def compile_code(tiny: Path) -> None:
    """Make a first run of each kind, so that no figure includes the time to compile."""
    for name in ("usual.yaml", "bcf.yaml", "individuals.yaml"):
        run(_settings(tiny, name), cores=1)


def _whole_run(
    name: str, config: str, shapes: Sequence[str], full: Path, tenth: Path, tiny: Path, most: float
) -> Iterator[Figure]:
    """Yield the time and memory of a run. Start-up is the time of the same config on a tiny input."""
    start_up = run(_settings(tiny, config), cores=1).cpu
    before = _inflating(full, *shapes)
    whole = run(_settings(full, config), cores=1)
    inflating = (before + _inflating(full, *shapes)) / 2
    small = run(_settings(tenth, config), cores=1)
    yield Figure(f"{name}: bgzip -d", inflating, "CPU s")
    yield Figure(f"{name}: start-up", start_up, "CPU s")
    yield Figure(f"{name}: whole run", whole.cpu / inflating, _RATIO)
    yield Figure(f"{name}: whole run less start-up", (whole.cpu - start_up) / inflating, _RATIO, most=most)
    yield Figure(f"{name}: peak memory", whole.megabytes, "MB")
    yield Figure(f"{name}: peak memory, at a tenth of the input", small.megabytes, "MB")


def _plink(folder: Path, shape: str, *flags: object) -> float:
    return measure("plink2", "--vcf", folder / f"{shape}.vcf.gz", *flags, "--threads", 1).cpu


def _plink_frequencies(folder: Path, shape: str) -> float:
    keep = ["--keep", folder / "used.txt"] if shape == "panel" else []
    return _plink(folder, shape, *keep, "--freq")


def _inflating(folder: Path, *shapes: str) -> float:
    """Return the CPU seconds that `bgzip -d` takes on these VCFs."""
    return sum(measure("bgzip", "-dc", folder / f"{shape}.vcf.gz").cpu for shape in shapes)


def _reading(full: Path, tenth: Path, shape: str) -> Iterator[Figure]:
    """Yield the time to read one file, for sitepat and for other tools.

    The other tools get the smaller file, since they are slow and scikit-allel keeps everything in memory.
    """
    base, ours = _inflating(full, shape), job("sitepat", full, shape)["read"]
    yield Figure(f"{shape}: sitepat", ours, "s")
    yield Figure(f"{shape}: sitepat", ours / base, _RATIO, most=2.5)
    from_bcf = job("sitepat", full, shape, "bcf.yaml")["read"]
    yield Figure(f"{shape}: sitepat, from BCF", from_bcf / ours, "x from VCF", most=4)
    if shutil.which("plink2"):
        seconds = _plink_frequencies(tenth, shape)
        yield Figure(f"{shape}: plink2 --freq", seconds / _inflating(tenth, shape), _RATIO)
    for peer in ("scikit-allel", "cyvcf2"):
        yield Figure(f"{shape}: {peer}", job(peer, tenth, shape)["read"] / _inflating(tenth, shape), _RATIO)


def _scaling(full: Path, tenth: Path) -> Iterator[Figure]:
    """Yield how the time to read and count changes with the cores and with the size of the input."""
    small = _seconds_to_read_and_count(tenth, cores=1)
    one = _seconds_to_read_and_count(full, cores=1)
    two = _seconds_to_read_and_count(full, cores=2)
    eight = _seconds_to_read_and_count(full, cores=8)
    yield Figure("--cores 8 against --cores 2", eight / two, "x the time")
    yield Figure("two cores against one, start-up aside", one / two, "x as fast", least=1.7)
    yield Figure("ten times the input, start-up aside", one / small, "x the time", most=11)


def _seconds_to_read_and_count(folder: Path, cores: int) -> float:
    seconds = job("stages", folder, "usual.yaml", cores)
    return seconds["read wall"] + seconds["count wall"]


def _parts(full: Path) -> Iterator[Figure]:
    """Yield the time to count many targets, and to store a mask and the ancestral bases."""
    many, tracks = job("stages", full, "many.yaml"), job("tracks", full)
    yield Figure("counting for 30 targets", 100 * many["count"] / many["read"], "% of reading")
    for kind, name in (("include", "mask"), ("axt", "axt"), ("fasta", "FASTA")):
        seconds = tracks[kind] * _GENOME / (int(full.name) * SEGMENT)
        yield Figure(f"preparing a gzipped {name}, scaled to a genome", seconds, "s")


def _settings(folder: Path, name: str = "usual.yaml") -> dict[str, Any]:
    return load_config(folder / name).model_dump(mode="json", exclude_defaults=True)


def _human_origins(inputs: Path) -> Iterator[Figure]:
    """Yield the time of whole runs on a small real data set, which is mostly start-up and drawing."""
    vcf = next(_HUMAN_ORIGINS.glob("*.vcf.gz"))
    roles = {"african": "Yoruba", "neanderthal": "Neander", "denisovan": "Denisova", "san": "San"}
    settings = {
        "genotypes": str(vcf),
        "populations": str(_HUMAN_ORIGINS / "samples.tsv"),
        "ancestral": {"population": "Chimp"},
        "roles": roles | {"targets": ["French", "Melanesian"], "eurasian": "Han", "melanesian": "Papuan"},
    }
    from_bcf = settings | {"genotypes": str(convert_to_bcf(vcf, inputs / "human-origins.bcf"))}
    yield Figure("Human Origins, from VCF", run(settings, cores=2).cpu, "CPU s")
    yield Figure("Human Origins, from BCF", run(from_bcf, cores=2).cpu, "CPU s")
    yield Figure("Human Origins, by Snakemake", run(settings, cores=2, snakemake=True).cpu, "CPU s")
    for name, model in (("ghost rate", {"ghost": 0.01}), ("history", {"history": "rogers2020"})):
        again = run(settings, settings | {"model": model}, cores=2)
        yield Figure(f"Human Origins, again with another {name}", again.wall, "s", most=3)

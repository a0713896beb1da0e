"""One round of measurements. A ratio's two sides are taken back to back, since a machine's speed drifts."""

import shutil
from collections.abc import Iterator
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


def one_round(full: Path, tenth: Path, tiny: Path, baseline: Path | None) -> Iterator[Figure]:
    for shape in _SHAPES:
        yield from _reading(full, tenth, shape)
    yield from _whole_runs(full, tenth, tiny)
    yield from _scaling(full, tenth)
    yield from _parts(full)
    if _HUMAN_ORIGINS.is_dir():
        yield from _human_origins(full.parent, baseline)


def compile_code(tiny: Path, baseline: Path | None) -> None:
    """The first run of any code compiles its scanners, which no figure is to include."""
    for name in ("usual.yaml", "bcf.yaml"):
        run(_settings(tiny, name), cores=1)
    if baseline:
        run(_settings(tiny), cores=1, code=baseline)


def _inflating(folder: Path, *shapes: str) -> float:
    return sum(measure("bgzip", "-dc", folder / f"{shape}.vcf.gz").cpu for shape in shapes)


def _reading(full: Path, tenth: Path, shape: str) -> Iterator[Figure]:
    """The peers get the smaller files, since they are slow and scikit-allel keeps everything in memory."""
    base, ours = _inflating(full, shape), job("sitepat", full, shape)["read"]
    yield Figure(f"{shape}: sitepat", ours, "s")
    yield Figure(f"{shape}: sitepat", ours / base, _RATIO, most=2.5)
    from_bcf = job("sitepat", full, shape, "bcf.yaml")["read"]
    yield Figure(f"{shape}: sitepat, from BCF", from_bcf / ours, "x from VCF", most=4)
    if shutil.which("plink2"):
        keep = ["--keep", tenth / "used.txt"] if shape == "panel" else []
        plink = measure("plink2", "--vcf", tenth / f"{shape}.vcf.gz", *keep, "--freq", "--threads", 1)
        yield Figure(f"{shape}: plink2 --freq", plink.cpu / _inflating(tenth, shape), _RATIO)
    for peer in ("scikit-allel", "cyvcf2"):
        yield Figure(f"{shape}: {peer}", job(peer, tenth, shape)["read"] / _inflating(tenth, shape), _RATIO)


def _whole_runs(full: Path, tenth: Path, tiny: Path) -> Iterator[Figure]:
    """Start-up is what the same command takes on a tiny input. That includes drawing the report."""
    start_up = run(_settings(tiny), cores=1)
    whole = run(_settings(full), cores=1)
    base = _inflating(full, *_SHAPES)
    two = run(_settings(full), cores=2)
    eight = run(_settings(full), cores=8)
    small = run(_settings(tenth), cores=1)
    yield Figure("start-up, on one core", start_up.wall, "s")
    yield Figure("whole run, start-up aside", (whole.cpu - start_up.cpu) / base, _RATIO, most=1.5)
    yield Figure("whole run, start-up included, on two cores", two.wall, "s")
    yield Figure("--cores 8 against --cores 2", eight.wall / two.wall, "x the time", most=1)
    yield Figure("peak memory of a process", max(whole.megabytes, two.megabytes), "MB", most=230)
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


def _settings(folder: Path, name: str = "usual.yaml") -> dict[str, Any]:
    return load_config(folder / name).model_dump(mode="json", exclude_defaults=True)


def _human_origins(inputs: Path, baseline: Path | None) -> Iterator[Figure]:
    """Whole runs on two cores, with the report. They are nearly all start-up and drawing."""
    vcf = next(_HUMAN_ORIGINS.glob("*.vcf.gz"))
    roles = {"african": "Yoruba", "neanderthal": "Neander", "denisovan": "Denisova", "san": "San"}
    settings = {
        "genotypes": str(vcf),
        "populations": str(_HUMAN_ORIGINS / "samples.tsv"),
        "ancestral": {"population": "Chimp"},
        "roles": roles | {"targets": ["French", "Melanesian"], "eurasian": "Han", "melanesian": "Papuan"},
    }
    from_bcf = settings | {"genotypes": str(convert_to_bcf(vcf, inputs / "human-origins.bcf"))}
    for name, config, snakemake, most in (
        ("from VCF", settings, False, 0.5),
        ("from BCF", from_bcf, False, 0.5),
        ("by Snakemake", settings, True, 1),
    ):
        ours = run(config, cores=2, snakemake=snakemake).cpu
        yield Figure(f"Human Origins, {name}", ours, "CPU s")
        if baseline:
            theirs = run(config, cores=2, snakemake=snakemake, code=baseline).cpu
            yield Figure(f"Human Origins, {name}", ours / theirs, "x baseline", most=most)
    for name, model in (("ghost rate", {"ghost": 0.01}), ("history", {"history": "rogers2020"})):
        again = run(settings, settings | {"model": model}, cores=2)
        yield Figure(f"Human Origins, again with another {name}", again.wall, "s", most=3)

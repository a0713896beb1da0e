"""Writing the benchmark's input files and configs, which are kept for later runs."""

import gzip
import os
import subprocess
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from benchmarks import records
from sitepat.files import bgzf
from sitepat.files.atomic import atomic

FULL = 3000  # segments: 600,000 records of the panel and 30 million archaic ones
TINY = 3
_USED = {"African": 108, "First": 99, "Second": 106}
_SEGMENTS_AT_ONCE = 10


def make_inputs(root: Path, segments: int) -> Path:
    """Write those inputs of this size that do not exist yet, and return their folder."""
    folder = root / str(segments)
    for name, header, text in (
        ("panel.vcf.gz", records.panel_header(), records.panel),
        ("archaic.vcf.gz", records.archaic_header(), records.archaic),
        ("chimpanzee.axt.gz", b"", records.axt),
        ("ancestor.fa.gz", b">1\n", records.fasta),
        ("mask.bed.gz", b"", records.mask),
    ):
        if not (folder / name).exists():
            print(f"Making {folder / name}", flush=True)
            _write(folder / name, header, text, segments)
    for shape in ("panel", "archaic"):
        convert_to_bcf(folder / f"{shape}.vcf.gz", folder / f"{shape}.bcf")
    _write_configs(folder)
    return folder


def convert_to_bcf(vcf: Path, bcf: Path) -> Path:
    if not bcf.exists():
        print(f"Making {bcf}", flush=True)
        with atomic(bcf) as scratch:
            subprocess.run(["bcftools", "view", "-Ob", "-o", scratch, vcf], check=True, capture_output=True)
        subprocess.run(["bcftools", "index", "-f", bcf], check=True, capture_output=True)
    return bcf


def _write(path: Path, header: bytes, text: Callable[[int], bytes], segments: int) -> None:
    """Write a compressed file. VCFs are BGZF and the others plain gzip, as in the public data."""
    is_vcf = ".vcf" in path.name
    compress = bgzf.compress if is_vcf else partial(gzip.compress, compresslevel=6)
    groups = [range(segments)[at : at + _SEGMENTS_AT_ONCE] for at in range(0, segments, _SEGMENTS_AT_ONCE)]
    with atomic(path) as scratch, scratch.open("wb") as file, ProcessPoolExecutor(os.cpu_count()) as pool:
        file.write(compress(header))
        file.writelines(pool.map(partial(_compressed, compress, text), groups))
        file.write(bgzf.END_MARKER * is_vcf)


def _compressed(compress: Callable[[bytes], bytes], text: Callable[[int], bytes], segments: range) -> bytes:
    return compress(b"".join(map(text, segments)))


def _write_configs(folder: Path) -> None:
    shuffled = np.random.default_rng(1).permutation(records.SAMPLES).tolist()
    labels = [name for name, size in _USED.items() for _ in range(size)]
    few = dict(zip(shuffled, labels, strict=False))
    many = {name: f"Target{n % 31}" if n % 31 else "African" for n, name in enumerate(shuffled)}
    (folder / "used.txt").write_text("".join(f"{name}\n" for name in few))
    sources = [
        {"path": "panel.vcf.gz", "absent": "reference"},
        {"path": "archaic.vcf.gz", "absent": "missing", "min_depth": 10, "include": "mask.bed.gz"},
    ]
    for name, members in (("usual", few), ("many", many)):
        (folder / f"{name}.tsv").write_text("".join(f"{s}\t{label}\n" for s, label in members.items()))
        targets = sorted(set(members.values()) - {"African"})
        config = {
            "genotypes": sources,
            "populations": f"{name}.tsv",
            "ancestral": {"axt": "chimpanzee.axt.gz"},
            "roles": {"targets": targets, "african": "African", "neanderthal": "Altai"},
            "block_size": 1_000_000,
        }
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(config))
    (folder / "bcf.yaml").write_text((folder / "usual.yaml").read_text().replace(".vcf.gz", ".bcf"))
    _write_config_of_individuals(folder, shuffled)


def _write_config_of_individuals(folder: Path, samples: list[str]) -> None:
    """Write a config that estimates every sample of the panel. Three of the samples stand in for archaics."""
    archaics = {"neanderthal": "Altai", "neanderthal2": "Vindija", "denisovan": "Denisova"}
    labels = [*archaics.values(), *["African"] * _USED["African"]]
    labels += [f"Population{number % 25}" for number in range(len(samples) - len(labels))]
    rows = [f"{sample}\t{label}\n" for sample, label in zip(samples, labels, strict=True)]
    (folder / "individuals.tsv").write_text("".join(rows))
    config = {
        "genotypes": "panel.vcf.gz",
        "populations": "individuals.tsv",
        "ancestral": {"info": "AA"},
        "roles": {"african": "African", **archaics},
        "individuals": "all",
        "block_size": 1_000_000,
    }
    (folder / "individuals.yaml").write_text(yaml.safe_dump(config))

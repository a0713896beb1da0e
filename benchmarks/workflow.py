"""The time of small runs by `sitepat run` and by Snakemake: `python -m benchmarks.workflow`.

The inputs are small, so most of the time is the start-up of the jobs.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from benchmarks.results import Figure, describe
from benchmarks.timing import CHECKOUT, check_out, run
from sitepat.files import bgzf
from sitepat.files.atomic import write_bytes
from sitepat.simulate.genomes import SAMPLES, sample_names, simulate_records, vcf_header

_INPUTS = Path(__file__).parent / "inputs"
_LENGTH = 1_000_000
_CORES = 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", metavar="REVISION", help="another version, whose demo both then run")
    parser.add_argument("--only", default="", help="just the figures whose names hold this text")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    other = None
    if options.beside:
        other = check_out(options.beside, _INPUTS / options.beside)
        if other is None:
            parser.error(f"git has no revision {options.beside}")
    configs = {
        "the demo": yaml.safe_load(((other or CHECKOUT) / "config" / "config.yaml").read_text()),
        "22 files": _split_genomes(_INPUTS / "by-chromosome"),
    }
    for code in filter(None, (CHECKOUT, other)):
        run(configs["22 files"] | {"chromosomes": [1]}, cores=1, code=code)  # This compiles the scanner.
    rounds = [list(_figures(configs, other, options.only)) for _ in range(options.rounds)]
    for figures in zip(*rounds, strict=True):
        print(describe(figures))


def _figures(configs: dict[str, dict[str, Any]], other: Path | None, only: str) -> Iterator[Figure]:
    for name, config in configs.items():
        for way, is_snakemake in (("sitepat run", False), ("snakemake", True)):
            title = f"{name}, by {way}"
            if only not in title:
                continue
            ours = run(config, cores=_CORES, snakemake=is_snakemake).cpu
            yield Figure(title, ours, "CPU s")
            if other:
                theirs = run(config, cores=_CORES, code=other, snakemake=is_snakemake).cpu
                yield Figure(f"  over {other.name}", ours / theirs, "times", most=None if is_snakemake else 1)


def _split_genomes(folder: Path) -> dict[str, Any]:
    """Write simulated genomes as a file for each of 22 chromosomes, and return a config for them."""
    for number in range(1, 23):
        path = folder / f"chr{number}.vcf.gz"
        if not path.exists():
            header = vcf_header(SAMPLES, {str(number): _LENGTH})
            records = simulate_records(str(number), _LENGTH, "demo", [1, number])
            write_bytes(path, bgzf.compress(header + records) + bgzf.END_MARKER)
    others = ("african", "neanderthal", "neanderthal2", "denisovan")
    return {
        "genotypes": str(folder / "chr{chrom}.vcf.gz"),
        "populations": sample_names(SAMPLES),
        "ancestral": {"population": "chimpanzee"},
        "roles": {"targets": "target", **{role: role for role in others}},
        "block_size": "500 kb",
    }


if __name__ == "__main__":
    main()

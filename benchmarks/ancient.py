"""Time `individuals: all` on made-up EIGENSTRAT files like the AADR's: `python -m benchmarks.ancient`.

The baseline is the time that NumPy takes to unpack the same bytes with a lookup table. admixpy is measured
too, if a Python that has it is given.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.results import Figure
from benchmarks.timing import Cost, measure, run
from sitepat.sources.packed.hashes import hash_names
from sitepat.sources.packed.matrix import MISSING, UNPACKED, pack

SNPS = 1_200_000
INDIVIDUALS = 2000
LAYOUTS = ("transposed", "packed")

_CHROMOSOMES = 22
_BASES_PER_SNP = 2400
_PATTERNS = 64  # distinct individuals; the others repeat them, which does not speed up the sums
_SNPS_AT_ONCE = 20_000
_REFERENCES = ["Mbuti"] * 8 + ["Altai", "Vindija", "Denisova", "Chimp"]
_PEER = """
import sys, admixpy
stem, n = sys.argv[1], int(sys.argv[2])
admixpy.f4_ratio(stem, [f"P{i}" for i in range(n)], "Vindija", "Mbuti", "Altai", "Chimp", allsnps=True,
                 verbose=False)
"""


def make_data(folder: Path, layout: str, n_individuals: int, n_snps: int) -> Path:
    """Write a data set in another process, since a command's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_write_data, folder, layout, n_individuals, n_snps).result()


def _write_data(folder: Path, layout: str, n_individuals: int, n_snps: int) -> Path:
    """Write STEM.geno, .snp, .ind and .ages, and return the path of the first."""
    stem = folder / f"{layout}-{n_individuals}"
    samples = [f"R{number}" for number in range(len(_REFERENCES))] + [f"I{n}" for n in range(n_individuals)]
    labels = _REFERENCES + [f"P{number}" for number in range(n_individuals)]
    stem.with_suffix(".ind").write_text("".join(f"{s} U {p}\n" for s, p in zip(samples, labels, strict=True)))
    stem.with_suffix(".ages").write_text(
        "".join(f"I{n}\t{n * 7919 % 45_000}\n" for n in range(n_individuals))
    )
    names = [f"rs{number}" for number in range(n_snps)]
    per_chromosome = -(-n_snps // _CHROMOSOMES)
    with stem.with_suffix(".snp").open("w") as file:
        for number, name in enumerate(names):
            chromosome, place = divmod(number, per_chromosome)
            position = (place + 1) * _BASES_PER_SNP
            alleles = ("A G", "C T", "G T")[number % 3]
            file.write(
                f"{name:>20} {chromosome + 1:>5} {1.25e-8 * position:>15.6f} {position:>15} {alleles}\n"
            )

    hashes = [hash_names([name.encode() for name in own]) for own in (samples, names)]
    header = f"GENO {len(samples):7d} {n_snps:7d} {hashes[0]:x} {hashes[1]:x}".encode()
    genotypes = _simulate(n_snps)
    pattern = np.append(np.arange(len(_REFERENCES)), len(_REFERENCES) + np.arange(n_individuals) % _PATTERNS)
    with stem.with_suffix(".geno").open("wb") as geno:
        if layout == "transposed":
            geno.write((b"T" + header).ljust(48, b"\0"))
            records = np.ascontiguousarray(pack(genotypes.T).T)
            for own in pattern:
                geno.write(records[own].data)
        else:
            width = max(48, -(-len(samples) // 4))
            geno.write(header.ljust(width, b"\0"))
            # Four patterns share a byte, so whole bytes repeat too.
            bytes_of_snps = np.ascontiguousarray(pack(genotypes).T)
            for start in range(0, n_snps, _SNPS_AT_ONCE):
                some = bytes_of_snps[start : start + _SNPS_AT_ONCE].take(pattern[::4] // 4, axis=1)
                geno.write(np.pad(some, ((0, 0), (0, width - some.shape[1]))).tobytes())
    return stem.with_suffix(".geno")


def _simulate(n_snps: int) -> np.ndarray:
    """Return (references and patterns, SNPs) genotypes, from drift along a tree.

    The patterns are the distinct pseudo-haploid individuals, which the others repeat.
    """
    chance = np.random.default_rng(1)

    def drift(frequency: np.ndarray, amount: float) -> np.ndarray:
        spread = np.sqrt(amount * frequency * (1 - frequency))
        return np.clip(frequency + spread * chance.standard_normal(n_snps), 0, 1)

    root = chance.beta(0.6, 1.2, n_snps)
    modern = drift(root, 0.1)
    archaic = drift(root, 0.5)
    neanderthal = drift(archaic, 0.8)
    eurasian = drift(modern, 0.15)
    frequencies = [modern] * 8 + [neanderthal, neanderthal, drift(archaic, 0.8), np.zeros(n_snps)]
    genotypes = [chance.binomial(2, frequency).astype(np.uint8) for frequency in frequencies]
    for number in range(_PATTERNS):
        is_derived = chance.random(n_snps) < 0.98 * eurasian + 0.02 * neanderthal
        is_called = chance.random(n_snps) < (number + 1) / _PATTERNS
        genotypes.append(np.where(is_called, 2 * is_derived, MISSING).astype(np.uint8))
    return np.array(genotypes)


def unpacking_seconds(path: Path) -> float:
    """Return the CPU time to unpack a file in NumPy's fastest way, with four genotypes in one look-up."""
    table = UNPACKED.view(np.uint32).ravel()
    started = time.process_time()
    with path.open("rb") as file:
        while data := file.read(1 << 20):
            table[np.frombuffer(data, np.uint8)]
    return time.process_time() - started


def run_sitepat(path: Path) -> Cost:
    roles = {"african": "Mbuti", "neanderthal": "Altai", "neanderthal2": "Vindija", "denisovan": "Denisova"}
    config = {
        "genotypes": str(path),
        "ancestral": {"population": "Chimp"},
        "roles": roles,
        "individuals": "all",
        "ages": str(path.with_suffix(".ages")),
        "block_size": "5 cM",
    }
    return run(config, cores=1)


def measure_all(
    folder: Path, rounds: int = 3, most: int = 20_000, peer: str | None = None, peer_individuals: int = 100
) -> Iterator[Figure]:
    """Yield the CPU time and memory of whole runs on one core. Each data set is deleted after its use."""
    for layout in LAYOUTS:
        run_sitepat(make_data(folder, layout, 10, 5000))  # This compiles the code.
        path = make_data(folder, layout, INDIVIDUALS, SNPS)
        costs = [run_sitepat(path) for _ in range(rounds)]
        seconds = median(cost.cpu for cost in costs)
        fastest = median(unpacking_seconds(path) for _ in range(rounds))
        what = f"{INDIVIDUALS:,} individuals, {layout}"
        yield Figure(what, seconds, "CPU s")
        yield Figure(f"{what}, over unpacking", seconds / fastest, "times", 15)
        yield Figure(f"{what}, memory", max(cost.megabytes for cost in costs), "MB", 1000)
        yield Figure(f"unpacking those, {layout}", fastest, "CPU s")
        if peer:
            cost = measure(peer, "-c", _PEER, path.with_suffix(""), peer_individuals)
            yield Figure(f"admixpy, f_hat of {peer_individuals:,} of them", cost.cpu, "CPU s")
            yield Figure(f"admixpy, f_hat of {peer_individuals:,} of them, memory", cost.megabytes, "MB")
        path.unlink()
        if most > INDIVIDUALS:
            path = make_data(folder, layout, most, SNPS)
            cost = run_sitepat(path)
            path.unlink()
            yield Figure(f"{most:,} individuals, {layout}", cost.cpu, "CPU s", seconds * most / INDIVIDUALS)
            yield Figure(f"{most:,} individuals, {layout}, memory", cost.megabytes, "MB", 1000)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ancient", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="default: %(default)s")
    parser.add_argument(
        "--most", type=int, default=20_000, help="individuals in the largest set, which takes 8 GB of disk"
    )
    parser.add_argument("--peer", metavar="PYTHON", help="a Python that has admixpy")
    parser.add_argument("--peer-individuals", type=int, default=100, help="default: %(default)s")
    options = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        for result in measure_all(
            Path(folder), options.rounds, options.most, options.peer, options.peer_individuals
        ):
            line = f"{result.name:<52}{result.value:>9.1f} {result.unit:<7}"
            if result.most:
                line += f"at most {result.most:.0f}: {'met' if result.value <= result.most else 'MISSED'}"
            print(line.rstrip(), flush=True)


if __name__ == "__main__":
    main()

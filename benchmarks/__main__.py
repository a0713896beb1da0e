"""Make the inputs, measure in rounds, and print each figure's median and range beside its target."""

import argparse
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from benchmarks.figures import Figure, one_round
from benchmarks.inputs import FULL, make_inputs


def describe(rounds: Sequence[Figure]) -> str:
    figure, values = rounds[0], [each.value for each in rounds]
    middle, spread = median(values), f"({min(values):.2f} to {max(values):.2f})"
    line = f"{figure.name:<52}{middle:>7.2f} {figure.unit:<13}{spread:<20}"
    if figure.most:
        line += f"at most {figure.most:g}: {'met' if middle <= figure.most else 'MISSED'}"
    if figure.least:
        line += f"at least {figure.least:g}: {'met' if middle >= figure.least else 'MISSED'}"
    return line.rstrip()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="each takes about four minutes (default: 5)")
    n_rounds = parser.parse_args().rounds
    if not shutil.which("bgzip"):
        sys.exit("bgzip is the yardstick. On Debian: apt-get install tabix plink2")
    if not shutil.which("plink2"):
        print("plink2 is not installed, so it is left out.")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command sets it; idle threads would count as work
    folders = [make_inputs(Path(__file__).parent / "inputs", n) for n in (FULL, FULL // 10, FULL // 1000)]
    rounds = []
    for number in range(n_rounds):
        print(f"Round {number + 1} of {n_rounds}", flush=True)
        rounds.append(list(one_round(*folders)))
    print(*map(describe, zip(*rounds, strict=True)), sep="\n")


if __name__ == "__main__":
    main()

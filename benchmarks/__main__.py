"""Make the inputs, measure every figure in several rounds, and print its median and range."""

import argparse
import os
import shutil
import sys
from pathlib import Path

from benchmarks.answers import answer_figures
from benchmarks.figures import compile_code, one_round, whole_runs
from benchmarks.inputs import FULL, TINY, make_inputs
from benchmarks.results import describe


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="each takes about four minutes (default: 5)")
    parser.add_argument(
        "--whole-runs", action="store_true", help="measure only whole runs, in about a minute a round"
    )
    parser.add_argument(
        "--inputs", type=Path, default=Path(__file__).parent / "inputs", help="where the inputs are kept"
    )
    options = parser.parse_args()
    n_rounds = options.rounds
    if not (shutil.which("bgzip") and shutil.which("bcftools")):
        sys.exit("This needs bgzip and bcftools. On Debian: apt-get install tabix bcftools plink2")
    if not shutil.which("plink2"):
        print("plink2 is not installed, so it is left out.")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Idle threads would count as CPU time.
    inputs = options.inputs.absolute()
    full, tenth, tiny = (make_inputs(inputs, segments) for segments in (FULL, FULL // 10, TINY))
    compile_code(tiny)
    measure_round = whole_runs if options.whole_runs else one_round
    rounds = []
    for number in range(n_rounds):
        print(f"Round {number + 1} of {n_rounds}", flush=True)
        rounds.append(list(measure_round(full, tenth, tiny)))
    print(*map(describe, zip(*rounds, strict=True)), sep="\n", flush=True)
    if options.whole_runs:
        return
    for figure in answer_figures():  # These vary too little to need rounds.
        print(describe([figure]), flush=True)


if __name__ == "__main__":
    main()

"""Take simulated genomes through random chains of bcftools and plink2, and count how each ends."""

import argparse
import shutil
import sys
from collections import Counter

from studies.chains.outcomes import GOOD_VERDICTS, Outcome, Verdict, run_chains


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.chains", description=__doc__)
    parser.add_argument("--chains", type=int, default=300, help="how many to run (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--only", type=int, nargs="+", help="run just the chains with these numbers")
    parser.add_argument("--all", action="store_true", help="print every chain, not only those that end badly")
    options = parser.parse_args()
    if not (shutil.which("bcftools") and shutil.which("plink2")):
        sys.exit("This needs bcftools and plink2. On Debian: apt-get install bcftools plink2")

    verdicts: Counter[Verdict] = Counter()
    for outcome in run_chains(abs(options.seed), options.only or range(options.chains)):
        verdicts[outcome.verdict] += 1
        if options.all or outcome.verdict not in GOOD_VERDICTS:
            print(_describe(outcome), flush=True)
    print()
    for verdict in Verdict:
        print(f"{verdicts[verdict]:5} {verdicts[verdict] / max(verdicts.total(), 1):6.1%}  {verdict.value}")


def _describe(outcome: Outcome) -> str:
    errors = " ".join(f"{name} {error:+.4f}" for name, error in outcome.errors.items())
    cells = [
        outcome.number,
        outcome.verdict.name,
        " > ".join(outcome.steps),
        errors,
        ", ".join(outcome.messages),
    ]
    return "\t".join(map(str, cells))


if __name__ == "__main__":
    main()

"""How a run ends on the terminal: the answer, the warnings, and the path of the report."""

import sys
from collections.abc import Sequence
from pathlib import Path

from sitepat.warnings import RunWarning, print_warnings


def print_ending(answer: Sequence[str], warnings: Sequence[RunWarning], output: Path) -> None:
    """`answer` has the lines of all analyses, and `output` is the output folder."""
    print("\n" + "\n".join(answer) + "\n", flush=True)
    print_warnings(warnings)
    if warnings:
        print(file=sys.stderr, flush=True)
    print(f"The report is {output / 'report.html'}", flush=True)

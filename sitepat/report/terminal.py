"""The end of a run on the terminal: the summary, the warnings and the path of the report."""

import sys
from collections.abc import Sequence
from pathlib import Path

from sitepat.warnings import RunWarning, print_warnings


def print_ending(answer: Sequence[str], warnings: Sequence[RunWarning], output: Path) -> None:
    """Print the summary lines in `answer`, then the warnings, then the path of the report in `output`."""
    print("\n" + "\n".join(answer) + "\n", flush=True)
    print_warnings(warnings)
    if warnings:
        print(file=sys.stderr, flush=True)
    print(f"The report is {output / 'report.html'}", flush=True)

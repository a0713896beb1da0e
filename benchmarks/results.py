"""A measured figure, and the line that reports it."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple


class Figure(NamedTuple):
    """One measurement. `most` and `least` are the limits that it should stay within, if it has any."""

    name: str
    value: float
    unit: str
    most: float | None = None
    least: float | None = None


def describe(rounds: Sequence[Figure]) -> str:
    """Return a line with the median and range of one figure's rounds, and whether it is within its limit."""
    figure, values = rounds[0], [each.value for each in rounds]
    middle, spread = median(values), f"({min(values):.2f} to {max(values):.2f})"
    line = f"{figure.name:<52}{middle:>7.2f} {figure.unit:<13}{spread:<20}"
    if figure.most:
        line += f"at most {figure.most:g}: {'met' if middle <= figure.most else 'MISSED'}"
    if figure.least:
        line += f"at least {figure.least:g}: {'met' if middle >= figure.least else 'MISSED'}"
    return line.rstrip()

"""Formatting numbers for the page and the terminal."""

import math


def number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return "NA"
    return f"{round(value, digits) + 0:,.{digits}f}".replace("-", "−")


def percent(value: float | None, digits: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return "NA"
    return f"{number(100 * value, digits)}%"


def interval(low: float, high: float) -> str:
    if not math.isfinite(low + high):
        return "NA"
    return f"{percent(low)} to {percent(high)}"

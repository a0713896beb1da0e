"""Elasticities: how an estimator's expectation depends on each parameter of the history."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sitepat.history.interface import History
from sitepat.history.surface import M_D, Surface
from sitepat.stats.roles import Case

# The (m_N, m_D) at which the paper evaluates the bias and the elasticities of each kind of estimator.
STANDARD_RATES = {"m_N": (0.05, 0.025), "m_D": (0.025, 0.05), "m_D_ratio": (0.025, 0.1)}
_LOG_STEP = 1e-4  # the finite-difference step in the logarithm of a parameter
_LONGEST_SHORT_SERIES = 12  # a series with more steps gets one row


def standard_expectation(history: History, case: Case) -> float:
    """Return an estimator's expectation at STANDARD_RATES."""
    return float(_at_standard_rates(history.surface(case), case))


def _at_standard_rates(surface: Surface, case: Case) -> np.ndarray:
    """Evaluate a surface at STANDARD_RATES. The m_D of the reference of p_D is set to a standard rate too."""
    surface = replace(surface, reference_m_d=STANDARD_RATES["m_D"][M_D])
    return surface.expected(*STANDARD_RATES[str(case.estimator.rate)])


def elasticities(history: History, cases: Sequence[Case]) -> dict[Case, dict[str, float]]:
    """Return d log E[statistic] / d log parameter, by case and parameter. Zeros are left out.

    This is the percent change in the expectation when a parameter grows by 1%. It is computed at
    STANDARD_RATES, by central differences.
    """
    rows = _vary_together(history.parameters)
    changes = []
    for values in rows.values():
        for step in (-_LOG_STEP, _LOG_STEP):
            changes.append({name: value * math.exp(step) for name, value in values.items()})

    table: dict[Case, dict[str, float]] = {case: {} for case in cases}
    for case in cases:
        centre = standard_expectation(history, case)
        moved = _at_standard_rates(history.perturbed_surface(case, changes), case).reshape(len(rows), 2)
        is_valid = np.isfinite(moved)  # a time next to another event gets a one-sided difference
        below, above = np.where(is_valid, moved, centre).T
        slopes = (above - below) / (_LOG_STEP * np.maximum(is_valid.sum(axis=1), 1))
        for name, slope in zip(rows, slopes.tolist(), strict=True):
            if abs(slope) > 1e-6 * abs(centre) > 0:
                table[case][name] = slope / centre
    return table


def _vary_together(parameters: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Return the parameters that each row of the table varies, with their values, by the row's name.

    A row usually varies one parameter. The exception is a long series of steps, such as the rates of an
    extended pulse or the sizes of a deme with many epochs. One step has almost no effect, and a row for each
    would take quadratic time. So the whole series is scaled at once, and its row has a * in place of the
    step's number.
    """
    series: dict[str, dict[str, float]] = defaultdict(dict)
    series_of = {}
    for name, value in parameters.items():
        without_number, n_epochs = re.subn(r"\.epoch\d+\.", ".epoch*.", name)
        if not n_epochs:
            without_number = re.sub(r"(\.\d+)?$", ".*", name, count=1)
        series[without_number][name] = value
        series_of[name] = without_number

    rows = {}
    for name, value in parameters.items():
        if len(series[series_of[name]]) > _LONGEST_SHORT_SERIES:
            rows[series_of[name]] = series[series_of[name]]
        else:
            rows[name] = {name: value}
    return rows

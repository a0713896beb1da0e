"""`sitepat paper`: the tables and figures of Rogers and Bohlender (2015), computed from their equations."""

import math

from sitepat.correction.elasticities import STANDARD_RATES, elasticities, standard_expectation
from sitepat.files.tsv import Table
from sitepat.history.paper.history import PaperHistory
from sitepat.history.paper.parameters import PAPER_ESTIMATORS
from sitepat.history.paper.patterns import expected_patterns
from sitepat.stats.resample import Resampled
from sitepat.stats.roles import Case
from sitepat.targets.corrected import GHOST_GRID, correction_rows

# The paper's examples differ from our defaults in two ways. The Eurasian in p_D has no Neanderthal ancestry.
# The multiplier of f_hat needs Denisovan gene flow into Neanderthals, although the text does not say so.
AS_PRINTED = PaperHistory({"m_X": 0, "m_N_reference": 0.025, "m_D_prime": 0.025})
PRINTED_MULTIPLIERS = {"Q": 1.92, "f_hat": 1.24, "R_N": 2.11, "R_D": 0.98, "p_D": 0.89, "p_N": 0.37}

# The paper takes these counts from its first table, and R_N and R_D / (1 - R_N) from Reich et al. (2010).
_I_NY = 103612
_I_NX = 95347
_I_XY = 303340
_MELANESIAN_R_N = 0.027
_MELANESIAN_M_D = 0.04
OBSERVED = {
    Case("France", "Q"): (_I_NY - _I_NX) / (_I_XY - _I_NX),
    Case("Melanesia", "R_N"): _MELANESIAN_R_N,
    Case("Melanesia", "R_D"): _MELANESIAN_M_D * (1 - _MELANESIAN_R_N),
}
_CASES = [Case("target", statistic) for statistic in PAPER_ESTIMATORS]


def reproduce() -> dict[str, Table]:
    """Return the paper's bias multipliers and elasticities, and the data of its figures, by table name."""
    return {
        "multipliers": _multipliers(),
        "elasticities": _elasticities(),
        "expected_counts": _expected_counts(),
        "r_n_against_kappa": _r_n_against_kappa(),
        "curves": _curves(),
    }


def _multipliers() -> Table:
    """Return each estimator's bias multiplier: its expectation divided by the value it should estimate."""
    rows = []
    for case in _CASES:
        rate = str(case.estimator.rate)
        m_n, m_d = STANDARD_RATES[rate]
        estimand = {"m_N": m_n, "m_D": m_d, "m_D_ratio": m_d / AS_PRINTED.parameters["m_D_reference"]}[rate]
        if case.statistic == "Q":
            estimand = m_n / (1 - m_n)
        expectation = standard_expectation(AS_PRINTED, case)
        rows.append(
            {
                "statistic": case.statistic,
                "m_N": m_n,
                "m_D": m_d,
                "expectation": expectation,
                "multiplier": expectation / estimand,
                "printed": PRINTED_MULTIPLIERS[case.statistic],
            }
        )
    return rows


def _elasticities() -> Table:
    table = elasticities(AS_PRINTED, _CASES)
    rows = []
    for parameter in AS_PRINTED.parameters:
        by_statistic = {case.statistic: table[case].get(parameter, 0.0) for case in _CASES}
        if any(by_statistic.values()):
            rows.append({"parameter": parameter, **by_statistic})
    return rows


def _expected_counts() -> Table:
    rows = []
    for case in _CASES:
        rates = STANDARD_RATES[str(case.estimator.rate)]
        for term, count in expected_patterns(AS_PRINTED, case.statistic, *rates).items():
            rows.append({"statistic": case.statistic, "term": term, "expected": count})
    return rows


def _r_n_against_kappa() -> Table:
    """Return the expected R_N against kappa, the Neanderthal-Denisovan split time in thousands of years."""
    rows = []
    for kappa in map(float, range(200, 601, 10)):
        history = AS_PRINTED.changed({"kappa": kappa})
        rows.append({"kappa": kappa, "R_N": standard_expectation(history, Case("target", "R_N"))})
    return rows


def _curves() -> Table:
    """Return the corrections of the paper's values for France and Melanesia, at each ghost rate."""
    ghosts = GHOST_GRID[GHOST_GRID >= 0].tolist()
    columns = ("target", "statistic", "parameter", "ghost", "corrected", "se", "low", "high")
    rows = []
    for case, value in OBSERVED.items():
        estimate = Resampled(value, math.nan)
        for row in correction_rows(case, estimate, AS_PRINTED, AS_PRINTED.surface(case), ghosts):
            rows.append({column: row[column] for column in columns})
    return rows

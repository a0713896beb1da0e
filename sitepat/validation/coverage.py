"""`sitepat validate coverage`: the bias of the estimated rates and the coverage of their intervals."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from sitepat.correction.ranges import AlternativeHistories
from sitepat.files.tsv import Row, Table
from sitepat.history.interface import History, expectations_of
from sitepat.history.load import HistoryChoice, load_history
from sitepat.history.surface import RATE_NAMES
from sitepat.parallel import Task, Workers
from sitepat.simulate.demo import truth_of
from sitepat.stats.blocks import BlockSums
from sitepat.stats.estimate import Estimate, estimate_from_blocks
from sitepat.targets.corrected import correction_rows
from sitepat.targets.joint import DISAGREEMENT_LEVEL, fit_rows
from sitepat.validation.datasets import ROLES, TARGET, simulate_blocks

Analysis = Callable[[BlockSums], Table]


def coverage_study(analysis: Analysis, replicates: int, megabases: int, seed: int, workers: Workers) -> Table:
    """Simulate `replicates` data sets of `megabases` Mb each, and apply `analysis` to each of them.

    Return one row for each data set and estimate, which includes the true value.
    """
    tasks = [Task(partial(_one_replicate, analysis, number, megabases, seed)) for number in range(replicates)]
    table: Table = []
    for rows in workers.run(tasks, "Simulating genomes"):
        table += rows
    return table


def _one_replicate(analysis: Analysis, number: int, megabases: int, seed: int) -> Table:
    blocks = simulate_blocks(number, megabases, seed)
    return [{"replicate": number, **row} for row in analysis(blocks)]


def under_true_history(blocks: BlockSums) -> Table:
    """Analyse one data set under the history that it was simulated from.

    Return rows for the raw estimates, for each estimator corrected at the true ghost rate, and for the joint
    fit, which estimates both rates.
    """
    estimates = estimate_from_blocks(ROLES, blocks)
    history = load_history(HistoryChoice("demo"), ROLES)
    rows = []
    for estimate in _of_target(estimates):
        case = estimate.case
        low, high = estimate.resampled.interval
        rows.append(
            study_row("raw", case.statistic, str(case.estimator.rate), estimate.value, estimate.se, low, high)
        )
    fit = fit_rows(ROLES, estimates, history, expectations_of(history, ROLES.cases), ghost=0)[0]
    return rows + corrected_rows("corrected", estimates, history) + joint_rows("joint", fit)


def _of_target(estimates: Sequence[Estimate]) -> list[Estimate]:
    return [each for each in estimates if each.case.target == TARGET and each.case.estimator.rate]


def corrected_rows(
    kind: str, estimates: Sequence[Estimate], history: History, others: AlternativeHistories | None = None
) -> Table:
    """Return a row for each estimator, corrected at the true ghost rate.

    If `others` is given, the interval includes the uncertainty that those histories describe.
    """
    m_n, m_d = truth_of("Mainland").rates
    interval = "history_" if others else ""
    rows = []
    for estimate in _of_target(estimates):
        case = estimate.case
        rate = str(case.estimator.rate)
        ghost = m_d if rate == "m_N" else m_n
        (row,) = correction_rows(case, estimate.resampled, history, history.surface(case), [ghost], others)
        ends = row[f"{interval}low"], row[f"{interval}high"]
        rows.append(study_row(kind, case.statistic, rate, row["corrected"], row["se"], *ends))
    return rows


def joint_rows(kind: str, fit: Row, interval: str = "") -> Table:
    """Return the rows for m_N and m_D from a row of fit.tsv.

    `interval` is the prefix of the interval's columns. 'history_' selects the interval that includes the
    uncertainty of the history.
    """
    rows = []
    for rate in RATE_NAMES:
        ends = fit[f"{rate}_{interval}low"], fit[f"{rate}_{interval}high"]
        row = study_row(kind, "all", rate, fit[rate], fit[f"{rate}_se"], *ends)
        rows.append(row | {"agreement_p": fit["agreement_p"]})
    return rows


def study_row(kind: str, statistic: str, rate: str, value: float, se: float, low: float, high: float) -> Row:
    """Return one row of the study's table, with the true value of `rate` added."""
    m_n, m_d = truth_of("Mainland").rates
    _, reference_m_d = truth_of("Island").rates
    truth = {"m_N": m_n, "m_D": m_d, "m_D_ratio": m_d / reference_m_d}
    return {
        "kind": kind,
        "statistic": statistic,
        "parameter": rate,
        "value": value,
        "se": se,
        "agreement_p": math.nan,
        "truth": truth[rate],
        "low": low,
        "high": high,
        "misfit": math.nan,
    }


def summarize_coverage(rows: Table) -> Table:
    """Return the relative bias and the coverage of each kind of estimate, over all data sets.

    A data set that gives no interval counts as one whose interval does not cover the truth.
    """
    groups = defaultdict(list)
    for row in rows:
        groups[row["kind"], row["statistic"], row["parameter"], row["truth"]].append(row)
    summary = []
    for (kind, statistic, parameter, truth), group in groups.items():
        values = np.array([row["value"] for row in group])
        valid = values[np.isfinite(values)]
        p_values = np.array([row["agreement_p"] for row in group])
        false_disagreement = math.nan
        if np.isfinite(p_values).any():
            false_disagreement = float(np.mean(p_values < DISAGREEMENT_LEVEL))
        summary.append(
            {
                "kind": kind,
                "statistic": statistic,
                "parameter": parameter,
                "truth": truth,
                "replicates": len(valid),
                "mean": valid.mean(),
                "relative_bias": valid.mean() / truth - 1,
                "relative_bias_se": valid.std(ddof=1) / math.sqrt(len(valid)) / truth,
                "coverage": float(np.mean([row["low"] <= truth <= row["high"] for row in group])),
                "false_disagreement": false_disagreement,
                "false_misfit": float(np.mean([row["misfit"] for row in group])),
            }
        )
    return summary

"""`sitepat validate genealogies`: the paper's formulas against branch lengths simulated by msprime.

This repeats the check in the supplement of Rogers and Bohlender (2015).
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.tsv import Table
from sitepat.history.paper.history import PaperHistory
from sitepat.history.paper.parameters import PAPER_ESTIMATORS, SIZES, TIMES
from sitepat.history.paper.patterns import expected_patterns
from sitepat.history.paper.trees import own_tree
from sitepat.parallel import Task, Workers
from sitepat.stats.estimators import ESTIMATORS

_LINEAGES = 10  # sampled from each population
# A very rare pattern may never be simulated, and would then have a standard error of zero.
_SMALLEST_SE = 2e-4


def genealogy_study(sets: int, replicates: int, seed: int, workers: Workers) -> Table:
    """Simulate `replicates` genealogies for each of `sets` random parameter sets.

    Return the predicted and the simulated value of each estimator and each of its terms, for every set.
    """
    tasks = [Task(partial(_one_set, number, replicates, seed)) for number in range(sets)]
    table: Table = []
    for rows in workers.run(tasks, "Simulating genealogies"):
        table += rows
    return table


def summarize_genealogies(rows: Table) -> Table:
    """Return the mean, root mean square and largest z-score of simulated minus predicted, by quantity."""
    scores = defaultdict(list)
    for row in rows:
        z = (row["simulated"] - row["predicted"]) / max(row["se"], _SMALLEST_SE)
        scores[row["statistic"], row["quantity"]].append(z)
    summary = []
    for (statistic, quantity), z_scores in scores.items():
        summary.append(
            {
                "statistic": statistic,
                "quantity": quantity,
                "mean_z": float(np.mean(z_scores)),
                "rms_z": float(np.sqrt(np.mean(np.square(z_scores)))),
                "largest_z": float(np.max(np.abs(z_scores))),
            }
        )
    return summary


def random_history(random: np.random.Generator) -> PaperHistory:
    """Return a history with times within a factor of 1.4 of the paper's, and sizes within a factor of 2.

    Histories are drawn until the order of events gives every estimator a valid tree.
    """
    while True:
        times = {name: value * 1.4 ** random.uniform(-1, 1) for name, value in TIMES.items()}
        sizes = {name: value * 2 ** random.uniform(-1, 1) for name, value in SIZES.items()}
        with suppress(SitepatError, ValueError):
            history = PaperHistory(times | sizes | {"m_D_reference": random.uniform(0.1, 0.2)})
            for statistic in PAPER_ESTIMATORS:
                own_tree(statistic, history.parameters, 0.1, 0.1)
            return history


def _one_set(number: int, replicates: int, seed: int) -> Table:
    random = np.random.default_rng([seed, number])
    history = random_history(random)
    rates = random.uniform(0, 0.15, 2).tolist()
    rows = []
    for statistic in PAPER_ESTIMATORS:
        estimator = ESTIMATORS[statistic]
        expected = expected_patterns(history, statistic, *rates)
        predicted = np.array([expected[term.name] for term in estimator.terms])
        msprime_seed = int(random.integers(1, 2**31))
        simulated = _simulate_terms(statistic, history.parameters, rates, replicates, msprime_seed)

        numerator, denominator = estimator.ratio_parts(simulated)
        ratio = numerator.mean() / denominator.mean()
        # By the delta method, the mean of these values has the same standard error as the ratio.
        linearized = ratio + (numerator - ratio * denominator) / denominator.mean()
        quantities = {statistic: (np.divide(*estimator.ratio_parts(predicted)), linearized)}
        for column, term in enumerate(estimator.terms):
            quantities[term.name] = predicted[column], simulated[:, column]
        for quantity, (prediction, draws) in quantities.items():
            rows.append(
                {
                    "set": number,
                    "statistic": statistic,
                    "quantity": quantity,
                    "predicted": float(prediction),
                    "simulated": float(draws.mean()),
                    "se": float(draws.std(ddof=1) / math.sqrt(replicates)),
                }
            )
    return rows


def _simulate_terms(
    statistic: str, parameters: Mapping[str, float], rates: list[float], replicates: int, seed: int
) -> np.ndarray:
    """Return each term of a statistic in each simulated genealogy, with the shape (replicates, terms).

    A term is summed over the branches, weighted by their lengths in units of 2 N0 generations.
    """
    import msprime

    estimator = ESTIMATORS[statistic]
    demography = msprime.Demography.from_demes(own_tree(statistic, parameters, *rates))
    samples = [msprime.SampleSet(_LINEAGES, role, ploidy=1) for role in estimator.roles.values()]
    trees = msprime.sim_ancestry(
        samples, demography=demography, num_replicates=replicates, random_seed=seed, record_provenance=False
    )
    n_leaves = _LINEAGES * len(samples)
    n_nodes = 2 * n_leaves - 1
    parent = np.zeros((replicates, n_nodes), int)
    time = np.zeros((replicates, n_nodes))
    for replicate, tree in enumerate(trees):
        parent[replicate, tree.edges_child] = tree.edges_parent
        time[replicate] = tree.nodes_time

    # Count each population's leaves below each node. One pass is enough, because msprime gives a parent a
    # higher number than its children.
    carriers = np.zeros((replicates, n_nodes, len(samples)))
    carriers[:, np.arange(n_leaves), np.arange(n_leaves) // _LINEAGES] = 1
    for node in range(n_nodes - 1):
        carriers[np.arange(replicates), parent[:, node]] += carriers[:, node]

    branch_length = (np.take_along_axis(time, parent, axis=1) - time)[:, :-1] / (2 * parameters["N0"])
    frequency = {
        letter: carriers[:, :-1, column] / _LINEAGES for column, letter in enumerate(estimator.roles)
    }
    return np.column_stack([(term.value(frequency) * branch_length).sum(axis=1) for term in estimator.terms])

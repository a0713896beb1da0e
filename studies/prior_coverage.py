"""Bias and coverage under `hominins`, in simulated site patterns: `python -m studies.prior_coverage`.

Each data set has its own history and its own error rates, drawn from the priors and unknown to the fit. Some
studies then change the structure of the history in a way that the fitted model cannot represent.

Counts are drawn around their exact expectations, in 100 blocks. To imitate linkage, each pattern occurs in
clusters of 1 to 9 sites. This makes the variances as unequal as those in the bootstraps of real genomes, and
so also tests the fit's assumption that they are equal.
"""

import argparse
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import demes
import numpy as np

from sitepat.files.tsv import Row, Table, format_table
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.judging import judge_fit
from sitepat.fitting.prior_fit import fit_with_priors
from sitepat.fitting.target_model import target_models
from sitepat.history.graph.flows import Donor
from sitepat.history.graph.history import GraphHistory
from sitepat.history.surface import DONOR_KINDS
from sitepat.parallel import Task, Workers
from sitepat.stats.patterns import SitePatterns
from sitepat.stats.roles import Roles
from studies.real_counts import hominins

TARGET = "target"
TWO_NEANDERTHALS = ("african", "neanderthal", "neanderthal2", "denisovan")
ONE_NEANDERTHAL = ("african", "neanderthal", "denisovan")
N_BLOCKS = 100
WHOLE_GENOME = 1e9  # the number of bases that are called in every population

Graph = dict[str, Any]  # the output of demes.Graph.asdict
Reshape = Callable[[Graph], None]


def _admixture_pulse(graph: Graph) -> dict[str, Any]:
    """Return the pulse that brings the target both its Neanderthal and its Denisovan ancestry."""
    return next(
        each for each in graph["pulses"] if each["dest"] == TARGET and "denisovan_donor" in each["sources"]
    )


def _as_drawn(graph: Graph) -> None:
    """Leave the structure of the history unchanged."""


def _two_denisovan_pulses(graph: Graph) -> None:
    """Move half of the Denisovan ancestry to a later pulse, from close relatives of the sampled Denisovan."""
    pulse = _admixture_pulse(graph)
    pulse["proportions"][1] /= 2
    graph["demes"].append({"name": "near", "ancestors": ["denisovan"], "epochs": [{"start_size": 3000}]})
    graph["pulses"].append(
        {"sources": ["near"], "dest": TARGET, "time": 30_000, "proportions": pulse["proportions"][1:]}
    )


def _continuous_flow(graph: Graph) -> None:
    """Replace the pulse by 10,000 years of migration, and add migration between African and target."""
    pulse = _admixture_pulse(graph)
    graph["pulses"].remove(pulse)
    for donor, proportion in zip(pulse["sources"], pulse["proportions"], strict=True):
        rate = -math.log1p(-proportion) / (10_000 / graph["generation_time"])
        graph["migrations"].append(
            {"source": donor, "dest": TARGET, "start_time": 50_500, "end_time": 40_500, "rate": rate}
        )
    graph["migrations"].append(
        {"demes": ["african", TARGET], "start_time": 40_000, "end_time": 11_000, "rate": 5e-5}
    )


def _neanderthal_in_african(graph: Graph) -> None:
    """Give the African 0.5% Neanderthal ancestry. The true value is then the target's excess over that."""
    graph["pulses"].append(
        {"sources": ["neanderthal_donor"], "dest": "african", "time": 41_000, "proportions": [0.005]}
    )


@dataclass(frozen=True)
class Study:
    references: tuple[str, ...] = TWO_NEANDERTHALS
    bases: float = WHOLE_GENOME
    reshape: Reshape = _as_drawn
    share_of_sets: float = 0.2  # the number of data sets, relative to --sets


STUDIES = {
    "from the priors": Study(share_of_sets=1),
    "one Neanderthal": Study(references=ONE_NEANDERTHAL, share_of_sets=0.4),
    "a twentieth of a genome": Study(bases=WHOLE_GENOME / 20, share_of_sets=0.4),
    "two Denisovan pulses": Study(reshape=_two_denisovan_pulses),
    "continuous flow": Study(reshape=_continuous_flow),
    "Neanderthal ancestry in the African": Study(reshape=_neanderthal_in_african),
}


@cache
def candidate_for(references: tuple[str, ...]) -> Candidate:
    roles = Roles([TARGET], {role: role for role in references})
    (candidate,) = hominins().candidates(roles)
    return candidate


def draw_data_set(study: Study, random: np.random.Generator) -> tuple[SitePatterns, list[float]]:
    """Return the patterns of one simulated target, and its true Neanderthal and Denisovan ancestry."""
    candidate = candidate_for(study.references)
    populations = [*study.references, TARGET]
    numbers = np.arange(1, 2 ** len(populations) - 1)
    empty = SitePatterns(populations, numbers, np.zeros(len(numbers)), np.empty((0, len(numbers))), True)
    (model,) = target_models(candidate, study.references, [TARGET], empty)
    parameters, errors = model.values(random.standard_normal((1, len(model.unknowns))))
    errors = {name: np.abs(value) for name, value in errors.items()}  # true error rates cannot be negative

    # The rates have flat priors, so they are drawn from plausible ranges instead. A quarter of the data sets
    # get no Denisovan ancestry.
    rates = [random.uniform(0, 0.04), max(random.uniform(-0.08 / 3, 0.08), 1e-9)]
    settings = {name: float(value[0]) for name, value in parameters.items()}
    for flow, rate in zip(candidate.history.flows_of(TARGET), rates, strict=True):
        settings |= candidate.history.values_for_rate(flow, rate)
    graph: Any = candidate.history.changed(settings).graph.asdict()
    study.reshape(graph)
    history = GraphHistory(demes.Graph.fromdict(graph), candidate.history.roles, candidate.history.donors)
    truth = [float(history.ancestries(TARGET, axis, {})[0]) for axis in range(len(DONOR_KINDS))]
    if "near" in history.graph:
        truth[1] += _share_from(history, "near")

    lengths = history.pattern_model(model.demes).branch_lengths({})
    expected = study.bases * model.errors.observed(lengths, errors)[0, numbers]
    cluster_sizes = random.uniform(1, 9, len(numbers))
    by_block = cluster_sizes * random.poisson(expected / cluster_sizes / N_BLOCKS, (N_BLOCKS, len(numbers)))
    counts = by_block.sum(axis=0)
    return SitePatterns(populations, numbers, counts, counts - by_block, True), truth


def _share_from(history: GraphHistory, deme: str) -> float:
    """Return the target's ancestry from a deme that is not one of the donors in `hominins`."""
    donors = {"denisovan": Donor(deme)}
    return float(GraphHistory(history.graph, history.roles, donors).ancestries(TARGET, 1, {})[0])


def analyse_data_set(name: str, number: int, seed: int) -> Table:
    """Simulate and fit one data set, and return each donor's error, interval width and coverage."""
    study = STUDIES[name]
    data, truth = draw_data_set(study, np.random.default_rng([seed, list(STUDIES).index(name), number]))
    (fit,) = fit_with_priors(candidate_for(study.references), {TARGET: data}, n_splits=0)
    judgement = judge_fit(fit, [])
    rows = []
    for axis, ancestry in fit.ancestry.items():
        value = ancestry.as_proportion()
        true_value = max(truth[axis], 0)
        rows.append(
            {
                "donor": DONOR_KINDS[axis],
                "error": value.estimate - true_value,
                "width": value.high - value.low,
                "covers": value.low <= true_value <= value.high,
                "is_warned": bool(judgement.unusable_reasons or judgement.distrusted),
            }
        )
    return rows


def summarize(name: str, rows: Table) -> Row:
    """Return the summary for one donor, in per cent. Data sets that raised a warning are included."""
    errors = 100 * np.array([row["error"] for row in rows])
    return {
        "study": name,
        "donor": rows[0]["donor"],
        "sets": len(rows),
        "coverage": 100 * np.mean([row["covers"] for row in rows]),
        "bias": errors.mean(),
        "bias_se": errors.std() / math.sqrt(len(rows)),
        "median_width": 100 * np.median([row["width"] for row in rows]),
        "warned": 100 * np.mean([row["is_warned"] for row in rows]),
    }


def measure_coverage(name: str, n_sets: int, seed: int, workers: Workers) -> Table:
    tasks = [Task(partial(analyse_data_set, name, number, seed)) for number in range(n_sets)]
    by_set = workers.run(tasks, name)
    return [summarize(name, list(of_donor)) for of_donor in zip(*by_set, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.prior_coverage", description=__doc__)
    parser.add_argument(
        "--sets", type=int, default=500, help="data sets in the first study (default: %(default)s)"
    )
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--cores", type=int, default=os.cpu_count() or 1, help="default: all")
    options = parser.parse_args()
    for number, (name, study) in enumerate(STUDIES.items()):
        n_sets = math.ceil(options.sets * study.share_of_sets)
        rows = measure_coverage(name, n_sets, abs(options.seed), Workers(options.cores))
        text = format_table(rows, digits=3)
        if number > 0:
            text = text.partition("\n")[2]  # print the header only once
        print(text, end="", flush=True)


if __name__ == "__main__":
    main()

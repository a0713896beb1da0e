"""Running one chain, and comparing sitepat's results with the truth."""

import contextlib
import io
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sitepat.count.counts import Counts
from sitepat.errors import SitepatError
from sitepat.parallel import Workers
from sitepat.pipeline.genome_stages import count_patterns, read_genomes
from sitepat.pipeline.planning import build_config, make_plan
from sitepat.stats.estimate import estimate_from_blocks
from sitepat.stats.roles import Roles
from studies.chains import genomes
from studies.chains.steps import LAST_STEPS, STEPS, Data, Step

# A result is right if it is this close to the truth. Dropping the sites with a third allele moves them a
# little.
TOLERANCES = {"D": 0.01, "f_hat": 0.003, "R_N": 0.01, "p_N": 0.003}

_CHAINS_ON_ONE_GENOME = 50
_MOST_STEPS = 5


class Verdict(Enum):
    RIGHT = "right, with no warning"
    RIGHT_AND_WARNED = "right, with a warning of a step that could have done harm"
    FALSE_ALARM = "right, with a warning that no step explains"
    WARNED = "wrong, with a warning that names the cause"
    REFUSED = "refused"
    SILENTLY_WRONG = "wrong, with no warning that names the cause"
    NOT_MADE = "not run, since bcftools or plink2 failed"


GOOD_VERDICTS = (Verdict.RIGHT, Verdict.RIGHT_AND_WARNED, Verdict.WARNED)


class Outcome(NamedTuple):
    number: int
    steps: list[str]
    verdict: Verdict
    errors: dict[str, float]  # by statistic: the estimate minus the truth
    messages: list[str]  # the codes of the warnings, or the error message


def run_chains(seed: int, numbers: Sequence[int]) -> Iterator[Outcome]:
    """Yield the outcome of each chain. A chain depends only on the seed and its number."""
    with tempfile.TemporaryDirectory(prefix="sitepat-chains-") as folder:
        for number in numbers:
            genome_seed = int(np.random.default_rng([seed, number // _CHAINS_ON_ONE_GENOME]).integers(2**31))
            simulated = genomes.simulate_genomes(genome_seed)
            start = Path(folder, f"{genome_seed}.bcf")
            if not start.exists():
                genomes.write_vcf(simulated, start.with_suffix(".vcf"))
                command = ["bcftools", "view", "--no-version", "-Ob0", "-o", start, start.with_suffix(".vcf")]
                subprocess.run(list(map(str, command)), check=True)
            with tempfile.TemporaryDirectory(dir=folder) as own_folder:
                rng = np.random.default_rng([seed, number, 1])
                data = Data(simulated, rng, Path(own_folder), start, np.ones(simulated.depth.shape, bool))
                try:
                    steps = _take_steps(data)
                except subprocess.CalledProcessError as error:  # plink2 crashes on a few of its own files
                    yield Outcome(
                        number, [], Verdict.NOT_MADE, {}, [f"{error.cmd[0]} ended with {error.returncode}"]
                    )
                else:
                    yield judge_chain(number, data, steps)


def _take_steps(data: Data) -> list[Step]:
    taken: list[Step] = []
    n_steps = data.rng.integers(1, _MOST_STEPS + 1)
    for choices in [*[STEPS] * n_steps, LAST_STEPS]:
        possible = [step for step in choices if step.is_possible(data) and step not in taken]
        weights = np.array([step.weight for step in possible])
        taken.append(possible[data.rng.choice(len(possible), p=weights / weights.sum())])
        taken[-1].apply(data)
    return taken


def judge_chain(number: int, data: Data, steps: Sequence[Step]) -> Outcome:
    """Analyse the files that these steps have made, and compare the estimates with the truth."""
    names = [step.apply.__name__ for step in steps]
    try:
        counts = _count(data)
    except SitepatError as error:
        return Outcome(number, names, Verdict.REFUSED, {}, [str(error)])

    truth = genomes.true_estimates(data.genomes, data.is_kept)
    errors = {}
    for estimate in estimate_from_blocks(Roles(["Target"], genomes.ROLES), counts.blocks):
        if estimate.case.statistic in TOLERANCES:
            errors[estimate.case.statistic] = estimate.value - truth[estimate.case.statistic]
    is_right = all(abs(errors[name]) <= tolerance for name, tolerance in TOLERANCES.items())
    messages = sorted({warning.code for warning in counts.warnings})
    names_cause = any(code in step.causes for step in steps for code in messages)
    if not is_right:
        verdict = Verdict.WARNED if names_cause else Verdict.SILENTLY_WRONG
    elif messages:
        verdict = Verdict.RIGHT_AND_WARNED if names_cause else Verdict.FALSE_ALARM
    else:
        verdict = Verdict.RIGHT
    return Outcome(number, names, verdict, errors, messages)


def _count(data: Data) -> Counts:
    """Read, join and check the data as a run does. Warnings about the estimates are left out on purpose."""
    populations: dict[str, list[str]] = {}
    for sample in data.samples:
        populations.setdefault(genomes.POPULATION_OF[sample], []).append(sample)
    settings: dict[str, Any] = {
        "genotypes": data.sources or str(data.path),
        "populations": populations,
        "ancestral": {"population": "Ape"},
        "roles": {"targets": ["Target"], **genomes.ROLES},
        "block_size": genomes.BLOCK_SIZE,
    }
    plan = make_plan(build_config(settings, data.folder))
    with contextlib.redirect_stderr(io.StringIO()):
        catalog = read_genomes(plan, plan.work, Workers())
        return count_patterns(plan, catalog, plan.work, Workers())

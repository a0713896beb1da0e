"""The simulated genomes of a config with the key `simulate`, and their true ancestry."""

from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from sitepat.errors import Problems
from sitepat.files import bgzf
from sitepat.files.atomic import write_bytes
from sitepat.history.load import HistoryChoice, load_graph_history
from sitepat.parallel import Task, Workers
from sitepat.phrases import suggest
from sitepat.simulate.genomes import (
    OUTGROUP,
    SAMPLES,
    deme_of,
    file_or_name,
    sample_names,
    simulate_records,
    vcf_header,
)
from sitepat.sources.inputs import AncestralRule, Genotypes, Inputs, needed_populations
from sitepat.stats.roles import Roles

# Each population name that a config may use, with its group of samples in genomes.SAMPLES.
POPULATIONS = {
    "Mainland": "target",
    "Island": "melanesian",
    "Eurasian": "eurasian",
    "African": "african",
    "San": "san",
    "Early_Neanderthal": "neanderthal",
    "Late_Neanderthal": "neanderthal2",
    "Denisovan": "denisovan",
}


def simulate_genomes(
    path: Path, history: str, n_chromosomes: int, length: int, seed: int, workers: Workers
) -> None:
    """Simulate `n_chromosomes` chromosomes of `length` bases, and write them as one bgzipped VCF."""
    lengths = {str(number + 1): length for number in range(n_chromosomes)}
    tasks = [Task(partial(_compressed_records, name, length, history, seed)) for name in lengths]
    records = workers.run(tasks, "Simulating")
    header = bgzf.compress(vcf_header(SAMPLES, lengths))
    write_bytes(path, b"".join([header, *records, bgzf.END_MARKER]))


def _compressed_records(chromosome: str, length: int, history: str, seed: int) -> bytes:
    return bgzf.compress(simulate_records(chromosome, length, history, [seed, int(chromosome)]))


def simulated_inputs(path: Path, roles: Roles, chromosomes: Sequence[str], use_scanner: bool) -> Inputs:
    """Return the inputs that describe the simulated VCF, so that it is read like any other."""
    samples = sample_names(SAMPLES)
    definitions = {name: samples[deme] for name, deme in POPULATIONS.items()}
    definitions[OUTGROUP] = samples[OUTGROUP]
    ancestral = AncestralRule(population=OUTGROUP)
    needed = needed_populations(roles, ancestral)
    return Inputs(
        [Genotypes(str(path))], definitions, needed, roles.archaics, ancestral, chromosomes, {}, use_scanner
    )


def require_simulated(roles: Roles) -> None:
    """Raise SitepatError if a role names a population that the simulation does not have."""
    problems = Problems()
    for name in roles.populations:
        if name not in POPULATIONS:
            problems.add(
                f"roles: '{name}' is not simulated, so it has no genomes. {suggest(name, POPULATIONS)}"
            )
    problems.raise_any()


class Truth(NamedTuple):
    """The true values of a simulated population. Each tuple is (Neanderthal, Denisovan)."""

    rates: tuple[float, ...]  # m_N and m_D
    ancestries: tuple[float, ...]  # lower than the rate if a later pulse dilutes it


@cache
def truth_of(population: str, history_name: str = "demo") -> Truth:
    """Return the true admixture rates and ancestries of one of the POPULATIONS under a history."""
    roles = Roles(["target"], {"african": "african"})
    history = load_graph_history(HistoryChoice(file_or_name(history_name)), roles)
    deme = deme_of(history_name, POPULATIONS[population])
    rates = tuple(history.proportion(flow) for flow in history.flows_of(deme))
    return Truth(rates, tuple(history.ancestry(deme, axis, rates) for axis in range(len(rates))))

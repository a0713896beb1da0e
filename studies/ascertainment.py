"""The bias that SNP ascertainment adds to each estimator: `python -m studies.ascertainment`.

Each estimator is computed on all sites of simulated genomes, and on panels of SNPs that are chosen as they
are for real arrays. The ratio of the estimate on a panel to that on all sites measures the bias.
"""

import argparse
import os
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from sitepat.files.tsv import Table, format_table
from sitepat.history.load import read_graph
from sitepat.individuals.statistics import SUMS, site_sums
from sitepat.parallel import Task, Workers
from sitepat.simulate.genomes import MUTATION_RATE, RECOMBINATION_RATE
from sitepat.stats.ratios import jackknife_ratios
from sitepat.stats.resample import Resampling
from sitepat.stats.roles import ARCHAIC_ROLES, Roles

HISTORIES = ("rogers2020", "jacobs2019")
PANELS = ("all sites", "African heterozygote", "archaics differ from Africans", "either")

_LOCUS_LENGTH = 100_000
_LOCI_IN_BLOCK = 100
_MODERN_GENOMES = 5
_MODERN_ROLES = ("african", "san", "eurasian", "melanesian", "target")


def measure_ascertainment(history: str, megabases: int, seed: int, workers: Workers) -> Table:
    """Return the estimate and its ratio to that on all sites, for each panel and statistic.

    Standard errors come from a jackknife over blocks of independent loci.
    """
    n_blocks = max(megabases * 1_000_000 // (_LOCUS_LENGTH * _LOCI_IN_BLOCK), 2)
    tasks = [Task(partial(_simulate_block, history, [seed, block])) for block in range(n_blocks)]
    sums = np.stack(workers.run(tasks, f"Simulating {history}"), axis=2)  # (panels, statistics, blocks, SUMS)
    whole = jackknife_ratios(sums[0])
    rows = []
    for panel, own_sums in zip(PANELS, sums, strict=True):
        own = jackknife_ratios(own_sums)
        for number, statistic in enumerate(_roles(history).possible_statistics):
            ratio = own.value[number] / whole.value[number]
            replicates = own.without_block[number] / whole.without_block[number]
            rows.append(
                {
                    "history": history,
                    "panel": panel,
                    "statistic": statistic,
                    "sites": int(own.sites[number]),
                    "estimate": float(own.value[number]),
                    "se": float(own.se[number]),
                    "ratio": float(ratio),
                    "ratio_se": Resampling(np.ones(n_blocks)).standard_error(ratio, replicates),
                }
            )
    return rows


def choose_panels(
    discovery: np.ndarray, africans: np.ndarray, archaics: Sequence[np.ndarray]
) -> list[np.ndarray]:
    """Return a Boolean mask of the sites in each of PANELS.

    All arguments have the shape (sites, haplotypes), with 1 for the derived allele. The panel 'African
    heterozygote' imitates the Human Origins array, whose SNPs are heterozygous in one discovery genome. The
    panel 'archaics differ from Africans' imitates the capture panels for archaic ancestry: all Africans have
    one allele, and some archaic has the other.
    """
    is_heterozygous = discovery[:, 0] != discovery[:, 1]
    africans_agree = (africans == africans[:, :1]).all(axis=1)
    archaic_differs = africans_agree & (np.hstack(archaics) != africans[:, :1]).any(axis=1)
    return [
        np.ones(len(discovery), bool),
        is_heterozygous,
        archaic_differs,
        is_heterozygous | archaic_differs,
    ]


@cache
def _roles(history: str) -> Roles:
    """Return the roles of a history, each filled by the deme of the same name if there is one."""
    graph = read_graph(history)
    names = [name for name in (*_MODERN_ROLES, *ARCHAIC_ROLES) if name in graph and name != "target"]
    return Roles(["target"], {name: name for name in names})


@cache
def _demography(history: str) -> Any:
    import demes
    import msprime

    data: Any = read_graph(history).asdict()
    if history == "rogers2020":
        # The Denisovan pulse is sitepat's placeholder for m_D. The published history does not have it.
        data["pulses"] = [pulse for pulse in data["pulses"] if pulse["sources"] != ["denisovan_donor"]]
    return msprime.Demography.from_demes(demes.Graph.fromdict(data))


def _simulate_block(history: str, seed: list[int]) -> np.ndarray:
    """Simulate a block of independent loci, and return sums with the shape (panels, statistics, SUMS)."""
    import msprime

    roles = _roles(history)
    sizes = {name: _MODERN_GENOMES if name in _MODERN_ROLES else 1 for name in roles.populations}
    sample_sets = [msprime.SampleSet(size, name) for name, size in sizes.items()]
    sample_sets.append(msprime.SampleSet(1, "african"))  # the discovery genome, which fills no role
    random = np.random.default_rng(seed)
    loci = msprime.sim_ancestry(
        sample_sets,
        demography=_demography(history),
        sequence_length=_LOCUS_LENGTH,
        recombination_rate=RECOMBINATION_RATE,
        num_replicates=_LOCI_IN_BLOCK,
        random_seed=random.integers(1, 2**31),
        record_provenance=False,
    )
    matrices = []
    for locus in loci:
        mutated = msprime.sim_mutations(
            locus,
            rate=MUTATION_RATE,
            model=msprime.BinaryMutationModel(),
            discrete_genome=False,
            random_seed=random.integers(1, 2**31),
            record_provenance=False,
        )
        matrices.append(mutated.genotype_matrix())
    *parts, discovery = np.split(np.vstack(matrices), 2 * np.cumsum(list(sizes.values())), axis=1)
    haplotypes = dict(zip(sizes, parts, strict=True))
    panels = choose_panels(discovery, haplotypes["african"], [haplotypes[name] for name in roles.archaics])

    frequency = {name: own.mean(axis=1) for name, own in haplotypes.items()}
    sums = np.zeros((len(PANELS), len(roles.possible_statistics), len(SUMS)))
    for number, statistic in enumerate(roles.possible_statistics):
        (by_site,) = site_sums(roles, statistic, frequency, frequency["target"][None])
        sums[:, number] = np.array(panels) @ by_site.T
    return sums


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m studies.ascertainment", description=__doc__)
    parser.add_argument("--megabases", type=int, default=2000, help="for each history (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--cores", type=int, default=os.cpu_count() or 1, help="default: all")
    options = parser.parse_args()
    rows = []
    for history in HISTORIES:
        rows += measure_ascertainment(history, options.megabases, abs(options.seed), Workers(options.cores))
    print(format_table(rows, digits=4), end="")


if __name__ == "__main__":
    main()

"""Simulating genomes with msprime under a built-in history, and formatting them as VCF."""

import math
from collections.abc import Iterable, Mapping
from functools import cache, partial
from itertools import compress, product
from pathlib import Path
from typing import Any

import numpy as np

from sitepat.history.load import read_graph
from sitepat.history.paper.parameters import DEFAULTS
from sitepat.sources.bases import BASES

MUTATION_RATE = 1.25e-8  # per base and generation
RECOMBINATION_RATE = 1e-8
# Recombination is slow to simulate at human population sizes. Under these histories, a chromosome is
# therefore made of short, unlinked loci.
HUMAN_SIZED = ("jacobs2019", "realistic")
LOCUS_LENGTH = 5000
CHIMPANZEE_SPLIT = 6_000_000  # years
OUTGROUP = "chimpanzee"
# The number of diploid genomes in each group of samples.
SAMPLES = {
    **dict.fromkeys(["target", "melanesian", "eurasian", "african", "san"], 5),
    **dict.fromkeys(["neanderthal", "neanderthal2", "denisovan", OUTGROUP], 1),
}


def sample_names(sizes: Mapping[str, int]) -> dict[str, list[str]]:
    """Return the sample names of each group, such as target_1, given its number of genomes."""
    return {deme: [f"{deme}_{number + 1}" for number in range(size)] for deme, size in sizes.items()}


def vcf_header(sizes: Mapping[str, int], lengths: Mapping[str, int]) -> bytes:
    samples = [name for names in sample_names(sizes).values() for name in names]
    lines = [
        "##fileformat=VCFv4.2",
        "##source=simulated by sitepat",
        *(f"##contig=<ID={name},length={length}>" for name, length in lengths.items()),
        '##INFO=<ID=AA,Number=1,Type=String,Description="The true ancestral base">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *samples]),
    ]
    return "\n".join(lines).encode() + b"\n"


def file_or_name(history: str) -> str:
    """Return the value of `model.history` that loads a simulated history.

    This is a path for `realistic`, which is not among the built-in histories, and otherwise the name.
    """
    if history == "realistic":
        return str(Path(__file__).with_name("realistic.yaml"))
    return history


def deme_of(history: str, group: str) -> str:
    """Return the deme from which a group is sampled. Under jacobs2019, the targets are Europeans."""
    if history == "jacobs2019" and group == "target":
        return "european"
    return group


def simulate_records(chromosome: str, length: int, history: str, seed: list[int]) -> bytes:
    """Simulate one chromosome for the genomes in SAMPLES, and return its VCF records."""
    import msprime

    ancestry_seed, mutation_seed = np.random.default_rng(seed).integers(1, 2**31, 2).tolist()
    simulate = partial(
        msprime.sim_ancestry,
        {deme_of(history, group): size for group, size in SAMPLES.items()},
        demography=demography(history, with_outgroup=True),
        random_seed=ancestry_seed,
        record_provenance=False,
    )
    if history in HUMAN_SIZED:
        n_loci = math.ceil(length / LOCUS_LENGTH)
        ancestry = side_by_side(simulate(sequence_length=1, num_replicates=n_loci), length)
    else:
        ancestry = simulate(sequence_length=length, recombination_rate=RECOMBINATION_RATE)
    genomes = msprime.sim_mutations(
        ancestry, rate=MUTATION_RATE, random_seed=mutation_seed, record_provenance=False
    )
    bases = genomes.genotype_matrix(alleles=tuple("ACGT"))
    position = genomes.sites_position.astype(int) + 1
    return format_records(chromosome, position, genomes.tables.sites.ancestral_state, bases)


def side_by_side(genealogies: Iterable[Any], length: int) -> Any:
    """Join independent genealogies into one tree sequence, in which each covers LOCUS_LENGTH bases.

    All genealogies share the same sample nodes.
    """
    import tskit

    tables = tskit.TableCollection(length)
    for number, genealogy in enumerate(genealogies):
        n_samples = genealogy.num_samples
        first_new = n_samples if number else 0
        node_number = np.arange(genealogy.num_nodes, dtype=np.int32)
        node_number[n_samples:] += tables.nodes.num_rows - first_new
        tables.nodes.append_columns(genealogy.nodes_flags[first_new:], genealogy.nodes_time[first_new:])
        left = np.full(genealogy.num_edges, number * LOCUS_LENGTH)
        right = np.minimum(left + LOCUS_LENGTH, length)
        tables.edges.append_columns(
            left, right, node_number[genealogy.edges_parent], node_number[genealogy.edges_child]
        )
    tables.sort()
    return tables.tree_sequence()


@cache
def demography(history: str, with_outgroup: bool) -> Any:
    """Return the msprime.Demography of a history, optionally with a chimpanzee added as the outgroup."""
    import demes
    import msprime

    data: Any = read_graph(file_or_name(history)).asdict()
    if with_outgroup:
        size = {"start_size": DEFAULTS["K_CH"] * DEFAULTS["N0"]}
        if history in HUMAN_SIZED:
            # The root is so large that some lineages have not coalesced by the split from chimpanzees. The
            # ancestral apes get the same size, so that adding them changes no coalescence time.
            size = {"start_size": data["demes"][0]["epochs"][0]["start_size"]}
        data["demes"][0] |= {"ancestors": ["apes"], "proportions": [1], "start_time": CHIMPANZEE_SPLIT}
        data["demes"].insert(0, {"name": "apes", "epochs": [size | {"end_time": CHIMPANZEE_SPLIT}]})
        data["demes"].append({"name": OUTGROUP, "ancestors": ["apes"], "epochs": [size]})
    return msprime.Demography.from_demes(demes.Graph.fromdict(data))


def format_records(chromosome: str, position: np.ndarray, ancestral: np.ndarray, bases: np.ndarray) -> bytes:
    """Return the VCF records of phased diploid genomes.

    `bases` has the shape (sites, haplotypes), with the codes 0 to 3 for A, C, G and T. `position` is 1-based.
    `ancestral` has the ASCII code of each site's ancestral base. The first haplotype serves as the reference
    genome, so REF is often the derived allele, as in real data.
    """
    sites = np.arange(len(bases))
    ref = bases[:, 0]
    is_alt = (bases[:, :, None] == np.arange(4)).any(axis=1)
    is_alt[sites, ref] = False
    allele_of_base = np.cumsum(is_alt, axis=1)
    allele_of_base[sites, ref] = 0
    # Start from 0|0 for every sample, and add each haplotype's allele number to its digit.
    calls = np.tile(np.frombuffer(b"0|0\t", np.uint8), (len(bases), bases.shape[1] // 2))
    calls[:, ::2] += np.take_along_axis(allele_of_base, bases, axis=1).astype(np.uint8)
    calls[:, -1] = ord("\n")

    # The ALT column for each set of bases, indexed by a bit mask in which A is the lowest bit.
    alt_of_set = []
    for flags in product([0, 1], repeat=4):
        alt_of_set.append(",".join(compress(BASES, flags[::-1])) or ".")
    columns: list[np.ndarray | str] = [
        f"{chromosome}\t",
        position,
        "\t.\t",
        np.array(list(BASES))[ref],
        "\t",
        np.array(alt_of_set)[is_alt @ [1, 2, 4, 8]],
        "\t.\tPASS\tAA=",
        ancestral.view("S1"),
        "\tGT\t",
    ]
    padded = np.hstack([*(_as_bytes(column, len(sites)) for column in columns), calls])
    return padded[padded != 0].tobytes()


def _as_bytes(column: np.ndarray | str, n_sites: int) -> np.ndarray:
    """Return a column of text as ASCII codes with the shape (sites, width), padded with zeros."""
    text = np.atleast_1d(column).astype("S")
    characters = text.view(np.uint8).reshape(len(text), text.itemsize)
    return np.broadcast_to(characters, (n_sites, text.itemsize))

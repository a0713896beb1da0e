"""Genomes with known wrong calls and damage, for the study and the tests of individuals.

The error-free genomes come from msprime, or from the joint site frequency spectrum of real genomes. Errors
are added at random bases of the whole sequence, independently of sitepat's own model of errors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sitepat.simulate import genomes as simulation

LOCUS = 5000  # bases
COMPOSITION = (0.295, 0.205, 0.205, 0.295)  # of A, C, G and T in the human genome
MISSING = 4
ROLES = {"african": "African", "neanderthal": "Altai", "neanderthal2": "Vindija", "denisovan": "Denisova"}
_FIXED_DIFFERENCES = 0.006  # the share of bases at which all hominins are derived
_DEAMINATED = np.array([0, 3, 0, 3], np.uint8)  # what damage makes of A, C, G and T: C becomes T, and G A


@dataclass(frozen=True)
class Genomes:
    """Diploid samples on one chromosome. Bases are numbered as in ACGT."""

    sequence: np.ndarray  # (length,) the base that everyone has between the sites
    position: np.ndarray  # (sites,) counted from 0
    calls: Mapping[str, np.ndarray]  # by sample, (sites, 2) bases


@dataclass(frozen=True)
class Copy:
    """A sample that is made from an error-free genome, by adding errors and dropping calls."""

    genome: str
    error: float = 0  # the chance that an allele is read as a random other base
    damage: float = 0  # the chance that a C is read as T, or a G as A
    is_pseudo_haploid: bool = False
    called: float = 1  # the proportion of sites that have a call

    @property
    def transition_rate(self) -> float:
        """The expected number of wrong calls per base that are transitions."""
        return self.error / 3 + self.damage * (COMPOSITION[1] + COMPOSITION[2])

    @property
    def error_rate(self) -> float:
        return self.transition_rate + 2 * self.error / 3


def simulated(length: int, samples: Mapping[str, tuple[str, float]], rng: np.random.Generator) -> Genomes:
    """Return genomes that consist of unlinked loci, simulated under the history `realistic`.

    `samples` gives each sample's deme and its age in years. The samples of ROLES, a chimpanzee and a
    reference genome are added. Mutations favour transitions, and may hit a base twice.
    """
    import msprime

    demography = simulation.demography("realistic", with_outgroup=True)
    sample_sets = [msprime.SampleSet(1, deme, years / 29) for deme, years in samples.values()]
    demes = {"African": "african", "Altai": "neanderthal", "Vindija": "neanderthal2", "Denisova": "denisovan"}
    demes |= {"Reference": "eurasian", "Chimp": simulation.OUTGROUP}
    sample_sets += [msprime.SampleSet(1, deme) for deme in demes.values()]
    ancestry_seed, mutation_seed = rng.integers(1, 2**31, 2).tolist()
    loci = msprime.sim_ancestry(
        sample_sets,
        demography=demography,
        sequence_length=1,
        num_replicates=length // LOCUS,
        random_seed=ancestry_seed,
        record_provenance=False,
    )
    model = msprime.HKY(kappa=4, equilibrium_frequencies=COMPOSITION)
    trees = msprime.sim_mutations(
        simulation.side_by_side(loci, length),
        simulation.MUTATION_RATE,
        model=model,
        random_seed=mutation_seed,
    )
    bases = trees.genotype_matrix(alleles=tuple("ACGT")).astype(np.uint8)
    calls = {name: bases[:, 2 * number : 2 * number + 2] for number, name in enumerate([*samples, *demes])}
    return Genomes(_random_sequence(length, rng), trees.sites_position.astype(int), calls)


def from_spectrum(path: Path, n_bases: int, length: int, rng: np.random.Generator) -> Genomes:
    """Return genomes of `length` bases whose sites are drawn from a real joint site frequency spectrum.

    The sites are placed at random, so they are unlinked. In the table at `path`, each genome has a column
    with its number of derived alleles. The column `sites` says how many of `n_bases` bases have that pattern.
    A spectrum lacks the sites at which all genomes are derived, so those are added.
    """
    table = np.genfromtxt(path, names=True, dtype=int)
    names = [name for name in table.dtype.names or () if name != "sites"]
    copies = np.vstack([np.column_stack([table[name] for name in names]), np.full(len(names), 2)])
    per_base = np.append(table["sites"] / n_bases, _FIXED_DIFFERENCES)
    copies = rng.permutation(np.repeat(copies.astype(np.uint8), rng.poisson(per_base * length), axis=0))

    sequence = _random_sequence(length, rng)
    position = np.sort(rng.choice(length, len(copies), replace=False))
    ancestral = sequence[position]
    # Two thirds are transitions, which flip the second bit of a base's number.
    derived = ancestral ^ rng.choice(np.array([2, 1, 3], np.uint8), len(position), p=[2 / 3, 1 / 6, 1 / 6])
    calls = {"Chimp": np.column_stack([ancestral, ancestral])}
    for name, own in zip(names, copies.T, strict=True):
        is_derived = rng.permuted(own[:, None] > [0, 1], axis=1)
        calls[name] = np.where(is_derived, derived[:, None], ancestral[:, None])
    calls["African"] = calls["Yoruba"]
    calls["Reference"] = calls["Han"]
    return Genomes(sequence, position, calls)


def _random_sequence(length: int, rng: np.random.Generator) -> np.ndarray:
    by_byte = np.repeat(np.arange(4, dtype=np.uint8), np.round(200 * np.array(COMPOSITION)).astype(int))
    return by_byte[rng.integers(200, size=length, dtype=np.uint8)]


def with_neanderthal_tracts(genomes: Genomes, name: str, share: float, rng: np.random.Generator) -> Genomes:
    """Return the genomes with this share of the loci of one sample replaced by Vindija's."""
    is_replaced = rng.random((len(genomes.sequence) // LOCUS + 1, 2)) < share
    calls = np.where(is_replaced[genomes.position // LOCUS], genomes.calls["Vindija"], genomes.calls[name])
    return replace(genomes, calls={**genomes.calls, name: calls})


def read_with_errors(
    genomes: Genomes, copies: Mapping[str, Copy], rng: np.random.Generator, only_at_sites: bool = False
) -> Genomes:
    """Return the samples of ROLES, Chimp and Reference, and the `copies` with their errors added.

    With `only_at_sites`, errors between the true variable sites are dropped, as if the copies had been
    genotyped at a panel's list of SNPs.
    """
    length = len(genomes.sequence)
    hits = {}  # by sample and kind of error, the positions that it hits on each of the two alleles
    for name, copy in copies.items():
        for kind, rate in (("error", copy.error), ("damage", copy.damage)):
            hits[name, kind] = [rng.integers(length, size=rng.poisson(rate * length)) for _ in range(2)]
    is_listed = np.zeros(length, bool)
    is_listed[genomes.position] = True
    for of_alleles in hits.values():
        is_listed[np.concatenate(of_alleles)] |= not only_at_sites
    position = np.flatnonzero(is_listed)

    def true_calls(name: str) -> np.ndarray:
        calls = np.repeat(genomes.sequence[position, None], 2, axis=1)
        calls[np.searchsorted(position, genomes.position)] = genomes.calls[name]
        return calls

    def rows_at(hit: np.ndarray) -> np.ndarray:
        return np.searchsorted(position, hit[is_listed[hit]])

    calls = {name: true_calls(name) for name in ("Reference", "Chimp", *ROLES.values())}
    # All pseudo-haploid copies sample the same allele, so that they differ only by their errors.
    sampled_allele = rng.integers(2, size=len(position))
    for name, copy in copies.items():
        own = true_calls(copy.genome)
        if copy.is_pseudo_haploid:
            own[:, 0] = own[np.arange(len(own)), sampled_allele]
        for allele in range(2):
            wrong = rows_at(hits[name, "error"][allele])
            damaged = rows_at(hits[name, "damage"][allele])
            own[wrong, allele] ^= rng.integers(1, 4, len(wrong), dtype=np.uint8)
            own[damaged, allele] = _DEAMINATED[own[damaged, allele]]
        if copy.is_pseudo_haploid:
            own[:, 1] = own[:, 0]
        own[rng.random(len(own)) >= copy.called] = MISSING
        calls[name] = own
    return Genomes(genomes.sequence, position, calls)


def write_vcf(path: Path, genomes: Genomes, leave_out: Sequence[str] = ()) -> Path:
    """Write the sites where some sample differs from Reference. INFO/AA is the chimpanzee's base."""
    names = [name for name in genomes.calls if name not in ("Reference", *leave_out)]
    bases = np.hstack([genomes.calls[name] for name in ("Reference", *names)])
    is_missing = bases == MISSING
    bases = np.where(is_missing, bases[:, :1], bases)
    is_variant = (bases[:, 2:] != bases[:, :1]).any(axis=1)
    bases[:, 1] = bases[:, 0]
    ancestral = np.frombuffer(b"ACGT", np.uint8)[genomes.calls["Chimp"][is_variant, 0]]
    records = simulation.format_records("1", genomes.position[is_variant] + 1, ancestral, bases[is_variant])

    # Write a dot for each missing allele. A line ends with four characters for each sample, as in "0|1\t".
    text = np.frombuffer(records, np.uint8).copy()
    first_call = np.flatnonzero(text == ord("\n")) + 1 - 2 * bases.shape[1]
    site, haplotype = np.nonzero(is_missing[is_variant])
    text[first_call[site] + 2 * haplotype] = ord(".")
    header = simulation.vcf_header({}, {"1": len(genomes.sequence)}).rstrip(b"\n")
    path.write_bytes(
        header + "".join(f"\t{name}" for name in ("Reference", *names)).encode() + b"\n" + text.tobytes()
    )
    return path

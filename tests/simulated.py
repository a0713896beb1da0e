"""Genomes simulated under a human-like history, which tests can filter and split as users' tools do."""

from dataclasses import dataclass, replace
from functools import cache

import msprime
import numpy as np
from support import record, write_vcf

SIZES = {"Afr": 5, "Tgt": 5, "San": 2, "Nea": 1, "Vin": 1, "Den": 1, "Ape": 1}
POPULATIONS = {name: [f"{name}{i}" for i in range(size)] for name, size in SIZES.items()}
SAMPLES = [sample for samples in POPULATIONS.values() for sample in samples]
MODERNS, OTHERS = SAMPLES[:12], SAMPLES[12:]
ROLES = {"targets": "Tgt", "african": "Afr", "neanderthal": "Nea", "neanderthal2": "Vin", "denisovan": "Den"}
LENGTH = 3_000_000


@dataclass(frozen=True)
class Genomes:
    position: np.ndarray
    ref: np.ndarray
    alt: np.ndarray
    ancestral: np.ndarray
    alleles: np.ndarray  # (sites, samples, 2): 0, 1, or -1 for no call

    def where(self, keep):
        return Genomes(*(array[keep] for array in vars(self).values()))

    def of(self, samples):
        return self.alleles[:, [SAMPLES.index(sample) for sample in samples]]

    def with_calls(self, samples, calls):
        alleles = self.alleles.copy()
        alleles[:, [SAMPLES.index(sample) for sample in samples]] = calls
        return replace(self, alleles=alleles)

    def variable_in(self, samples):
        return self.where((self.of(samples) > 0).any(axis=(1, 2)))

    def write(self, path, samples=SAMPLES):
        letters = np.array(["0", "1", "."])[self.of(samples)]
        calls = np.char.add(np.char.add(letters[..., 0], "/"), letters[..., 1])
        sites = zip(self.position, self.ref, self.alt, self.ancestral, calls, strict=True)
        records = [record("1", at, ref, alt, own, info=f"AA={old}") for at, ref, alt, old, own in sites]
        return str(write_vcf(path, samples, records))


def simulate(seed=1, reference="Tgt"):
    """Return genomes whose target has 6% Neanderthal ancestry. REF is an extra genome of `reference`."""
    return _simulate(seed, reference)


@cache
def _simulate(seed, reference):
    history = msprime.Demography()
    for name, size in {
        "Afr": 15000,
        "Tgt": 5000,
        "San": 15000,
        "Nea": 2500,
        "Vin": 2500,
        "Den": 2500,
        "Ape": 10000,
    }.items():
        history.add_population(name=name, initial_size=size)
    history.add_mass_migration(1800, source="Tgt", dest="Vin", proportion=0.06)
    for time, source, dest in [
        (2800, "Tgt", "Afr"),
        (4500, "Vin", "Nea"),
        (6000, "San", "Afr"),
        (15000, "Den", "Nea"),
        (22000, "Nea", "Afr"),
        (240000, "Ape", "Afr"),
    ]:
        history.add_mass_migration(time, source=source, dest=dest, proportion=1)
    samples = [msprime.SampleSet(size, name) for name, size in SIZES.items()] + [
        msprime.SampleSet(1, reference)
    ]
    trees = msprime.sim_ancestry(
        samples,
        demography=history,
        sequence_length=LENGTH,
        recombination_rate=1e-8,
        random_seed=seed,
        model="smc_prime",
    )
    trees = msprime.sim_mutations(trees, 1.4e-8, random_seed=seed, model=msprime.HKY(kappa=4))
    bases = trees.genotype_matrix(alleles=tuple("ACGT"))
    ref, haplotypes = bases[:, -1], bases[:, :-2]
    alt = np.where(haplotypes == ref[:, None], -1, haplotypes).max(axis=1)
    is_snp = (alt >= 0) & ((haplotypes == ref[:, None]) | (haplotypes == alt[:, None])).all(axis=1)
    letters, ancestral = np.array(list("ACGT")), np.array([site.ancestral_state for site in trees.sites()])
    alleles = (haplotypes != ref[:, None]).astype(int).reshape(len(ref), -1, 2)
    return Genomes(
        trees.sites_position.astype(int) + 1, letters[ref], letters[alt], ancestral, alleles
    ).where(is_snp)


def config(genotypes, **more):
    usual = {
        "populations": POPULATIONS,
        "ancestral": {"population": "Ape"},
        "roles": ROLES,
        "block_size": 100_000,
    }
    return {"genotypes": genotypes, **usual, **more}


def apart(folder, panel, others):
    """Return two sources: a panel with variants only, and the archaics and the ape with all their calls."""
    return [
        {"path": panel.variable_in(MODERNS).write(folder / "panel", MODERNS), "absent": "reference"},
        {"path": others.write(folder / "others", OTHERS), "absent": "missing"},
    ]

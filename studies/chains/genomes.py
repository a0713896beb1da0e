"""Small simulated genomes with depths, qualities and dosages, and their true statistics."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import msprime
import numpy as np

from sitepat.count.arrays import sum_arrays
from sitepat.stats.estimate import estimate_from_blocks
from sitepat.stats.roles import Roles

N_CHROMOSOMES = 12
CHROMOSOME_LENGTH = 100_000
BLOCK_SIZE = 50_000
SIZES = {"African": 6, "Target": 6, "Other": 3, "Altai": 1, "Vindija": 1, "Denisova": 1, "Ape": 1}
POPULATION_OF = {f"{name}{number}": name for name, size in SIZES.items() for number in range(size)}
SAMPLES = list(POPULATION_OF)
MODERNS = [sample for sample in SAMPLES if POPULATION_OF[sample] in ("African", "Target", "Other")]
ROLES = {"african": "African", "neanderthal": "Altai", "neanderthal2": "Vindija", "denisovan": "Denisova"}
MEAN_DEPTH = 12

_INVARIANT_SHARE = 0.1  # of the records, as in a file that was called with more samples than it now has
# Each split has its time in generations, and the two populations that merge, looking backward in time.
_SPLITS = [
    (1500, "Other", "Target"),
    (2800, "Target", "African"),
    (4500, "Vindija", "Altai"),
    (15_000, "Denisova", "Altai"),
    (22_000, "Altai", "African"),
    (240_000, "Ape", "African"),
]
_HEADER = """##fileformat=VCFv4.2
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth, which does not depend on the genotype">
##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="Quality, lower for homozygotes, as from reads">
##FORMAT=<ID=CP,Number=1,Type=Float,Description="Confidence, lower for heterozygotes, as from imputation">
##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">
"""


@dataclass(frozen=True)
class Genomes:
    """Simulated genotypes and their quality fields. Arrays are (sites,) unless noted. Bases are 0 to 3."""

    chromosome: np.ndarray  # from 1
    position: np.ndarray
    ref: np.ndarray
    bases: np.ndarray  # (sites, samples, 2)
    quality: np.ndarray  # of the site
    depth: np.ndarray  # (sites, samples)
    confidence: np.ndarray  # (sites, samples), from 0.55 to 1


@cache
def simulate_genomes(seed: int) -> Genomes:
    """Return genomes whose target has 6% Neanderthal ancestry. The reference is one more non-African."""
    history = msprime.Demography()
    sizes = {"African": 15_000, "Target": 5000, "Other": 5000, "Ape": 10_000}
    for name in SIZES:
        history.add_population(name=name, initial_size=sizes.get(name, 2500))
    history.add_mass_migration(1800, source="Target", dest="Vindija", proportion=0.06)
    for time, source, dest in _SPLITS:
        history.add_mass_migration(time, source=source, dest=dest, proportion=1)
    history.sort_events()
    samples = [msprime.SampleSet(size, name) for name, size in SIZES.items()]
    samples.append(msprime.SampleSet(1, "Other", ploidy=1))

    rng = np.random.default_rng(seed)
    chromosomes, positions, haplotypes = [], [], []
    for chromosome in range(1, N_CHROMOSOMES + 1):
        ancestry_seed, mutation_seed = rng.integers(1, 2**31, 2).tolist()
        trees = msprime.sim_ancestry(
            samples,
            demography=history,
            sequence_length=CHROMOSOME_LENGTH,
            recombination_rate=1e-8,
            random_seed=ancestry_seed,
        )
        trees = msprime.sim_mutations(trees, 1.4e-8, random_seed=mutation_seed, model=msprime.HKY(kappa=4))
        position = trees.sites_position.astype(int) + 1
        bases = trees.genotype_matrix(alleles=tuple("ACGT"))
        unused = np.setdiff1d(np.arange(1, CHROMOSOME_LENGTH + 1), position)
        invariant = rng.choice(unused, int(_INVARIANT_SHARE * len(position)), replace=False)
        invariant_bases = np.repeat(rng.integers(0, 4, (len(invariant), 1)), bases.shape[1], axis=1)
        order = np.argsort(np.append(position, invariant))
        positions.append(np.append(position, invariant)[order])
        haplotypes.append(np.vstack([bases, invariant_bases])[order])
        chromosomes.append(np.full(len(order), chromosome))

    all_bases = np.vstack(haplotypes)
    n_sites = len(all_bases)
    bases = all_bases[:, :-1].reshape(n_sites, -1, 2)
    # Some sites are hard to map in every sample, so even unbiased missingness is correlated between samples.
    depth = 1 + rng.poisson(MEAN_DEPTH * rng.gamma(8, 1 / 8, (n_sites, 1)), bases.shape[:2])
    is_heterozygous = bases[..., 0] != bases[..., 1]
    uncertainty = np.minimum(rng.exponential(np.where(is_heterozygous, 0.15, 0.025)), 0.45)
    return Genomes(
        chromosome=np.concatenate(chromosomes),
        position=np.concatenate(positions),
        ref=all_bases[:, -1],
        bases=bases,
        quality=rng.integers(1, 200, n_sites),
        depth=depth,
        confidence=(1 - uncertainty).round(2),
    )


def write_vcf(genomes: Genomes, path: Path) -> None:
    """Write one jointly called VCF, with no missing call."""
    lines = [_HEADER]
    for chromosome in range(1, N_CHROMOSOMES + 1):
        lines.append(f"##contig=<ID={chromosome},length={CHROMOSOME_LENGTH}>\n")
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *SAMPLES]
    lines.append("\t".join(columns) + "\n")
    for site, ref in enumerate(genomes.ref.tolist()):
        calls = genomes.bases[site].tolist()
        alts = sorted({base for call in calls for base in call} - {ref})
        alleles = [ref, *(alts or [ref ^ 2])]  # an invariant site lists a transition that nobody has
        cells = [genomes.chromosome[site], genomes.position[site], f"s{site}", "ACGT"[ref]]
        cells += [",".join("ACGT"[base] for base in alleles[1:]), genomes.quality[site], "PASS", "."]
        cells.append("GT:DP:GQ:CP:DS")
        values = zip(calls, genomes.depth[site].tolist(), genomes.confidence[site].tolist(), strict=True)
        cells += [_format_call(call, alleles, depth, confidence) for call, depth, confidence in values]
        lines.append("\t".join(map(str, cells)) + "\n")
    path.write_text("".join(lines))


def _format_call(call: list[int], alleles: list[int], depth: int, confidence: float) -> str:
    first, second = sorted(alleles.index(base) for base in call)
    quality = min(3 * depth if first == second else 10 * depth, 99)
    dosages = []
    for alt in alleles[1:]:
        copies = call.count(alt)
        # Uncertainty moves a dosage toward a neighbouring genotype, but never as far as halfway.
        direction = 1 if copies == 0 or (copies == 1 and depth % 2) else -1
        dosages.append(f"{copies + direction * (1 - confidence):.2f}")
    return f"{first}/{second}:{depth}:{quality}:{confidence}:{','.join(dosages)}"


def true_estimates(genomes: Genomes, is_kept: np.ndarray) -> dict[str, float]:
    """Return each statistic, computed from the true genotypes of the calls that are kept.

    `is_kept` has shape (sites, samples). The genotypes are passed as arrays, so no file reader is involved.
    """
    copies = (genomes.bases[..., None] == np.arange(4)).sum(axis=2) * is_kept[..., None]
    counts = {}
    for population in SIZES:
        is_member = [POPULATION_OF[sample] == population for sample in SAMPLES]
        counts[population] = copies[:, is_member].sum(axis=1)
    roles = Roles(["Target"], ROLES)
    blocks = sum_arrays(roles, counts, genomes.chromosome, genomes.position, "Ape", BLOCK_SIZE)
    return {each.case.statistic: each.value for each in estimate_from_blocks(roles, blocks)}

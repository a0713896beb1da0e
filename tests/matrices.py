"""A small data set that is written in each packed format by independent code, and its expected values."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import oracle
from support import POPULATIONS, ROLES, SAMPLES, record, write_vcf

from sitepat.findings import Findings
from sitepat.pipeline.check import check_plan
from sitepat.pipeline.jobs import stage_job
from sitepat.pipeline.planning import build_config, make_plan

FORMS = ["text", "packed", "transposed", "bed", "pgen"]
NO_CALL = 9
OTHER_ROLES = {role: name for role, name in ROLES.items() if role != "targets"}
LABELS = {sample: name for name, samples in POPULATIONS.items() for sample in samples}


@dataclass(frozen=True)
class DataSet:
    snps: list  # of (chromosome, position, centimorgans, first allele, second allele)
    genotypes: np.ndarray  # (SNPs, samples): copies of the first allele, or NO_CALL
    samples: tuple = tuple(SAMPLES)

    def of(self, samples=None, rows=None):
        samples = samples or self.samples
        rows = range(len(self.snps)) if rows is None else rows
        columns = [self.samples.index(sample) for sample in samples]
        return DataSet(
            [self.snps[row] for row in rows], self.genotypes[list(rows)][:, columns], tuple(samples)
        )

    def with_alleles_swapped(self, seed=5):
        swap = np.random.default_rng(seed).random(len(self.snps)) < 0.5
        snps = [(*s[:3], s[4], s[3]) if own else s for s, own in zip(self.snps, swap, strict=True)]
        is_swapped = swap[:, None] & (self.genotypes != NO_CALL)
        return replace(self, snps=snps, genotypes=np.where(is_swapped, 2 - self.genotypes, self.genotypes))

    def flipped(self, rows):
        other = str.maketrans("ACGT", "TGCA")
        snps = list(self.snps)
        for row in rows:
            snps[row] = (*snps[row][:3], snps[row][3].translate(other), snps[row][4].translate(other))
        return replace(self, snps=snps)

    def sites(self):
        """Return each sample's bases by site, as the oracles take them. A pseudo-haploid sample has one."""
        is_diploid = (self.genotypes == 1).any(axis=0)
        sites = {}
        for (chromosome, position, _, first, second), row in zip(self.snps, self.genotypes, strict=True):
            calls = {0: second * 2, 1: first + second, 2: first * 2, NO_CALL: ""}
            sites[chromosome, position] = {
                sample: calls[copies][: 1 + diploid]
                for sample, copies, diploid in zip(self.samples, row.tolist(), is_diploid, strict=True)
            }
        return sites


def data_set(seed=1, n_snps=301, spacing=9000):
    """Return two chromosomes. t2, s1 and the chimpanzee are pseudo-haploid, and the first allele is REF."""
    chance = np.random.default_rng(seed)
    snps = []
    for chromosome in ("1", "2"):
        for number in range(n_snps):
            position = spacing * number + int(chance.integers(1, spacing))
            first, second = chance.permutation(list("ACGT"))[:2].tolist()
            snps.append((chromosome, position, round(1.3e-6 * position - 0.2, 4), first, second))
    # A derived allele is common in one clade, and rare outside it. Letters are the samples' first.
    clades = chance.choice(["tmase", "tme", "nv", "nvd", "dm", "nvt", "ad", "c", "z"], len(snps))
    frequency = np.array([[0.9 if name[0] in clade else 0.05 for name in SAMPLES] for clade in clades])
    genotypes = chance.binomial(2, frequency)
    for column in map(SAMPLES.index, ("t2", "s1", "chimp")):
        genotypes[:, column] = 2 * chance.binomial(1, frequency[:, column])
    is_ref_ancestral = chance.random(len(snps)) < 0.7
    genotypes[is_ref_ancestral] = 2 - genotypes[is_ref_ancestral]
    genotypes[chance.random(genotypes.shape) < 0.1] = NO_CALL
    return DataSet(snps, genotypes)


def name_hash(names):
    whole = 0
    for name in names:
        own = 0
        for byte in name.encode():
            own = (23 * own + byte) % 2**32
        whole = (17 * whole % 2**32) ^ own
    return whole


def _bytes(codes, least=0, lowest_first=False):
    codes = [*codes, 0, 0, 0]
    shifts = (0, 2, 4, 6) if lowest_first else (6, 4, 2, 0)
    quads = zip(*(codes[place::4] for place in range(4)), strict=False)
    return bytes(sum(c << s for c, s in zip(quad, shifts, strict=True)) for quad in quads).ljust(least, b"\0")


def write(folder, data, form, stem="data"):
    """Write the data set in one of the FORMS or as a VCF, and return the path of the genotypes."""
    names = [f"rs{number}" for number in range(len(data.snps))]
    rows = data.genotypes.tolist()
    listed = list(zip(names, data.snps, strict=True))
    labels = [(sample, LABELS.get(sample, "Other")) for sample in data.samples]

    def save(suffix, content):
        path = folder / f"{stem}.{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else "".join(content).encode())
        return path

    if form == "vcf":
        calls = {2: "0/0", 1: "0/1", 0: "1/1", NO_CALL: "./."}
        records = [record(*s[:2], *s[3:], map(calls.get, r)) for s, r in zip(data.snps, rows, strict=True)]
        return write_vcf(folder / stem, data.samples, records)
    if form == "bed":
        save("bim", [f"{c}\t{n}\t{cm}\t{p}\t{a}\t{b}\n" for n, (c, p, cm, a, b) in listed])
        save("fam", [f"{label} {sample} 0 0 0 -9\n" for sample, label in labels])
        codes = {2: 0, 1: 2, 0: 3, NO_CALL: 1}
        return save("bed", b"\x6c\x1b\x01" + b"".join(_bytes(map(codes.get, r), 0, True) for r in rows))
    if form == "pgen":
        import pgenlib

        lines = [f"{c}\t{p}\t{n}\t{b}\t{a}\t{cm}\n" for n, (c, p, cm, a, b) in listed]
        save("pvar", ["##source=test\n#CHROM\tPOS\tID\tREF\tALT\tCM\n", *lines])
        save("psam", ["#IID\tSEX\tPopulation\n", *(f"{sample}\tNA\t{label}\n" for sample, label in labels)])
        path = folder / f"{stem}.pgen"
        with pgenlib.PgenWriter(bytes(path), len(labels), variant_ct=len(rows), nonref_flags=True) as writer:
            writer.append_biallelic_batch(
                np.where(data.genotypes == NO_CALL, -9, data.genotypes).astype("i1", "C")
            )
        return path

    save("snp", [f"{n:>12} {c:>4} {cm / 100:12.6f} {p:>12} {a} {b}\n" for n, (c, p, cm, a, b) in listed])
    save("ind", [f"{sample:>10} U {label:>10}\n" for sample, label in labels])
    if form == "text":
        return save("geno", ["".join(map(str, row)) + "\n" for row in rows])
    header = f"GENO {len(labels):7} {len(rows):7} {name_hash(data.samples):x} {name_hash(names):x}".encode()
    codes = np.minimum(data.genotypes, 3)
    if form == "packed":
        width = max(48, math.ceil(len(labels) / 4))
        return save("geno", header.ljust(width, b"\0") + b"".join(_bytes(r, width) for r in codes.tolist()))
    return save("geno", (b"T" + header).ljust(48, b"\0") + b"".join(map(_bytes, codes.T.tolist())))


def config(genotypes, **more):
    """Return a config that takes the populations from the labels in the files."""
    if not isinstance(genotypes, list):
        genotypes = str(genotypes)
    usual = {"ancestral": {"population": "Chimp"}, "roles": ROLES, "block_size": 400_000}
    return {"genotypes": genotypes, **usual, **more}


def run(folder, data, stages=("estimate", "fstats", "individuals"), cores=1):
    """Run these stages without the slow report, and return their findings. Files go to folder/results."""
    plan = make_plan(build_config(data, folder))
    check_plan(plan)
    findings = Findings({}, [])
    for stage in plan.stages:
        if stage in ("simulate", "read", "count", *stages):
            stage_job(plan, stage).run(cores)
        if stage in stages:
            findings |= Findings.load(plan.file(stage))
    return findings


def of_individuals(sites, samples, block_size, transversions_only=False):
    """Return the oracle's (estimate, se, sites) by (sample, statistic), with each sample as a target."""
    populations = POPULATIONS | {f"only {sample}": [sample] for sample in samples}
    roles = OTHER_ROLES | {"targets": [f"only {sample}" for sample in samples]}
    found = oracle.estimates(sites, populations, roles, "Chimp", block_size, transversions_only)
    return {
        (target.removeprefix("only "), statistic): (top / bottom, se, n)
        for (target, statistic), (top, bottom, se, n) in found.items()
    }


def free_statistic(sites, populations, kind, names, block_of):
    """Return (estimate, se, sites) from the definition. `block_of` takes a chromosome and a position."""
    blocks = defaultdict(list)
    for place, calls in sites.items():
        shown = ["".join(calls[sample] for sample in populations.get(name, [name])) for name in names]
        if not all(shown) or len(set("".join(shown))) > 2:
            continue
        p = [alleles.count(shown[0][0]) / len(alleles) for alleles in shown]
        sampled = shown[: {"f2": 2, "f3": 1}.get(kind, 0)]
        if any(len(alleles) < 2 for alleles in sampled):
            continue
        h = sum(q * (1 - q) / (len(alleles) - 1) for q, alleles in zip(p, sampled, strict=False))
        if kind == "f2":
            parts = (p[0] - p[1]) ** 2 - h, 1
        elif kind == "f3":
            parts = (p[0] - p[1]) * (p[0] - p[2]) - h, 1
        else:
            w, x, y, z = p[:4]
            parts = (w - x) * (y - z), 1
            if kind == "D":
                parts = parts[0], (w + x - 2 * w * x) * (y + z - 2 * y * z)
            if kind == "f4_ratio":
                parts = parts[0], (p[4] - p[5]) * (p[6] - p[7])
        blocks[block_of(*place)].append(parts)
    top, bottom, se, n = oracle.jackknife(list(blocks.values()))
    return top / bottom if n else math.nan, se, n

"""The input of the windows' benchmark: one made-up chromosome, with as many variants as 1000 Genomes has.

It is a single merged file, because SAI needs that. This is also the cheapest case for counting.
"""

import subprocess
from pathlib import Path

import numpy as np
import yaml

from sitepat.files import bgzf
from sitepat.files.atomic import atomic
from sitepat.simulate.genomes import format_records, sample_names, vcf_header

TARGETS = [f"Target{number + 1}" for number in range(26)]
DONORS = {"neanderthal": "Altai", "neanderthal2": "Vindija", "denisovan": "Denisova"}
WINDOWS = {"size": 50_000, "step": 10_000, "african_below": 0.01, "target_above": 0.2}

_SIZES = {"African": 50, **dict.fromkeys(TARGETS, 10), **dict.fromkeys(DONORS.values(), 1)}
_SEGMENT = 100_000  # bases
_SITES_IN_SEGMENT = 2_800
_ARCHAIC_SHARE = 0.025  # of sites, whose derived allele arose among the archaics


def make_input(root: Path, length: int) -> Path:
    """Return a folder with genomes.vcf.gz, a config for sitepat, and a config for SAI for each donor."""
    folder = root / f"windows-{length}"
    vcf = folder / "genomes.vcf.gz"
    if not (folder / "config.yaml").exists():
        print(f"Making {vcf}", flush=True)
        with atomic(vcf) as scratch, scratch.open("wb") as file:
            file.write(bgzf.compress(vcf_header(_SIZES, {"1": length})))
            for segment in range(length // _SEGMENT):
                file.write(bgzf.compress(_records(segment)))
            file.write(bgzf.END_MARKER)
        subprocess.run(["tabix", "-f", "-p", "vcf", vcf], check=True)
        _write_for_sai(folder)
        config = {
            "genotypes": vcf.name,
            "populations": sample_names(_SIZES),
            "ancestral": {"info": "AA"},
            "roles": {"targets": TARGETS, "african": "African", **DONORS},
            "windows": WINDOWS,
        }
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder


def _records(segment: int) -> bytes:
    """Return one segment's records. Most alleles are rare, and Africans lack the archaic ones."""
    random = np.random.default_rng(segment)
    n_sites = _SITES_IN_SEGMENT
    position = segment * _SEGMENT + 1 + np.sort(random.choice(_SEGMENT, n_sites, replace=False))
    is_archaic = random.random(n_sites) < _ARCHAIC_SHARE
    common = 600.0 ** (random.random(n_sites) ** 3 - 1)
    columns = []
    for name, size in _SIZES.items():
        if name in DONORS.values():
            is_fixed = random.random(n_sites) < np.where(is_archaic, 0.7, common)
            frequency = np.where(is_fixed, 0.97, 0)
        elif name == "African":
            frequency = np.where(is_archaic, 0, common)
        else:
            frequency = np.where(is_archaic, random.beta(0.15, 5), common)
        columns.append(random.random((n_sites, 2 * size)) < frequency[:, None])
    is_derived = np.hstack(columns)
    is_derived[~is_derived.any(axis=1), 100] = True
    ancestral = random.integers(0, 4, n_sites)
    derived = ancestral ^ random.choice([2, 1, 3], n_sites, p=[0.68, 0.16, 0.16])
    bases = np.where(is_derived, derived[:, None], ancestral[:, None])
    return format_records("1", position, np.frombuffer(b"ACGT", np.uint8)[ancestral], bases)


def _write_for_sai(folder: Path) -> None:
    """Write SAI's inputs. Each donor has its own config, since U and Q would need an allele in all."""
    query = ["bcftools", "query", "-f", r"%CHROM\t%POS0\t%POS\t%AA\n", "-o", "ancestral.bed"]
    subprocess.run([*query, "genomes.vcf.gz"], cwd=folder, check=True)
    samples = sample_names(_SIZES)
    for donor in DONORS.values():
        populations = {"ref": ["African"], "tgt": TARGETS, "src": [donor]}
        files = {}
        for role, names in populations.items():
            path = folder / f"{donor}.{role}.txt"
            path.write_text("".join(f"{name}\t{sample}\n" for name in names for sample in samples[name]))
            files[role] = str(path.absolute())
        rare = {"ref": {"African": WINDOWS["african_below"]}, "src": {donor: "=1"}}
        statistics = {
            "fd": True,
            "df": True,
            "U": rare | {"tgt": dict.fromkeys(TARGETS, WINDOWS["target_above"])},
            "Q": rare | {"tgt": dict.fromkeys(TARGETS, 0.95)},
        }
        ploidies = {role: dict.fromkeys(names, 2) for role, names in populations.items()}
        config = {"statistics": statistics, "ploidies": ploidies, "populations": files}
        (folder / f"{donor}.yaml").write_text(yaml.safe_dump(config))

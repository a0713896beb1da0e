"""The steps of a chain. Each runs bcftools or plink2 as a user would.

A step is unbiased if what it removes does not depend on the genotypes. Such a step removes the same calls
from the true data. Any other step leaves the true data unchanged, so its effect on the answer counts as an
error.
"""

import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from studies.chains.genomes import CHROMOSOME_LENGTH, MODERNS, N_CHROMOSOMES, POPULATION_OF, SAMPLES, Genomes

_ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
_Item = TypeVar("_Item")


@dataclass
class Data:
    """The current files of a chain, and the true calls that they should still hold."""

    genomes: Genomes
    rng: np.random.Generator
    folder: Path
    path: Path
    is_kept: np.ndarray  # (sites, samples) the true calls that no unbiased step has removed
    samples: list[str] = field(default_factory=lambda: list(SAMPLES))
    chromosomes: list[str] = field(default_factory=lambda: [str(n + 1) for n in range(N_CHROMOSOMES)])
    has_fields: bool = True  # QUAL and the values after GT, which do not survive PLINK
    has_ref: bool = True  # whether REF is still the reference's base
    sources: list[dict[str, Any]] = field(default_factory=list)  # if a last step has divided the file
    n_files: int = 0

    @property
    def is_plink(self) -> bool:
        return self.path.suffix in (".bed", ".pgen")

    def choose(self, options: Sequence[_Item]) -> _Item:
        return options[int(self.rng.integers(len(options)))]

    def new_path(self, suffix: str) -> Path:
        self.n_files += 1
        return self.folder / f"step{self.n_files}{suffix}"

    def bcftools(self, command: str, *options: object, inputs: Sequence[Path] = ()) -> Path:
        """Run a command and return its output file. The header does not record the command."""
        if self.is_plink:
            self.path = self.plink2(".vcf", "--export", "vcf", "id-paste=iid")
        output = self.new_path(".bcf")
        _run("bcftools", command, "--no-version", "-Ob0", "-o", output, *options, *(inputs or [self.path]))
        return output

    def plink2(self, suffix: str, *options: object) -> Path:
        reading: list[object] = [{".bed": "--bfile", ".pgen": "--pfile"}.get(self.path.suffix)]
        reading.append(self.path.with_suffix(""))
        if not self.is_plink:
            reading = ["--bcf" if self.path.suffix == ".bcf" else "--vcf", self.path]
            if "dosage=DS" in options:
                reading.append("dosage=DS")
        output = self.new_path(suffix)
        settings = ["--threads", 1, "--memory", 640, "--allow-extra-chr", "--seed", 1]
        if self.chromosomes[-1] == "26":
            settings += ["--chr-set", 26]
        rest = [option for option in options if option != "dosage=DS"]
        _run("plink2", *reading, *settings, *rest, "--out", output.with_suffix(""))
        return output

    def rewrite_plink(self, *options: object) -> None:
        action = "--make-bed" if self.path.suffix == ".bed" else "--make-pgen"
        self.path = self.plink2(self.path.suffix, *options, action)

    def keep_sites(self, is_kept: np.ndarray) -> None:
        self.is_kept &= is_kept[:, None]


def _run(*words: object) -> None:
    subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True)


def _index(path: Path) -> Path:
    _run("bcftools", "index", "-f", path)
    return path


def _variants_of(data: Data, samples: Sequence[str]) -> Path:
    return data.bcftools("view", "-s", ",".join(samples), "-c", 1, "--trim-alt-alleles")


def _batches(data: Data) -> list[list[str]]:
    """Divide the samples as they might have been sequenced."""
    moderns = [sample for sample in data.samples if sample in MODERNS]
    others = [sample for sample in data.samples if sample not in MODERNS]
    kind = data.choose(["at random", "by population", "moderns and the rest", "a few late samples"])
    if kind == "moderns and the rest":
        return [moderns, others]
    if kind == "by population":
        targets = [sample for sample in moderns if POPULATION_OF[sample] == "Target"]
        return [targets, [sample for sample in data.samples if sample not in targets]]
    shuffled = data.rng.permutation(data.samples).tolist()
    cut = int(data.rng.integers(1, 3)) if kind == "a few late samples" else len(shuffled) // 2
    return [shuffled[:cut], shuffled[cut:]]


def subset_samples(data: Data) -> None:
    for population in ("African", "Target", "Other"):
        members = [sample for sample in data.samples if POPULATION_OF[sample] == population]
        for sample in members[data.rng.integers(1, 7) :]:
            data.samples.remove(sample)
            data.is_kept[:, SAMPLES.index(sample)] = False
    if data.is_plink:
        names = data.new_path(".txt")
        names.write_text("\n".join(["#IID", *data.samples, ""]))
        data.rewrite_plink("--keep", names)
    else:
        data.path = data.bcftools("view", "-s", ",".join(data.rng.permutation(data.samples)))


def subset_regions(data: Data) -> None:
    last = int(data.rng.uniform(0.8, 1) * CHROMOSOME_LENGTH)
    data.path = data.bcftools("view", "-i", f"POS<={last}")
    data.keep_sites(data.genomes.position <= last)


def drop_invariant_sites(data: Data) -> None:
    data.path = data.bcftools("view", "-c", data.choose(["1", "1:minor"]))


def keep_biallelic_snps(data: Data) -> None:
    data.path = data.bcftools("view", "-m2", "-M2", "-v", "snps")


def normalise(data: Data) -> None:
    data.path = data.bcftools("norm", "-m", data.choose(["-any", "-any", "+any"]))


def filter_sites(data: Data) -> None:
    least = data.choose([20, 40])
    marking = data.choose([[], ["-s", "LowQual"]])
    data.path = data.bcftools("filter", "-e", f"QUAL<{least}", *marking)
    data.keep_sites(data.genomes.quality >= least)


def filter_depth(data: Data) -> None:
    least = data.choose([5, 8, 11, 14])
    data.path = data.bcftools("filter", "-S", ".", "-e", f"FMT/DP<{least}")
    data.is_kept &= data.genomes.depth >= least


def filter_call_rate(data: Data) -> None:
    most_missing = data.choose([0.11, 0.51])
    if data.is_plink:
        data.rewrite_plink("--geno", most_missing)
    else:
        data.path = data.bcftools("view", "-i", f"F_MISSING<{most_missing}")
    data.keep_sites(1 - data.is_kept.sum(axis=1) / len(data.samples) < most_missing)


def rename_chromosomes(data: Data) -> None:
    numbers = range(1, N_CHROMOSOMES + 1)
    names = data.choose(
        [
            [f"chr{number}" for number in numbers],
            [f"chr{numeral}" for numeral in _ROMAN],
            [f"scaffold_{number}" for number in numbers],
            [f"NC_{number:06d}.11" for number in numbers],
            [str(number + 26 - N_CHROMOSOMES) for number in numbers],  # the last autosomes of sheep
        ]
    )
    table = data.new_path(".txt")
    table.write_text("".join(f"{old} {new}\n" for old, new in zip(data.chromosomes, names, strict=True)))
    data.path = data.bcftools("annotate", "--rename-chrs", table)
    data.chromosomes = names


def split_and_merge(data: Data) -> None:
    parts = [_index(data.bcftools("view", "-s", ",".join(batch))) for batch in _batches(data)]
    data.path = data.bcftools("merge", inputs=parts)


def merge_variants(data: Data) -> None:
    parts = [_index(_variants_of(data, batch)) for batch in _batches(data)]
    data.path = data.bcftools("merge", inputs=parts)


def merge_variants_as_reference(data: Data) -> None:
    parts = [_index(_variants_of(data, batch)) for batch in _batches(data)]
    data.path = data.bcftools("merge", "--missing-to-ref", inputs=parts)


def filter_quality(data: Data) -> None:
    data.path = data.bcftools("filter", "-S", ".", "-e", f"FMT/GQ<{data.choose([20, 30, 40])}")


def filter_confidence(data: Data) -> None:
    data.path = data.bcftools("filter", "-S", ".", "-e", f"FMT/CP<{data.choose([0.8, 0.9, 0.95])}")


def shallow_calls_as_reference(data: Data) -> None:
    data.path = data.bcftools("filter", "-S", "0", "-e", f"FMT/DP<{data.choose([8, 11])}")


def filter_frequency(data: Data) -> None:
    least = data.choose([0.05, 0.1])
    if data.is_plink:
        data.rewrite_plink("--maf", least)
    else:
        data.path = data.bcftools("view", "-q", f"{least}:minor")


def keep_sites_of_moderns(data: Data) -> None:
    sites = _index(_variants_of(data, [sample for sample in data.samples if sample in MODERNS]))
    whole = _index(data.bcftools("view"))
    data.path = data.bcftools("isec", "-n=2", "-w1", "-c", "all", inputs=[whole, sites])


def convert_to_plink(data: Data, *options: str) -> None:
    suffix = data.choose([".bed", ".pgen"])
    action = "--make-bed" if suffix == ".bed" else "--make-pgen"
    data.path = data.plink2(suffix, *options, "--max-alleles", 2, "--var-filter", action)
    data.has_fields = False


def convert_dosages(data: Data) -> None:
    keep_biallelic_snps(data)  # plink2 reads no dosage of a third allele
    # It takes the dosage even where a filter has removed the call.
    data.is_kept = np.outer(data.is_kept.any(axis=1), np.isin(SAMPLES, data.samples))
    convert_to_plink(data, "dosage=DS")


def put_major_allele_first(data: Data) -> None:
    data.rewrite_plink("--maj-ref", "force")
    data.has_ref = False


def divide_by_chromosome(data: Data) -> None:
    whole = _index(data.bcftools("view"))
    names = subprocess.check_output(["bcftools", "index", "--stats", whole], text=True).splitlines()
    for name in (line.partition("\t")[0] for line in names):
        _run(
            "bcftools",
            "view",
            "--no-version",
            "-Oz1",
            "-r",
            name,
            "-o",
            data.folder / f"of_{name}.vcf.gz",
            whole,
        )
    data.sources = [{"path": str(data.folder / "of_{chrom}.vcf.gz")}]


def divide_by_source(data: Data) -> None:
    """Make a variants-only panel of the moderns, and a file of the others with all of its sites."""
    moderns = [sample for sample in data.samples if sample in MODERNS]
    others = [sample for sample in data.samples if sample not in MODERNS]
    data.sources = [
        {"path": str(_variants_of(data, moderns)), "absent": "reference"},
        {"path": str(data.bcftools("view", "-s", ",".join(others))), "absent": "missing"},
    ]


def use_as_it_is(data: Data) -> None:
    """Give sitepat the file that the last step wrote."""


def save_as_text(data: Data) -> None:
    source = data.bcftools("view")
    data.path = data.new_path(data.choose([".vcf", ".vcf.gz"]))
    _run(
        "bcftools",
        "view",
        "--no-version",
        "-Oz1" if data.path.suffix == ".gz" else "-Ov",
        "-o",
        data.path,
        source,
    )
    if data.path.suffix == ".gz":
        _index(data.path)


class Step(NamedTuple):
    apply: Callable[[Data], None]
    is_possible: Callable[[Data], bool] = lambda data: True
    causes: tuple[str, ...] = ()  # the warnings that name what this step can do wrong
    weight: float = 1


def _has_fields(data: Data) -> bool:
    return data.has_fields


def _has_ref(data: Data) -> bool:
    return data.has_ref


_OF_MISSING_CALLS = ("no-reference-calls", "missing-not-at-random", "archaic-sites-lost")
_OF_CHOSEN_SITES = ("array-snps", "incomplete-panel", "archaic-sites-lost")

STEPS = [
    Step(subset_samples),
    Step(subset_regions),
    Step(drop_invariant_sites),
    Step(keep_biallelic_snps),
    Step(normalise),
    Step(filter_sites, _has_fields),
    Step(filter_depth, _has_fields, ("large-loss",), weight=2),
    Step(filter_call_rate),
    Step(rename_chromosomes, _has_fields, ("contigs-left-out",)),
    Step(split_and_merge),
    Step(convert_to_plink, lambda data: not data.is_plink, weight=2),
    Step(put_major_allele_first, lambda data: data.is_plink),
    Step(merge_variants, _has_ref, _OF_MISSING_CALLS),
    Step(
        merge_variants_as_reference, _has_ref, ("missing-as-reference", "missing-not-at-random"), weight=0.5
    ),
    Step(filter_quality, _has_fields, _OF_MISSING_CALLS, weight=0.5),
    Step(filter_confidence, _has_fields, _OF_MISSING_CALLS, weight=0.5),
    Step(convert_dosages, _has_fields, _OF_MISSING_CALLS, weight=0.5),
    Step(shallow_calls_as_reference, _has_fields, ("missing-as-reference",), weight=0.3),
    Step(filter_frequency, causes=_OF_CHOSEN_SITES, weight=0.5),
    Step(keep_sites_of_moderns, _has_ref, _OF_CHOSEN_SITES, weight=0.3),
]
LAST_STEPS = [
    Step(use_as_it_is, weight=4),
    Step(save_as_text, lambda data: not data.is_plink, weight=2),
    Step(divide_by_chromosome, lambda data: not data.is_plink),
    Step(divide_by_source, _has_ref, _OF_MISSING_CALLS),
]

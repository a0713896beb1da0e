"""The input settings of an analysis of genomes, as plain values. Any path may contain {chrom}."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from sitepat.sources.chromosomes import PLACEHOLDER, files_by_chromosome
from sitepat.sources.karyotype import may_be_sex_chromosome
from sitepat.sources.populations import Definitions
from sitepat.sources.source import CallFilters, ReadOptions, Source
from sitepat.stats.roles import Roles


@dataclass(frozen=True)
class Mask:
    kind: Literal["include", "exclude"]
    path: str
    labels: tuple[str, ...] = ()  # if given, only the intervals with one of these count


@dataclass(frozen=True)
class Genotypes:
    """One entry of the config's key genotypes."""

    path: str
    absent: Literal["reference", "missing"] | None = None  # how to treat a position without a record
    masks: Sequence[Mask] = ()
    filters: CallFilters = CallFilters()
    snp_file: str | None = None
    sample_file: str | None = None
    pseudo_haploid: Literal["detect", "none"] | None = None

    def detects_ploidy(self, file: Source) -> bool:
        """Return whether to look for pseudo-haploid samples in this file.

        By default that is not done for a VCF, because a VCF can write a haploid call as such.
        """
        if self.pseudo_haploid is None:
            return not file.knows_ref
        return self.pseudo_haploid == "detect"


@dataclass(frozen=True)
class AncestralRule:
    """The source of the ancestral base. At most one of the first four fields is set."""

    population: str | None = None
    axt: str | None = None
    fasta: str | None = None
    info: str | None = None
    use_lowercase: bool = True

    @property
    def file(self) -> str | None:
        return self.axt or self.fasta


@dataclass(frozen=True)
class Individuals:
    """The choice of samples whose ancestry is estimated individually."""

    populations: Sequence[str]  # empty for all samples but those of `references`
    references: Sequence[str]  # the outgroup, and the populations of the roles other than targets


@dataclass(frozen=True)
class Inputs:
    """The part of a config that is needed to read the input files."""

    genotypes: Sequence[Genotypes]
    definitions: Definitions
    needed: Mapping[str, str]  # each population to read, with a config key that names it
    archaics: Sequence[str]
    ancestral: AncestralRule
    chromosomes: Sequence[str] | None = None  # None for the autosomes that the files hold
    chromosome_names: Mapping[str, str] = field(default_factory=dict)
    use_scanner: bool = True
    # For each statistic, these are the populations that it compares. They must not share a sample.
    compared: Mapping[str, Sequence[str]] = field(default_factory=dict)
    with_allele_numbers: Sequence[str] = ()  # the populations whose number of alleles a statistic uses
    individuals: Individuals | None = None
    needs_map: bool = False
    genetic_map: str | None = None
    transversions_only: bool = False

    def read_options(self, genotypes: Genotypes, chromosome: str | None = None) -> ReadOptions:
        """Return the options for reading one file. `chromosome` is its value of {chrom}, if any."""
        return ReadOptions(
            filters=genotypes.filters,
            ancestral_tag=self.ancestral.info,
            chromosome_names=self.chromosome_names,
            use_scanner=self.use_scanner,
            snp_file=self._file_for(genotypes.snp_file, chromosome),
            sample_file=self._file_for(genotypes.sample_file, chromosome),
            listed_sex_chromosomes=tuple(filter(may_be_sex_chromosome, self.chromosomes or ())),
        )

    def _expand(self, template: str) -> Mapping[Any, Path]:
        if PLACEHOLDER in template:
            return files_by_chromosome(template, self.chromosome_names)
        return {None: Path(template)}

    def _file_for(self, template: str | None, chromosome: str | None) -> str | None:
        if template is None:
            return None
        return str(self._expand(template).get(chromosome, template))


def needed_populations(roles: Roles, ancestral: AncestralRule) -> dict[str, str]:
    """Return the populations to read, each with a config key that names it."""
    needed = dict.fromkeys(roles.targets, "roles.targets")
    for role, population in roles.others.items():
        needed[population] = f"roles.{role}"
    if ancestral.population:
        needed.setdefault(ancestral.population, "ancestral.population")
    return needed

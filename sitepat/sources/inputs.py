"""The inputs of an analysis of genomes, as plain values. A path may hold {chrom}."""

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
    path: str
    absent: Literal["reference", "missing"] | None = None  # what a position with no record is
    masks: Sequence[Mask] = ()
    filters: CallFilters = CallFilters()
    snp_file: str | None = None
    sample_file: str | None = None
    pseudo_haploid: Literal["detect", "none"] | None = None

    def detects_ploidy(self, file: Source) -> bool:
        """By default a VCF is taken as written, since it can say that a call is haploid."""
        if self.pseudo_haploid is None:
            return not file.knows_ref
        return self.pseudo_haploid == "detect"


@dataclass(frozen=True)
class AncestralRule:
    """Where the ancestral base comes from. At most one of the first four is set."""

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
    """Which samples are estimated one by one."""

    populations: Sequence[str]  # empty for all samples but those of `references`
    references: Sequence[str]  # the outgroup, and the populations of the roles other than targets


@dataclass(frozen=True)
class Inputs:
    """All that reading needs of a config."""

    genotypes: Sequence[Genotypes]
    definitions: Definitions
    needed: Mapping[str, str]  # each population to read, with a config key that names it
    archaics: Sequence[str]
    ancestral: AncestralRule
    chromosomes: Sequence[str] | None = None  # None for the autosomes that the files hold
    chromosome_names: Mapping[str, str] = field(default_factory=dict)
    use_scanner: bool = True
    # By the name of a statistic, the populations that it compares, which must share no sample.
    compared: Mapping[str, Sequence[str]] = field(default_factory=dict)
    with_allele_numbers: Sequence[str] = ()  # the populations whose number of alleles a statistic uses
    individuals: Individuals | None = None
    needs_map: bool = False
    genetic_map: str | None = None
    transversions_only: bool = False

    def read_options(self, genotypes: Genotypes, chromosome: str | None = None) -> ReadOptions:
        """For the file of a source that is named for `chromosome`, if any."""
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
    """Each population to read, with a config key that names it."""
    needed = dict.fromkeys(roles.targets, "roles.targets")
    for role, population in roles.others.items():
        needed[population] = f"roles.{role}"
    if ancestral.population:
        needed.setdefault(ancestral.population, "ancestral.population")
    return needed

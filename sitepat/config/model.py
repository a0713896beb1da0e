"""The config keys that all analyses share. Each analysis adds its own keys in a subclass of Config.

Values are validated here, so later code does not check them again. All paths in a built config are absolute.
The docstring of each key becomes its description in the JSON Schema.
"""

from dataclasses import replace
from enum import Enum
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from sitepat.config.fields import (
    Amount,
    BlockSize,
    Chromosomes,
    Location,
    Locations,
    Name,
    Names,
    Probability,
    Threshold,
    as_files,
)
from sitepat.config.section import Section
from sitepat.phrases import distinct
from sitepat.stats import roles as stats_roles


class Mask(Section):
    path: Location
    """A BED file. {chrom} stands for each chromosome."""
    labels: Names = []
    """If given, only the intervals with one of these labels in the fourth column are used."""

    @model_serializer
    def _as_typed(self) -> Any:
        if not self.labels:
            return self.path
        return {"path": self.path, "labels": self.labels}


Masks = Annotated[list[Mask], BeforeValidator(as_files, json_schema_input_type=str | Mask | list[str | Mask])]


class Source(Section):
    path: Location
    """A VCF, BCF, .geno, .bed or .pgen file. {chrom} stands for each chromosome."""
    snp_file: Location | None = None
    """The .snp, .bim or .pvar file, if its name differs from the genotypes' before the extension."""
    sample_file: Location | None = None
    """The .ind, .fam or .psam file, if its name differs from the genotypes' before the extension."""
    pseudo_haploid: Literal["detect", "none"] | None = None
    """Whether a sample without heterozygotes counts as one allele."""
    absent: Literal["reference", "missing"] | None = None
    """How to treat a position without a record. A VCF needs this key if there are several sources."""
    include: Masks = []
    """BED files of the regions to keep. A site must be in all of them."""
    exclude: Masks = []
    """BED files of the regions to drop."""
    min_depth: Threshold | None = None
    max_depth: Threshold | None = None
    min_gq: Threshold | None = None
    min_gp: Probability | None = None
    """The least probability of an imputed call, by FORMAT/GP. Calls below it are missing."""
    min_qual: Threshold | None = None
    """The lowest QUAL. It applies only to records at which some sample has a variant."""
    accept_filters: Names = []
    """Values of FILTER and FT that do not drop a record or a call, besides PASS."""

    @model_validator(mode="after")
    def _ordered_depths(self) -> Self:
        if self.max_depth is not None and (self.min_depth or 0) > self.max_depth:
            raise ValueError("min_depth is above max_depth, so no call could pass. Change one of them")
        return self


class Ancestral(Section):
    population: Name | None = None
    """An outgroup among the samples."""
    axt: Location | None = None
    """A UCSC alignment of the reference to an outgroup."""
    fasta: Location | None = None
    """Ancestral bases in the reference's coordinates."""
    info: Annotated[str, Field(pattern=r"^[A-Za-z_][\w.]*$")] | None = None
    """An INFO tag, such as AA."""
    use_lowercase: bool = True
    """Whether lower-case (low-confidence) bases of a FASTA or an INFO tag count."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.population, self.axt, self.fasta, self.info))) != 1:
            raise ValueError("give exactly one of population, axt, fasta and info")
        return self


class Roles(Section):
    targets: Annotated[Names, Field(min_length=1)]
    """The admixed populations."""
    african: Name
    neanderthal: Name | None = None
    neanderthal2: Name | None = None
    """A second Neanderthal, closer to the donor."""
    denisovan: Name | None = None
    san: Name | None = None
    eurasian: Name | None = None
    """A population with Neanderthal ancestry and negligible Denisovan ancestry."""
    melanesian: Name | None = None
    """The reference population of p_D."""

    def filled(self) -> stats_roles.Roles:
        """Return the roles in the form that the statistics take."""
        others = self.model_dump(exclude={"targets"}, exclude_none=True)
        return stats_roles.Roles(distinct(self.targets), others)

    @model_validator(mode="after")
    def _some_statistic(self) -> Self:
        self.require_estimator()
        return self

    def require_estimator(self) -> None:
        """Raise ValueError if these roles allow no estimator to be computed."""
        roles = self.filled()
        roles = roles.with_targets(roles.targets or ["an individual"])
        if not roles.cases:
            first_reason = next(iter(roles.left_out.values()))
            raise ValueError(f"no statistic can be computed. D: {first_reason}")


class RolesOfRun(Roles):
    targets: Names = []
    """The admixed populations. They may be left out if there are individuals."""

    @model_validator(mode="after")
    def _some_statistic(self) -> Self:
        """Skip this check, which Config makes itself, because windows need no estimator."""
        return self


class Patterns(Section):
    path: Location
    """Site pattern counts made by Legofit."""
    bootstrap: Locations = []
    """The files of its bootstrap replicates, such as boot/*.opf."""


class Simulate(Section):
    seed: Annotated[int, Field(ge=1, lt=2**31)] = 1
    chromosomes: Annotated[int, Field(ge=1, le=1000)] = 22
    length: Amount = 6_000_000
    """The length of each chromosome, in bases."""
    history: Literal["demo", "jacobs2019", "realistic"] = "demo"
    """The history to simulate under."""


class Download(Section):
    url: Annotated[str, Field(pattern=r"^https?://\S+$")]
    """The address of the file. {chrom} stands for each of the config's chromosomes."""
    path: Location
    md5: Annotated[str, Field(pattern=r"^([0-9a-fA-F]{32}|https?://\S+)$")] | None = None
    """The checksum, or the address of a list of checksums."""


Sources = Annotated[
    list[Source], BeforeValidator(as_files, json_schema_input_type=str | Source | list[str | Source])
]


class About(Enum):
    """The subject of an analysis. It marks the analysis's key, and determines which roles are required."""

    POPULATIONS = "any populations, which need no roles"
    SAMPLES = "single samples, which take the place of the targets in the estimators"
    TARGETS = "the targets, even if no estimator fits the roles"


class Config(Section):
    genotypes: Sources = []
    """One or more sources: VCF, BCF, EIGENSTRAT or PLINK."""
    populations: Location | dict[Name, Names] | None = None
    """A table of samples and populations, or a mapping. A file's own labels and samples need no entry."""
    ancestral: Ancestral | None = None
    patterns: Patterns | None = None
    """Legofit's counts, in place of genotypes, populations and ancestral."""
    simulate: Simulate | None = None
    """Simulated genomes, in place of genotypes, populations and ancestral."""
    chromosomes: Chromosomes | None = None
    """The chromosomes to use. By default, these are the autosomes that the files hold."""
    chromosome_names: dict[Name, Name] = {}
    """Other spellings of chromosomes, as in {LG01: 1}."""
    roles: RolesOfRun | None = None
    transversions_only: bool = False
    block_size: BlockSize = 5_000_000
    """The size of a jackknife block: in bases, or a genetic length such as '5 cM'."""
    genetic_map: Location | None = None
    """A HapMap or PLINK map, for blocks in cM. {chrom} stands for each chromosome."""
    output: Annotated[Location, Field(validate_default=True)] = "results"
    downloads: list[Download] = []
    """The files that `sitepat download` fetches."""
    reader: Literal["auto", "cyvcf2"] = "auto"
    """The VCF reader. With cyvcf2, the faster compiled reader is turned off."""
    chunk_size: Amount = 16_000_000
    """The number of bytes of an input file that one task reads."""
    scheduler: Name | None = None
    """The address of a dask scheduler. By default the work is done by local processes."""

    @classmethod
    def keys_about(cls, *subjects: About) -> list[str]:
        """Return the keys that ask for an analysis of these subjects."""
        keys = []
        for subject in subjects:
            keys += [key for key, field in cls.model_fields.items() if subject in field.metadata]
        return keys

    def asked_about(self, *subjects: About) -> list[str]:
        """Return the keys that ask for an analysis of these subjects and are set in this config."""
        return [key for key in self.keys_about(*subjects) if getattr(self, key)]

    @property
    def targets(self) -> list[str]:
        """The targets that the config names, even if no estimator can be computed for them."""
        if self.roles is None:
            return []
        return distinct(self.roles.targets)

    @property
    def needs_roles(self) -> bool:
        return bool(self.targets or self.asked_about(About.SAMPLES))

    @property
    def does_without_estimators(self) -> bool:
        """Whether the roles allow no estimator, as with a Denisovan alone, and no analysis needs one."""
        if not (self.genotypes and self.roles and self.targets) or self.asked_about(About.SAMPLES):
            return False
        return bool(self.asked_about(About.TARGETS)) and not self.roles.filled().cases

    def filled_roles(self) -> stats_roles.Roles:
        """Return the roles of the estimators. They are empty if no analysis needs roles."""
        if self.roles and self.does_without_estimators:
            return self.roles.filled().with_targets([])
        if self.roles and self.needs_roles:
            return replace(self.roles.filled(), has_individuals=bool(self.asked_about(About.SAMPLES)))
        return stats_roles.Roles([], {})

    @model_validator(mode="after")
    def _something_to_compute(self) -> Self:
        if not self.roles and (self.asked_about(About.SAMPLES) or not self.asked_about(About.POPULATIONS)):
            without_roles = " or ".join(self.keys_about(About.POPULATIONS))
            raise ValueError(f"the key 'roles' is missing. Add it, or give only the key {without_roles}")
        if self.roles and not self.does_without_estimators:
            try:
                self.roles.require_estimator()
            except ValueError as error:
                raise ValueError(f"roles: {error}") from None
        if not self.targets:
            if not self.asked_about(About.SAMPLES, About.POPULATIONS):
                without_targets = ", or ".join(self.keys_about(About.SAMPLES, About.POPULATIONS))
                raise ValueError(f"the key 'roles.targets' is missing. Add it, or {without_targets}")
            if keys := self.asked_about(About.TARGETS):
                raise ValueError(f"{keys[0]} are computed for targets. Add the key roles.targets")
        if self.genetic_map and isinstance(self.block_size, int):
            raise ValueError("genetic_map is for blocks in cM. Add 'block_size: 5 cM', or remove it")
        return self

    @model_validator(mode="after")
    def _one_input(self) -> Self:
        kinds = [key for key in ("genotypes", "patterns", "simulate") if getattr(self, key)]
        if len(kinds) != 1:
            raise ValueError("give exactly one of the keys genotypes, patterns and simulate")
        if self.genotypes and self.needs_roles and not self.ancestral:
            raise ValueError("the key ancestral is missing. Add it, as in 'ancestral: {population: Chimp}'")
        inapplicable = []
        if not self.genotypes:
            inapplicable += ["populations", "ancestral", "chromosome_names"]
        if self.patterns:
            inapplicable += ["chromosomes", "transversions_only", *self.keys_about(*About), "genetic_map"]
        if given := [key for key in inapplicable if getattr(self, key)]:
            raise ValueError(f"{' and '.join(given)} cannot apply to {kinds[0]}. Remove that from the config")
        if len({source.path for source in self.genotypes}) < len(self.genotypes):
            raise ValueError("genotypes lists one path twice. Remove one of the two entries")
        return self

"""Which of the user's files the genomes are read from, including those that another rule has yet to make."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from sitepat.sources.chromosomes import PLACEHOLDER, files_by_chromosome
from sitepat.sources.inputs import Genotypes, Inputs
from sitepat.sources.packed.companions import expected_companions
from sitepat.sources.selection import files_for


@dataclass(frozen=True)
class InputFiles:
    """The files behind the paths of `inputs`.

    A path with {chrom} stands for a file of each listed chromosome, or else for all the files that match it.
    `spellings` has each listed chromosome as the user typed it, such as chr1 for 1. That is how a file is
    named that does not exist yet.
    """

    inputs: Inputs
    spellings: Mapping[str, str]
    are_simulated: bool  # then the genotypes are no file of the user's

    @cached_property
    def genomes(self) -> list[Path]:
        """Every file that reading depends on, but for the indexes."""
        inputs = self.inputs
        files: list[Path] = []
        if not self.are_simulated:
            for genotypes in inputs.genotypes:
                for chromosome, path in self.expand(genotypes.path).items():
                    files += [path, *self.companions(genotypes, chromosome, path)]
                for mask in genotypes.masks:
                    files += self.expand(mask.path).values()
        files += self.sample_table
        for template in (inputs.ancestral.file, inputs.genetic_map):
            if template:
                files += self.expand(template).values()
        return list(dict.fromkeys(files))

    @property
    def sample_table(self) -> list[Path]:
        """The table of populations, if there is one."""
        if isinstance(self.inputs.definitions, Path):
            return [self.inputs.definitions]
        return []

    def companions(self, genotypes: Genotypes, chromosome: str | None, path: Path) -> list[Path]:
        """Return the lists of SNPs and of samples that go with packed genotypes. A VCF has none."""
        named = []
        for template in (genotypes.snp_file, genotypes.sample_file):
            if template:
                files = self.expand(template)
                template = str(files.get(chromosome, files.get(None, template)))
            named.append(template)
        return expected_companions(path, *named)

    def expand(self, template: str) -> dict[str | None, Path]:
        """Return the files that a path stands for, by the chromosome in place of {chrom}, or else by None."""
        if PLACEHOLDER not in template:
            return {None: Path(template)}
        aliases = self.inputs.chromosome_names
        found = files_by_chromosome(template, aliases)
        if not self.inputs.chromosomes and not found:
            return files_for(template, None, aliases)  # it raises the error that names the cure
        files: dict[str | None, Path] = {}
        for chromosome in self.inputs.chromosomes or found:
            files[chromosome] = found.get(chromosome) or self._future_file(template, chromosome)
        return files

    def _future_file(self, template: str, chromosome: str) -> Path:
        spelling = self.spellings.get(chromosome, chromosome)
        if f"chr{PLACEHOLDER}" in template:
            spelling = spelling.removeprefix("chr")
        return Path(template.replace(PLACEHOLDER, spelling))

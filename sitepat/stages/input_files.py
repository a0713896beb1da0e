"""The user's files from which genomes are read, including those that another rule has not made yet."""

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
    """The files that the paths in `inputs` stand for.

    A path with {chrom} stands for one file for each listed chromosome. If no chromosomes are listed, it
    stands for all files that match it. `spellings` maps each listed chromosome to the name that the user
    typed, such as "1" to "chr1". That name is used in the path of a file that does not exist yet.
    """

    inputs: Inputs
    spellings: Mapping[str, str]
    are_simulated: bool  # if so, the genotype file is sitepat's own and not an input

    @cached_property
    def genomes(self) -> list[Path]:
        """Every file that the reading depends on, except for the indexes."""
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
        """The path of the table of samples and populations, as a list of one or of none."""
        if isinstance(self.inputs.definitions, Path):
            return [self.inputs.definitions]
        return []

    def companions(self, genotypes: Genotypes, chromosome: str | None, path: Path) -> list[Path]:
        """Return the SNP file and the sample file of EIGENSTRAT or PLINK genotypes. A VCF has neither."""
        named = []
        for template in (genotypes.snp_file, genotypes.sample_file):
            if template:
                files = self.expand(template)
                template = str(files.get(chromosome, files.get(None, template)))
            named.append(template)
        return expected_companions(path, *named)

    def expand(self, template: str) -> dict[str | None, Path]:
        """Return the files that a path stands for, by chromosome. Without {chrom}, the only key is None."""
        if PLACEHOLDER not in template:
            return {None: Path(template)}
        aliases = self.inputs.chromosome_names
        found = files_by_chromosome(template, aliases)
        if not self.inputs.chromosomes and not found:
            return files_for(template, None, aliases)  # this raises the error for a path without files
        files: dict[str | None, Path] = {}
        for chromosome in self.inputs.chromosomes or found:
            files[chromosome] = found.get(chromosome) or self._future_file(template, chromosome)
        return files

    def _future_file(self, template: str, chromosome: str) -> Path:
        spelling = self.spellings.get(chromosome, chromosome)
        if f"chr{PLACEHOLDER}" in template:
            spelling = spelling.removeprefix("chr")
        return Path(template.replace(PLACEHOLDER, spelling))

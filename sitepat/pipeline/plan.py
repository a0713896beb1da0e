"""The stages that a config needs, and the files of each. Both ways of running follow this.

A stage ends by writing a file under work/ whose name is a digest of all that the stage depends on. So what is
out of date shows from names alone, whatever has happened to dates or to Snakemake's metadata.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from sitepat.config.history import model_settings
from sitepat.config.model import Config
from sitepat.config.values import genome_inputs, with_analyses
from sitepat.files.digests import DIGEST_PATTERN, digest_code, digest_values, fingerprint
from sitepat.simulate.demo import simulated_inputs
from sitepat.sources.inputs import Inputs, files_of
from sitepat.targets.legofit import bootstrap_files


@dataclass(frozen=True)
class Stage:
    name: str
    suffix: str  # of its file under work/
    needs: tuple[str, ...]  # the stages whose files it reads, where the config has them
    keys: tuple[str, ...]  # of the config, besides those of the earlier stages
    results: tuple[str, ...] = ()  # the files that it always writes for the user


STAGES = {
    stage.name: stage
    for stage in (
        Stage("simulate", ".vcf.gz", needs=(), keys=("simulate",)),
        Stage(
            "read",
            ".json",
            needs=("simulate",),
            keys=(
                "genotypes",
                "populations",
                "ancestral",
                "chromosomes",
                "chromosome_names",
                "reader",
                "chunk_size",
                "individuals",
                "genetic_map",
            ),
        ),
        Stage(
            "count", ".npz", needs=("simulate", "read"), keys=("roles", "block_size", "transversions_only")
        ),
        Stage(
            "estimate",
            ".json",
            needs=("count",),
            keys=("roles", "patterns"),
            results=("estimates.tsv", "counts.tsv"),
        ),
        Stage(
            "windows",
            ".json",
            needs=("simulate", "read", "count"),
            keys=("windows",),
            results=("windows.tsv", "top_regions.tsv", "top_regions.bed"),
        ),
        Stage(
            "fit",
            ".json",
            needs=("count",),
            keys=("roles", "patterns"),
            results=("fitted_parameters.tsv", "fitted_patterns.tsv", "fitted_histories.tsv"),
        ),
        Stage(
            "fstats",
            ".json",
            needs=("simulate", "read", "count"),
            keys=("statistics",),
            results=("fstats.tsv",),
        ),
        Stage(
            "individuals",
            ".json",
            needs=("simulate", "read", "count", "fit"),
            keys=("ages", "model"),
            results=("individuals.tsv", "individual_quality.tsv"),
        ),
        Stage(
            "correct",
            ".json",
            needs=("count", "fit"),
            keys=("roles", "patterns", "model"),
            results=("corrected.tsv", "fit.tsv"),
        ),
        Stage(
            "report",
            ".json",
            needs=("count", "estimate", "windows", "fit", "fstats", "individuals", "correct"),
            keys=tuple(Config.model_fields),
            results=("report.html", "provenance.json", "warnings.tsv", "figures/ancestry.svg"),
        ),
    )
}
# Of the stage estimate, unless the input is .opf.
_GENOME_RESULTS = ("blocks.tsv", "sites.tsv", "quality.tsv")
_OF_TARGETS = ("estimates.tsv", "counts.tsv", "blocks.tsv", "figures/ancestry.svg")


class Plan:
    """A config, with the stages that it needs and the paths of their files."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.roles = config.filled_roles()
        self.model = model_settings(config.model)
        self.output = Path(config.output)
        self.work = self.output / "work"
        is_needed = {
            "simulate": config.simulate,
            "read": not config.patterns,
            "count": not config.patterns,
            "windows": config.windows,
            "fit": self.model.fit,
            "fstats": config.statistics,
            "individuals": config.individuals,
            "correct": self.roles.targets,
        }
        self.stages = [stage for stage in STAGES if is_needed.get(stage, True)]
        self._digests: dict[str, str] = {}

    @property
    def publishing_stages(self) -> list[str]:
        """Those of its stages that write files for the user."""
        return [stage for stage in self.stages if STAGES[stage].results]

    def needs(self, stage: str) -> list[str]:
        return [name for name in STAGES[stage].needs if name in self.stages]

    def file(self, stage: str) -> Path:
        return self.work / f"{stage}-{self._digest(stage)}{STAGES[stage].suffix}"

    def adopt_files(self, paths: Iterable[Path]) -> None:
        """Take the names that Snakemake expects. An input may have been made since it worked them out."""
        for path in paths:
            stage, _, rest = path.name.partition("-")
            self._digests[stage] = rest.partition(".")[0]

    def other_files(self, stage: str) -> list[Path]:
        """Those that the stage has left under any settings."""
        ours = re.compile(f"{stage}-{DIGEST_PATTERN}{re.escape(STAGES[stage].suffix)}")
        return [path for path in self.work.glob(f"{stage}-*") if ours.fullmatch(path.name)]

    def results(self, stage: str) -> list[str]:
        """The names, within the output folder, of the files that a stage always writes."""
        names = list(STAGES[stage].results)
        if stage == "estimate" and not self.config.patterns:
            names += _GENOME_RESULTS
        return [name for name in names if self.roles.targets or name not in _OF_TARGETS]

    def log(self, stage: str) -> Path:
        return self.work / "logs" / f"{stage}.log"

    @cached_property
    def inputs(self) -> Inputs:
        """The genomes, whether they are the user's or simulated."""
        if self.config.simulate:
            simulated = [str(number + 1) for number in range(self.config.simulate.chromosomes)]
            chromosomes = self.config.chromosomes or simulated  # all are autosomes, also 23 to 26
            inputs = simulated_inputs(
                self.file("simulate"), self.roles, chromosomes, self.config.reader == "auto"
            )
        else:
            inputs = genome_inputs(self.config)
        return with_analyses(inputs, self.config)

    @cached_property
    def data_files(self) -> list[Path]:
        """The user's files, but for the history."""
        if self.config.patterns:
            path = Path(self.config.patterns.path)
            return [path, *bootstrap_files(path, self.config.patterns.bootstrap)]
        if self.config.genotypes:
            return self.inputs.files()
        if self.config.genetic_map:
            return files_of(self.config.genetic_map)
        return []

    @property
    def history_files(self) -> list[Path]:
        return self.model.files

    @property
    def region_files(self) -> list[Path]:
        if self.config.windows and self.config.windows.regions:
            return [Path(self.config.windows.regions)]
        return []

    @property
    def age_files(self) -> list[Path]:
        if self.config.ages:
            return [Path(self.config.ages)]
        return []

    @cached_property
    def pattern_populations(self) -> list[str]:
        """Those whose joint site patterns with each target are counted, for a history to be fitted to."""
        return self.model.pattern_populations(self.roles)

    def _digest(self, stage: str) -> str:
        if stage not in self._digests:
            parts: list[object] = [digest_code(), self.config.model_dump(include=set(STAGES[stage].keys))]
            parts += [self._digest(earlier) for earlier in self.needs(stage)]
            parts += [fingerprint(path) for path in self.data_files]
            if stage == "read" and stage in self.stages:
                # Which populations are read, and which are judged as archaic.
                parts += [sorted(self.inputs.needed), sorted(self.inputs.archaics)]
                parts += [self.inputs.individuals, self.inputs.needs_map, self.inputs.with_allele_numbers]
                parts += [genotypes.pseudo_haploid for genotypes in self.inputs.genotypes]
            if stage == "count":
                parts.append(self.pattern_populations)
            if stage == "windows":
                parts += [fingerprint(path) for path in self.region_files]
            if stage == "fit":
                parts.append(self.config.model.model_dump(exclude={"ghost"}))
            if stage == "individuals":
                parts += [fingerprint(path) for path in self.age_files]
            if stage in ("fit", "individuals", "correct"):
                parts += [fingerprint(path) for path in self.history_files]
            self._digests[stage] = digest_values(parts)
        return self._digests[stage]

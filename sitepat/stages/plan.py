"""The plan of a run: a config, the stages that it needs, and the paths of their files."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, Generic

from sitepat.config.values import block_length, genome_inputs, with_shared_settings
from sitepat.simulate.demo import simulated_inputs
from sitepat.sites.grid import BlockGrid
from sitepat.sources.inputs import Inputs
from sitepat.sources.populations import require_distinct_samples
from sitepat.sources.survey import Survey, survey_inputs
from sitepat.stages.declaration import Analysis, C, Stage
from sitepat.stages.input_files import InputFiles
from sitepat.stages.outputs import OutputFolder
from sitepat.store.catalog import Catalog


class Plan(Generic[C]):
    """The description of a run that each stage's function is given.

    `declared` holds every stage that exists, and `stages` those that this config needs, both by name. In
    `stages`, each stage comes after the stages that it needs. For `spellings`, see InputFiles.

    A stage's function should pass on to other functions only the values that they use, not the whole plan.
    """

    def __init__(
        self,
        config: C,
        analyses: Sequence[Analysis[Any]],
        declared: Sequence[Stage[Any]],
        spellings: Mapping[str, str] | None = None,
    ) -> None:
        self.config = config
        self.roles = config.filled_roles()
        self.output = Path(config.output)
        self.work = self.output / "work"
        self.analyses = analyses
        self.declared = {stage.name: stage for stage in declared}
        order = TopologicalSorter({stage.name: stage.needs for stage in declared}).static_order()
        self.stages = {name: self.declared[name] for name in order if self.declared[name].is_needed(self)}
        self._spellings = spellings or {}

    @property
    def asked_analyses(self) -> list[Analysis[Any]]:
        return [analysis for analysis in self.analyses if analysis.is_asked(self)]

    @property
    def publishing_stages(self) -> list[str]:
        """The names of the needed stages that write output files, in the order of their declaration."""
        return [name for name, stage in self.declared.items() if name in self.stages and stage.results]

    def needs(self, stage: str) -> list[str]:
        """Return the earlier stages whose files a stage reads under this config."""
        return [name for name in self.declared[stage].needs if name in self.stages]

    def file(self, stage: str) -> Path:
        """Return the file under work/ in which a stage saves its result for later stages."""
        return self.work / f"{stage}{self.declared[stage].suffix}"

    def results(self, stage: str) -> list[str]:
        """Return the names, within the output folder, of the files that a stage always writes."""
        results = self.declared[stage].results
        if results is None or stage not in self.stages:
            return []
        return list(results(self))

    def folder_of(self, stage: str) -> OutputFolder:
        """Return the files in the output folder that belong to a stage."""
        return OutputFolder(self.output, stage, self.declared[stage].recognize)

    @cached_property
    def inputs(self) -> Inputs:
        """The description of what to read from the genomes, whether they are the user's or simulated."""
        config = self.config
        if config.simulate:
            simulated = [str(number + 1) for number in range(config.simulate.chromosomes)]
            chromosomes = config.chromosomes or simulated  # even 23 to 26 are autosomes here
            inputs = simulated_inputs(self.file("simulate"), self.roles, chromosomes, config.reader == "auto")
        else:
            inputs = genome_inputs(config)
        inputs = with_shared_settings(inputs, config)
        for analysis in self.analyses:
            inputs = analysis.adapt_inputs(config, inputs)
        return inputs

    @cached_property
    def input_files(self) -> InputFiles:
        """The user's files that the paths in `inputs` stand for."""
        return InputFiles(self.inputs, self._spellings, are_simulated=bool(self.config.simulate))

    @cached_property
    def survey(self) -> Survey:
        """The contents of the genome files' headers. Raises SitepatError with all problems found there."""
        return survey_inputs(self.inputs)

    def load_catalog(self) -> Catalog:
        """Return the catalog of the data that the stage `read` has stored."""
        catalog = Catalog.load(self.file("read"))
        # The statistics may have changed without a new reading, so their samples are checked again.
        require_distinct_samples(catalog.members(), self.inputs.compared, self.inputs.definitions)
        return catalog

    def block_grid(self, catalog: Catalog) -> BlockGrid:
        """Return the grid that divides the genome into jackknife blocks."""
        return BlockGrid(block_length(self.config), catalog.map_files(self.work))

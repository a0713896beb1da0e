"""Surveying one genotype file alone, for the job that reads only that file."""

from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.sources.formats import open_source
from sitepat.sources.inputs import Genotypes, Inputs
from sitepat.sources.populations import PopulationDirectory, choose_individuals, pool_samples
from sitepat.sources.survey import SurveyedSource


def survey_file(inputs: Inputs, genotypes: Genotypes, chromosome: str | None, path: Path) -> SurveyedSource:
    """Return a source of this one file, with those samples of each needed population that it has.

    The other files may not exist yet. So a population that is unknown here is not an error, and checks that
    involve several files are left to `survey_inputs`.
    """
    file = open_source(path, inputs.read_options(genotypes, chromosome))
    by_source, labels = pool_samples({genotypes.path: [file]})
    samples = dict.fromkeys(by_source[genotypes.path])
    try:
        directory = PopulationDirectory(inputs.definitions, samples, labels)
    except SitepatError:
        if len(inputs.genotypes) == 1:
            raise
        # the table may list only another source's samples
        directory = PopulationDirectory(None, samples, labels)

    members = {}
    for population in inputs.needed:
        if own := [name for name in directory.members(population) if name in samples]:
            members[population] = own
    individuals = {}
    if inputs.individuals:
        chosen = choose_individuals(directory, inputs.individuals.populations, inputs.individuals.references)
        individuals = {name: population for name, population in chosen.items() if name in samples}
    return SurveyedSource(genotypes, {chromosome: file}, members, [], [], individuals)

"""The config's keys `individuals` and `ages`, and the samples that they add to the inputs."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from sitepat.config.fields import Location, Names
from sitepat.config.model import About
from sitepat.config.values import detecting_ploidy
from sitepat.fitting.config import ModelConfig
from sitepat.sources.inputs import Individuals, Inputs


class IndividualsConfig(ModelConfig):
    individuals: Annotated[Annotated[Names, Field(min_length=1)] | None, About.SAMPLES] = None
    """The samples to estimate one by one: all, or a list of populations and samples."""
    ages: Location | None = None
    """A table of samples and their years before present, such as the AADR's .anno file."""

    @model_validator(mode="after")
    def _ages_need_individuals(self) -> Self:
        if self.ages and not self.individuals:
            raise ValueError(
                "ages are those of individuals, but the config asks for no individuals. "
                "Add 'individuals: all', or remove ages"
            )
        return self


def with_individuals(config: IndividualsConfig, inputs: Inputs) -> Inputs:
    """Return the inputs, with the samples that the key `individuals` selects added to them."""
    if not config.individuals:
        return inputs
    roles = config.filled_roles()
    compared = dict(inputs.compared)
    for case in roles.with_targets(["each individual"]).cases:
        compared[str(case)] = list(roles.letters(case).values())
    references = list(roles.others.values())
    if inputs.ancestral.population:
        references.append(inputs.ancestral.population)
    populations = config.individuals
    if populations in (["all"], ["All"], ["ALL"]):
        populations = []
    inputs = replace(inputs, compared=compared, individuals=Individuals(populations, references))
    return detecting_ploidy(inputs)

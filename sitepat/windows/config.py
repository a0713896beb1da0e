"""The config's section `windows`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from sitepat.config.fields import Amount, Location
from sitepat.config.model import About, Config
from sitepat.config.section import Section
from sitepat.windows.ranks import RankedStatistic


class Windows(Section):
    size: Amount | None = None
    """Base pairs in a sliding window."""
    step: Amount | None = None
    """From the start of one window to that of the next. By default the size."""
    regions: Location | None = None
    """A BED file of named regions, in place of size and step."""
    african_below: Annotated[float, Field(gt=0, le=1)] = 0.01
    """U and Q95 use the donor's alleles whose frequency in the African is below this."""
    target_above: Annotated[float, Field(ge=0, lt=1)] = 0.2
    """U counts those of them whose frequency in the target is above this."""
    rank_by: RankedStatistic = "fd"
    """The statistic by which windows are ranked."""
    min_sites: Annotated[int, Field(ge=1, lt=2**31)] | None = None
    """The sites that a window needs to be ranked. By default a quarter of the median, and at least 20."""
    top: Annotated[float, Field(gt=0, lt=1)] = 0.01
    """The share of the ranked windows that make up the top regions."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.regions and (self.size or self.step):
            raise ValueError("regions takes the place of size and step. Remove it, or them")
        if not (self.regions or self.size):
            raise ValueError("give a size, as in {size: 50 kb}, or regions, as in {regions: genes.bed}")
        if self.size and self.step and self.step > self.size:
            raise ValueError(
                f"the step ({self.step:,}) is above the size ({self.size:,}), so the sites between windows "
                "would be left out. Give a step of at most the size, or leave the step out"
            )
        return self


class WindowsConfig(Config):
    windows: Annotated[Windows | None, About.TARGETS] = None
    """Statistics along the genome, in sliding windows or in named regions."""

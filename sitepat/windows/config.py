"""The config's section `windows`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sitepat.config.fields import Amount, Count, Location
from sitepat.config.model import About, Config
from sitepat.config.section import Section
from sitepat.windows.ranks import RankedStatistic


class Windows(Section):
    size: Amount | None = None
    """Base pairs in a sliding window."""
    step: Amount | None = None
    """Base pairs from the start of one window to the start of the next. The default is the size."""
    snps: Count | None = None
    """The number of sites in a window, in place of size."""
    step_snps: Count | None = None
    """The number of sites from the start of one window to the start of the next. The default is snps."""
    count_snps: Literal["all", "informative"] = "all"
    """Which sites snps and step_snps count: all sites of D, or only ABBA and BABA sites, as Dsuite does."""
    regions: Location | None = None
    """A BED file of named regions, in place of size and step."""
    african_below: Annotated[float, Field(gt=0, le=1)] = 0.01
    """U and Q95 use the donor's alleles whose frequency in the African is below this."""
    target_above: Annotated[float, Field(ge=0, lt=1)] = 0.2
    """U counts those alleles if their frequency in the target is above this."""
    rank_by: RankedStatistic = "fd"
    """The statistic by which windows are ranked."""
    min_sites: Annotated[int, Field(ge=1, lt=2**31)] | None = None
    """The fewest sites in a ranked window. The default is a quarter of the median, and at least 20."""
    top: Annotated[float, Field(gt=0, lt=1)] = 0.01
    """The share of the ranked windows that make up the top regions."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.regions and (self.size or self.step):
            raise ValueError("regions takes the place of size and step. Give either regions or a size")
        if self.snps and (self.size or self.step or self.regions):
            raise ValueError(
                "snps takes the place of size, step and regions, so remove either it or them. The step of "
                "such windows is step_snps"
            )
        for key, is_given in (("step_snps", self.step_snps), ("count_snps", self.count_snps != "all")):
            if is_given and not self.snps:
                raise ValueError(f"{key} applies only with snps. Give snps, or remove {key}")
        if not (self.regions or self.size or self.snps):
            raise ValueError(
                "give a size, as in {size: 50 kb}, a number of sites, as in {snps: 200}, or regions, as in "
                "{regions: genes.bed}"
            )
        if self.snps and self.step_snps and self.step_snps > self.snps:
            raise ValueError(
                f"step_snps ({self.step_snps:,}) is above snps ({self.snps:,}), so the sites between windows "
                "would be left out. Give a step_snps of at most snps, or leave step_snps out"
            )
        if self.size and self.step and self.step > self.size:
            raise ValueError(
                f"the step ({self.step:,}) is above the size ({self.size:,}), so the sites between windows "
                "would be left out. Give a step of at most the size, or leave the step out"
            )
        return self


class WindowsConfig(Config):
    windows: Annotated[Windows | None, About.TARGETS] = None
    """Statistics along the genome, in sliding windows or in named regions."""

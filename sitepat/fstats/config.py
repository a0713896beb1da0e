"""The config's key `statistics`, and the populations that it needs from the genotype files."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from sitepat.config.fields import Names, as_list
from sitepat.config.model import About, Config
from sitepat.config.section import Section
from sitepat.config.values import detecting_ploidy
from sitepat.fstats.statistics import N_POPULATIONS, FreeStatistic
from sitepat.phrases import distinct, in_words
from sitepat.sources.inputs import Inputs

_MOST_COMBINATIONS = 100_000

Positions = list[Annotated[Names, Field(min_length=1)]]


class Statistic(Section):
    """One entry of `statistics`. A list in any position stands for each of its members."""

    D: Positions | None = None
    """[W, X, Y, Z], with AdmixTools' sign."""
    f4: Positions | None = None
    """[W, X, Y, Z]: the mean of (w - x)(y - z)."""
    f3: Positions | None = None
    """[C, A, B]: the mean of (c - a)(c - b), less the sampling error of C."""
    f2: Positions | None = None
    """[A, B]: the mean of (a - b)², less the sampling errors."""
    f4_ratio: Positions | None = None
    """Eight populations: f4 of the first four over f4 of the last four."""

    @model_serializer
    def _as_typed(self) -> Any:
        typed = {}
        for kind, positions in self._given().items():
            typed[kind] = [names[0] if len(names) == 1 else names for names in positions]
        return typed

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self._given():
            raise ValueError(f"give one of {in_words(list(N_POPULATIONS))}, as in 'D: [W, X, Y, Z]'")
        for kind, positions in self._given().items():
            if len(positions) != N_POPULATIONS[kind]:
                raise ValueError(f"{kind} takes {N_POPULATIONS[kind]} populations, not {len(positions)}")
            if math.prod(map(len, positions)) > _MOST_COMBINATIONS:
                raise ValueError(f"its lists make over {_MOST_COMBINATIONS:,} statistics. Shorten them")
            if not _combinations(kind, positions):
                raise ValueError(f"{kind} cannot use a population twice. Give different ones")
        return self

    def combinations(self) -> list[FreeStatistic]:
        statistics = []
        for kind, positions in self._given().items():
            statistics += _combinations(kind, positions)
        return statistics

    def _given(self) -> dict[str, list[list[str]]]:
        return {kind: getattr(self, kind) for kind in N_POPULATIONS if getattr(self, kind) is not None}


Statistics = Annotated[
    list[Statistic], BeforeValidator(as_list, json_schema_input_type=Statistic | list[Statistic])
]


class FstatsConfig(Config):
    statistics: Annotated[Statistics, About.POPULATIONS] = []
    """D, f2, f3, f4 and f4-ratios among any populations."""


def with_statistics(config: FstatsConfig, inputs: Inputs) -> Inputs:
    """Return the inputs, extended by the populations that the statistics compare."""
    if not config.statistics:
        return inputs
    needed = dict(inputs.needed)
    compared = dict(inputs.compared)
    with_allele_numbers = set(inputs.with_allele_numbers)
    for statistic in free_statistics(config.statistics):
        for population in statistic.populations:
            needed.setdefault(population, "statistics")
        with_allele_numbers.update(statistic.sampled_populations)
        # A statistic from a list that uses a sample twice is left out later, and is not an error.
        if not statistic.is_from_list:
            for number, names in enumerate(statistic.compared):
                label = f"the denominator of {statistic}" if number else str(statistic)
                compared[label] = list(names)
    inputs = replace(
        inputs, needed=needed, compared=compared, with_allele_numbers=sorted(with_allele_numbers)
    )
    return detecting_ploidy(inputs)


def free_statistics(entries: Sequence[Statistic]) -> list[FreeStatistic]:
    """Return the statistics that the entries ask for, in the order of the config and without repeats."""
    statistics = []
    for entry in entries:
        statistics += entry.combinations()
    return list(dict.fromkeys(statistics))


def _combinations(kind: str, positions: Sequence[Sequence[str]]) -> list[FreeStatistic]:
    """Return a statistic for each choice of one population per position, unless it uses one twice."""
    is_from_list = any(len(names) > 1 for names in positions)
    statistics = []
    for populations in product(*positions):
        statistic = FreeStatistic(kind, populations, is_from_list)
        if all(len(distinct(names)) == len(names) for names in statistic.compared):
            statistics.append(statistic)
    return statistics

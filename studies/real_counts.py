"""Helpers for the studies that fit `hominins` to the published counts that come with sitepat."""

from collections.abc import Mapping

from sitepat.config.example import Example, example_counts
from sitepat.fitting.fit_settings import FitSettings
from sitepat.fitting.priors import PriorInterval
from sitepat.fitting.settings import ModelSettings
from sitepat.history.load import HUMAN_HISTORY, HistoryChoice
from sitepat.stats.patterns import PatternSource, source_of_counts

REFERENCES = {"african": "Yoruba", "neanderthal": "Altai", "neanderthal2": "Vindija", "denisovan": "Denisova"}


def patterns_in(example: Example) -> PatternSource:
    """Return the site patterns of one of the example data sets, with its bootstrap replicates."""
    tables = []
    for counts in example_counts(example):
        tables.append({frozenset(derived): count for derived, count in counts.items()})
    return source_of_counts(tables[0], tables[1:])


def hominins(priors: Mapping[str, PriorInterval] | None = None) -> ModelSettings:
    """Return the settings of `model: {history: hominins}`, with these priors in place of the file's."""
    return ModelSettings(HistoryChoice(HUMAN_HISTORY), fit=FitSettings(priors=priors or {}, has_priors=True))

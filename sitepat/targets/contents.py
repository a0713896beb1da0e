"""The inputs of the targets' sections of the report."""

from collections.abc import Mapping
from dataclasses import dataclass

from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import History
from sitepat.report.contents import Contents
from sitepat.simulate.demo import Truth


@dataclass(frozen=True)
class TargetContents(Contents):
    model: ModelSettings
    history: History
    truth: Mapping[str, Truth]  # the true values by target; empty unless the data are simulated

"""What the targets' part of the report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import History
from sitepat.report.contents import Contents


@dataclass(frozen=True)
class TargetContents(Contents):
    model: ModelSettings
    history: History
    truth: Mapping[str, Sequence[float]]  # of simulated data: (m_N, m_D) by target

"""What the user asks of a fit, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sitepat.history.load import HistoryChoice


@dataclass(frozen=True)
class FitSettings:
    groups: Sequence[Sequence[str]] | None = None  # of free parameters; None for each file's own
    uses_singletons: bool = True
    rivals: Sequence[HistoryChoice] = ()  # the histories to compare the first one with
    priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    errors: bool | None = None  # whether to fit the errors of the data; None leaves that to each file
    ghost: float | None = None  # the first of the config's ghost rates, if it gives others than the default
    has_priors: bool = False  # in the config or in a file; the errors of the data always have them
    is_asked_for: bool = True  # by the config, and not only by the metadata of its history

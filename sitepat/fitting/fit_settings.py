"""The user's settings for a fit, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sitepat.history.load import HistoryChoice


@dataclass(frozen=True)
class FitSettings:
    groups: Sequence[Sequence[str]] | None = None  # the free parameters; None means each file's own list
    uses_singletons: bool = True
    rivals: Sequence[HistoryChoice] = ()  # the histories to compare with the first one
    priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    errors: bool | None = None  # whether to fit the errors of the data; None leaves that to each file
    ghost: float | None = None  # the config's first ghost rate, unless it has only the default
    has_priors: bool = False  # whether the config or a file gives priors, or turns on `errors`
    is_asked_for: bool = True  # False if only the history's metadata, and not the config, call for a fit

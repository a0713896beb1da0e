"""The answer, as in ancestry.tsv: each target's ancestry from each donor, under whichever history."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from sitepat.correction.measurement import Measurement
from sitepat.files.tsv import Row
from sitepat.history.interface import History
from sitepat.history.surface import DONOR_KINDS, DONOR_NAMES, RATE_NAMES, other_axis
from sitepat.phrases import join_notes
from sitepat.stats.resample import Z_95

if TYPE_CHECKING:
    from sitepat.fitting.best_fit import BestFit

ASSUMES_PAPER = (
    "the answer assumes the history paper, which cannot be tested against the data, while "
    "'model: {history: hominins}' learns the history from human genomes"
)
DOES_NOT_FIT = "the history does not explain the site patterns (history-misfit)"
_NO_INTERVAL = "no interval: the data have too few blocks or bootstraps for one"
_ASSUMES_SAMPLING = "without bootstraps, the sampling error is taken to be that of usual whole genomes"


@dataclass(frozen=True)
class Ancestry:
    """One target's whole ancestry from one donor, beyond the African's."""

    target: str
    axis: int
    value: Measurement = Measurement()
    is_refused: bool = False  # the data or the fit are unusable, so no value is given
    is_distrusted: bool = False  # there is a value, but the patterns do not bear out its history
    assumed: float = math.nan  # the other donor's rate, where that had to be assumed
    notes: Sequence[str] = ()  # about this value
    history_notes: Sequence[str] = ()  # which hold for every value under this history

    @property
    def has_value(self) -> bool:
        return math.isfinite(self.value.estimate)

    @property
    def is_supported(self) -> bool:
        return self.has_value and not self.is_distrusted

    def distrusted(self) -> "Ancestry":
        return replace(self, is_distrusted=True, notes=[DOES_NOT_FIT, *self.notes])

    def as_row(self) -> Row:
        notes = list(self.notes)
        if math.isfinite(self.assumed):
            notes.append(f"it assumes {self.assumed:.2%} {DONOR_NAMES[other_axis(self.axis)]} ancestry")
        if self.has_value and math.isnan(self.value.se_sampling) and math.isnan(self.value.low):
            notes.append(_NO_INTERVAL)
        if self.has_value:
            notes += self.history_notes
        return {
            "target": self.target,
            "donor": DONOR_KINDS[self.axis],
            **asdict(self.value),
            "supported": "yes" if self.is_supported else "no",
            "note": join_notes(notes),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Ancestry":
        """The inverse of `dataclasses.asdict`."""
        return cls(**{**stored, "value": Measurement(**stored["value"])})


def ancestry_from_estimators(fit: Row, history: History) -> list[Ancestry]:
    """Return a target's two ancestries under a history that is not fitted, from its row of fit.tsv."""
    target = fit["target"]
    column_of = {axis: name for axis, name in enumerate(RATE_NAMES) if math.isfinite(fit[name])}
    rates = [0.0, 0.0]
    if fit["conditional_parameter"]:
        column_of = {RATE_NAMES.index(fit["conditional_parameter"]): "conditional"}
        rates = [fit["conditional_ghost"]] * 2
    for axis, column in column_of.items():
        rates[axis] = fit[column]

    is_refused = bool(column_of) and fit["supported"] == "no"
    ancestries = []
    for axis in range(len(RATE_NAMES)):
        ancestry = Ancestry(target, axis, is_refused=is_refused, notes=[fit["note"]])
        if axis in column_of and not is_refused:
            value = _rate(fit, column_of[axis]).as_ancestry(history, target, axis, rates)
            ancestry = Ancestry(target, axis, value, assumed=fit["conditional_ghost"])
        ancestries.append(ancestry)
    return ancestries


def _rate(fit: Row, column: str) -> Measurement:
    """Return a rate of fit.tsv, with the wider interval if the history has ranges."""
    rate = Measurement(fit[column], fit[f"{column}_low"], fit[f"{column}_high"], fit[f"{column}_se"])
    low = fit[f"{column}_history_low"]
    high = fit[f"{column}_history_high"]
    if not math.isfinite(low):
        return rate
    from_sampling = rate.high - rate.low if math.isfinite(rate.low) else 0.0
    from_history = math.sqrt(max((high - low) ** 2 - from_sampling**2, 0))
    return replace(rate, low=low, high=high, se_history=from_history / (2 * Z_95))


def ancestry_from_fit(target: str, best: "BestFit", estimators: Row) -> list[Ancestry]:
    """Return a target's two ancestries under its fitted history. `estimators` is its row of fit.tsv."""
    refusal = [f"unusable: {doubt}" for doubt in best["unusable_reasons"]]
    has_rates = any(math.isfinite(estimators[column]) for column in (*RATE_NAMES, "conditional"))
    # A fit with priors allows for more than the estimators do, and is judged by itself.
    if has_rates and estimators["supported"] == "no" and not best["has_priors"]:
        refusal = [estimators["note"]]
    ancestries = []
    for axis, rate in enumerate(RATE_NAMES):
        if refusal:
            ancestry = Ancestry(target, axis, is_refused=True, notes=refusal)
        elif rate in best["ancestry"]:
            other = RATE_NAMES[other_axis(axis)]
            ancestry = Ancestry(
                target,
                axis,
                Measurement(**best["ancestry"][rate]),
                assumed=best["rates"][other] if other in best["assumed"] else math.nan,
                history_notes=[_ASSUMES_SAMPLING] if best["assumes_sampling"] else [],
            )
        else:
            ancestry = Ancestry(target, axis, notes=[_why_not_fitted(axis, best)])
        if ancestry.has_value and rate in best["distrusted"]:
            ancestry = ancestry.distrusted()
        ancestries.append(ancestry)
    return ancestries


def _why_not_fitted(axis: int, best: "BestFit") -> str:
    if RATE_NAMES[axis] in best["undetermined"]:
        return f"as for its {DONOR_NAMES[axis]} ancestry, {best['undetermined'][RATE_NAMES[axis]]}"
    if RATE_NAMES[axis] in best["assumed"]:
        return f"{DONOR_NAMES[axis]} ancestry is not estimated without the role {DONOR_KINDS[axis]}"
    return f"the history has no pulse for {DONOR_NAMES[axis]} ancestry, which is not estimated"

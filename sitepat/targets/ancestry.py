"""The rows of ancestry.tsv: each target's Neanderthal and Denisovan ancestry, under any kind of history."""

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
    "the answer assumes the history paper, which is idealized and cannot be tested against the data; for "
    "human genomes, write 'model: {history: hominins}' to fit the history instead"
)
DOES_NOT_FIT = "the history does not fit the counts of site patterns (history-misfit)"
_NO_INTERVAL = "there is no interval, because the data have too few blocks or bootstrap replicates"
_ASSUMES_SAMPLING = (
    "there are no bootstrap replicates, so the intervals assume the sampling error of whole human genomes"
)


@dataclass(frozen=True)
class Ancestry:
    """The proportion of one target's ancestry that comes from one archaic, in excess of the African's.

    `axis` is 0 for the Neanderthal and 1 for the Denisovan.
    """

    target: str
    axis: int
    value: Measurement = Measurement()
    is_refused: bool = False  # the data or the fit are unusable, so no value is given
    is_distrusted: bool = False  # there is a value, but its history does not fit the site patterns
    assumed: float = math.nan  # the rate from the other archaic, if it was assumed and not estimated
    notes: Sequence[str] = ()  # remarks about this value alone
    history_notes: Sequence[str] = ()  # remarks that hold for every value under this history

    @property
    def has_value(self) -> bool:
        return math.isfinite(self.value.estimate)

    @property
    def is_supported(self) -> bool:
        return self.has_value and not self.is_distrusted

    def distrusted(self) -> "Ancestry":
        """Return a copy that is marked as unsupported, because the history does not fit the data."""
        return replace(self, is_distrusted=True, notes=[DOES_NOT_FIT, *self.notes])

    def as_row(self) -> Row:
        notes = list(self.notes)
        if math.isfinite(self.assumed):
            notes.append(
                f"the estimate assumes {self.assumed:.2%} {DONOR_NAMES[other_axis(self.axis)]} ancestry"
            )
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
        """Rebuild an Ancestry from the output of `dataclasses.asdict`."""
        return cls(**{**stored, "value": Measurement(**stored["value"])})


def ancestry_from_estimators(fit: Row, history: History) -> list[Ancestry]:
    """Return a target's two ancestries under a fixed history, from its row of fit.tsv."""
    target = fit["target"]
    column_of = {}  # by axis, the column of fit.tsv that holds the estimated rate
    for axis, name in enumerate(RATE_NAMES):
        if math.isfinite(fit[name]):
            column_of[axis] = name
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
    """Return one admixture rate from a row of fit.tsv.

    If the history has ranges, the interval is the wider one that includes them. `se_history` is then the
    standard error that, added in quadrature to the sampling error, gives that width.
    """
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
    # A fit with priors also models errors in the data, so it can be valid where the estimators are not.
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
        return f"for {DONOR_NAMES[axis]} ancestry, {best['undetermined'][RATE_NAMES[axis]]}"
    if RATE_NAMES[axis] in best["assumed"]:
        return f"{DONOR_NAMES[axis]} ancestry is not estimated, because roles.{DONOR_KINDS[axis]} is not set"
    return f"the history has no pulse for {DONOR_NAMES[axis]} ancestry, which is not estimated"

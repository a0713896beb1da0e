"""The best fit of each target, as the plain values that the corrections and the report read from JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, TypedDict

import demes

from sitepat.fitting.fit_rows import value_note
from sitepat.fitting.judging import Judgement
from sitepat.fitting.outcome import HistoryFit
from sitepat.history.surface import RATE_NAMES


class BestFit(TypedDict):
    history: str  # the candidate's name
    parameter_values: dict[str, float]
    has_priors: bool
    first_of_its_history: str  # the first of the targets that share this fitted history
    uncertainty: dict[str, Any] | None  # stored only for that first target
    posterior: dict[str, Any] | None  # a NormalPosterior; stored only for that first target, with priors
    unusable_reasons: list[str]
    convergence_note: str
    assumes_sampling: bool  # whether the sampling error is assumed, for lack of replicates
    # The next five fields use "m_N" and "m_D" as their keys or items.
    rates: dict[str, float]
    ancestry: dict[str, dict[str, float]]  # the fields of a Measurement
    undetermined: dict[str, str]  # the reason why there is no estimate of the ancestry
    assumed: list[str]  # the rates that were not fitted, because their archaic is not sampled
    distrusted: list[str]  # the rates that the history fits too badly to trust
    error_offsets: dict[str, dict[str, float]]  # by target and statistic
    time_units: str
    populations: list[str]
    derived_bits: list[int]  # of each pattern, as in SitePatterns
    demes: str  # the text of a Demes file


def best_fits(best: Sequence[tuple[HistoryFit, Judgement]]) -> dict[str, BestFit]:
    """Return the summary of each best fit, by target."""
    first_with: dict[int, str] = {}
    by_target = {}
    for fit, judgement in best:
        first = first_with.setdefault(id(fit.uncertainty), fit.target)
        by_target[fit.target] = _best_fit(fit, judgement, first)
    return by_target


def _best_fit(fit: HistoryFit, judgement: Judgement, first: str) -> BestFit:
    undetermined = {}
    for fitted in fit.values:
        if fitted.label in RATE_NAMES and fitted.is_undetermined:
            undetermined[fitted.label] = value_note(fitted)
    flows = fit.history.flows_of(fit.target)
    rates = {}
    for name, flow in zip(RATE_NAMES, flows, strict=True):
        rates[name] = round(fit.history.proportion(flow), 9)
    assumed = []
    error_offsets = {}
    posterior = None
    if fit.under_priors:
        if fit.target == first:
            posterior = asdict(fit.under_priors.posterior)
        error_offsets = {target: dict(own) for target, own in fit.under_priors.error_offsets.items()}
        for axis, flow in enumerate(flows):
            if flow is not None and axis not in fit.ancestry:
                assumed.append(RATE_NAMES[axis])
    return BestFit(
        history=fit.candidate.name,
        parameter_values=dict(fit.parameter_values),
        has_priors=fit.under_priors is not None,
        first_of_its_history=first,
        uncertainty=fit.uncertainty.as_dict() if fit.target == first else None,
        posterior=posterior,
        unusable_reasons=list(judgement.unusable_reasons),
        convergence_note=fit.convergence_note,
        assumes_sampling=bool(fit.under_priors and fit.under_priors.assumes_sampling),
        rates=rates,
        ancestry={RATE_NAMES[axis]: asdict(value.as_proportion()) for axis, value in fit.ancestry.items()},
        undetermined=undetermined,
        assumed=assumed,
        distrusted=[RATE_NAMES[axis] for axis in judgement.distrusted],
        error_offsets=error_offsets,
        time_units=fit.history.graph.time_units,
        populations=fit.data.populations,
        derived_bits=fit.data.derived_bits.tolist(),
        demes=_demes_text(fit),
    )


def _demes_text(fit: HistoryFit) -> str:
    """Return the fitted history as a Demes file that can be given as `model.history`.

    The metadata name its donors and free parameters. The priors are removed, so that it is not fitted again.
    """
    history = fit.history
    donors: dict[str, Any] = {}
    for kind, donor in history.donors.items():
        donors[kind] = donor.deme
        if donor.times:
            donors[kind] = {"deme": donor.deme, "time": donor.times[0]}
    groups: list[Any] = []
    for parameter in fit.free:
        labels = list(parameter.labels)
        if labels:
            groups.append(labels if len(labels) > 1 else labels[0])
    data: Any = history.graph.asdict()
    metadata = {**data["metadata"], "donors": donors, "fit": groups}
    for key in ("priors", "errors", "scenarios"):
        metadata.pop(key, None)
    data["metadata"] = metadata
    data["description"] = (
        f"Fitted by sitepat to the site patterns of {fit.target}, from the history {fit.candidate.name}. "
        "fitted_parameters.tsv says which values the data pin down."
    )
    return demes.dumps(demes.Graph.fromdict(data))

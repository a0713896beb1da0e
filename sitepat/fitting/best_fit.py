"""What the corrections and the report need of each target's best fit, as plain values that JSON can hold."""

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
    first_of_its_history: str  # the first of the targets that share it
    uncertainty: dict[str, Any] | None  # only that first target has it
    posterior: dict[str, Any] | None  # a NormalPosterior; only that first target has it, under priors
    unusable_reasons: list[str]  # why the fit is unusable
    convergence_note: str
    assumes_sampling: bool
    # These go by m_N and m_D.
    rates: dict[str, float]
    ancestry: dict[str, dict[str, float]]  # a Measurement
    undetermined: dict[str, str]  # why there is no ancestry
    assumed: list[str]  # a rate that was not fitted, since its archaic is not sampled
    distrusted: list[str]
    error_offsets: dict[str, dict[str, float]]  # by target and statistic
    time_units: str
    populations: list[str]
    derived_bits: list[int]
    demes: str  # the text of a Demes file


def best_fits(best: Sequence[tuple[HistoryFit, Judgement]]) -> dict[str, BestFit]:
    """Return them by target."""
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
        rates={
            name: round(fit.history.proportion(flow), 9) for name, flow in zip(RATE_NAMES, flows, strict=True)
        },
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
    """Return the fitted history with its donors and its free parameters, so that it serves as model.history.

    It has no priors, and so is then taken as it is.
    """
    history = fit.history
    donors: dict[str, Any] = {}
    for kind, donor in history.donors.items():
        donors[kind] = donor.deme
        if donor.times:
            donors[kind] = {"deme": donor.deme, "time": donor.times[0]}
    groups: list[Any] = [list(parameter.labels) for parameter in fit.free if parameter.labels]
    groups = [group if len(group) > 1 else group[0] for group in groups]
    data: Any = history.graph.asdict()
    kept = {
        key: value for key, value in data["metadata"].items() if key not in ("priors", "errors", "scenarios")
    }
    data["metadata"] = {**kept, "donors": donors, "fit": groups}
    data["description"] = (
        f"Fitted by sitepat to the site patterns of {fit.target}, from the history {fit.candidate.name}. "
        "fitted_parameters.tsv says which values the data pin down."
    )
    return demes.dumps(demes.Graph.fromdict(data))

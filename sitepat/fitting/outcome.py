"""The outcome of fitting one history for one target, with priors or without."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.fitting.candidates import Candidate
from sitepat.fitting.free_parameters import FreeParameter
from sitepat.fitting.normal_posterior import NormalPosterior
from sitepat.fitting.priors import PriorInterval
from sitepat.fitting.uncertainty import Uncertainty
from sitepat.history.graph.history import GraphHistory
from sitepat.stats.patterns import SitePatterns


@dataclass(frozen=True)
class FittedValue:
    """A fitted parameter or error: a row of fitted_parameters.tsv."""

    label: str
    value: Measurement
    is_zero: bool = False  # it ends on its lower bound of zero, and keeps its upper limit
    bound: str = ""  # lower or upper, if it ends on any other
    bound_name: str = ""  # what that bound is
    is_identifiable: bool = True  # whether the data pin it down
    overall: float = math.nan  # all ancestry from a rate's donor, where other flows make that differ
    moves_with: Sequence[str] = ()
    prior: PriorInterval = (math.nan, math.nan)
    is_shared: bool = False  # with the other targets

    @property
    def is_undetermined(self) -> bool:
        """Whether the value comes from a bound or from the start, and not from the data."""
        return bool(self.bound) or not self.is_identifiable


@dataclass(frozen=True)
class HistoryFit:
    target: str
    candidate: Candidate
    data: SitePatterns
    free: Sequence[FreeParameter]
    parameter_values: Mapping[str, float]  # the fitted values, by parameter
    values: Sequence[FittedValue]  # m_N and m_D, and then the others
    ancestry: Mapping[int, Measurement]  # by the axis of each donor that has a flow into the target
    expected: np.ndarray  # (patterns,) shares
    divergence: float
    held_out_divergences: np.ndarray  # (predictions,) the divergence of data that were left out
    uncertainty: Uncertainty
    convergence_note: str = ""  # why a better fit may exist
    under_priors: "PriorFindings | None" = None

    @cached_property
    def history(self) -> GraphHistory:
        return self.candidate.history.changed(self.parameter_values)


@dataclass(frozen=True)
class PriorFindings:
    """What only a fit with priors finds."""

    misfit_sd: float
    sampling_sd: float  # of a deviance residual, as the slack is
    ancestry_sd_from_misfit: Mapping[
        int, float
    ]  # by axis: the standard deviation that the slack gives the ancestry
    assumes_sampling: bool  # there are no replicates, so the sampling error is that of usual whole genomes
    scenarios: Mapping[str, Mapping[int, float]] = field(default_factory=dict)  # the change of each ancestry
    # By target and statistic, how much of an estimate the errors of the data make.
    error_offsets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    posterior: NormalPosterior = field(default_factory=NormalPosterior)

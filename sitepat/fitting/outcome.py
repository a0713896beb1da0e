"""The result of fitting one history to one target, with or without priors."""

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
    """The estimate of one parameter or error of the data: a row of fitted_parameters.tsv."""

    label: str
    value: Measurement
    is_zero: bool = False  # it ends on a lower bound of zero, and its interval keeps an upper end
    bound: str = ""  # "lower" or "upper", if it ends on any other bound
    bound_name: str = ""  # what sets that bound, in words
    is_identifiable: bool = True
    overall: float = math.nan  # the whole ancestry from a rate's donor, if that differs from the rate
    moves_with: Sequence[str] = ()  # the parameters that are tied to it
    prior: PriorInterval = (math.nan, math.nan)
    is_shared: bool = False  # whether all targets share it

    @property
    def is_undetermined(self) -> bool:
        """Whether the value was set by a bound or by the starting value, and not by the data."""
        return bool(self.bound) or not self.is_identifiable


@dataclass(frozen=True)
class HistoryFit:
    """One history, fitted to the site patterns of one target."""

    target: str
    candidate: Candidate
    data: SitePatterns
    free: Sequence[FreeParameter]
    parameter_values: Mapping[str, float]  # the fitted values, by parameter
    values: Sequence[FittedValue]  # the same for the tables, with intervals; m_N and m_D come first
    ancestry: Mapping[int, Measurement]  # by the axis of each donor that has a flow into the target
    expected: np.ndarray  # (patterns,) shares
    divergence: float
    held_out_divergences: np.ndarray  # (splits,) from cross-validation
    uncertainty: Uncertainty
    convergence_note: str = ""  # why a better fit may exist; empty if the search converged
    under_priors: "PriorFindings | None" = None

    @cached_property
    def history(self) -> GraphHistory:
        """The history with the fitted values."""
        return self.candidate.history.changed(self.parameter_values)


@dataclass(frozen=True)
class PriorFindings:
    """The results that only a fit with priors has."""

    misfit_sd: float
    sampling_sd: float  # of a deviance residual, like misfit_sd
    ancestry_sd_from_misfit: Mapping[int, float]  # by axis
    assumes_sampling: bool  # without replicates, the sampling error of typical whole genomes is assumed
    # By scenario and axis, what to add to the ancestry if the scenario were true.
    scenarios: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    # By target and statistic, the bias that the errors of the data cause in the estimate.
    error_offsets: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    posterior: NormalPosterior = field(default_factory=NormalPosterior)

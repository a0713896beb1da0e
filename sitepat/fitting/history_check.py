"""Testing a history that has no priors against the site patterns, by what its misfit could do to the answer.

Whole genomes reject every history, so a z-score says little. Instead, a history that the patterns reject is
*relaxed*: all its sizes, times and pulses get wide priors around their values, and are fitted with the errors
of the data. The answer under the history cannot be trusted if that under the relaxed history is far from it,
or is left wide open.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sitepat.correction.measurement import Measurement
from sitepat.errors import SitepatError
from sitepat.fitting.admixture import admixture_of
from sitepat.fitting.candidates import Candidate, reference_populations
from sitepat.fitting.posterior import FitProblem, find_posterior
from sitepat.fitting.prior_fit import prior_problem
from sitepat.history.graph.history import GraphHistory
from sitepat.history.graph.lineages import TooManyConfigurations
from sitepat.phrases import distinct
from sitepat.stats.patterns import SitePatterns

_RELAXED_FACTORS = {"time": 3.0, "size": 4.0, "proportion": 4.0, "rate": 4.0}
_MOST_RELAXED = 150  # parameters; the time of the test grows with their square
_STEPS_TO_THE_RATES = 3
_FEWEST_REFERENCES = 3  # with fewer, m_N, m_D and the errors of the data explain any patterns
# The χ² of the residuals for each degree of freedom. Linkage gives it a longer tail than a true χ² has.
_SUSPECT = 2.0
_REJECTED = 3.5
# What matters to an ancestry: a shift of the estimate, and the reach of the relaxed history's interval.
_LEAST_SHIFT = 0.0035
_LEAST_REACH = 0.01
_SHIFT_IN_ERRORS = 3
_REACH_IN_ERRORS = 4

Answers = Mapping[int, Measurement]  # a target's ancestry, by the axis of the donor


@dataclass(frozen=True)
class Verdict:
    why_untested: str = ""
    # The answer under the relaxed history, if that under the history itself cannot be trusted.
    relaxed_ancestry: Answers = field(default_factory=dict)


def check_history(
    history: GraphHistory,
    data: Mapping[str, SitePatterns],
    answers: Mapping[str, Answers],
    is_in_doubt: bool = False,
) -> dict[str, Verdict]:
    """Return a verdict on each target's answer. `data` and `answers` are by target.

    `is_in_doubt` relaxes the history even if it fits, as one does that was fitted to as many patterns as it
    has parameters.
    """
    populations = next(iter(data.values())).populations
    references = [name for name in reference_populations([history], history.roles) if name in populations]
    if len(references) < _FEWEST_REFERENCES:
        return dict.fromkeys(answers, Verdict("it takes two archaics to test a history"))
    verdicts = {}
    usable = {}
    for target in answers:
        patterns = data[target].among(distinct([*references, target]))
        if target in references or not patterns.counts.sum() > 0:
            verdicts[target] = Verdict("the target has no patterns of its own with all of the archaics")
        elif patterns.is_from_blocks and patterns.n_blocks < 2:
            verdicts[target] = Verdict("that takes at least two blocks")
        else:
            usable[target] = patterns
    if not usable:
        return verdicts
    try:
        return verdicts | _check(history, usable, answers, is_in_doubt)
    except TooManyConfigurations:
        return dict.fromkeys(answers, Verdict("its migration links too many demes"))


def _check(
    history: GraphHistory, data: Mapping[str, SitePatterns], answers: Mapping[str, Answers], is_in_doubt: bool
) -> dict[str, Verdict]:
    as_given = Candidate("", history, groups=[], has_priors=True, has_errors=True)
    misfits = dict(zip(data, _misfits(prior_problem(as_given, data)), strict=True))
    verdicts = dict.fromkeys(data, Verdict())
    suspects = {target: data[target] for target in data if is_in_doubt or misfits[target] > _SUSPECT}
    if not suspects:
        return verdicts

    relaxed = replace(as_given, groups=_relaxed_parameters(history), default_factors=_RELAXED_FACTORS)
    try:
        problem = prior_problem(relaxed, suspects)
    except SitepatError:  # its events lie so close together that they leave each other no room
        problem = prior_problem(as_given, suspects)
    posterior = find_posterior(problem)
    for target_index, target in enumerate(suspects):
        is_rejected = is_in_doubt or misfits[target] > _REJECTED
        relaxed_ancestry = {
            axis: each.ancestry for axis, each in admixture_of(relaxed, posterior, target_index).items()
        }
        compared = [
            (answers[target][axis], relaxed_ancestry[axis])
            for axis in relaxed_ancestry
            if axis in answers[target]
        ]
        # The two ancestries trade off, so they stand or fall together.
        if any(_is_untrustworthy(given, other, is_rejected) for given, other in compared):
            verdicts[target] = Verdict(
                relaxed_ancestry={axis: each.as_proportion() for axis, each in relaxed_ancestry.items()}
            )
    return verdicts


def _misfits(problem: FitProblem) -> list[float]:
    """Return each target's χ² for each degree of freedom, once m_N, m_D and usual errors are allowed for.

    The errors count by their slopes at the centre of their priors. So gross ones are a misfit too, as they
    should be: they bias the answer under a history that ignores them.
    """
    misfits = []
    for model, data, sampling in zip(problem.models, problem.data, problem.sampling_variances, strict=True):
        variance = max(sampling, 1e-9)
        is_rate = np.arange(len(model.unknowns)) < len(model.coordinates.free)
        z_scores = np.zeros(len(model.unknowns))
        for _ in range(_STEPS_TO_THE_RATES):
            _, residuals, jacobian = model.linearized(z_scores, data.shares)
            at_centre = residuals + jacobian @ z_scores
            precision = np.linalg.inv(jacobian @ jacobian.T + variance * np.eye(len(residuals)))
            z_scores = np.clip(is_rate * (jacobian.T @ precision @ at_centre), -1, 1)
        degrees_of_freedom = max(variance * np.trace(precision), 1)
        misfits.append(float(at_centre @ precision @ at_centre / degrees_of_freedom))
    return misfits


def _relaxed_parameters(history: GraphHistory) -> list[list[str]]:
    """Return all of them, one to a group; or none if that would take minutes, as it does with migration."""
    if history.graph.migrations or len(history.parameters) > _MOST_RELAXED:
        return []
    return [[name] for name in history.parameters]


def _is_untrustworthy(given: Measurement, relaxed: Measurement, is_rejected: bool) -> bool:
    se = np.fmax(given.se, relaxed.se_sampling)
    estimate = max(given.estimate, 0)
    relaxed = relaxed.as_proportion()
    # A history that is not rejected gets the benefit of all that the relaxed one leaves open.
    noise = se if is_rejected else np.fmax(se, relaxed.se)
    if abs(relaxed.estimate - estimate) > max(_LEAST_SHIFT, _SHIFT_IN_ERRORS * noise):
        return True
    reach = max(relaxed.high - estimate, estimate - relaxed.low)
    return is_rejected and reach > max(_LEAST_REACH, _REACH_IN_ERRORS * np.fmin(given.se, se))

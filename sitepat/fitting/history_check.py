"""Testing whether a history without priors fits the site patterns well enough to trust its answer.

Whole genomes reject every simple history, so significance alone says little. The test asks instead how much
the misfit could change the answer. A history that fits badly is *relaxed*: all its sizes, times and pulses
get wide priors around their values, and are fitted together with the errors of the data. The answer is not
trusted if the relaxed history gives a clearly different one, or a much wider interval.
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
_RATE_ITERATIONS = 3  # Gauss-Newton steps, which are enough to fit m_N and m_D alone
_FEWEST_REFERENCES = 3  # with fewer, m_N, m_D and the errors of the data can explain any patterns
# Limits on χ² per degree of freedom. They are wide, since linkage gives it a longer tail than a true χ².
_SUSPECT_CHI_SQUARE = 2.0
_REJECTED_CHI_SQUARE = 3.5
# The relaxed estimate counts as different if it is more than _LEAST_SHIFT and more than _SHIFT_IN_SE standard
# errors from the answer. The other two limits apply in the same way to the further end of its interval.
_LEAST_SHIFT = 0.0035
_LEAST_REACH = 0.01
_SHIFT_IN_SE = 3
_REACH_IN_SE = 4

Answers = Mapping[int, Measurement]  # a target's ancestry, by the axis of the donor


@dataclass(frozen=True)
class Verdict:
    """The result of the test for one target. Both fields are empty if the history passes."""

    why_untested: str = ""
    # The answer under the relaxed history. It is given only if the history's own answer cannot be trusted.
    relaxed_ancestry: Answers = field(default_factory=dict)


def check_history(
    history: GraphHistory,
    data: Mapping[str, SitePatterns],
    answers: Mapping[str, Answers],
    is_in_doubt: bool = False,
) -> dict[str, Verdict]:
    """Return the verdict on each target's answer. `data` and `answers` are by target.

    With `is_in_doubt`, the history is relaxed even if its residuals are small. That is needed for a saturated
    fit, which has as many parameters as the patterns have degrees of freedom.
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
            verdicts[target] = Verdict("the test takes at least two blocks")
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
    chi_squares = dict(zip(data, _reduced_chi_squares(prior_problem(as_given, data)), strict=True))
    verdicts = dict.fromkeys(data, Verdict())
    suspects = {
        target: data[target] for target in data if is_in_doubt or chi_squares[target] > _SUSPECT_CHI_SQUARE
    }
    if not suspects:
        return verdicts

    relaxed = replace(as_given, groups=_relaxed_parameters(history), default_factors=_RELAXED_FACTORS)
    try:
        problem = prior_problem(relaxed, suspects)
    except SitepatError:  # some events are so close together that they have no room to move
        problem = prior_problem(as_given, suspects)
    posterior = find_posterior(problem)
    for target_index, target in enumerate(suspects):
        is_rejected = is_in_doubt or chi_squares[target] > _REJECTED_CHI_SQUARE
        relaxed_ancestry = {}
        is_distrusted = False
        for axis, admixture in admixture_of(relaxed, posterior, target_index).items():
            relaxed_ancestry[axis] = admixture.ancestry.as_proportion()
            given = answers[target].get(axis)
            if given is not None and _is_untrustworthy(given, admixture.ancestry, is_rejected):
                is_distrusted = True
        # The two ancestries trade off against each other, so if one is distrusted, both are.
        if is_distrusted:
            verdicts[target] = Verdict(relaxed_ancestry=relaxed_ancestry)
    return verdicts


def _reduced_chi_squares(problem: FitProblem) -> list[float]:
    """Return each target's χ² per degree of freedom, after fitting m_N, m_D and errors of the usual size.

    The errors of the data are linearized at the centre of their priors. A gross error therefore counts as a
    misfit. That is intended, because it biases the answer under a history that ignores it.
    """
    chi_squares = []
    for model, data, sampling in zip(problem.models, problem.data, problem.sampling_variances, strict=True):
        variance = max(sampling, 1e-9)
        is_rate = np.arange(len(model.unknowns)) < len(model.coordinates.free)
        z_scores = np.zeros(len(model.unknowns))
        for _ in range(_RATE_ITERATIONS):
            _, residuals, jacobian = model.linearized(z_scores, data.shares)
            # With the unknowns integrated out, the residuals at z = 0 have the covariance J J' + variance I.
            at_centre = residuals + jacobian @ z_scores
            precision = np.linalg.inv(jacobian @ jacobian.T + variance * np.eye(len(residuals)))
            z_scores = np.clip(is_rate * (jacobian.T @ precision @ at_centre), -1, 1)
        degrees_of_freedom = max(variance * np.trace(precision), 1)
        chi_squares.append(float(at_centre @ precision @ at_centre / degrees_of_freedom))
    return chi_squares


def _relaxed_parameters(history: GraphHistory) -> list[list[str]]:
    """Return every parameter as a group of its own, or none if fitting them all would take minutes."""
    if history.graph.migrations or len(history.parameters) > _MOST_RELAXED:
        return []
    return [[name] for name in history.parameters]


def _is_untrustworthy(given: Measurement, relaxed: Measurement, is_rejected: bool) -> bool:
    """Return whether the relaxed ancestry is too far from the given one, or its interval too wide."""
    se = np.fmax(given.se, relaxed.se_sampling)
    estimate = max(given.estimate, 0)
    relaxed = relaxed.as_proportion()
    # If the history is not rejected, the shift must exceed the whole uncertainty of the relaxed fit too.
    noise = se if is_rejected else np.fmax(se, relaxed.se)
    if abs(relaxed.estimate - estimate) > max(_LEAST_SHIFT, _SHIFT_IN_SE * noise):
        return True
    reach = max(relaxed.high - estimate, estimate - relaxed.low)
    return is_rejected and reach > max(_LEAST_REACH, _REACH_IN_SE * np.fmin(given.se, se))

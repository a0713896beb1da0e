"""Warnings drawn from the estimates: too little data, damage, and populations that do not fit their roles."""

from collections.abc import Iterator, Sequence

from sitepat.phrases import distinct, in_words, listed
from sitepat.stats.blocks import TRANSITIONS, TRANSVERSIONS, BlockSums
from sitepat.stats.estimate import FEW_REPLICATES, WEAK_DENOMINATOR_Z, Estimate, estimate_from_blocks
from sitepat.stats.estimators import Pattern
from sitepat.stats.resample import Resampling, critical_t
from sitepat.stats.roles import Roles
from sitepat.warnings import RunWarning

_LEVEL = 0.005  # of each one-sided test, over all statistics and targets together
_FEWEST_REPLICATES = 5
# In real genomes and on arrays, the pattern of two sisters is 2.1 to 3.4 times as common as a discordant one.
# With a San in an archaic's place it is at most 1.3 times.
_LEAST_EXCESS_OF_SISTERS = 1.5


def judge_estimates(estimates: Sequence[Estimate], roles: Roles) -> list[RunWarning]:
    """The warnings that the raw estimates give cause for, whatever the history."""
    return [
        *_negative_d(estimates, roles),
        *_sisters_not_closest(estimates, roles),
        *_few_replicates(estimates),
        *_poor_denominators(estimates),
    ]


def compare_substitutions(roles: Roles, blocks: BlockSums) -> list[RunWarning]:
    """Damage adds transitions, so results that differ between the two classes betray it."""
    transitions = estimate_from_blocks(roles, blocks, TRANSITIONS)
    transversions = estimate_from_blocks(roles, blocks, TRANSVERSIONS)
    differing = []
    for one, other in zip(transitions, transversions, strict=True):
        n_blocks = min(one.n_replicates, other.n_replicates)
        if n_blocks < _FEWEST_REPLICATES:
            continue
        difference = one.value - other.value
        resampling = Resampling.shared_by([one.resampling, other.resampling])
        se = resampling.standard_error(difference, one.replicates - other.replicates)
        if abs(difference) > se * critical_t(n_blocks, _LEVEL / len(roles.cases)) + 1e-12:
            differing.append(one)
    if not differing:
        return []
    message = (
        f"Transitions and transversions give different results for {_cases(differing)}. Damage in ancient "
        "DNA inflates transitions: run again with 'transversions_only: true'."
    )
    return [RunWarning("transitions-differ", _targets(differing), message)]


def _cases(estimates: Sequence[Estimate]) -> str:
    return listed([str(estimate.case) for estimate in estimates])


def _targets(estimates: Sequence[Estimate]) -> str:
    return ", ".join(distinct(estimate.case.target for estimate in estimates))


def _negative_d(estimates: Sequence[Estimate], roles: Roles) -> Iterator[RunWarning]:
    negative = []
    for estimate in estimates:
        if estimate.case.statistic != "D" or estimate.n_replicates < _FEWEST_REPLICATES:
            continue
        if estimate.value < -estimate.se * critical_t(estimate.n_replicates, _LEVEL / len(roles.targets)):
            negative.append(estimate)
    if negative:
        targets = [estimate.case.target for estimate in negative]
        message = (
            f"D is clearly negative for {listed(targets)}: {roles.others['african']}, in the role african, "
            f"shares more with {roles.others['neanderthal']} than the target does. Check under roles "
            "whether african and the target are swapped, or the Neanderthal and the outgroup; and check "
            "the ancestral bases. A single locus can do this by chance."
        )
        yield RunWarning("negative-d", _targets(negative), message, tuple(targets))


def _sisters_not_closest(estimates: Sequence[Estimate], roles: Roles) -> Iterator[RunWarning]:
    """A denominator of two patterns is the sisters' less a discordant one, and should be far above 0."""
    misfits: dict[tuple[str, Pattern], list[Estimate]] = {}
    for estimate in estimates:
        patterns = estimate.case.estimator.sisters_and_discordant
        if patterns is None or estimate.n_replicates < _FEWEST_REPLICATES:
            continue
        sisters, discordant = patterns
        count = estimate.terms[estimate.case.estimator.terms.index(discordant)]
        margin = estimate.denominator_se * critical_t(estimate.n_replicates, _LEVEL / len(roles.cases))
        if estimate.denominator + margin < (_LEAST_EXCESS_OF_SISTERS - 1) * count:
            misfits.setdefault((estimate.case.statistic, sisters), []).append(estimate)

    for (statistic, sisters), own in misfits.items():
        estimator = own[0].case.estimator
        population_of = roles.letters(own[0].case) | {estimator.target_letter: _targets(own)}
        one, other, third = (
            f"{population_of[letter]} ({estimator.roles[letter]})"
            for letter in (sisters.a, sisters.b, sisters.c)
        )
        message = (
            f"{one} and {other} should share far more derived alleles with each other than with {third}, "
            f"and they do not, so {statistic} means nothing. One of them, or the outgroup, is mislabelled, "
            "or the roles are swapped: check them under roles, populations and ancestral."
        )
        suspects = _suspects(own, sisters, roles)
        yield RunWarning("roles-do-not-fit", in_words(suspects), message, tuple(suspects))


def _suspects(estimates: Sequence[Estimate], sisters: Pattern, roles: Roles) -> list[str]:
    """Q tests the African, the Neanderthal and the targets. Any other tests the roles that it adds."""
    estimator = estimates[0].case.estimator
    letters = (sisters.a, sisters.b, sisters.c)
    if estimator.target_letter in letters:
        return [estimate.case.target for estimate in estimates]
    added = [estimator.roles[letter] for letter in letters]
    return [roles.others[role] for role in added if role not in ("african", "neanderthal")]


def _few_replicates(estimates: Sequence[Estimate]) -> Iterator[RunWarning]:
    valued = [estimate for estimate in estimates if estimate.denominator]
    fewest = min((estimate.n_replicates for estimate in valued), default=FEW_REPLICATES)
    if fewest >= FEW_REPLICATES:
        return
    subject = "block_size"
    advice = "Add data, or lower block_size, keeping it well above the reach of linkage."
    if valued[0].sites is None:
        subject = "patterns.bootstrap"
        advice = "Give more under patterns.bootstrap."
    effect = (
        "the estimators have no standard errors"
        if fewest < 2
        else "the standard errors are themselves uncertain"
    )
    yield RunWarning(
        "few-blocks", subject, f"Too few {valued[0].replicate_unit}: only {fewest}, so {effect}. {advice}"
    )


def _poor_denominators(estimates: Sequence[Estimate]) -> Iterator[RunWarning]:
    weak = []
    negative = []
    zero = []
    for estimate in estimates:
        if estimate.denominator == 0:
            zero.append(estimate)
        elif estimate.has_weak_denominator:
            weak.append(estimate)
        elif estimate.has_negative_denominator:
            negative.append(estimate)
    if weak:
        message = (
            f"Weak denominator in {_cases(weak)}: it is within {WEAK_DENOMINATOR_Z} standard errors of "
            "zero, so the estimate can be far off and its interval too narrow. Check that the populations "
            "fit their roles."
        )
        yield RunWarning("weak-denominator", _targets(weak), message)
    if negative:
        message = (
            f"Negative denominator in {_cases(negative)}: the populations are not related as their roles "
            "assume, so the estimate means nothing, and is left out of the joint fit. Check the roles."
        )
        yield RunWarning("negative-denominator", _targets(negative), message)
    if zero:
        message = f"No estimate of {_cases(zero)}: there is no usable site, or the denominator is zero."
        yield RunWarning("no-estimate", _targets(zero), message)

"""Warnings based on the raw estimates: too little data, DNA damage, and populations in the wrong roles."""

from collections.abc import Iterator, Sequence

from sitepat.phrases import distinct, in_words, listed
from sitepat.stats.blocks import TRANSITIONS, TRANSVERSIONS, BlockSums
from sitepat.stats.estimate import FEW_REPLICATES, WEAK_DENOMINATOR_Z, Estimate, estimate_from_blocks
from sitepat.stats.estimators import Pattern
from sitepat.stats.resample import Resampling, critical_t
from sitepat.stats.roles import Roles
from sitepat.warnings import RunWarning

# The level of each one-sided test, before the Bonferroni correction for statistics and targets.
_LEVEL = 0.005
_FEWEST_REPLICATES = 5
# In real genomes and on arrays, the pattern shared by two sister populations is 2.1 to 3.4 times as common as
# a discordant pattern. With a San genome in an archaic's role, the ratio is at most 1.3.
_LEAST_EXCESS_OF_SISTERS = 1.5


def estimate_warnings(estimates: Sequence[Estimate], roles: Roles) -> list[RunWarning]:
    """Return the warnings about the raw estimates. None of them depends on the history."""
    return [
        *_negative_d(estimates, roles),
        *_sisters_not_closest(estimates, roles),
        *_few_replicates(estimates),
        *_poor_denominators(estimates),
    ]


def damage_warnings(roles: Roles, blocks: BlockSums) -> list[RunWarning]:
    """Return a warning if an estimate from transitions differs significantly from that from transversions.

    Post-mortem damage adds only transitions, so such a difference is a sign of damage.
    """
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
        "DNA inflates transitions, and so may bias these estimates. Run again with "
        "'transversions_only: true'."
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
            f"shares more derived alleles with {roles.others['neanderthal']} than the target does. No "
            "estimate of ancestry can then be trusted. Check under roles whether the African and the target "
            "are swapped, or the Neanderthal and the outgroup. Check the ancestral bases too. If the data "
            "cover a single locus, D can be negative by chance."
        )
        yield RunWarning("negative-d", _targets(negative), message, tuple(targets))


def _sisters_not_closest(estimates: Sequence[Estimate], roles: Roles) -> Iterator[RunWarning]:
    """Yield a warning for each pair of sister populations that share too few derived alleles.

    The denominator of most estimators is the count of the pattern shared by two sister populations, minus
    that of a pattern which contradicts the tree. It should therefore be far above zero.
    """
    failures: dict[tuple[str, Pattern], list[Estimate]] = {}
    for estimate in estimates:
        patterns = estimate.case.estimator.sisters_and_discordant
        if patterns is None or estimate.n_replicates < _FEWEST_REPLICATES:
            continue
        sisters, discordant = patterns
        count = estimate.terms[estimate.case.estimator.terms.index(discordant)]
        margin = estimate.denominator_se * critical_t(estimate.n_replicates, _LEVEL / len(roles.cases))
        if estimate.denominator + margin < (_LEAST_EXCESS_OF_SISTERS - 1) * count:
            failures.setdefault((estimate.case.statistic, sisters), []).append(estimate)

    for (statistic, sisters), failing in failures.items():
        estimator = failing[0].case.estimator
        population_of = roles.letters(failing[0].case) | {estimator.target_letter: _targets(failing)}
        names = []
        for letter in (sisters.a, sisters.b, sisters.c):
            names.append(f"{population_of[letter]} ({estimator.roles[letter]})")
        one, other, third = names
        message = (
            f"{one} and {other} should share far more derived alleles with each other than with {third}, "
            f"but they do not, so {statistic} means nothing. Either one of these populations or the outgroup "
            "is mislabelled, or two roles are swapped. Check the keys roles, populations and ancestral."
        )
        suspects = _suspects(failing, sisters, roles)
        yield RunWarning("roles-do-not-fit", in_words(suspects), message, tuple(suspects))


def _suspects(estimates: Sequence[Estimate], sisters: Pattern, roles: Roles) -> list[str]:
    """Return the populations that may be mislabelled, given that these estimates failed the test above.

    That test compares three populations. If the target is one of them, the failing targets are returned.
    Otherwise the three are returned, except the African and the Neanderthal, which the test of Q checks.
    """
    estimator = estimates[0].case.estimator
    letters = (sisters.a, sisters.b, sisters.c)
    if estimator.target_letter in letters:
        return [estimate.case.target for estimate in estimates]
    added = [estimator.roles[letter] for letter in letters]
    return [roles.others[role] for role in added if role not in ("african", "neanderthal")]


def _few_replicates(estimates: Sequence[Estimate]) -> Iterator[RunWarning]:
    usable = [estimate for estimate in estimates if estimate.denominator]
    fewest = min((estimate.n_replicates for estimate in usable), default=FEW_REPLICATES)
    if fewest >= FEW_REPLICATES:
        return
    subject = "block_size"
    advice = "Add data, or lower block_size, but keep the blocks much longer than the range of linkage."
    if usable[0].sites is None:
        subject = "patterns.bootstrap"
        advice = f"Give at least {FEW_REPLICATES} replicate files under patterns.bootstrap."
    effect = "the standard errors are themselves uncertain"
    if fewest < 2:
        effect = "the estimators have no standard errors"
    amount = f"only {fewest}" if fewest else "none"
    message = f"Too few {usable[0].replicate_unit}: the data have {amount}, so {effect}. {advice}"
    yield RunWarning("few-blocks", subject, message)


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
            "zero, so the estimate can be far off and its interval too narrow. Check that each population is "
            "in the right role, or add data."
        )
        yield RunWarning("weak-denominator", _targets(weak), message)
    if negative:
        message = (
            f"Negative denominator in {_cases(negative)}: the populations are not related as their roles "
            "assume, so the estimate means nothing, and is left out of the joint fit. Check the roles."
        )
        yield RunWarning("negative-denominator", _targets(negative), message)
    if zero:
        message = (
            f"No estimate of {_cases(zero)}: there is no usable site, or the denominator is zero. Check that "
            "these populations have calls at the same sites. For genotype files, sites.tsv shows why sites "
            "were dropped."
        )
        yield RunWarning("no-estimate", _targets(zero), message)

"""The published counts that sitepat ships, known changes to them, and analyses of such counts."""

from functools import cache

import numpy as np
import support

from sitepat.config.example import EUROPE, NINE_GENOMES, example_counts
from sitepat.fitting.fitted import fitted_findings
from sitepat.parallel import Workers
from sitepat.stats.estimate import estimate_from_patterns
from sitepat.stats.patterns import source_of_counts
from sitepat.targets.results import corrected_findings, corrected_under_fits, raw_findings

BASES = 1_072_685_489
ONE_NEANDERTHAL = {"african": "Yoruba", "neanderthal": "Altai", "denisovan": "Denisova"}
TWO_NEANDERTHALS = {**ONE_NEANDERTHAL, "neanderthal2": "Vindija"}
GENOMES = frozenset(NINE_GENOMES.populations.values())


def tables_of(example):
    return [
        {frozenset(derived): count for derived, count in each.items()} for each in example_counts(example)
    ]


def nine_genomes():
    return tables_of(NINE_GENOMES)[0]


def europe():
    return tables_of(EUROPE)


def _moved(counts, chance_and_pattern):
    """Return the counts after a share of each pattern has become another pattern."""
    moved = dict.fromkeys(counts, 0.0)
    for pattern, count in counts.items():
        chance, other = chance_and_pattern(pattern)
        moved[pattern] += (1 - chance) * count
        moved[other] = moved.get(other, 0) + chance * count
    return moved


def mixed(counts, genome, source, share):
    """Return the counts after this share of a genome's alleles has been replaced by those of `source`."""
    return _moved(counts, lambda each: (share, each | {genome} if source in each else each - {genome}))


def with_wrong_calls(counts, genome, rate, fixed_differences=0.006):
    whole = {**counts, GENOMES: fixed_differences * BASES}
    whole[frozenset()] = BASES - sum(whole.values())
    return _moved(whole, lambda each: (rate / 3 if each else rate, each ^ {genome}))


def with_wrong_ancestor(counts, share):
    return _moved(counts, lambda each: (share, GENOMES - each))


def analyse(tables, roles, **model):
    """Return the findings of a run without writing files. `tables` has the counts, then their bootstraps."""
    counts, *bootstraps = tables
    roles = support.filled(roles)
    settings = support.model(**model)
    estimates = estimate_from_patterns(roles.with_reference_as_target(), counts, bootstraps)
    patterns_of = source_of_counts(counts, bootstraps)
    raw = raw_findings(roles, estimates)
    if not settings.fit:
        return raw | corrected_findings(roles, estimates, settings, patterns_of=patterns_of)
    fitted = fitted_findings(roles, settings, patterns_of, raw.warnings, Workers())
    return raw | fitted | corrected_under_fits(roles, estimates, settings, fitted)


def fit_only(counts, target, roles=TWO_NEANDERTHALS, **model):
    """Return the findings of the fit alone, which include the ancestry and take half the time."""
    settings = support.model(**{"history": "hominins", **model})
    filled = support.filled({"targets": target, **roles})
    return fitted_findings(filled, settings, source_of_counts(counts, []), [], Workers())


@cache
def unchanged(target, n_neanderthals=2):
    return fit_only(nine_genomes(), target, TWO_NEANDERTHALS if n_neanderthals == 2 else ONE_NEANDERTHAL)


def ancestry(findings, target):
    """Return a (donors, 3) array of the lower limit, the estimate and the upper limit, in per cent."""
    by_rate = findings.details["fitted"][target]["ancestry"]
    return 100 * np.array([[each[key] for key in ("low", "estimate", "high")] for each in by_rate.values()])


def fitted_value(findings, parameter):
    (row,) = [row for row in findings.tables["fitted_parameters"] if row["parameter"] == parameter]
    return row

"""Sums of site patterns and F4 products over sites.

Every term is linear in the target's frequency y, and so equals (1 - y) term(0) + y term(1). The terms are
therefore evaluated once for the other roles, and one matrix product sums them for all targets.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from sitepat.stats.estimators import ESTIMATORS, Estimator
from sitepat.stats.roles import Roles

SITES_AT_ONCE = 4096  # keeps the intermediate arrays in the CPU's cache

Frequencies = Mapping[str, np.ndarray]  # by population, (sites,) derived frequencies; NaN where missing


def sum_terms(
    roles: Roles, frequency: Frequencies, group: np.ndarray, n_groups: int
) -> dict[str, np.ndarray]:
    """Return the sums of each statistic's terms over each group of sites, by statistic.

    `group` is the (sites,) group number, in ascending order. Each result is (groups, targets, terms + 1). Its
    last column counts the sites used: those at which all of the statistic's populations are called, and are
    not all fixed for the same allele.
    """
    sums = {}
    for name in roles.statistics:
        sums[name] = np.zeros((n_groups, len(roles.targets), len(ESTIMATORS[name].terms) + 1))

    for batch in _batches(len(group)):
        # All of these are (targets, sites), and zero where the target is missing.
        target = np.stack([frequency[name][batch] for name in roles.targets])
        ancestral = np.fmax(1 - target, 0)
        derived = np.fmax(target, 0)
        has_ancestral = (ancestral > 0).astype(np.float32)
        has_derived = (derived > 0).astype(np.float32)
        is_called = np.maximum(has_ancestral, has_derived)
        runs = _runs(group[batch])

        for name, total in sums.items():
            others = {}
            for letter, role in ESTIMATORS[name].roles.items():
                if role != "target":
                    others[letter] = frequency[roles.others[role]][batch]
            if_ancestral, if_derived = term_values(ESTIMATORS[name], others)
            all_ancestral, all_derived, mixed = _site_classes(others)
            for number, run in runs:
                # Terms are zero at invariant sites, so only the count of sites has to exclude those.
                total[number, :, :-1] += ancestral[:, run] @ if_ancestral[:, run].T
                total[number, :, :-1] += derived[:, run] @ if_derived[:, run].T
                total[number, :, -1] += has_derived[:, run] @ all_ancestral[run]
                total[number, :, -1] += has_ancestral[:, run] @ all_derived[run]
                total[number, :, -1] += is_called[:, run] @ mixed[run]
    return sums


def term_values(estimator: Estimator, others: Frequencies) -> tuple[np.ndarray, np.ndarray]:
    """Return the (terms, sites) values of the terms if the target's frequency is 0, and if it is 1.

    Both are zero where one of the other populations is missing.
    """
    values = []
    for target_frequency in (0, 1):
        frequency = {**others, estimator.target_letter: target_frequency}
        values.append(np.stack([term.value(frequency) for term in estimator.terms]))
    missing = np.isnan(np.sum(list(others.values()), axis=0))
    return np.where(missing, 0, values[0]), np.where(missing, 0, values[1])


def _site_classes(others: Frequencies) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return three (sites,) indicators: the other populations are all ancestral, all derived, or mixed.

    All three are 0 where one of the populations is missing.
    """
    total = np.sum(list(others.values()), axis=0)
    all_ancestral = total == 0
    all_derived = total == len(others)
    mixed = (total > 0) & (total < len(others))
    return all_ancestral.astype(np.float32), all_derived.astype(np.float32), mixed.astype(np.float32)


def sum_exclusive_patterns(
    targets: Sequence[str], populations: Sequence[str], frequency: Frequencies
) -> np.ndarray:
    """Return the count of every site pattern among each target and the k `populations`, as in Legofit.

    With p the derived-allele frequency, a site adds to a pattern the product of p over the derived
    populations and 1 - p over the others. Only sites at which the target and all k populations are called
    count. The result is (targets, 2, 2**k). Axis 1 is the target's allele, and bit i of the index on axis 2
    is set if population i is derived.
    """
    others = np.stack([frequency[population] for population in populations])
    n_patterns = 2 ** len(others)
    sums = np.zeros((2, len(targets), n_patterns))
    for batch in _batches(others.shape[1]):
        target = np.stack([frequency[population][batch] for population in targets])
        target_weights = np.fmax(np.stack([1 - target, target]), 0)
        total = others[:, batch].sum(axis=0)
        sums[:, :, 0] += target_weights @ (total == 0)  # most sites; these need no products

        varied = np.flatnonzero(total > 0)
        weights = np.ones((n_patterns, len(varied)))
        for bit, derived in enumerate(others[:, batch][:, varied]):
            so_far = 1 << bit  # each population doubles the number of patterns
            np.multiply(weights[:so_far], derived, out=weights[so_far : 2 * so_far])
            weights[:so_far] *= 1 - derived
        sums += target_weights.take(varied, axis=2) @ weights.T
    return sums.transpose(1, 0, 2)


def sum_patterns_by_group(
    targets: Sequence[str],
    populations: Sequence[str],
    frequency: Frequencies,
    group: np.ndarray,
    n_groups: int,
) -> np.ndarray:
    """Return `sum_exclusive_patterns` for each group of sites, as (groups, targets, 2 * 2**k).

    The highest bit of the index on the last axis is the target's allele.
    """
    sums = np.zeros((n_groups, len(targets), 2 ** (len(populations) + 1)))
    for number, run in _runs(group):
        of_run = {population: values[run] for population, values in frequency.items()}
        sums[number] = sum_exclusive_patterns(targets, populations, of_run).reshape(len(targets), -1)
    return sums


def _batches(n_sites: int) -> Iterator[slice]:
    for start in range(0, n_sites, SITES_AT_ONCE):
        yield slice(start, start + SITES_AT_ONCE)


def _runs(group: np.ndarray) -> list[tuple[int, slice]]:
    """Return each group's number and the slice of its sites."""
    edges = [0, *(np.flatnonzero(np.diff(group)) + 1), len(group)]
    return [(int(group[start]), slice(start, stop)) for start, stop in pairwise(edges)]

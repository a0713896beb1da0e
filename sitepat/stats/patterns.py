"""Sums of site patterns and F4 products.

Every term is linear in the target's frequency y: (1 - y) term(0) + y term(1). The terms are therefore
evaluated once for the fixed roles, and one matrix product sums them for all targets.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sitepat.stats.estimators import ESTIMATORS, Cast, Estimator

ROWS_AT_ONCE = 4096  # keeps the intermediate arrays in the CPU's cache

Frequencies = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class _Targets:
    """(targets, rows) matrices, zero where the target is missing."""

    ancestral: np.ndarray
    derived: np.ndarray
    has_ancestral: np.ndarray
    has_derived: np.ndarray

    @classmethod
    def of(cls, frequency: np.ndarray) -> "_Targets":
        ancestral, derived = np.fmax(1 - frequency, 0), np.fmax(frequency, 0)
        return cls(ancestral, derived, (ancestral > 0).astype(np.float32), (derived > 0).astype(np.float32))


def sum_terms(cast: Cast, frequency: Frequencies, group: np.ndarray, n_groups: int) -> dict[str, np.ndarray]:
    """Sum each statistic's terms over the rows of each group.

    `frequency` holds derived frequencies by population, NaN where missing, and `group` is sorted.
    Returns, by statistic, (groups, targets, terms + 1): the terms, then the number of sites used.
    """
    estimators = [ESTIMATORS[name] for name in dict.fromkeys(case.statistic for case in cast.cases)]
    sums = {e.name: np.zeros((n_groups, len(cast.targets), len(e.terms) + 1)) for e in estimators}
    for rows in _batches(len(group)):
        targets = _Targets.of(np.stack([frequency[target][rows] for target in cast.targets]))
        segments = list(_segments(group[rows]))
        for estimator in estimators:
            fixed = {
                letter: frequency[cast.fixed[role]][rows]
                for letter, role in estimator.roles.items()
                if role != "target"
            }
            _add_terms(sums[estimator.name], estimator, fixed, targets, segments)
    return sums


def _add_terms(
    sums: np.ndarray,
    estimator: Estimator,
    fixed: Frequencies,
    targets: _Targets,
    segments: list[tuple[int, slice]],
) -> None:
    (letter,) = (letter for letter, role in estimator.roles.items() if role == "target")
    total = np.sum(list(fixed.values()), axis=0)
    called = ~np.isnan(total)
    known = {name: np.where(called, values, 0) for name, values in fixed.items()}
    at_0, at_1 = (np.stack([term.value({**known, letter: y}) for term in estimator.terms]) for y in (0, 1))
    # Terms vanish where all populations agree, so only the number of sites has to leave those out.
    none, every = total == 0, total == len(fixed)
    mixed = called & ~none & ~every
    with_derived, with_ancestral, any_call = (np.float32(1) * kind for kind in (none, every, mixed))
    target_called = np.maximum(targets.has_ancestral, targets.has_derived)
    for group, rows in segments:
        sums[group, :, :-1] += (
            targets.ancestral[:, rows] @ at_0[:, rows].T + targets.derived[:, rows] @ at_1[:, rows].T
        )
        sums[group, :, -1] += (
            targets.has_derived[:, rows] @ with_derived[rows]
            + targets.has_ancestral[:, rows] @ with_ancestral[rows]
            + target_called[:, rows] @ any_call[rows]
        )


def sum_exclusive_patterns(cast: Cast, frequency: Frequencies) -> np.ndarray:
    """Legofit's counts, (targets, 2, 2**k), over the rows at which all k fixed populations and the target
    are called. Axis 1 is the target's allele; bit i of axis 2 is set when the i-th fixed one is derived.
    """
    fixed = np.stack([frequency[population] for population in dict.fromkeys(cast.fixed.values())])
    sums = np.zeros((2, len(cast.targets), 2 ** len(fixed)))
    for rows in _batches(fixed.shape[1]):
        target = np.stack([frequency[population][rows] for population in cast.targets])
        sides = np.fmax(np.stack([1 - target, target]), 0)
        total = fixed[:, rows].sum(axis=0)
        sums[:, :, 0] += sides @ (total == 0)  # most rows, and they need no products
        varied = np.flatnonzero(total > 0)
        weights = np.ones((sums.shape[2], len(varied)))
        for bit, values in enumerate(fixed[:, rows][:, varied]):
            np.multiply(weights[: 1 << bit], values, out=weights[1 << bit : 2 << bit])
            weights[: 1 << bit] *= 1 - values
        sums += sides.take(varied, axis=2) @ weights.T
    return sums.transpose(1, 0, 2)


def _batches(n_rows: int) -> Iterator[slice]:
    return (slice(start, start + ROWS_AT_ONCE) for start in range(0, n_rows, ROWS_AT_ONCE))


def _segments(group: np.ndarray) -> Iterator[tuple[int, slice]]:
    edges = [0, *(np.flatnonzero(np.diff(group)) + 1), len(group)]
    return ((int(group[start]), slice(start, stop)) for start, stop in zip(edges, edges[1:], strict=False))

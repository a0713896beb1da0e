"""Carrying the mean waiting times of pairs of lineages across a stretch of time without events.

With R[i, j] the mean time to coalescence of lineages in demes i and j, and t running toward the present,

    dR[i, j]/dt = 1 - [i = j] R[i, i] / 2N_i + Σ_k m_ik (R[k, j] - R[i, j]) + Σ_k m_jk (R[i, k] - R[i, j])

where m_ik is the rate at which a lineage in i moves back to k.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from sitepat.errors import SitepatError
from sitepat.history.graph import magnus

_TOLERANCE = 1e-10


class SizeChange(NamedTuple):
    """A deme's size at the two edges of a stretch of time. It is infinite after the deme's end."""

    older: float
    younger: float
    is_linear: bool = False  # else exponential

    def at(self, elapsed: float) -> float:
        """The size when the fraction `elapsed` of the time has passed."""
        if self.older == self.younger:
            return self.older
        if self.is_linear:
            return self.older + (self.younger - self.older) * elapsed
        return self.older * (self.younger / self.older) ** elapsed


class Move(NamedTuple):
    """Migration as a lineage sees it, backward in time."""

    origin: int
    destination: int
    rate: float


@dataclass(frozen=True)
class TimeSlice:
    generations: float
    sizes: tuple[SizeChange, ...]  # of the demes that can hold a lineage
    moves: tuple[Move, ...] = ()


def propagate_waiting_times(waiting: np.ndarray, time_slice: TimeSlice) -> np.ndarray:
    """From (batch, demes, demes) waiting times at the older edge of an interval, to those at the younger."""
    n_demes = len(time_slice.sizes)
    if time_slice.moves:
        rows, columns = _pairs_of(n_demes)
        step = _propagator(time_slice)
        by_pair = waiting[:, rows, columns] @ step[:-1, :-1].T + step[:-1, -1]
        carried = np.empty_like(waiting)
        carried[:, rows, columns] = carried[:, columns, rows] = by_pair
        return carried
    survival, time_spent = np.array(
        [_in_isolation(time_slice.generations, size) for size in time_slice.sizes]
    ).T
    diagonal = np.arange(n_demes)
    carried = waiting + time_slice.generations
    carried[:, diagonal, diagonal] = survival * waiting[:, diagonal, diagonal] + time_spent
    return carried


def equilibrium(time_slice: TimeSlice) -> np.ndarray:
    """(demes, demes) waiting times in an interval that has no beginning, where dR/dt = 0."""
    generator = _generator(time_slice, 0)
    system = generator[:-1, :-1]
    if np.linalg.matrix_rank(system) < len(system):
        raise SitepatError(
            "it has several roots whose lineages never meet. Give them a common ancestor, or migration."
        )
    n_demes = len(time_slice.sizes)
    rows, columns = _pairs_of(n_demes)
    waiting = np.zeros((n_demes, n_demes))
    waiting[rows, columns] = waiting[columns, rows] = np.linalg.solve(system, -generator[:-1, -1])
    return waiting


def _in_isolation(generations: float, size: SizeChange) -> tuple[float, float]:
    """In one isolated deme: the chance that a pair outlasts the interval, and its mean time in it."""
    if math.isinf(size.older):
        return 1.0, generations
    if size.older == size.younger:
        scaled = generations / (2 * size.older)
        return math.exp(-scaled), -2 * size.older * math.expm1(-scaled)
    survival, time_spent = _propagator(TimeSlice(generations, (size,)))[0]
    return survival, time_spent


def _generator(time_slice: TimeSlice, elapsed: float) -> np.ndarray:
    """G in d(R, 1)/dt = G (R, 1), where R is a vector over the unordered pairs of demes."""
    n_demes = len(time_slice.sizes)
    rows, columns = _pairs_of(n_demes)
    pair = np.zeros((n_demes, n_demes), dtype=int)
    pair[rows, columns] = pair[columns, rows] = np.arange(len(rows))

    generator = np.zeros((len(rows) + 1, len(rows) + 1))
    generator[:-1, -1] = 1
    sizes = np.array([size.at(elapsed) for size in time_slice.sizes])
    generator[pair.diagonal(), pair.diagonal()] -= 1 / (2 * sizes)
    for move in time_slice.moves:
        rates = np.full(n_demes, move.rate)  # by the deme of the other lineage
        rates[move.origin] *= 2  # either of two lineages in one deme may move
        generator[pair[move.origin], pair[move.origin]] -= rates
        generator[pair[move.origin], pair[move.destination]] += rates
    return generator


@lru_cache(maxsize=512)
def _propagator(time_slice: TimeSlice) -> np.ndarray:
    """The matrix that takes (R, 1) across an interval. With growth, steps are halved until they agree."""
    from scipy.linalg import expm

    if all(size.older == size.younger for size in time_slice.sizes):
        return expm(_generator(time_slice, 0) * time_slice.generations)
    matrix, n_steps = magnus.propagate_within(
        partial(_generator, time_slice), time_slice.generations, _TOLERANCE
    )
    if n_steps > magnus.MOST_STEPS:
        raise SitepatError("a deme's size changes too steeply to integrate. Split that epoch in several.")
    return matrix


@cache
def _pairs_of(n_demes: int) -> tuple[np.ndarray, ...]:
    """Return the two demes of each unordered pair. NumPy takes longer over this than over a whole step."""
    return np.triu_indices(n_demes)

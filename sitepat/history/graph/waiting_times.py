"""Propagating the mean coalescence times of pairs of lineages across a time slice without events.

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
    """A deme's size at the older and the younger end of a time slice. It is infinite after the deme ends."""

    older: float
    younger: float
    is_linear: bool = False  # otherwise the change is exponential

    def at(self, elapsed: float) -> float:
        """Return the size after the fraction `elapsed` of the time slice, counted from its older end."""
        if self.older == self.younger:
            return self.older
        if self.is_linear:
            return self.older + (self.younger - self.older) * elapsed
        return self.older * (self.younger / self.older) ** elapsed


class Move(NamedTuple):
    """A migration as a lineage sees it, backward in time. `rate` is per generation."""

    origin: int
    destination: int
    rate: float


@dataclass(frozen=True)
class TimeSlice:
    """A span of time without events, with the sizes and the migration rates that hold in it."""

    generations: float
    sizes: tuple[SizeChange, ...]  # of the demes that can hold a lineage
    moves: tuple[Move, ...] = ()


def propagate_waiting_times(waiting: np.ndarray, time_slice: TimeSlice) -> np.ndarray:
    """Return the (batch, demes, demes) waiting times at the younger end of a slice, from the older end."""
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
    """Return the (demes, demes) waiting times in the infinite oldest slice, where dR/dt = 0."""
    generator = _generator(time_slice, 0)
    system = generator[:-1, :-1]
    if np.linalg.matrix_rank(system) < len(system):
        raise SitepatError(
            "the history has several root demes whose lineages never meet. Give them a common ancestor, or "
            "migration between them."
        )
    n_demes = len(time_slice.sizes)
    rows, columns = _pairs_of(n_demes)
    waiting = np.zeros((n_demes, n_demes))
    waiting[rows, columns] = waiting[columns, rows] = np.linalg.solve(system, -generator[:-1, -1])
    return waiting


def _in_isolation(generations: float, size: SizeChange) -> tuple[float, float]:
    """Return two numbers for a pair of lineages in one deme without migration.

    They are the probability that the pair does not coalesce in the slice, and the mean time that it spends
    there.
    """
    if math.isinf(size.older):
        return 1.0, generations
    if size.older == size.younger:
        scaled = generations / (2 * size.older)
        return math.exp(-scaled), -2 * size.older * math.expm1(-scaled)
    survival, time_spent = _propagator(TimeSlice(generations, (size,)))[0]
    return survival, time_spent


def _generator(time_slice: TimeSlice, elapsed: float) -> np.ndarray:
    """Return G in d(R, 1)/dt = G (R, 1), where R is a vector over the unordered pairs of demes."""
    n_demes = len(time_slice.sizes)
    rows, columns = _pairs_of(n_demes)
    pair = np.zeros((n_demes, n_demes), dtype=int)
    pair[rows, columns] = pair[columns, rows] = np.arange(len(rows))

    generator = np.zeros((len(rows) + 1, len(rows) + 1))
    generator[:-1, -1] = 1
    sizes = np.array([size.at(elapsed) for size in time_slice.sizes])
    generator[pair.diagonal(), pair.diagonal()] -= 1 / (2 * sizes)
    for move in time_slice.moves:
        rates = np.full(n_demes, move.rate)  # one for each deme that the other lineage may be in
        rates[move.origin] *= 2  # either of two lineages in one deme may move
        generator[pair[move.origin], pair[move.origin]] -= rates
        generator[pair[move.origin], pair[move.destination]] += rates
    return generator


@lru_cache(maxsize=512)
def _propagator(time_slice: TimeSlice) -> np.ndarray:
    """Return the matrix that takes (R, 1) from the older end of a slice to the younger.

    With constant sizes it is a matrix exponential. With growth it is integrated numerically.
    """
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
    """Return the two demes of each unordered pair. This is cached, since it takes longer than a step."""
    return np.triu_indices(n_demes)

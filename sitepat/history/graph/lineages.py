"""The structured coalescent during one step of a timeline, as a Markov chain on the numbers of lineages.

A *configuration* is the number of lineages in each of the step's demes. Every result is computed for a batch
of histories, which is its last axis.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cache, cached_property, partial

import numpy as np

from sitepat.errors import SitepatError
from sitepat.history.graph import magnus
from sitepat.history.graph.parameters import FOREVER, Values
from sitepat.history.graph.timeline import Epoch, Period, Step, Transfer
from sitepat.history.graph.waiting_times import Move, SizeChange, TimeSlice

MOST_CONFIGURATIONS = 1000  # the time of a matrix exponential grows with the cube of this
_TOLERANCE = 1e-8

Configuration = tuple[int, ...]


class TooManyConfigurations(SitepatError):
    """Migration links so many lineages and demes that the matrix exponential would be too slow."""


class LineageChain:
    """The Markov chain of one step, on all configurations that can be reached from the initial ones."""

    def __init__(self, step: Step, initial: Iterable[Configuration]) -> None:
        self.step = step
        self.configurations = _closure(step, initial)
        if len(self.configurations) > MOST_CONFIGURATIONS:
            raise TooManyConfigurations(
                f"migration links {len(step.demes)} demes at once, which is too many to fit with this many "
                "populations. Write some of the migration as pulses, or fill fewer roles."
            )
        self.number = {configuration: number for number, configuration in enumerate(self.configurations)}
        self._counts = np.array(self.configurations)
        self._last_matrices: dict[TimeSlice, np.ndarray] = {}

    def can_reach(self) -> np.ndarray:
        """Return a boolean (from, to) matrix of the transitions that the step can make."""
        reaches = np.eye(len(self.number))
        for configuration, number in self.number.items():
            for following in _following(self.step, configuration):
                reaches[number, self.number[following]] = 1
        for _ in range(len(reaches).bit_length()):  # each squaring doubles the length of the paths
            reaches = np.minimum(reaches @ reaches, 1)
        if isinstance(self.step, Transfer) and self.step.share == 1.0:
            reaches[:, self._counts[:, 0] > 0] = 0  # no lineage stays in the first deme
        return reaches > 0

    def evaluate(self, values: Values, generation_time: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the transition probabilities, and the mean time during which only one lineage is left.

        The probabilities are (from, to, batch), backward in time. The times are (from, batch), in
        generations. In the oldest period the time is infinite, so a constant is subtracted that later
        cancels.
        """
        step = self.step
        if isinstance(step, Transfer):
            probabilities = self._transfer_probabilities(step, values)
            return probabilities, np.zeros(probabilities.shape[1:])
        epoch = step.epochs[0]
        if len(step.demes) > 1 or epoch.start_size != epoch.end_size:
            return self._by_matrices(step, values, generation_time)
        if step.older == FOREVER:
            return _in_the_root(
                self._counts[:, 0], values[step.younger] / generation_time, values[epoch.start_size]
            )
        generations = (values[step.older] - values[step.younger]) / generation_time
        return _in_isolation(self._counts[:, 0], generations, values[epoch.start_size])

    def _transfer_probabilities(self, step: Transfer, values: Values) -> np.ndarray:
        """Return the transition probabilities of a transfer. The number of lineages that move is binomial."""
        probability = step.probability(values)
        before = self._counts[:, None, 0]
        after = self._counts[None, :, 0]
        n_moved = np.maximum(before - after, 0)
        ways = _binomials(int(before.max()))[before, n_moved]
        exponents = np.arange(before.max() + 1)[:, None]
        return ways[..., None] * (probability**exponents)[n_moved] * ((1 - probability) ** exponents)[after]

    def _by_matrices(
        self, step: Period, values: Values, generation_time: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return `evaluate` for a period with migration or growth, which has no closed form.

        Most histories of a batch are identical within one period, so each distinct time slice is solved once.
        """
        time_slices = _time_slices(step, values, generation_time)
        matrices = self._propagators(list(dict.fromkeys(time_slices)))
        stacked = np.stack([matrices[time_slice] for time_slice in time_slices], axis=-1)
        time_alone = stacked[:-1, -1]
        if step.older == FOREVER:
            time_alone = time_alone - values[step.younger] / generation_time
        return stacked[:-1, :-1], time_alone

    def _propagators(self, time_slices: list[TimeSlice]) -> dict[TimeSlice, np.ndarray]:
        """Return for each slice the matrix that takes (time alone, 1) from its older end to its younger."""
        from scipy.linalg import expm

        matrices = {}
        # The whole batch gets the same number of steps, so that its finite differences are smooth.
        n_steps = 0
        for time_slice in time_slices:
            generator = partial(self._generator, time_slice)
            if math.isinf(time_slice.generations):
                matrices[time_slice] = self._until_common_ancestor(generator(0))
            elif all(size.older == size.younger for size in time_slice.sizes):
                known = self._last_matrices.get(time_slice)
                matrices[time_slice] = expm(generator(0) * time_slice.generations) if known is None else known
            elif n_steps:
                matrices[time_slice] = magnus.propagate(generator, time_slice.generations, n_steps)
            else:
                matrices[time_slice], n_steps = magnus.propagate_within(
                    generator, time_slice.generations, _TOLERANCE
                )
        # The matrix is kept for the next call, because a step of a fit leaves most periods unchanged.
        self._last_matrices = {time_slices[0]: matrices[time_slices[0]]}
        return matrices

    def _until_common_ancestor(self, generator: np.ndarray) -> np.ndarray:
        """Return the propagator of the infinite oldest period.

        The time with one lineage is a constant minus the mean time T to the common ancestor, where G T = -1.
        """
        several = np.flatnonzero(self._counts.sum(axis=1) > 1)
        matrix = np.zeros_like(generator)
        matrix[several, -1] = np.linalg.solve(generator[np.ix_(several, several)], np.ones(len(several)))
        return matrix

    def _generator(self, time_slice: TimeSlice, elapsed: float) -> np.ndarray:
        """Return the rate matrix G, with a last column that accumulates the time with one lineage.

        n lineages in a deme of size N coalesce at the rate n (n - 1) / 4N, and one of them migrates at the
        rate n m.
        """
        rates = [1 / (2 * size.at(elapsed)) for size in time_slice.sizes]
        rates += [move.rate for move in time_slice.moves]
        generator = np.zeros((len(self.number) + 1, len(self.number) + 1))
        generator[:-1, -1] = self._counts.sum(axis=1) == 1
        event, before, after, ways = self._events
        flow = ways * np.array(rates)[event]
        np.add.at(generator, (before, after), flow)
        np.add.at(generator, (before, before), -flow)
        return generator

    @cached_property
    def _events(self) -> np.ndarray:
        """The possible events as four rows: kind, configuration before, configuration after, multiplicity."""
        assert isinstance(self.step, Period)
        events = []
        for configuration, number in self.number.items():
            for kind, following, ways in _period_events(self.step, configuration):
                events.append((kind, number, self.number[following], ways))
        return np.array(events, dtype=int).reshape(-1, 4).T


def _closure(step: Step, initial: Iterable[Configuration]) -> list[Configuration]:
    """Return all configurations that the initial ones can lead to. Stop early if there are too many."""
    found = set(initial)
    unvisited = list(found)
    while unvisited and len(found) <= MOST_CONFIGURATIONS:
        new = set(_following(step, unvisited.pop())) - found
        found |= new
        unvisited += new
    return sorted(found)


def _following(step: Step, counts: Configuration) -> list[Configuration]:
    """Return the configurations that one event can lead to."""
    if isinstance(step, Period):
        return [following for _, following, _ in _period_events(step, counts)]
    if counts[0] == 0:
        return []
    if step.share == 1.0:
        return [(0, sum(counts))]
    return [(counts[0] - 1, counts[1] + 1)]


def _period_events(step: Period, counts: Configuration) -> Iterator[tuple[int, Configuration, int]]:
    """Yield the kind, the resulting configuration and the multiplicity of each possible event.

    The kinds are numbered: first a coalescence in each deme, and then each migration.
    """
    for place, count in enumerate(counts):
        if count > 1:
            following = list(counts)
            following[place] -= 1
            yield place, tuple(following), math.comb(count, 2)
    for kind, migration in enumerate(step.migrations, len(counts)):
        origin = step.demes.index(migration.origin)
        if counts[origin]:
            following = list(counts)
            following[origin] -= 1
            following[step.demes.index(migration.destination)] += 1
            yield kind, tuple(following), counts[origin]


def _in_isolation(
    counts: np.ndarray, generations: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return `evaluate` in closed form for one deme of constant size (Tavaré 1984).

    P(n → k) = Σ_j c[n, k, j] exp(-λ_j t), with λ_j = j (j - 1) / 4N.
    """
    coefficients = _death_coefficients(int(counts.max()))
    j = np.arange(len(coefficients))
    exponent = np.outer(j * (j - 1), generations / (4 * size))
    probabilities = coefficients[counts][:, counts] @ np.exp(-exponent)
    mean_decay = np.ones_like(exponent)  # of exp(-λ_j t) over the period
    np.divide(-np.expm1(-exponent), exponent, out=mean_decay, where=exponent != 0)
    return probabilities, coefficients[counts, 1] @ mean_decay * generations


def _in_the_root(
    counts: np.ndarray, generations_ago: np.ndarray, size: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return `evaluate` in closed form for a root deme of constant size.

    n lineages reach their common ancestor after a mean of 4N (1 - 1/n) generations.
    """
    to_ancestor = np.outer(1 - 1 / np.maximum(counts, 1), 4 * size)
    return np.zeros((len(counts), len(counts), len(size))), -to_ancestor - generations_ago


@cache
def _death_coefficients(most: int) -> np.ndarray:
    """Return the coefficients c[n, k, j] of the transition probabilities of a pure death process.

    c[n, k, j] = λ_(k+1) … λ_n / Π (λ_i - λ_j), where the product is over i ≠ j from k to n.
    """
    rate = [math.comb(n, 2) for n in range(most + 1)]
    coefficients = np.zeros((most + 1,) * 3)
    coefficients[0, 0, 0] = 1
    for n in range(1, most + 1):
        for k in range(1, n + 1):
            for j in range(k, n + 1):
                differences = [rate[i] - rate[j] for i in range(k, n + 1) if i != j]
                coefficients[n, k, j] = math.prod(rate[k + 1 : n + 1]) / math.prod(differences)
    return coefficients


@cache
def _binomials(most: int) -> np.ndarray:
    return np.array([[math.comb(n, k) for k in range(most + 1)] for n in range(most + 1)])


def _time_slices(step: Period, values: Values, generation_time: float) -> list[TimeSlice]:
    """Return the period with numbers in place of its parameter names, for each history of the batch."""
    generations = (values[step.older] - values[step.younger]) / generation_time
    time_slices = []
    for member, length in enumerate(generations.tolist()):
        sizes = tuple(_size_change(epoch, step, values, member) for epoch in step.epochs)
        moves = tuple(Move(*each[:2], values[each.rate][member]) for each in step.migrations)
        time_slices.append(TimeSlice(length, sizes, moves))
    return time_slices


def _size_change(epoch: Epoch, step: Period, values: Values, member: int) -> SizeChange:
    whole = SizeChange(values[epoch.start_size][member], values[epoch.end_size][member], epoch.is_linear)
    if epoch.start_size == epoch.end_size:
        return whole
    start = values[epoch.start_time][member]
    span = start - values[epoch.end_time][member]
    at_older = whole.at((start - values[step.older][member]) / span)
    at_younger = whole.at((start - values[step.younger][member]) / span)
    return SizeChange(at_older, at_younger, epoch.is_linear)

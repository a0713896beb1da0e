"""The expected counts of all site patterns under a Demes graph, exactly.

Take one lineage from each population. All of a set S of them are derived at a site if it mutated above their
common ancestor. So, with u the mutation rate and L the number of sites,

    E[sites at which all of S are derived] = u L × (the mean time during which S has a single ancestor)

The code calls this the *time alone*. It depends only on how many ancestors of S are in each deme, which is a
Markov chain with few states. It is propagated from the oldest event to the present, for all sets at once.
Inclusion-exclusion over the sets then gives the patterns, and cancels the unknown time back to the outgroup.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import demes
import numpy as np

from sitepat.history.graph.lineages import LineageChain
from sitepat.history.graph.parameters import FOREVER, GraphParameters, Values
from sitepat.history.graph.timeline import Period, Step, Timeline


@dataclass(frozen=True)
class _StepMatrix:
    """The nonzero entries of one step's transition matrix, from its younger states to its older states.

    A state is the number of lineages in every deme. The entries are sorted by their younger state.
    """

    chain: LineageChain
    first_entry: np.ndarray  # (younger states,) the index of the first entry of each
    before: np.ndarray  # (entries,) the chain's configuration at the younger end of the step
    after: np.ndarray  # (entries,) its configuration at the older end
    older_state: np.ndarray  # (entries,)
    all_here: np.ndarray  # the younger states whose lineages are all in the step's demes


class AncestorModel:
    """The mean time during which each of several sets of lineages has a single ancestor, less a constant."""

    def __init__(
        self, graph: demes.Graph, sets: Sequence[Sequence[str]], overrides: Mapping[str, float]
    ) -> None:
        """Each set lists the deme of each of its lineages. `overrides` replace the graph's values."""
        self._parameters = GraphParameters(graph)
        self._overrides = overrides
        self._timeline = Timeline(graph, self._parameters)
        self._generation_time = graph.generation_time or 1
        self._sets = tuple(tuple(self._timeline.index[deme] for deme in lineages) for lineages in sets)
        self._matrices_of: dict[frozenset[Step], list[_StepMatrix]] = {}

    def times_alone(self, changes: Values) -> np.ndarray:
        """Return the (sets, batch) mean times with a single ancestor, in generations.

        `changes` has (batch,) values by parameter. The order of events is taken from the first history of the
        batch, so the other histories must differ from it only slightly.
        """
        values = self._parameters.as_batch(self._overrides, changes)
        matrices = self._step_matrices(values)

        time_alone = np.zeros((matrices[-1].older_state.max() + 1, len(values[FOREVER])))
        for matrix in reversed(matrices):
            probabilities, alone_here = matrix.chain.evaluate(values, self._generation_time)
            terms = probabilities[matrix.before, matrix.after] * time_alone[matrix.older_state]
            time_alone = np.add.reduceat(terms, matrix.first_entry)
            time_alone[matrix.all_here] += alone_here[matrix.before[matrix.first_entry[matrix.all_here]]]
        return time_alone

    def demes_reached(self) -> set[str]:
        """Return the demes that can hold one of the lineages. No other deme affects the result."""
        numbers: set[int] = set()
        for matrix in self._step_matrices(self._parameters.as_batch(self._overrides, {})):
            numbers.update(matrix.chain.step.demes)
        return {deme for deme, number in self._timeline.index.items() if number in numbers}

    def _step_matrices(self, values: Values) -> list[_StepMatrix]:
        steps = self._timeline.steps({name: float(column[0]) for name, column in values.items()})
        key = frozenset(steps)  # the order of steps in different demes does not matter
        if key not in self._matrices_of:
            self._matrices_of[key] = _build_step_matrices(tuple(steps), self._sets, len(self._timeline.index))
        return self._matrices_of[key]


class PatternModel(AncestorModel):
    """The expected site patterns among one lineage from each of the k demes `sampled`."""

    def __init__(self, graph: demes.Graph, sampled: Sequence[str], overrides: Mapping[str, float]) -> None:
        # Each set of populations but the empty one. Bit i of a set's number is population i.
        sets = []
        for number in range(1, 2 ** len(sampled)):
            sets.append([deme for bit, deme in enumerate(sampled) if number >> bit & 1])
        super().__init__(graph, sets, overrides)
        self._n_sampled = len(sampled)

    def branch_lengths(self, changes: Values) -> np.ndarray:
        """Return the (batch, 2**k - 2) mean length of the branches that give each pattern, in generations.

        Column i is the pattern whose derived bits are i + 1. The two invariant patterns are left out.
        """
        return _exclusive(self.times_alone(changes), self._n_sampled).T


@lru_cache(maxsize=32)  # the matrices hold no parameter values, so histories of one shape share them
def _build_step_matrices(
    steps: tuple[Step, ...], sets: tuple[tuple[int, ...], ...], n_demes: int
) -> list[_StepMatrix]:
    """Return the matrix of each step that a lineage of one of these sets can pass through."""
    states = np.array([np.bincount(lineages, minlength=n_demes) for lineages in sets], dtype=np.int8)
    matrices = []
    for step in steps:
        if _can_matter(step, states):
            matrix, states = _follow(step, states)
            matrices.append(matrix)
    return matrices


def _can_matter(step: Step, states: np.ndarray) -> bool:
    if isinstance(step, Period):
        return bool(states[:, step.demes].any())
    return bool(states[:, step.demes[0]].any())


def _follow(step: Step, states: np.ndarray) -> tuple[_StepMatrix, np.ndarray]:
    """Return a step's matrix, and the (states, demes) numbers of lineages that it can lead to."""
    own_counts = [tuple(counts) for counts in states[:, step.demes].tolist()]
    chain = LineageChain(step, own_counts)
    configuration = np.array([chain.number[counts] for counts in own_counts])
    younger_state, after = np.nonzero(chain.can_reach()[configuration])

    reached = states[younger_state]
    reached[:, step.demes] = np.array(chain.configurations)[after]
    as_bytes = reached.view(f"V{reached.shape[1]}").ravel()  # np.unique is slow on rows
    _, first, older_state = np.unique(as_bytes, return_index=True, return_inverse=True)
    matrix = _StepMatrix(
        chain=chain,
        first_entry=np.searchsorted(younger_state, np.arange(len(states))),
        before=configuration[younger_state],
        after=after,
        older_state=older_state,
        all_here=np.flatnonzero(states[:, step.demes].sum(axis=1) == states.sum(axis=1)),
    )
    return matrix, reached[first]


def _exclusive(at_least: np.ndarray, n_populations: int) -> np.ndarray:
    """Convert (sets, batch) values for "at least these are derived" into "exactly these are derived"."""
    batch = at_least.shape[1]
    exclusive = np.vstack([np.zeros(batch), at_least])
    for bit in range(n_populations):
        by_bit = exclusive.reshape(-1, 2, 2**bit, batch)
        by_bit[:, 0] -= by_bit[:, 1]
    return exclusive[1:-1]

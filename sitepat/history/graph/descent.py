"""The ancestry of a deme from a donor: the probability that its lineage passes through the donor."""

import numpy as np

from sitepat.history.graph.parameters import FOREVER, Values
from sitepat.history.graph.timeline import Period, Timeline, Transfer


def descent_probabilities(
    timeline: Timeline, values: Values, generation_time: float, donor: int
) -> np.ndarray:
    """Return the (demes, batch) probability that each deme's lineage passes through `donor`.

    The probabilities are propagated from the oldest step to the present. A lineage that has reached the donor
    counts as the donor's, wherever it goes further back in time.
    """
    steps = timeline.steps({name: float(column[0]) for name, column in values.items()})
    probability = np.zeros((len(timeline.index), len(values[FOREVER])))
    probability[donor] = 1
    for step in reversed(steps):
        if isinstance(step, Transfer):
            dest, source = step.demes
            if dest != donor:
                share = step.probability(values)
                probability[dest] = share * probability[source] + (1 - share) * probability[dest]
        elif step.migrations and step.older != FOREVER:
            linked = list(step.demes)
            transitions = _migration_matrices(step, values, generation_time, donor)
            probability[linked] = np.einsum("bij,jb->ib", transitions, probability[linked])
    return probability


def _migration_matrices(step: Period, values: Values, generation_time: float, donor: int) -> np.ndarray:
    """Return the (batch, from, to) transition probabilities among the demes. The donor is absorbing."""
    from scipy.linalg import expm

    generations = (values[step.older] - values[step.younger]) / generation_time
    generator = np.zeros((len(generations), len(step.demes), len(step.demes)))
    for migration in step.migrations:
        if migration.origin != donor:
            origin = step.demes.index(migration.origin)
            destination = step.demes.index(migration.destination)
            generator[:, origin, origin] -= values[migration.rate]
            generator[:, origin, destination] += values[migration.rate]
    return expm(generator * generations[:, None, None])

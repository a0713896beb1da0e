"""How much of a deme's ancestry comes from a donor: the chance that its lineage passes through that deme."""

import numpy as np

from sitepat.history.graph.parameters import FOREVER, Values
from sitepat.history.graph.timeline import Period, Timeline, Transfer


def chance_of_descent(timeline: Timeline, values: Values, generation_time: float, donor: int) -> np.ndarray:
    """Return, as (demes, batch), the chance that each deme's lineage passes through `donor` on its way back.

    The chances are carried from the oldest step to the present. A lineage that has reached the donor counts,
    wherever it goes from there.
    """
    steps = timeline.steps({name: float(column[0]) for name, column in values.items()})
    chance = np.zeros((len(timeline.index), len(values[FOREVER])))
    chance[donor] = 1
    for step in reversed(steps):
        if isinstance(step, Transfer):
            dest, source = step.demes
            if dest != donor:
                share = step.chance(values)
                chance[dest] = share * chance[source] + (1 - share) * chance[dest]
        elif step.migrations and step.older != FOREVER:
            linked = list(step.demes)
            moves = _migration_matrices(step, values, generation_time, donor)
            chance[linked] = np.einsum("bij,jb->ib", moves, chance[linked])
    return chance


def _migration_matrices(step: Period, values: Values, generation_time: float, donor: int) -> np.ndarray:
    """Return the (batch, from, to) chances of moving among the step's demes. None leaves the donor."""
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

"""A solver for linear differential equations with time-dependent rates, as in a growing deme.

It is the fourth-order commutator-free Magnus method (Blanes and Moan 2006).
"""

import math
from collections.abc import Callable

import numpy as np

MOST_STEPS = 4096
_GAUSS_NODES = (0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6)
_WEIGHTS = (0.25 + math.sqrt(3) / 6, 0.25 - math.sqrt(3) / 6)

# G in d(R, 1)/dt = G (R, 1), when the given fraction of the time has passed. R is in generations.
Generator = Callable[[float], np.ndarray]


def propagate(generator: Generator, generations: float, n_steps: int) -> np.ndarray:
    """Return the matrix that takes (R, 1) across a span of `generations`, in `n_steps` equal steps."""
    from scipy.linalg import expm

    step_length = generations / n_steps
    total = np.eye(len(generator(0)))
    for step in range(n_steps):
        early = generator((step + _GAUSS_NODES[0]) / n_steps)
        late = generator((step + _GAUSS_NODES[1]) / n_steps)
        for early_weight, late_weight in (_WEIGHTS, _WEIGHTS[::-1]):
            total = expm((early_weight * early + late_weight * late) * step_length) @ total
    return total


def propagate_within(generator: Generator, generations: float, tolerance: float) -> tuple[np.ndarray, int]:
    """Return the matrix of `propagate` to within `tolerance`, and the number of steps that this took.

    The steps are halved until two results agree. If they never do, the number is above MOST_STEPS.
    """
    n_steps = 2
    fine = propagate(generator, generations, n_steps)
    scale = np.append(np.ones(len(fine) - 1), max(abs(generations), 1))
    while n_steps <= MOST_STEPS:
        coarse = fine
        n_steps *= 2
        fine = propagate(generator, generations, n_steps)
        # The error falls 16-fold with each halving, so it is a fifteenth of the change.
        if np.max(np.abs(fine - coarse) / scale) < 15 * tolerance:
            break
    return fine, n_steps

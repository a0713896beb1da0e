"""An estimator's expectation under many slightly perturbed histories, for finite differences.

Building a Demes graph for each would take most of a run's time, so all are computed as one batch.
"""

from collections.abc import Mapping, Sequence

import demes
import numpy as np

from sitepat.history.graph.patterns import AncestorModel
from sitepat.history.surface import PULSE_NODES, Surface
from sitepat.stats.estimators import Estimator, expand_products


def perturbed_surfaces(
    graph: demes.Graph,
    values: Mapping[str, float],
    changes: Sequence[Mapping[str, float]],
    estimator: Estimator,
    sampled: Mapping[str, str],
    rates: Sequence[str | None],
    baseline: Surface,
) -> Surface:
    """Return the stacked surfaces after each of `changes` to a graph whose parameters have these `values`.

    `sampled` gives the deme of each of the estimator's letters. `rates` names the pulse proportion for each
    of the surface's three rates, or is None where there is no pulse. `baseline` is the surface without any
    change.
    """
    histories = [{}, *changes]
    nodes = [PULSE_NODES if name else (0.0,) for name in rates]
    grid = np.meshgrid(range(len(histories)), *nodes, indexing="ij")
    batch = {}
    for name in {name for change in changes for name in change}:
        column = np.array([change.get(name, values[name]) for change in histories])
        batch[name] = column[grid[0].ravel()]
    for rate, column in zip(rates, grid[1:], strict=True):
        if rate:
            batch[rate] = column.ravel()

    sides = [expand_products(estimator.numerator), expand_products(estimator.denominator)]
    pairs = []
    for _, letters in sides[0] + sides[1]:
        pairs.append([sampled[letter] for letter in letters])
    times = AncestorModel(graph, pairs, values).times_alone(batch).reshape(len(pairs), *grid[0].shape)
    coefficients = []
    for side, times_of_side in zip(sides, np.split(times, [len(sides[0])]), strict=True):
        weights = [weight for weight, _ in side]
        on_grid = np.tensordot(weights, times_of_side, axes=1)
        coefficients.append(Surface.coefficients(on_grid, (PULSE_NODES,) * 3))
    numerator, denominator = coefficients

    # Only their ratio matters, so the numerator and the denominator are rescaled to match the baseline.
    scale = np.sum(baseline.denominator * denominator[0]) / np.sum(denominator[0] ** 2)
    reference_m_d = np.full(len(changes), baseline.reference_m_d)
    if rates[2]:
        reference_m_d = np.array([change.get(rates[2], values[rates[2]]) for change in changes])
    return Surface(
        baseline.numerator + scale * (numerator[1:] - numerator[0]),
        baseline.denominator + scale * (denominator[1:] - denominator[0]),
        reference_m_d,
        baseline.has_flow,
    )

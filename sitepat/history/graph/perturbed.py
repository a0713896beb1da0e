"""An estimator's expectation under many histories that each differ slightly from one, as derivatives need.

Building a graph for each would take most of a run's time, so all are carried through the timeline as one
batch.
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
    """Return one surface for the histories that `changes` make of the graph with these `values`.

    `sampled` has the deme of each of the estimator's letters. `rates` names the pulse's proportion behind
    each of a surface's three rates, where there is one. `baseline` is the surface without any change.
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
    pairs = [[sampled[letter] for letter in letters] for side in sides for _, letters in side]
    times = AncestorModel(graph, pairs, values).times_alone(batch).reshape(len(pairs), *grid[0].shape)
    of_sides = np.split(times, [len(sides[0])])
    numerator, denominator = (
        Surface.coefficients(
            np.tensordot([weight for weight, _ in side], of_side, axes=1), (PULSE_NODES,) * 3
        )
        for side, of_side in zip(sides, of_sides, strict=True)
    )

    # Only the ratio of the two matters, so they are brought to the usual surface's scale.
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

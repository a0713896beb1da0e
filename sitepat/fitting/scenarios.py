"""How far a fit would be misled, were one of its history's scenarios true."""

from dataclasses import replace

import numpy as np

from sitepat.fitting.candidates import Candidate
from sitepat.fitting.posterior import Posterior
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.graph.scenarios import scenario_graphs


def moves_under_scenarios(candidate: Candidate, posterior: Posterior) -> dict[str, np.ndarray]:
    """Return, by scenario, how far it would move the (unknowns,) fitted scores, were it true."""
    moves = {}
    for name, graph in scenario_graphs(candidate.history).items():
        by_demes: dict[tuple[str, ...], PatternModel] = {}
        changes = np.zeros_like(posterior.mode.expected)
        for row, model in enumerate(posterior.problem.models):
            if model.demes not in by_demes:
                by_demes[model.demes] = PatternModel(graph, model.demes, candidate.history.settings)
            with_scenario = replace(model, patterns=by_demes[model.demes])
            changes[row] = (
                with_scenario.expected(posterior.scores_of(row)[None])[0] - posterior.mode.expected[row]
            )
        moves[name] = posterior.move(changes)
    return moves

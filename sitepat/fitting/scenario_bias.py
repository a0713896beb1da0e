"""The bias of a fit if one of the scenarios of its history were true."""

from dataclasses import replace

import numpy as np

from sitepat.fitting.candidates import Candidate
from sitepat.fitting.posterior import Posterior
from sitepat.history.graph.patterns import PatternModel
from sitepat.history.graph.scenarios import scenario_graphs


def shifts_under_scenarios(candidate: Candidate, posterior: Posterior) -> dict[str, np.ndarray]:
    """Return the (unknowns,) shift of the fitted z-scores that each scenario would cause, to first order."""
    shifts = {}
    for name, graph in scenario_graphs(candidate.history).items():
        by_demes: dict[tuple[str, ...], PatternModel] = {}
        changes = np.zeros_like(posterior.mode.expected)
        for target_index, model in enumerate(posterior.problem.models):
            if model.demes not in by_demes:
                by_demes[model.demes] = PatternModel(graph, model.demes, candidate.history.overrides)
            with_scenario = replace(model, patterns=by_demes[model.demes])
            changes[target_index] = (
                with_scenario.expected(posterior.z_scores_of(target_index)[None])[0]
                - posterior.mode.expected[target_index]
            )
        shifts[name] = posterior.shift_from(changes)
    return shifts

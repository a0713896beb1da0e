"""Scenarios for the sensitivity analysis: gene flows that a history leaves out.

The site patterns can hardly detect these flows, so they cannot be fitted. A history lists them under
`metadata.scenarios`, each as the demes, pulses or migrations that it adds to the graph.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import demes

from sitepat.errors import SitepatError
from sitepat.history.graph.history import GraphHistory

_PARTS = ("demes", "pulses", "migrations")


def scenario_graphs(history: GraphHistory) -> dict[str, demes.Graph]:
    """Return, by name, the file's graph with each scenario added."""
    graph = (history.original or history).graph
    stated: Any = graph.metadata.get("scenarios") or {}
    form = "Give each scenario's name, and under it the demes, pulses or migrations that it adds."
    if not isinstance(stated, Mapping):
        raise SitepatError(f"metadata.scenarios is not a mapping. {form}")
    graphs = {}
    for name, added in stated.items():
        if not isinstance(added, Mapping) or not set(added) <= set(_PARTS):
            raise SitepatError(
                f"metadata.scenarios: '{name}' has other keys than {', '.join(_PARTS)}. {form}"
            )
        data: Any = graph.asdict()
        try:
            for part in added:
                data[part] = [*data[part], *added[part]]
            with warnings.catch_warnings(action="ignore"):  # Demes already warned when it read the file
                graphs[str(name)] = demes.Graph.fromdict(data)
        except (KeyError, TypeError, ValueError) as error:
            reason = ": ".join(str(each).strip("'\"") for each in (error, error.__cause__) if each)
            raise SitepatError(
                f"metadata.scenarios: '{name}' makes no valid history: {reason}. {form}"
            ) from None
    return graphs

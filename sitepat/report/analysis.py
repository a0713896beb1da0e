"""All that a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.fitting.settings import ModelSettings
from sitepat.history.interface import History
from sitepat.stats.roles import Roles


@dataclass(frozen=True)
class Analysis:
    roles: Roles
    model: ModelSettings
    history: History
    findings: Findings
    provenance: Mapping[str, Any]  # as in provenance.json
    truth: Mapping[str, Sequence[float]]  # of simulated data: (m_N, m_D) by target
    _indexes: dict[tuple[str, ...], dict[tuple[Any, ...], Table]] = field(default_factory=dict, init=False)

    def rows(self, table: str, **wanted: Any) -> Table:
        """The rows of a table that have the given values in the given columns."""
        key = (table, *wanted)
        if key not in self._indexes:  # the page asks for each target's rows in turn
            index = self._indexes[key] = {}
            for row in self.findings.tables.get(table, []):
                index.setdefault(tuple(row[column] for column in wanted), []).append(row)
        return self._indexes[key].get(tuple(wanted.values()), [])

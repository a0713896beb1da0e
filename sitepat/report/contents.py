"""The data from which a report is made, and the section that an analysis adds to the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.stats.roles import Roles


@dataclass(frozen=True)
class Contents:
    """The findings of all stages, with the roles and the config that they came from."""

    roles: Roles
    findings: Findings
    config: Mapping[str, Any]  # as in provenance.json
    _indexes: dict[tuple[str, ...], dict[tuple[Any, ...], Table]] = field(default_factory=dict, init=False)

    def rows(self, table: str, **wanted: Any) -> Table:
        """Return the rows of a table that have the given values in the given columns."""
        key = (table, *wanted)
        if key not in self._indexes:  # an index avoids scanning the table once for each target
            index = self._indexes[key] = {}
            for row in self.findings.tables.get(table, []):
                index.setdefault(tuple(row[column] for column in wanted), []).append(row)
        return self._indexes[key].get(tuple(wanted.values()), [])


@dataclass(frozen=True)
class PageSection:
    """What one analysis shows on the page.

    The text comes from the Jinja templates in the analysis's folder `templates`. Each template has a fixed
    place on the page, and each is optional:

    - answer.html opens the page. Without it, the analysis's summary for the terminal is shown there.
    - trust.html has items for the list "How far to trust it", and next.html for "What to do next".
    - links.html has links for the table of contents, and section.html has the analysis's own sections.
    - computed.html and methods.html have sentences for the methods paragraph. They go before and after the
      sentence on standard errors.
    - script.html goes at the end of the page.
    """

    values: Mapping[str, Any] = field(default_factory=dict)  # the variables of its templates
    figures: Mapping[str, partial[None]] = field(default_factory=dict)  # drawing functions, by figure name
    references: Sequence[str] = ()  # the works that its methods cite
    subjects: Sequence[str] = ()  # whose ancestry it estimates, for the first sentence of the methods
    uses_jackknife: bool = True
    rank: int = 0  # sections of a lower rank come first, so a long section should have a high rank

"""What a report is made from, and what an analysis adds to its page."""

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
        if key not in self._indexes:  # the page asks for each target's rows in turn
            index = self._indexes[key] = {}
            for row in self.findings.tables.get(table, []):
                index.setdefault(tuple(row[column] for column in wanted), []).append(row)
        return self._indexes[key].get(tuple(wanted.values()), [])


@dataclass(frozen=True)
class PageSection:
    """What one analysis shows on the page.

    Its text comes from the templates in its folder `templates`. Each of these has a place on the page, and
    any of them may be left out:

    - answer.html leads the page. Without it, the analysis's lines for the terminal stand there.
    - trust.html has items for the list "How far to trust it", and next.html for "What to do next".
    - links.html has its links in the table of contents, and section.html its own sections.
    - computed.html and methods.html have sentences for the paragraph on methods, before and after the one on
      standard errors.
    - script.html ends the page.
    """

    values: Mapping[str, Any] = field(default_factory=dict)  # for its templates
    figures: Mapping[str, partial[None]] = field(default_factory=dict)  # by name, a drawing with all its data
    references: Sequence[str] = ()  # that its methods cite
    subjects: Sequence[str] = ()  # whose archaic ancestry it estimates, for the first sentence of the methods
    uses_jackknife: bool = True
    rank: int = 0  # sections of a lower rank come first, so that a long one does not bury the short ones

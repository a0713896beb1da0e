"""Which sections a page has. Each is a module with the functions `plan_figures` and `page_values`."""

from types import ModuleType

from sitepat.fstats import section as fstats
from sitepat.individuals import section as individuals
from sitepat.report.analysis import Analysis
from sitepat.targets import section as targets
from sitepat.windows import section as windows


def sections_of(analysis: Analysis) -> list[ModuleType]:
    sections = []
    if analysis.roles.cases:
        sections.append(targets)
    if analysis.provenance["config"]["windows"]:
        sections.append(windows)
    if analysis.provenance["config"]["individuals"]:
        sections.append(individuals)
    if analysis.provenance["config"]["statistics"]:
        sections.append(fstats)
    return sections

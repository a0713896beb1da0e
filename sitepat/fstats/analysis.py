"""The declaration of the f-statistics as an analysis, with its one stage."""

from functools import partial

from sitepat.fstats import section, stage
from sitepat.fstats.config import FstatsConfig, with_statistics
from sitepat.stages.declaration import Analysis, Stage
from sitepat.stages.plan import Plan
from sitepat.stages.unrecorded import tables_in

_HEADERS = {"fstats.tsv": "statistic populations estimate se z sites"}


def _is_asked(plan: Plan[FstatsConfig]) -> bool:
    return bool(plan.config.statistics)


_STAGE = Stage(
    name="fstats",
    rule="free_statistics",
    summary="D, f2, f3, f4 and f4-ratios among any populations.",
    run=stage.run,
    is_needed=_is_asked,
    needs=["read", "count"],
    keys=["statistics"],
    results=lambda plan: ["fstats.tsv"],
    possible_tables=list(_HEADERS),
    recognize=partial(tables_in, headers=_HEADERS),
    describe=stage.describe,
)

ANALYSIS = Analysis(
    name="fstats",
    config=FstatsConfig,
    is_asked=_is_asked,
    stages=[_STAGE],
    terminal_lines=lambda plan, findings: section.terminal_lines(findings.tables["fstats"]),
    page_section=lambda plan, contents: section.page_section(contents.rows("fstats")),
    adapt_inputs=with_statistics,
)

"""Declares the analysis of individuals to the pipeline: its stage, its tables and its part of the report."""

from functools import partial

from sitepat.individuals import stage
from sitepat.individuals.config import IndividualsConfig, with_individuals
from sitepat.individuals.terminal import terminal_lines
from sitepat.report.contents import Contents, PageSection
from sitepat.stages.declaration import Analysis, Stage
from sitepat.stages.plan import Plan
from sitepat.stages.unrecorded import tables_in

_HEADERS = {
    "individuals.tsv": "sample population statistic estimate se z sites corrected",
    "individual_quality.tsv": "sample population age calls heterozygous pseudo_haploid",
    "individual_ancestry.tsv": "sample donor estimate low high se_sampling se_history supported note",
    "age_trend.tsv": "statistic choice individuals slope se",
}


def _is_asked(plan: Plan[IndividualsConfig]) -> bool:
    return bool(plan.config.individuals)


def _page_section(plan: Plan[IndividualsConfig], contents: Contents) -> PageSection:
    from sitepat.individuals.section import page_section  # matplotlib is slow to import

    return page_section(contents)


_STAGE = Stage(
    name="individuals",
    rule="individuals",
    summary="Estimate every statistic for every sample.",
    run=stage.run,
    is_needed=_is_asked,
    needs=["read", "count", "fit"],
    keys=["ages", "model"],
    files=stage.files,
    results=stage.result_files,
    possible_tables=list(_HEADERS),
    recognize=partial(tables_in, headers=_HEADERS),
    check=stage.check,
    describe=stage.describe,
    megabytes=600,
)

ANALYSIS = Analysis(
    name="individuals",
    config=IndividualsConfig,
    is_asked=_is_asked,
    stages=[_STAGE],
    terminal_lines=lambda plan, findings: terminal_lines(findings),
    page_section=_page_section,
    adapt_inputs=with_individuals,
)

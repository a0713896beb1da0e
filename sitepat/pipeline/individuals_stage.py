"""The stage individuals: every statistic of every sample.

Its findings hold only what the page shows, since the table can have a hundred thousand rows.
"""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sitepat.config.values import block_length
from sitepat.count.counts import Counts
from sitepat.errors import SitepatError
from sitepat.files.atomic import atomic
from sitepat.files.tsv import format_table, write_table
from sitepat.findings import Findings
from sitepat.parallel import Workers
from sitepat.phrases import suggest
from sitepat.pipeline import history_stages
from sitepat.pipeline.handover import publish_files
from sitepat.pipeline.plan import Plan
from sitepat.sources.ages import read_ages
from sitepat.sources.survey import Survey, survey_inputs
from sitepat.store.catalog import Catalog
from sitepat.warnings import RunWarning

if TYPE_CHECKING:
    from sitepat.individuals.estimates import IndividualEstimates
    from sitepat.individuals.sums import CountedIndividuals


def check(plan: Plan, survey: Survey) -> None:
    """Raise SitepatError for what is wrong with their ages or demes, before any genotype is read."""
    population_of = survey.individuals()
    _ages(plan, survey)
    known = {*plan.roles.populations, "target", *plan.roles.others, *population_of, *population_of.values()}
    for name in plan.config.model.demes:
        if name not in known:
            raise SitepatError(
                f"model.demes: '{name}' is no population or role in use. {suggest(name, known)}"
            )


def run(plan: Plan, cores: int) -> None:
    from sitepat.individuals import rows
    from sitepat.individuals.corrections import correct_individuals
    from sitepat.individuals.trend import trend_rows

    catalog = Catalog.load(plan.file("read"))
    counted, estimates = _estimate(plan, catalog, plan.work, Workers(cores, plan.config.scheduler))
    history = history_stages.final_history(plan)
    corrections = correct_individuals(estimates, history, plan.model.ghosts[0], plan.config.model.demes)
    data_warnings = Counts.load(plan.file("count")).warnings

    table = plan.work / "individuals" / "table.tsv"
    with atomic(table) as scratch:
        write_table(scratch, rows.individual_rows(estimates, corrections, plan.roles, data_warnings))
    files: dict[str, str | Path] = {
        "individuals.tsv": table,
        "individual_quality.tsv": format_table(rows.quality_rows(estimates)),
    }
    findings = Findings(
        rows.page_tables(estimates, corrections), rows.judge_individuals(estimates, plan.config.ages)
    )
    if trend := trend_rows(estimates, counted):
        findings.tables["age_trend"] = trend
        files["age_trend.tsv"] = format_table(trend)
    publish_files(plan, "individuals", findings, files)


def find_warnings(plan: Plan, catalog: Catalog, store: Path, workers: Workers) -> list[RunWarning]:
    """Those that a run would give, without writing its tables."""
    from sitepat.individuals.rows import judge_individuals

    _, estimates = _estimate(plan, catalog, store, workers)
    return judge_individuals(estimates, plan.config.ages)


def _estimate(
    plan: Plan, catalog: Catalog, store: Path, workers: Workers
) -> "tuple[CountedIndividuals, IndividualEstimates]":
    from sitepat.individuals.estimates import estimate_individuals
    from sitepat.individuals.region_sums import IndividualSettings
    from sitepat.individuals.sums import count_individuals
    from sitepat.sites.grid import BlockGrid

    survey = survey_inputs(plan.inputs)
    ages = _ages(plan, survey)
    ancestral = plan.inputs.ancestral
    grid = BlockGrid(block_length(plan.config), catalog.map_files(store))
    settings = IndividualSettings(plan.roles, ancestral, grid, plan.config.transversions_only)
    files = {source.genotypes.path: list(source.files.values()) for source in survey.sources}
    # The sums depend on just what the stage count does. So new ages or a new history count nothing again.
    folder = store / "individuals" / plan.file("count").stem.partition("-")[2]
    counted = count_individuals(catalog, store, folder, files, settings, workers)
    estimates = estimate_individuals(
        counted, plan.roles, ancestral.population, catalog.members(), ages, _detects_ploidy(survey, catalog)
    )
    return counted, estimates


def _detects_ploidy(survey: Survey, catalog: Catalog) -> np.ndarray:
    """(individuals,) whether a lack of heterozygotes would mark each as pseudo-haploid."""
    from sitepat.qc.quality import spanned_length
    from sitepat.store.ploidy import SHORTEST_GENOME

    detects = []
    for source, stored in zip(survey.sources, catalog.sources, strict=True):
        is_one_locus = stored.knows_ref and spanned_length(stored, catalog.chromosomes) < SHORTEST_GENOME
        can_tell = source.genotypes.detects_ploidy(source.first_file) and not is_one_locus
        detects += [can_tell] * len(source.individuals)
    return np.array(detects, bool)


def _ages(plan: Plan, survey: Survey) -> dict[str, float]:
    if not plan.config.ages:
        return {}
    return read_ages(Path(plan.config.ages), survey.individuals())

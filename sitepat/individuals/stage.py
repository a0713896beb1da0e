"""The stage individuals: every statistic of every sample.

Its findings hold only what the page shows, since the table can have a hundred thousand rows.
"""

from pathlib import Path

import numpy as np

from sitepat.count.counts import Counts
from sitepat.files.atomic import atomic
from sitepat.files.digests import digest_file
from sitepat.files.tsv import format_table, write_table
from sitepat.findings import Findings
from sitepat.history.load import require_known_demes
from sitepat.individuals.config import IndividualsConfig
from sitepat.parallel import Workers
from sitepat.sources.ages import read_ages
from sitepat.sources.survey import Survey
from sitepat.stages.plan import Plan
from sitepat.stages.publishing import publish_files
from sitepat.stages.receipts import receipt_path
from sitepat.store.catalog import Catalog
from sitepat.targets.stages import check_model, final_history
from sitepat.warnings import RunWarning


def check(plan: Plan[IndividualsConfig]) -> list[RunWarning]:
    """Raise SitepatError for what is wrong with the history, or with the samples' ages or demes."""
    warnings = check_model(plan)
    if plan.config.simulate:  # there are no samples yet
        return warnings
    population_of = plan.survey.individuals()
    _ages(plan.config.ages, plan.survey)
    require_known_demes(plan.config.model.demes, plan.roles, [*population_of, *population_of.values()])
    return warnings


def describe(plan: Plan[IndividualsConfig]) -> list[str]:
    who = "Each individual"
    if plan.config.genotypes:
        who = f"Each of {len(plan.survey.individuals()):,} individuals"
    return [f"{who}: {', '.join(plan.roles.possible_statistics)}"]


def files(plan: Plan[IndividualsConfig]) -> list[Path]:
    """Return the user's files that the stage reads. Packed genotypes are read in place."""
    paths = [*plan.input_files.genomes, *plan.config.history_settings.files]
    if plan.config.ages:
        paths.append(Path(plan.config.ages))
    return paths


def run(plan: Plan[IndividualsConfig], cores: int) -> None:
    from sitepat.individuals import rows
    from sitepat.individuals.corrections import correct_individuals
    from sitepat.individuals.estimates import estimate_individuals
    from sitepat.individuals.region_sums import IndividualSettings
    from sitepat.individuals.sums import count_individuals
    from sitepat.individuals.trend import trend_rows

    config = plan.config
    catalog = plan.load_catalog()
    survey = plan.survey
    ages = _ages(config.ages, survey)
    ancestral = plan.inputs.ancestral
    settings = IndividualSettings(plan.roles, ancestral, plan.block_grid(catalog), config.transversions_only)
    sources = {source.genotypes.path: list(source.files.values()) for source in survey.sources}
    # The sums depend on just what the stage count does. So new ages or a new history count nothing again.
    folder = plan.work / "individuals" / digest_file(receipt_path(plan.work, "count"))
    counted = count_individuals(
        catalog, plan.work, folder, sources, settings, Workers(cores, config.scheduler)
    )
    estimates = estimate_individuals(
        counted,
        settings.columns,
        ancestral.population,
        catalog.members(),
        ages,
        _detects_ploidy(survey, catalog),
    )
    ghost = config.history_settings.ghosts[0]
    corrections = correct_individuals(estimates, final_history(plan), ghost, config.model.demes)
    data_warnings = Counts.load(plan.file("count")).warnings

    table = plan.work / "individuals" / "table.tsv"
    with atomic(table) as scratch:
        write_table(scratch, rows.individual_rows(estimates, corrections, plan.roles, data_warnings))
    results: dict[str, str | Path] = {
        "individuals.tsv": table,
        "individual_quality.tsv": format_table(rows.quality_rows(estimates)),
    }
    findings = Findings(
        rows.page_tables(estimates, corrections), rows.judge_individuals(estimates, config.ages)
    )
    if trend := trend_rows(estimates, counted, settings.columns):
        findings.tables["age_trend"] = trend
        results["age_trend.tsv"] = format_table(trend)
    publish_files(plan, "individuals", findings, results)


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


def _ages(table: str | None, survey: Survey) -> dict[str, float]:
    if not table:
        return {}
    return read_ages(Path(table), survey.individuals())

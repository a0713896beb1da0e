"""The stage `individuals`, which estimates every statistic for every sample.

individuals.tsv can have a hundred thousand rows, so the stage's `Findings` hold only what the report shows.
"""

from pathlib import Path

import numpy as np

from sitepat.count.counts import Counts
from sitepat.files.atomic import atomic
from sitepat.files.digests import digest_file
from sitepat.files.tsv import format_table, write_table
from sitepat.findings import Findings
from sitepat.fitting.config import model_settings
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
    """Return the warnings about the history. Raise SitepatError if it, the ages or the demes are invalid."""
    warnings = check_model(plan)
    if plan.config.simulate:  # there are no samples yet
        return warnings
    population_of = plan.survey.individuals()
    _ages(plan.config.ages, plan.survey)
    require_known_demes(plan.config.model.demes, plan.roles, [*population_of, *population_of.values()])
    return warnings


def describe(plan: Plan[IndividualsConfig]) -> list[str]:
    """Return the line of `sitepat check` that lists the statistics of the individuals."""
    who = "Each individual"
    if plan.config.genotypes:
        who = f"Each of {len(plan.survey.individuals()):,} individuals"
    return [f"{who}: {', '.join(plan.roles.possible_statistics)}"]


def files(plan: Plan[IndividualsConfig]) -> list[Path]:
    """Return the user's files that the stage reads. Packed genotypes are read directly."""
    paths = [*plan.input_files.genomes, *plan.config.history_settings.files]
    if plan.config.ages:
        paths.append(Path(plan.config.ages))
    return paths


def result_files(plan: Plan[IndividualsConfig]) -> list[str]:
    """Return the names of the tables that the stage is sure to write."""
    names = ["individuals.tsv", "individual_quality.tsv"]
    if model_settings(plan.config.model).has_priors:
        names.append("individual_ancestry.tsv")
    return names


def run(plan: Plan[IndividualsConfig], cores: int) -> None:
    """Compute every individual's sums and estimates, and write the tables."""
    from sitepat.individuals import rows
    from sitepat.individuals.error_effects import predict_error_effects
    from sitepat.individuals.estimates import estimate_individuals
    from sitepat.individuals.reference_sites import sample_reference_sites
    from sitepat.individuals.region_sums import IndividualSettings
    from sitepat.individuals.results import individual_results
    from sitepat.individuals.sums import count_individuals
    from sitepat.individuals.support import individual_warnings
    from sitepat.individuals.wrong_calls import measure_wrong_calls

    config = plan.config
    catalog = plan.load_catalog()
    survey = plan.survey
    ages = _ages(config.ages, survey)
    ancestral = plan.inputs.ancestral
    settings = IndividualSettings(plan.roles, ancestral, plan.block_grid(catalog), config.transversions_only)
    columns = settings.columns
    sources = {source.genotypes.path: list(source.files.values()) for source in survey.sources}
    # The sums depend only on the inputs of the stage `count`, so they are reused if ages or history change.
    folder = plan.work / "individuals" / digest_file(receipt_path(plan.work, "count"))
    counted = count_individuals(
        catalog, plan.work, folder, sources, settings, Workers(cores, config.scheduler)
    )
    estimates = estimate_individuals(
        counted, columns, ancestral.population, catalog.members(), ages, _detects_ploidy(survey, catalog)
    )

    data_warnings = Counts.load(plan.file("count")).warnings
    is_array = any(warning.code == "array-snps" for warning in data_warnings)
    effects = None
    if not is_array:
        effects = predict_error_effects(sample_reference_sites(catalog, plan.work, settings), settings)
    wrong_calls = measure_wrong_calls(counted, columns, estimates, effects, catalog, is_array)

    fit = None
    if "fit" in plan.stages:
        fit = Findings.load(plan.file("fit")).details["fitted"][plan.roles.targets[0]]
    model = model_settings(config.model)
    results = individual_results(
        counted, columns, estimates, wrong_calls, final_history(plan), model, fit, data_warnings
    )

    table = plan.work / "individuals" / "table.tsv"
    with atomic(table) as scratch:
        write_table(scratch, rows.individual_rows(results, plan.roles, data_warnings))
    written: dict[str, str | Path] = {
        "individuals.tsv": table,
        "individual_quality.tsv": format_table(rows.quality_rows(results)),
    }
    warnings = individual_warnings(estimates, results.wrong_calls, results.transitions, config.ages)
    findings = Findings(rows.page_tables(results), warnings)
    if results.trend:
        findings.tables["age_trend"] = results.trend
        written["age_trend.tsv"] = format_table(results.trend)
    if results.ancestry:
        written["individual_ancestry.tsv"] = format_table(results.ancestry)
    publish_files(plan, "individuals", findings, written)


def _detects_ploidy(survey: Survey, catalog: Catalog) -> np.ndarray:
    """Return, for each individual, whether having no heterozygous call means that it is pseudo-haploid."""
    from sitepat.qc.quality import spanned_length
    from sitepat.store.ploidy import SHORTEST_GENOME

    detects = []
    for source, stored in zip(survey.sources, catalog.sources, strict=True):
        is_one_locus = stored.knows_ref and spanned_length(stored, catalog.chromosomes) < SHORTEST_GENOME
        is_detectable = source.genotypes.detects_ploidy(source.first_file) and not is_one_locus
        detects += [is_detectable] * len(source.individuals)
    return np.array(detects, bool)


def _ages(table: str | None, survey: Survey) -> dict[str, float]:
    if not table:
        return {}
    return read_ages(Path(table), survey.individuals())

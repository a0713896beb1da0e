"""What each stage does. It takes the files of those before it, and writes its own last.

Each imports what it needs when it runs, since under Snakemake every stage is a new process.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from sitepat.config.values import block_length
from sitepat.count.counts import Counts
from sitepat.files.tsv import format_table
from sitepat.files.versioned import format_json
from sitepat.findings import Findings
from sitepat.parallel import Workers
from sitepat.pipeline import fstats_stage, history_stages, individuals_stage, windows_stage
from sitepat.pipeline.handover import estimate_all, load_counts, publish
from sitepat.pipeline.logs import copy_messages_to
from sitepat.pipeline.outputs import OutputFolder
from sitepat.pipeline.plan import STAGES, Plan
from sitepat.store.catalog import Catalog
from sitepat.targets import raw
from sitepat.targets.legofit import opf_texts
from sitepat.targets.results import of_targets, raw_findings
from sitepat.warnings import COLUMNS, without_repeats

LARGE_INPUT = 64_000_000  # bytes; smaller inputs are read in seconds


def run_stage(plan: Plan, stage: str, cores: int) -> None:
    """Run one stage, whatever is there already. Its messages are copied to its log."""
    with copy_messages_to(plan.log(stage)):
        # Another setting's file would vouch for the results that are about to be overwritten.
        for stale in plan.other_files(stage):
            stale.unlink()
        _WORK[stage](plan, cores)


def load_findings(plan: Plan) -> Findings:
    """The tables and all the warnings of a finished run."""
    return _findings_of(plan, plan.publishing_stages)


def _findings_of(plan: Plan, stages: Sequence[str]) -> Findings:
    findings = Findings({}, [])
    for stage in stages:
        findings |= Findings.load(plan.file(stage))
    return findings


def _withdraw_unused_stages(plan: Plan) -> None:
    """The tables of an earlier config, such as its windows, must not pass for this one's."""
    for stage in STAGES.values():
        if stage.name == "fit" and history_stages.fitted_files_in_use(plan):
            continue  # this config's history is that fit's result
        if stage.results and stage.name not in plan.stages:
            for stale in plan.other_files(stage.name):
                stale.unlink()
            OutputFolder(plan.output, stage.name).publish({})


def is_large(plan: Plan) -> bool:
    return sum(path.stat().st_size for path in plan.data_files if path.exists()) > LARGE_INPUT


def read_genomes(plan: Plan, store: Path, workers: Workers) -> Catalog:
    """Check the headers and first records, and then read into `store` whatever it does not hold yet."""
    from sitepat.sites.strands import reconcile_alleles
    from sitepat.sources.preview import preview
    from sitepat.sources.survey import survey_inputs
    from sitepat.store.fill import fill_store

    survey = survey_inputs(plan.inputs)
    early = survey.warnings + preview(survey)
    if early and is_large(plan):
        codes = ", ".join(warning.code for warning in early)
        print(
            f"There will be warnings ({codes}). `sitepat check` gives them without the wait.", file=sys.stderr
        )
    catalog = fill_store(survey, store, plan.config.chunk_size, workers)
    of_alleles = reconcile_alleles(catalog, store, plan.inputs.ancestral.axt)
    catalog.warnings = without_repeats(early + catalog.warnings + of_alleles)
    return catalog


def count_patterns(plan: Plan, catalog: Catalog, store: Path, workers: Workers) -> Counts:
    """Sum the stored sources by block."""
    from sitepat.count.genome import count_genome
    from sitepat.count.regions import CountSettings

    config = plan.config
    settings = CountSettings(
        plan.roles,
        plan.inputs.ancestral,
        block_length(config),
        config.transversions_only,
        plan.pattern_populations,
        further_populations=list(plan.inputs.needed),
        maps=catalog.map_files(store),
        windows_targets=config.roles.targets if config.windows and config.roles else (),
    )
    return count_genome(catalog, store, settings, workers)


def _read(plan: Plan, cores: int) -> None:
    read_genomes(plan, plan.work, Workers(cores, plan.config.scheduler)).save(plan.file("read"))


def _count(plan: Plan, cores: int) -> None:
    catalog = Catalog.load(plan.file("read"))
    count_patterns(plan, catalog, plan.work, Workers(cores, plan.config.scheduler)).save(plan.file("count"))


def _estimate(plan: Plan, cores: int) -> None:
    """The tables that need no history, and the patterns for Legofit."""
    # Only the earlier page tells which figures a folder without a record has, and Snakemake will delete that.
    OutputFolder(plan.output, "report").save_record()
    counts = load_counts(plan)
    estimates, data_warnings = estimate_all(plan, counts)
    findings = raw_findings(plan.roles, estimates, data_warnings)
    files = {}
    if counts:
        findings.tables["sites"] = counts.accounts
        findings.tables["quality"] = counts.quality
    if counts and plan.roles.targets:
        cases = plan.roles.cases
        findings.tables["chromosomes"] = raw.chromosome_rows(cases, counts.blocks)
        findings.tables["outliers"] = raw.outlier_rows(
            of_targets(estimates, plan.roles), counts.blocks, counts.bounds
        )
        files["blocks.tsv"] = format_table(raw.block_rows(cases, counts.blocks, counts.bounds))
        for name, text in opf_texts(plan.roles, counts.exclusive).items():
            files[f"patterns/{name}"] = text
    publish(plan, "estimate", findings, files)


def _report(plan: Plan, cores: int) -> None:
    """The figures, the page, the provenance, and the warnings of all stages."""
    from sitepat.pipeline.provenance import provenance
    from sitepat.report.analysis import Analysis
    from sitepat.report.gallery import draw_figures, plan_figures
    from sitepat.report.page import render_page

    _withdraw_unused_stages(plan)
    counts = load_counts(plan)
    history = history_stages.final_history(plan)
    origin = provenance(plan, history, counts.members if counts else {})
    findings = _findings_of(plan, [stage for stage in plan.publishing_stages if stage != "report"])
    analysis = Analysis(
        plan.roles, plan.model, history, findings, origin, history_stages.simulated_truth(plan)
    )

    images = draw_figures(plan_figures(analysis), plan.work / "figures", Workers(cores))
    files: dict[str, str | bytes] = {}
    for name, by_format in images.items():
        for suffix, content in by_format.items():
            files[f"figures/{name}.{suffix}"] = content
    folder = OutputFolder(plan.output, "report")
    own_warnings = folder.warnings_for(list(files))
    findings.warnings.extend(own_warnings)

    svg = {name: by_format["svg"] for name, by_format in images.items()}
    files["report.html"] = render_page(analysis, svg, links={name: folder.free_name(name) for name in files})
    files["warnings.tsv"] = format_table([warning.as_row() for warning in findings.warnings], header=COLUMNS)
    files["provenance.json"] = format_json(origin)
    folder.publish(files)
    Findings({}, own_warnings).save(plan.file("report"))


_WORK: dict[str, Callable[[Plan, int], None]] = {
    "simulate": history_stages.simulate,
    "read": _read,
    "count": _count,
    "estimate": _estimate,
    "windows": windows_stage.run,
    "fit": history_stages.fit,
    "fstats": fstats_stage.run,
    "individuals": individuals_stage.run,
    "correct": history_stages.correct,
    "report": _report,
}

"""The stage fstats: D, f2, f3, f4 and f4-ratios among any populations."""

from collections import Counter
from pathlib import Path

from sitepat.config.statistics import free_statistics
from sitepat.config.values import block_length
from sitepat.files.tsv import format_table
from sitepat.findings import Findings
from sitepat.parallel import Workers
from sitepat.pipeline.handover import publish_files
from sitepat.pipeline.plan import Plan
from sitepat.store.catalog import Catalog


def run(plan: Plan, cores: int) -> None:
    from sitepat.fstats.table import FSTATS_COLUMNS

    catalog = Catalog.load(plan.file("read"))
    findings = compute(plan, catalog, plan.work, Workers(cores, plan.config.scheduler))
    table = format_table(findings.tables["fstats"], header=FSTATS_COLUMNS)  # also if all are left out
    publish_files(plan, "fstats", findings, {"fstats.tsv": table})


def compute(plan: Plan, catalog: Catalog, store: Path, workers: Workers) -> Findings:
    from sitepat.fstats.sums import count_free_statistics
    from sitepat.fstats.table import fstats_findings, without_shared_samples
    from sitepat.sites.grid import BlockGrid

    statistics, warnings = without_shared_samples(free_statistics(plan.config.statistics), catalog.members())
    if not statistics:
        return Findings({"fstats": []}, warnings)
    grid = BlockGrid(block_length(plan.config), catalog.map_files(store))
    sums = count_free_statistics(
        catalog, store, statistics, grid, plan.inputs.ancestral.axt, plan.config.transversions_only, workers
    )
    most_alleles: Counter[str] = Counter()
    for source in catalog.sources:
        most_alleles.update(dict(zip(source.members, source.most_alleles(), strict=True)))
    return Findings({}, warnings) | fstats_findings(statistics, sums, most_alleles)

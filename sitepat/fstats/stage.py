"""The stage fstats: D, f2, f3, f4 and f4-ratios among any populations."""

from collections import Counter

from sitepat.files.tsv import format_table
from sitepat.findings import Findings
from sitepat.fstats.config import FstatsConfig, free_statistics
from sitepat.parallel import Workers
from sitepat.phrases import listed
from sitepat.stages.plan import Plan
from sitepat.stages.publishing import publish_files


def run(plan: Plan[FstatsConfig], cores: int) -> None:
    from sitepat.fstats.sums import count_free_statistics
    from sitepat.fstats.table import FSTATS_COLUMNS, fstats_findings, without_shared_samples

    config = plan.config
    catalog = plan.load_catalog()
    statistics, warnings = without_shared_samples(free_statistics(config.statistics), catalog.members())
    findings = Findings({"fstats": []}, warnings)
    if statistics:
        grid = plan.block_grid(catalog)
        workers = Workers(cores, config.scheduler)
        sums = count_free_statistics(
            catalog,
            plan.work,
            statistics,
            grid,
            plan.inputs.ancestral.axt,
            config.transversions_only,
            workers,
        )
        most_alleles: Counter[str] = Counter()
        for source in catalog.sources:
            most_alleles.update(dict(zip(source.members, source.most_alleles(), strict=True)))
        findings |= fstats_findings(statistics, sums, most_alleles)
    table = format_table(findings.tables["fstats"], header=FSTATS_COLUMNS)  # also if all are left out
    publish_files(plan, "fstats", findings, {"fstats.tsv": table})


def describe(plan: Plan[FstatsConfig]) -> list[str]:
    names = [str(statistic) for statistic in free_statistics(plan.config.statistics)]
    return [f"Free statistics ({len(names):,}): {listed(names, 3)}"]

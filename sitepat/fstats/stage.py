"""The stage that computes D, f2, f3, f4 and f4-ratios among any populations."""

from collections import Counter

import numpy as np

from sitepat.files.tsv import format_table
from sitepat.findings import Findings
from sitepat.fstats.config import FstatsConfig, free_statistics
from sitepat.fstats.statistics import with_outgroup_mode
from sitepat.parallel import Workers
from sitepat.phrases import listed
from sitepat.sources.records import HETEROZYGOUS
from sitepat.sources.tally import why_never_called
from sitepat.stages.plan import Plan
from sitepat.stages.publishing import publish_files
from sitepat.store.catalog import Catalog


def run(plan: Plan[FstatsConfig], cores: int) -> None:
    from sitepat.fstats.sums import count_free_statistics
    from sitepat.fstats.table import FSTATS_COLUMNS, fstats_findings, without_shared_samples

    config = plan.config
    catalog = plan.load_catalog()
    statistics, warnings = without_shared_samples(free_statistics(config.statistics), catalog.members())
    statistics = with_outgroup_mode(statistics, _single_samples_without_heterozygotes(catalog))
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
    # The header is written even if there are no rows.
    table = format_table(findings.tables["fstats"], header=FSTATS_COLUMNS)
    publish_files(plan, "fstats", findings, {"fstats.tsv": table})


def _single_samples_without_heterozygotes(catalog: Catalog) -> set[str]:
    """Return the populations of one sample that has calls, none of which is heterozygous."""
    single = {population for population, samples in catalog.members().items() if len(samples) == 1}
    for source in catalog.sources:
        for population, calls in zip(source.members, source.calls, strict=True):
            if calls[HETEROZYGOUS] or why_never_called(np.array(calls)):
                single.discard(population)
    return single


def describe(plan: Plan[FstatsConfig]) -> list[str]:
    names = [str(statistic) for statistic in free_statistics(plan.config.statistics)]
    return [f"Free statistics ({len(names):,}): {listed(names, 3)}"]

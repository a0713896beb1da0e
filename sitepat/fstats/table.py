"""The rows of fstats.tsv, and the warnings about them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.fstats.statistics import FreeStatistic
from sitepat.phrases import listed
from sitepat.sources.populations import shared_samples
from sitepat.stats.estimate import FEW_REPLICATES, WEAK_DENOMINATOR_Z
from sitepat.stats.ratios import Ratios, jackknife_ratios
from sitepat.warnings import RunWarning

FSTATS_COLUMNS = ("statistic", "populations", "estimate", "se", "z", "sites", "note")


def without_shared_samples(
    statistics: Sequence[FreeStatistic], members: Mapping[str, Sequence[str]]
) -> tuple[list[FreeStatistic], list[RunWarning]]:
    """Return the statistics that use no sample twice, and a warning if any others were left out."""
    kept = []
    reasons = {}
    for statistic in statistics:
        for populations in statistic.compared:
            if reason := shared_samples(members, populations):
                reasons[str(statistic)] = reason
        if str(statistic) not in reasons:
            kept.append(statistic)
    if not reasons:
        return kept, []
    message = (
        "These statistics are left out of fstats.tsv, because no statistic may use a sample twice: "
        f"{listed(list(reasons), 3)}. In the first, {next(iter(reasons.values()))}. To get them, use "
        "populations that share no sample."
    )
    return kept, [RunWarning("statistic-left-out", "statistics", message)]


def fstats_findings(
    statistics: Sequence[FreeStatistic], sums: np.ndarray, most_alleles: Mapping[str, int]
) -> Findings:
    """Return the rows of fstats.tsv and their warnings.

    `sums` is (statistics, blocks, 3). `most_alleles` gives the number of alleles that each population has
    when all of its samples are called.
    """
    ratios = jackknife_ratios(sums)
    rows: Table = []
    for statistic, value, se, sites in zip(
        statistics, ratios.value.tolist(), ratios.se.tolist(), ratios.sites.tolist(), strict=True
    ):
        z = value / se if se > 0 else math.nan
        cells = (statistic.kind, ",".join(statistic.populations), value, se, z, sites, _note(statistic))
        rows.append(dict(zip(FSTATS_COLUMNS, cells, strict=True)))
    return Findings({"fstats": rows}, _find_warnings(statistics, ratios, most_alleles))


def _note(statistic: FreeStatistic) -> str:
    if not statistic.is_uncorrected:
        return ""
    outgroup = statistic.populations[0]
    return (
        f"not corrected for the sampling error of {outgroup}, which is one sample without heterozygous calls "
        "(pseudo-haploid): too high by half its heterozygosity, so it serves as an outgroup f3 but not as a "
        "test of admixture"
    )


def _find_warnings(
    statistics: Sequence[FreeStatistic], ratios: Ratios, most_alleles: Mapping[str, int]
) -> list[RunWarning]:
    def names(is_chosen: np.ndarray) -> str:
        return listed([str(statistics[number]) for number in np.flatnonzero(is_chosen).tolist()], 3)

    warnings = []
    has_value = np.isfinite(ratios.value)
    if not has_value.all():
        message = (
            f"No estimate of {names(~has_value)} is possible, because there is no usable site or the "
            "denominator is zero. Check in quality.tsv that each of its populations has calls."
        )
        sampled = {name for each in statistics if each.kind == "f2" for name in each.populations}
        if haploid := sorted(name for name in sampled if most_alleles[name] < 2):
            message += (
                f" A lone pseudo-haploid sample ({listed(haploid)}) has one allele at a site, but f2 needs "
                "two alleles of both populations. Pool the sample with others, or use D, f3 or f4."
            )
        warnings.append(RunWarning("no-estimate", "statistics", message))
    has_few_blocks = has_value & (ratios.n_blocks < FEW_REPLICATES)
    if has_few_blocks.any():
        message = (
            f"Too few blocks have sites for {names(has_few_blocks)}: the jackknife has only "
            f"{ratios.n_blocks[has_few_blocks].min()}. The standard errors are therefore uncertain, or NA. "
            "Add data, or lower block_size, but keep it well above the range of linkage disequilibrium."
        )
        warnings.append(RunWarning("few-blocks", "statistics", message))
    is_ratio = np.array([statistic.kind == "f4_ratio" for statistic in statistics], bool)
    is_weak = is_ratio & has_value & (np.abs(ratios.denominator) < WEAK_DENOMINATOR_Z * ratios.denominator_se)
    if is_weak.any():
        message = (
            f"Weak denominator in {names(is_weak)}: its second f4 is within {WEAK_DENOMINATOR_Z} standard "
            "errors of zero, so the ratio can be far off. Check the order of the populations."
        )
        warnings.append(RunWarning("weak-denominator", "statistics", message))
    return warnings

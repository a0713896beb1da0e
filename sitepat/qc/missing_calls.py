"""Warnings about calls that are not missing at random. missingness.py has the statistical tests.

The tests run twice. Before a file is read in full, its samples are tested one by one at some thousands of
sites. After the sources are joined, their populations are tested at sites from the whole genome. The second
run can test a source of one sample, by comparing it with the other sources.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sitepat.phrases import distinct, listed
from sitepat.qc.homozygotes import find_excess_of_reference
from sitepat.qc.missingness import CallMatrix, Finding, Loss, find_biased_missingness
from sitepat.qc.sampling import choose_samples, sample_calls
from sitepat.qc.selected_sites import find_selection_for_alt
from sitepat.sites.join import Sites
from sitepat.sources.survey import Survey, SurveyedSource
from sitepat.store.catalog import Catalog
from sitepat.warnings import RunWarning

CODES = ("no-reference-calls", "missing-not-at-random")

_MOST_JOINED_SITES = 40_000
_MOST_JOINED_CELLS = 2_000_000  # sites times populations
# Knuth's multiplicative hash, so that evenly spaced positions are thinned too
_HASH_MULTIPLIER = 2_654_435_761

_CURE_FOR_MERGE = (
    "Give each batch's own file as a source, with 'absent: reference' and an include mask of the regions "
    "that were called. Or call the samples jointly, or merge their gVCFs."
)


@dataclass
class JoinedCalls:
    """The calls of each source's populations at a pseudo-random sample of the joined sites.

    A site is in the sample if the hash of its position is below 1 / `thinning`. So the sample has a bounded
    size, and does not depend on how the genome was divided among tasks.
    """

    hashes: np.ndarray  # (sites,) in [0, 1)
    alt: np.ndarray  # (sites, populations of all sources), as in CallMatrix
    called: np.ndarray
    thinning: int = 1

    @classmethod
    def of_sites(cls, sites: Sites) -> "JoinedCalls":
        hashes = (sites.position.astype(np.uint64) * np.uint64(_HASH_MULTIPLIER)).astype(np.uint32) / 2**32
        n_columns = sum(calls.ref_counts.shape[1] for calls in sites.calls)
        thinning = _thinning_for(hashes, n_columns, 1)
        kept = np.flatnonzero(hashes < 1 / thinning)
        alt = np.hstack([np.einsum("sbp->sp", calls.alt_counts[kept]) for calls in sites.calls])
        called = alt + np.hstack([calls.ref_counts[kept] for calls in sites.calls])
        dtype = np.min_scalar_type(called.max(initial=0))
        return cls(hashes[kept], alt.astype(dtype), called.astype(dtype), thinning)

    def followed_by(self, other: "JoinedCalls") -> "JoinedCalls":
        """Return the sample of both regions together, thinned further if it is too large."""
        hashes = np.concatenate([self.hashes, other.hashes])
        thinning = _thinning_for(hashes, self.alt.shape[1], max(self.thinning, other.thinning))
        kept = np.flatnonzero(hashes < 1 / thinning)
        alt = np.concatenate([self.alt, other.alt]).take(kept, axis=0)
        called = np.concatenate([self.called, other.called]).take(kept, axis=0)
        return JoinedCalls(hashes[kept], alt, called, thinning)


def _thinning_for(hashes: np.ndarray, n_columns: int, least: int) -> int:
    """Return the first of `least`, 2 * `least`, 4 * `least`, ... that keeps the sample within its limits."""
    most_sites = min(_MOST_JOINED_SITES, _MOST_JOINED_CELLS // max(n_columns, 1))
    thinning = least
    while np.count_nonzero(hashes < 1 / thinning) > most_sites and thinning < 2**32:
        thinning *= 2
    return thinning


def judge_samples(survey: Survey, source: SurveyedSource) -> Iterator[RunWarning]:
    """Yield the warnings from testing one source's samples.

    Samples that the analysis does not need are included, because they may be in a batch with needed ones.
    """
    populations_of: dict[str, list[str]] = {sample: [] for sample in source.individuals}
    for population, members in source.members.items():
        for sample in members:
            populations_of.setdefault(sample, []).append(population)
    samples = choose_samples(source)
    calls = sample_calls(survey, source, samples)
    if calls is None:
        return
    column_of = {sample: column for column, sample in enumerate(samples)}
    populations = []
    for members in source.members.values():
        populations.append([column_of[sample] for sample in members if sample in column_of])
    pools = [pool for pool in [*populations, list(column_of.values())] if len(pool) > 1]
    findings = find_biased_missingness(calls, pools)
    if not findings:
        findings = find_selection_for_alt(calls)
    # A biased loss of calls also distorts the genotype proportions, and would be reported twice.
    if not findings:
        findings = find_excess_of_reference(calls, populations)
    names = {column: sample for sample, column in column_of.items() if sample in populations_of}
    concerned = {}
    for column, sample in names.items():
        concerned[column] = list(populations_of[sample])
        if sample in source.individuals:
            concerned[column].append(sample)
    yield from _warnings(source.genotypes.path, findings, names, concerned)


def judge_populations(catalog: Catalog, joined: JoinedCalls | None) -> Iterator[RunWarning]:
    """Yield the warnings from testing each source's part of each population on the joined sites."""
    if joined is None:
        return
    populations: list[str] = []
    columns_of_sources = []
    for source in catalog.sources:
        columns_of_sources.append(list(range(len(populations), len(populations) + len(source.members))))
        populations += source.members
    # Where no file gives REF, the join uses the commonest base instead, which is good enough for these tests.
    calls = CallMatrix(joined.alt, joined.called)
    findings = find_biased_missingness(calls, [pool for pool in columns_of_sources if len(pool) > 1])
    for source, columns in zip(catalog.sources, columns_of_sources, strict=True):
        known: set[str] = set()  # these populations already have a more detailed warning
        for warning in catalog.warnings:
            if warning.subject == source.path and warning.code in CODES:
                known.update(warning.populations)
        names = {column: populations[column] for column in columns if populations[column] not in known}
        yield from _warnings(source.path, findings, names, {column: [name] for column, name in names.items()})


def _warnings(
    path: str, findings: Sequence[Finding], names: Mapping[int, str], concerned: Mapping[int, list[str]]
) -> Iterator[RunWarning]:
    """Yield one warning for each kind of loss among the findings.

    `names` names the columns that the analysis uses. `concerned` gives the populations and individuals whose
    results depend on each of those columns.
    """
    for loss in Loss:
        affected: set[int] = set()
        largest_share = 0.0
        for finding in findings:
            used_columns = names.keys() & finding.columns
            if finding.loss is loss and used_columns:
                affected |= used_columns
                largest_share = max(largest_share, finding.share)
        if not affected:
            continue
        columns = sorted(affected)
        who = listed([names[column] for column in columns], 12)
        populations = tuple(distinct(name for column in columns for name in concerned[column]))
        code, message = _describe(loss, who, largest_share)
        yield RunWarning(code, path, f"{path}: {message}", populations)


def _describe(loss: Loss, who: str, share: float) -> tuple[str, str]:
    """Return the code and the message of a warning. `who` lists the affected samples."""
    if loss is Loss.ALL_REFERENCE:
        return "no-reference-calls", (
            f"the calls of {who} are missing at up to {share:.0%} of the sites, and are present only where "
            "the sample or another sample of its batch has a variant. That happens when variants-only files "
            "are merged, and it makes the ALT allele frequencies too high, which biases every statistic. "
            f"{_CURE_FOR_MERGE}"
        )
    if loss is Loss.SITES_WITH_RARE_ALT:
        return "no-reference-calls", (
            "almost every site has the ALT allele in several samples, so the sites where ALT is rare seem to "
            "have been removed. That happens when variants-only files are merged and the sites with missing "
            "calls are then filtered out (F_MISSING, --geno). It makes the ALT allele frequencies too high, "
            f"which biases every statistic. {_CURE_FOR_MERGE} If the file was filtered on the ALT allele's "
            "count, give the file from before that filter."
        )
    if loss is Loss.SET_TO_REFERENCE:
        return "missing-as-reference", (
            f"among {who}, heterozygotes are {share:.0%} rarer where REF is the minor allele than where ALT "
            "is. So missing calls seem to have been set to 0/0, as `bcftools +missing2ref` and "
            "`bcftools merge -0` do, which biases every statistic. Give the file from before that step, with "
            "those calls missing."
        )
    if loss is Loss.REFERENCE:
        return "missing-not-at-random", (
            f"the calls of {who} are missing more often where other samples seldom have the ALT allele: "
            f"their call rate is up to {share:.0%} lower there. So reference calls are being lost, which "
            "makes the ALT allele frequencies too high and biases every statistic. A filter on call quality "
            "can do that, so try without min_gq and similar filters. Merging variants-only files does it "
            f"too. {_CURE_FOR_MERGE}"
        )
    return "missing-not-at-random", (
        f"the calls of {who} are missing more often where other samples show that the site varies: their "
        f"call rate is up to {share:.0%} lower there. So heterozygous or ALT calls are being lost, which "
        "biases every statistic. Filters on a call's quality or probability do that (min_gq, min_gp, GP, or "
        "plink2's --hard-call-threshold, which should be 0.49 for imputed data), and so does 'absent: "
        "reference' on a file with many missing calls. Give the calls from before that step, or an all-sites "
        "file. If the alleles were reordered by frequency (plink2 --maj-ref, or PLINK 1), a merge of "
        "variants-only files looks the same; in that case, give each file as a source of its own."
    )

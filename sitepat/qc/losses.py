"""Warnings that a large share of the records, calls or sites is dropped for one reason.

Calls that are already missing in the file do not count, because low coverage is normal and no config key
changes it. missingness.py tests whether those depend on the genotype.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sitepat.phrases import listed
from sitepat.qc import accounts
from sitepat.sources import records
from sitepat.store.catalog import Catalog, StoredSource
from sitepat.warnings import RunWarning

_FEWEST_RECORDS = 100
_EFFECT = "That makes the results less precise, and biases them if the rest is not a random sample."

# Sound data lose less than these shares to a fault in the file, to a quality filter, or to the user's choice.
_LIMIT_FOR_FAULTS = 0.1
_LIMIT_FOR_FILTERS = 1 / 3
_LIMIT_FOR_CHOICES = 0.5


class _Limit(NamedTuple):
    """The largest share that may be dropped for one reason without a warning, and the advice to give."""

    share: float
    cure: str


_ACCEPT = (
    "If a filter value does not mean that the calls are bad, list it under the source's key accept_filters."
)
_DISTINCT_POSITIONS = (
    "If several contigs were given one name, use a file with their original names. If files were "
    "concatenated, keep each position once."
)
_LIMITS = {
    records.LOW_DEPTH: _Limit(_LIMIT_FOR_FILTERS, "To keep more, lower the source's key min_depth."),
    records.HIGH_DEPTH: _Limit(_LIMIT_FOR_FILTERS, "To keep more, raise the source's key max_depth."),
    records.LOW_GQ: _Limit(_LIMIT_FOR_FILTERS, "To keep more, lower the source's key min_gq."),
    records.LOW_GP: _Limit(_LIMIT_FOR_FILTERS, "To keep more, lower the source's key min_gp."),
    records.FAILED_FT: _Limit(_LIMIT_FOR_FILTERS, _ACCEPT),
    records.FILTERED: _Limit(_LIMIT_FOR_FILTERS, _ACCEPT),
    records.LOW_QUAL: _Limit(_LIMIT_FOR_FILTERS, "To keep more, lower the source's key min_qual."),
    records.NO_GENOTYPES: _Limit(
        _LIMIT_FOR_FAULTS, "Call genotypes at all sites, for example with `bcftools call`."
    ),
    records.CONFLICT: _Limit(_LIMIT_FOR_FAULTS, _DISTINCT_POSITIONS),
    records.REF_UNKNOWN: _Limit(
        _LIMIT_FOR_CHOICES, "Restore the REF alleles, for example with `plink2 --ref-from-fa`."
    ),
    records.NOT_BIALLELIC: _Limit(_LIMIT_FOR_FAULTS, "Give these data as a VCF, where such sites are read."),
    records.REPEATED: _Limit(_LIMIT_FOR_FAULTS, _DISTINCT_POSITIONS),
    records.SUBSTITUTION: _Limit(_LIMIT_FOR_FILTERS, "Split them into SNPs with `bcftools norm --atomize`."),
    records.IGNORED: _Limit(
        _LIMIT_FOR_CHOICES, "Check that the file holds SNPs, with A, C, G and T as alleles."
    ),
    records.UNPLACED: _Limit(
        _LIMIT_FOR_FAULTS, "Give a list of SNPs that has their positions under the source's key snp_file."
    ),
}
_MASK_CURE = (
    "Check that the mask is for this genome build, and that it lists the regions to {}, as the source's key "
    "{} requires."
)
_LIMIT_OF_REASON = {records.DROP_REASONS[status]: limit for status, limit in _LIMITS.items()} | {
    accounts.OUTSIDE_INCLUDE: _Limit(_LIMIT_FOR_CHOICES, _MASK_CURE.format("keep", "include")),
    accounts.INSIDE_EXCLUDE: _Limit(_LIMIT_FOR_CHOICES, _MASK_CURE.format("drop", "exclude")),
    accounts.UNPOLARIZED: _Limit(
        _LIMIT_FOR_CHOICES,
        "Give an outgroup or a sequence that covers more of the genome under the key ancestral.",
    ),
}


def judge_losses(catalog: Catalog, drops: accounts.Drops) -> Iterator[RunWarning]:
    """Yield a warning for each source and reason, and for the joined sites, where the loss is large."""
    for source in catalog.sources:
        yield from _losses_of_source(source, drops)
        if not catalog.are_chromosomes_listed:
            yield from _loss_of_chromosomes(source, catalog.chromosomes)
    for reason, share in _large_losses(accounts.drops_of(accounts.ALL_SOURCES, drops)).items():
        message = (
            f"{share:.0%} of the variable sites are dropped as '{reason}'. {_EFFECT} "
            f"{_LIMIT_OF_REASON[reason].cure}"
        )
        yield RunWarning("large-loss", reason, message)


def _losses_of_source(source: StoredSource, drops: accounts.Drops) -> Iterator[RunWarning]:
    found: dict[str, tuple[float, str]] = {}  # by reason: the share, and what it is a share of
    # SNPs are tested separately. In an all-sites file, they are only about one record in a thousand.
    for reason, share in _large_losses(accounts.by_reason(source.snp_records)).items():
        found[reason] = share, "its records of SNPs"
    for reason, share in _large_losses(accounts.record_counts(source, drops)).items():
        found[reason] = share, "its records"
    for reason, (share, populations) in _losses_of_populations(source).items():
        found.setdefault(reason, (share, f"the calls of {listed(populations)}"))

    for reason, (share, unit) in found.items():
        message = f"{source.path}: {share:.0%} of {unit} are dropped as '{reason}'. "
        is_filter_column = reason == records.DROP_REASONS[records.FILTERED]
        if is_filter_column and source.filter_labels:
            message += f"The FILTER values in its header are {listed(source.filter_labels)}. "
        message += f"{_EFFECT} {_LIMIT_OF_REASON[reason].cure}"
        if is_filter_column and share > 0.5:
            yield RunWarning("mostly-filtered", source.path, message)
        else:
            yield RunWarning("large-loss", f"{source.path}: {reason}", message)


def _loss_of_chromosomes(source: StoredSource, used: list[str]) -> Iterator[RunWarning]:
    """Warn if the chromosomes that are left out by default hold a large share of the records."""
    n_records = source.records_in_file + source.other_records
    if n_records >= _FEWEST_RECORDS and source.other_records > _LIMIT_FOR_FILTERS * n_records:
        message = (
            f"{source.path}: {source.other_records / n_records:.0%} of its records are on chromosomes that "
            "do not seem to be autosomes, and are dropped. The results are based only on chromosome "
            f"{listed(used)}. To use others, list all that you want under the key chromosomes."
        )
        yield RunWarning("large-loss", f"{source.path}: {accounts.OTHER_CHROMOSOME}", message)


def _losses_of_populations(source: StoredSource) -> dict[str, tuple[float, list[str]]]:
    """Return, by reason, the largest share of calls lost, and the populations over the limit."""
    losses: dict[str, tuple[float, list[str]]] = {}
    for population, calls in zip(source.members, source.calls, strict=True):
        counts = accounts.call_counts(calls)
        del counts[records.DROP_REASONS[records.NO_CALL]]
        for reason, share in _large_losses(counts).items():
            largest, populations = losses.get(reason, (0.0, []))
            losses[reason] = max(largest, share), [*populations, population]
    return losses


def _large_losses(counts: Mapping[str, int]) -> dict[str, float]:
    """Return the share lost for each reason that is over its limit. `counts` includes what is kept."""
    # A record that was joined with another is not lost, and other chromosomes have a warning of their own.
    no_losses = (records.DROP_REASONS[records.JOINED], accounts.OTHER_CHROMOSOME)
    total = sum(count for reason, count in counts.items() if reason not in no_losses)
    shares = {}
    for reason, count in counts.items():
        limit = _LIMIT_OF_REASON.get(reason)
        if limit and total >= _FEWEST_RECORDS and count > limit.share * total:
            shares[reason] = count / total
    return shares

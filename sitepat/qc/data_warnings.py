"""Signs in the joined sites that an earlier step has biased the data."""

import math
from collections import Counter
from collections.abc import Iterator
from statistics import median

from sitepat.qc import filled_in
from sitepat.qc.accounts import Drops
from sitepat.qc.census import WIDE_GAP, Census, panel_populations
from sitepat.qc.losses import judge_losses
from sitepat.qc.missing_calls import judge_populations
from sitepat.qc.quality import spanned_length
from sitepat.sources.inputs import AncestralRule
from sitepat.sources.records import HETEROZYGOUS
from sitepat.stats.roles import Roles
from sitepat.store.catalog import Catalog, StoredSource
from sitepat.warnings import RunWarning

# From `python -m studies.ascertainment`; docs/ancient.md has the table.
ASCERTAINMENT_BIAS = (
    "In simulations, SNPs found in one African left f_hat and p_N within their errors, and lowered Q; SNPs "
    "chosen for archaic alleles moved p_N by 5%, and made f_hat, Q and R_N 1.5 to 3.5 times as large."
)

_FEW_SITES = 30
_MANY_SITES = 300
_STANDARD_ERRORS = 3

# Singletons, as a share of what neutral sequence data have.
_SOME_RARE_LOST = 0.75
_RARE_LACKING = 0.5
_NEXT_TO_NO_RARE = 0.3
_NO_RARE = 0.1
# Wide gaps, as a share of all gaps between variable sites.
_MOSTLY_WIDE = 0.5
_OFTEN_WIDE = 0.05
# A panel's variants per haplotype, over an archaic's. Sequenced humans have about 0.75.
_FAR_TOO_SPARSE = 0.08
_SPARSE = 0.2
_LEAST_SHARE_KEPT = 0.6  # of the archaics' own sites, relative to the moderns'
_LEAST_OWN_TO_SHARED = 0.35  # an archaic has about as many sites of its own as it shares with moderns
_LONGEST_LOCUS = 500_000
_NEXT_TO_NO_OWN = 0.25
_TOLERATED_LOG_RATIO = 0.3  # between populations' ratios of transitions to transversions


def judge_data(
    catalog: Catalog,
    census: Census,
    drops: Drops,
    roles: Roles,
    ancestral: AncestralRule,
    transversions_only: bool,
) -> list[RunWarning]:
    """The warnings that the joined sites give cause for. docs/warnings.md has each with its usual cause.

    Each test needs enough sites for chance to be no explanation, and says nothing with fewer.
    """
    of_join = [*_ref_mismatches(census), *_reference_unknown(census)]
    of_join += judge_populations(catalog, census.calls)
    of_join += judge_losses(catalog, drops)
    if not roles.others:
        return of_join + _judge_panels_without_roles(catalog, census, roles)
    if sparse := list(_sparse_lists_of_snps(catalog)):
        return sparse + of_join
    warnings = list(_array_snps(catalog, census, roles))
    warnings += _archaic_sites_lost(catalog, census, is_array=bool(warnings))
    warnings += of_join
    for source in catalog.sources:
        if source.absent_is_reference:
            warnings += _incomplete_panel(source, census, roles, len(catalog.sources))
            warnings += _panel_covers_part(source, catalog)
    if not all(source.knows_ref for source in catalog.sources):  # the other tests are all about REF
        return warnings
    for source in catalog.sources:
        warnings += filled_in.moderns_copied_from_reference(source, census, roles)
    # The next ones rest on the moderns' frequencies, and would blame others for a fault in those.
    known = {warning.code for warning in catalog.warnings + warnings}
    if known.isdisjoint(
        [
            "no-reference-calls",
            "missing-not-at-random",
            "incomplete-panel",
            "panel-covers-part",
            "missing-as-reference",
        ]
    ):
        warnings += filled_in.ancestral_is_ref(catalog, census, ancestral)
        warnings += filled_in.archaics_copied_from_reference(catalog, census, roles)
    if not transversions_only:
        warnings += _transition_ratios(census, ancestral.population)
    return warnings


def _judge_panels_without_roles(catalog: Catalog, census: Census, roles: Roles) -> list[RunWarning]:
    """Return the warnings about sources with `absent: reference` that need no archaic to compare with."""
    warnings: list[RunWarning] = []
    for source in catalog.sources:
        if not source.absent_is_reference or len(catalog.sources) == 1:
            continue
        warnings += _panel_covers_part(source, catalog)
        if _rare_variants(source, census, roles) < _NO_RARE:
            warnings.append(_incomplete_panel_warning(source, "it has almost no rare variants"))
    return warnings


def _harmonic_number(n_alleles: int) -> float:
    """Watterson's a_n: the expected number of segregating sites in n alleles is theta times this."""
    return sum(1 / i for i in range(1, max(n_alleles, 2)))


def _n_modern_samples(source: StoredSource, roles: Roles) -> int:
    moderns = panel_populations(roles, source.members)
    return sum(len(samples) for name, samples in source.members.items() if name in moderns)


def _rare_variants(source: StoredSource, census: Census, roles: Roles) -> float:
    """The share of singletons among a source's moderns, over the neutral share; NaN if it cannot be told."""
    counts = census.panels.get(source.path, Counter())
    n_alleles = 2 * _n_modern_samples(source, roles)
    singletons = counts["singletons"]
    moderns = panel_populations(roles, source.members)
    modern_calls = [
        calls for name, calls in zip(source.members, source.calls, strict=True) if name in moderns
    ]
    if not any(calls[HETEROZYGOUS] for calls in modern_calls):  # one read each, written as a homozygote
        n_alleles //= 2
        singletons += counts["doubletons"]
    elif not roles.others:  # the samples may be outgroups or inbred, whose private alleles are homozygous
        singletons += counts["doubletons"]
    if n_alleles < 8 or counts["segregating"] < 100:
        return math.nan
    # In the folded neutral spectrum, counts of 1 and of n - 1 are both singletons.
    neutral_share = (1 + 1 / (n_alleles - 1)) / _harmonic_number(n_alleles)
    return singletons / counts["segregating"] / neutral_share


def _sparse_lists_of_snps(catalog: Catalog) -> Iterator[RunWarning]:
    """EIGENSTRAT and PLINK files are judged alone, since a second source would fill the gaps."""
    for source in catalog.sources:
        n_snps = sum(source.records)
        if source.knows_ref or n_snps < _FEW_SITES:
            continue
        spacing = spanned_length(source, catalog.chromosomes) / n_snps
        if spacing > WIDE_GAP:
            yield _ascertained(source.path, f"there is one in {spacing:,.0f} bases")


def _ascertained(files: str, evidence: str) -> RunWarning:
    message = (
        f"{files}: these look like ascertained array SNPs, since {evidence}. The corrections assume sequence "
        f"data, so the plain estimates compare samples but are not ancestry proportions. "
        f"{ASCERTAINMENT_BIAS} For proportions, give whole genomes, with no filter on frequency."
    )
    return RunWarning("array-snps", files, message)


def _reference_unknown(census: Census) -> Iterator[RunWarning]:
    for path, n_lost in census.lost_for_ref.items():
        if n_lost > 0.01 * census.sites["all"]:
            message = (
                f"{path}: its samples are reference at {n_lost:,} of {census.sites['all']:,} sites, but no "
                "file tells which allele that is, so they are missing there, which biases every statistic. "
                "Add an all-sites VCF or an axt alignment, or order the alleles of the EIGENSTRAT or PLINK "
                "source by the reference, with `plink2 --ref-from-fa`."
            )
            yield RunWarning("reference-unknown", path, message)


def _array_snps(catalog: Catalog, census: Census, roles: Roles) -> Iterator[RunWarning]:
    if census.sites["gaps"] < _FEW_SITES:
        return
    wide = census.sites["wide_gaps"] / census.sites["gaps"]
    lacks_rare_variants = any(
        _rare_variants(source, census, roles) < _RARE_LACKING for source in catalog.sources
    )
    is_filtered = len(catalog.sources) == 1 and _rare_variants(catalog.sources[0], census, roles) < _NO_RARE
    if is_filtered and wide <= _OFTEN_WIDE:
        message = (
            f"{catalog.files_of()}: these look like ascertained array SNPs, or sites filtered by frequency, "
            "since there are next to no rare variants. That biases these statistics, so do not read them as "
            "ancestry proportions. For those, give whole genomes, with no filter on frequency."
        )
        yield RunWarning("array-snps", catalog.files_of(), message)
    elif wide > _MOSTLY_WIDE or (wide > _OFTEN_WIDE and lacks_rare_variants):
        evidence = f"{wide:.0%} of the gaps between variable sites are over {WIDE_GAP:,} bases"
        if lacks_rare_variants:
            evidence += ", and rare variants are lacking"
        yield _ascertained(catalog.files_of(), evidence)


def _archaic_sites_lost(catalog: Catalog, census: Census, is_array: bool) -> Iterator[RunWarning]:
    """Sites where only the archaics differ are absent, or are unusable far more often than the others."""
    sites = census.sites
    files = catalog.files_of()
    effect = "That shrinks the denominators of f_hat, R_N, p_N, fd and fdM, and so inflates them."
    has_none = sites["archaic_only"] == 0 and sites["modern"] > 3 * _MANY_SITES
    # A few remain where the moderns have a third allele, or where samples were removed afterwards.
    has_next_to_none = sites["archaic_only"] + _FEW_SITES < _NEXT_TO_NO_OWN * sites["shared_usable"]
    # An array has few by design, and so has a single locus where the moderns carry an archaic haplotype.
    length = max(spanned_length(source, catalog.chromosomes) for source in catalog.sources)
    if has_none or (has_next_to_none and not is_array and length > _LONGEST_LOCUS):
        message = (
            f"{files}: there is next to no site where only the archaics differ from the reference, as if "
            f"they had been called at the modern panel's SNPs alone. {effect} Give the archaics' own "
            "all-sites files as sources."
        )
        yield RunWarning("archaic-sites-lost", files, message)
    if sites["archaic_only"] < 10 or sites["modern"] == 0:
        return
    archaic_kept = sites["archaic_only_usable"] / sites["archaic_only"]
    modern_kept = sites["modern_usable"] / sites["modern"]
    # A mask or low coverage in the moderns loses the sites that they share with the archaics just as well.
    are_too_few = sites["archaic_only_usable"] <= _LEAST_OWN_TO_SHARED * sites["shared_usable"]
    if archaic_kept < _LEAST_SHARE_KEPT * modern_kept and are_too_few:
        lost = sites["archaic_only"] - sites["archaic_only_usable"]
        message = (
            f"{files}: {lost:,} of {sites['archaic_only']:,} sites where only the archaics differ from the "
            f"reference were lost, for want of an ancestral base or of modern calls. {effect} A "
            "variants-only panel has no INFO tag there, and `bcftools merge` writes ./. for its samples: "
            "give the panel as a source of its own with 'absent: reference', and take ancestral bases from "
            "an axt or FASTA file."
        )
        yield RunWarning("archaic-sites-lost", files, message)


def _ref_mismatches(census: Census) -> Iterator[RunWarning]:
    for pair, counts in census.file_pairs.items():
        if counts["mismatched"] > 0.01 * counts["shared"]:
            files = " and ".join(pair)
            message = (
                f"{files} disagree on REF at {counts['mismatched']:,} of {counts['shared']:,} shared sites, "
                "which were dropped. Check that both are on one build and strand."
            )
            yield RunWarning("ref-mismatch", files, message)


def _incomplete_panel(
    source: StoredSource, census: Census, roles: Roles, n_sources: int
) -> Iterator[RunWarning]:
    """A human genome differs from the reference at three quarters as many sites as an archaic does."""
    counts = census.panels.get(source.path, Counter())
    if n_sources == 1 or counts["archaic_variant"] < 100:
        return
    n_haplotypes = 2 * _n_modern_samples(source, roles) + 1  # the reference is one more
    theta = counts["variant_beside_archaic"] / _harmonic_number(n_haplotypes)
    density = theta / counts["archaic_variant"]
    rare = _rare_variants(source, census, roles)
    if density < _FAR_TOO_SPARSE or (density < _SPARSE and rare < _SOME_RARE_LOST):
        evidence = (
            f"it has {counts['variant_beside_archaic']:,} variant sites where {roles.archaics[0]} alone has "
            f"{counts['archaic_variant']:,}"
        )
    elif rare < _NEXT_TO_NO_RARE:
        evidence = "it has next to no rare variants"
    else:
        return
    yield _incomplete_panel_warning(source, evidence)


def _incomplete_panel_warning(source: StoredSource, evidence: str) -> RunWarning:
    message = (
        f"{source.path}: {evidence}, as if it held array SNPs, or had been thinned or filtered by "
        "frequency. 'absent: reference' takes its samples for reference at all the variants that it lacks, "
        "which biases every statistic. Give a panel with all the variants from sequencing, rare ones too."
    )
    return RunWarning("incomplete-panel", source.path, message, tuple(source.members))


def _panel_covers_part(source: StoredSource, catalog: Catalog) -> Iterator[RunWarning]:
    """A variants-only file that covers part of a chromosome would pass for reference in the rest."""
    if any(mask.kind == "include" for mask in source.masks):
        return
    total = 0
    for chromosome in catalog.chromosomes:
        if extent := catalog.extent(chromosome):
            total += extent[1] - extent[0] + 1
    covered = spanned_length(source, catalog.chromosomes)
    if total - covered > max(0.1 * total, 100_000):
        message = (
            f"The records of {source.path} span only {covered / total:.0%} of what the sources cover, and "
            "its samples count as reference in the rest. If they were not called there, give it an include "
            "mask."
        )
        yield RunWarning("panel-covers-part", source.path, message, tuple(source.members))


def _transition_ratios(census: Census, outgroup: str | None) -> Iterator[RunWarning]:
    """Damage adds transitions, and other errors add mostly transversions. Populations should agree."""
    ratios = {}
    for key, counts in census.populations.items():
        if min(counts["transitions"], counts["transversions"]) >= 100 and key[1] != outgroup:
            ratios[key] = counts["transitions"] / counts["transversions"]
    for (path, population), ratio in ratios.items():
        others = [other for key, other in ratios.items() if key != (path, population)]
        if len(others) < 2:
            return
        counts = census.populations[path, population]
        log_se = math.sqrt(1 / counts["transitions"] + 1 / counts["transversions"])
        # With few populations, one odd one would pull the others' median away from each of the sound ones.
        from_others = abs(math.log(ratio / median(others)))
        from_all = abs(math.log(ratio / median(ratios.values())))
        if min(from_others, from_all) < _TOLERATED_LOG_RATIO + _STANDARD_ERRORS * log_se:
            continue
        cause = "Damage in ancient DNA does that: run again with 'transversions_only: true'."
        if ratio < median(others):
            cause = "Errors of sequencing or calling do that: filter its calls, as with min_depth and min_gq."
        message = (
            f"{path}: {population} has {ratio:.2f} transitions to a transversion, where the other "
            f"populations have {median(others):.2f}. {cause}"
        )
        yield RunWarning("transition-ratio", population, message, (population,))

"""Tests of the joined sites for signs that an earlier processing step has biased the data."""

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

# These figures come from `python -m studies.ascertainment`. docs/ancient.md has the table.
ASCERTAINMENT_BIAS = (
    "In simulations, SNPs discovered in one African left f_hat and p_N within their errors, and lowered Q. "
    "SNPs chosen for archaic alleles moved p_N by 5%, and made f_hat, Q and R_N 1.5 to 3.5 times as large."
)

_FEW_SITES = 30
_MANY_SITES = 300
_STANDARD_ERRORS = 3

# These are thresholds for the share of singletons, relative to its neutral expectation.
_SOME_RARE_LOST = 0.75
_RARE_LACKING = 0.5
_ALMOST_NO_RARE = 0.3
_NO_RARE = 0.1
# These are thresholds for the share of the gaps between variable sites that are wide.
_MOSTLY_WIDE = 0.5
_OFTEN_WIDE = 0.05
# These are thresholds for a panel's Watterson's theta, relative to an archaic's number of variants. Sequenced
# humans have about 0.75.
_FAR_TOO_SPARSE = 0.08
_SPARSE = 0.2
_LEAST_SHARE_KEPT = 0.6  # of the archaics' own sites, relative to the moderns'
_LEAST_OWN_TO_SHARED = 0.35  # an archaic has about as many sites of its own as it shares with moderns
_LONGEST_LOCUS = 500_000
_ALMOST_NO_OWN = 0.25
_TOLERATED_LOG_RATIO = 0.3  # between populations' ratios of transitions to transversions

_CODES_OF_BIASED_FREQUENCIES = (
    "no-reference-calls",
    "missing-not-at-random",
    "incomplete-panel",
    "panel-covers-part",
    "missing-as-reference",
)


def judge_data(
    catalog: Catalog,
    census: Census,
    drops: Drops,
    roles: Roles,
    ancestral: AncestralRule,
    transversions_only: bool,
) -> list[RunWarning]:
    """Return the warnings about the joined sites. docs/warnings.md lists each with its usual cause.

    A test gives no warning if there are too few sites to rule out chance.
    """
    general = [*_ref_mismatches(census), *_reference_unknown(census)]
    general += judge_populations(catalog, census.calls)
    general += judge_losses(catalog, drops)
    if not roles.others:
        return general + _judge_panels_without_roles(catalog, census, roles)
    if sparse := list(_sparse_lists_of_snps(catalog)):
        return sparse + general
    warnings = list(_array_snps(catalog, census, roles))
    warnings += _archaic_sites_lost(catalog, census, is_array=bool(warnings))
    warnings += general
    for source in catalog.sources:
        if source.absent_is_reference:
            warnings += _incomplete_panel(source, census, roles, len(catalog.sources))
            warnings += _panel_covers_part(source, catalog)
    if not all(source.knows_ref for source in catalog.sources):  # the remaining tests need REF
        return warnings
    for source in catalog.sources:
        warnings += filled_in.moderns_copied_from_reference(source, census, roles)
    # The next two tests assume unbiased frequencies in the moderns. If those are biased, the tests would
    # blame the archaics or the outgroup.
    known = {warning.code for warning in catalog.warnings + warnings}
    if known.isdisjoint(_CODES_OF_BIASED_FREQUENCIES):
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
        if _singleton_ratio(source, census, roles) < _NO_RARE:
            warnings.append(_incomplete_panel_warning(source, "it has next to no rare variants"))
    return warnings


def _harmonic_number(n_alleles: int) -> float:
    """Return Watterson's a_n. A sample of n alleles is expected to have theta * a_n segregating sites."""
    return sum(1 / i for i in range(1, max(n_alleles, 2)))


def _n_modern_samples(source: StoredSource, roles: Roles) -> int:
    moderns = panel_populations(roles, source.members)
    return sum(len(samples) for name, samples in source.members.items() if name in moderns)


def _singleton_ratio(source: StoredSource, census: Census, roles: Roles) -> float:
    """Return the share of singletons among a source's moderns, divided by its neutral expectation.

    The result is NaN if there are too few alleles or segregating sites.
    """
    counts = census.panels.get(source.path, Counter())
    n_alleles = 2 * _n_modern_samples(source, roles)
    singletons = counts["singletons"]
    moderns = panel_populations(roles, source.members)
    modern_calls = [
        calls for name, calls in zip(source.members, source.calls, strict=True) if name in moderns
    ]
    if not any(calls[HETEROZYGOUS] for calls in modern_calls):  # the samples are pseudo-haploid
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
    """Warn of each EIGENSTRAT or PLINK file whose SNPs are as sparse as an array's.

    Each file is tested alone, because the sites of a second source would fill its gaps.
    """
    for source in catalog.sources:
        n_snps = sum(source.records)
        if source.knows_ref or n_snps < _FEW_SITES:
            continue
        spacing = spanned_length(source, catalog.chromosomes) / n_snps
        if spacing > WIDE_GAP:
            yield _ascertainment_warning(source.path, f"there is one in {spacing:,.0f} bases")


def _ascertainment_warning(files: str, evidence: str) -> RunWarning:
    message = (
        f"{files}: these look like ascertained array SNPs, since {evidence}. The corrections assume sequence "
        "data, so the uncorrected estimates can be used to compare samples, but are not ancestry "
        f"proportions. {ASCERTAINMENT_BIAS} To estimate proportions, give whole genomes that were not "
        "filtered by allele frequency."
    )
    return RunWarning("array-snps", files, message)


def _reference_unknown(census: Census) -> Iterator[RunWarning]:
    """Warn of each source whose reference calls are often lost because no file gives the REF base."""
    for path, n_lost in census.lost_for_ref.items():
        if n_lost > 0.01 * census.sites["all"]:
            message = (
                f"{path}: its samples are reference at {n_lost:,} of {census.sites['all']:,} sites, but no "
                "input file says which allele is the reference there. Those calls count as missing, which "
                "biases every statistic. Add an all-sites VCF or an axt alignment, or order the alleles of "
                "the EIGENSTRAT or PLINK source by the reference, with `plink2 --ref-from-fa`."
            )
            yield RunWarning("reference-unknown", path, message)


def _array_snps(catalog: Catalog, census: Census, roles: Roles) -> Iterator[RunWarning]:
    """Warn if the variable sites are widely spaced or lack rare variants, as ascertained SNPs do."""
    if census.sites["gaps"] < _FEW_SITES:
        return
    wide = census.sites["wide_gaps"] / census.sites["gaps"]
    lacks_rare_variants = any(
        _singleton_ratio(source, census, roles) < _RARE_LACKING for source in catalog.sources
    )
    is_filtered = len(catalog.sources) == 1 and _singleton_ratio(catalog.sources[0], census, roles) < _NO_RARE
    if is_filtered and wide <= _OFTEN_WIDE:
        message = (
            f"{catalog.files_of()}: these look like ascertained array SNPs, or sites filtered by frequency, "
            "since there are next to no rare variants. That biases the statistics, so do not read them as "
            "ancestry proportions. To estimate proportions, give whole genomes that were not filtered by "
            "allele frequency."
        )
        yield RunWarning("array-snps", catalog.files_of(), message)
    elif wide > _MOSTLY_WIDE or (wide > _OFTEN_WIDE and lacks_rare_variants):
        evidence = f"{wide:.0%} of the gaps between variable sites are over {WIDE_GAP:,} bases"
        if lacks_rare_variants:
            evidence += ", and rare variants are lacking"
        yield _ascertainment_warning(catalog.files_of(), evidence)


def _archaic_sites_lost(catalog: Catalog, census: Census, is_array: bool) -> Iterator[RunWarning]:
    """Warn if the sites where only the archaics vary are absent, or are often unusable."""
    sites = census.sites
    files = catalog.files_of()
    effect = (
        "That shrinks the denominators of f_hat, R_N, p_N, fd and fdM, so these statistics come out too "
        "large."
    )
    has_none = sites["archaic_only"] == 0 and sites["modern"] > 3 * _MANY_SITES
    # A few such sites remain where the moderns have a third allele, or where samples were removed afterwards.
    has_almost_none = sites["archaic_only"] + _FEW_SITES < _ALMOST_NO_OWN * sites["shared_usable"]
    # An array has few such sites by design, and so has a single locus where the moderns carry an archaic
    # haplotype.
    length = max(spanned_length(source, catalog.chromosomes) for source in catalog.sources)
    if has_none or (has_almost_none and not is_array and length > _LONGEST_LOCUS):
        message = (
            f"{files}: there is next to no site where only the archaics differ from the reference, as if "
            f"they had been genotyped only at the modern panel's SNPs. {effect} Give the archaics' own "
            "all-sites files as sources."
        )
        yield RunWarning("archaic-sites-lost", files, message)
    if sites["archaic_only"] < 10 or sites["modern"] == 0:
        return
    archaic_kept = sites["archaic_only_usable"] / sites["archaic_only"]
    modern_kept = sites["modern_usable"] / sites["modern"]
    # A mask or low coverage in the moderns also loses the shared sites, which causes no bias.
    are_too_few = sites["archaic_only_usable"] <= _LEAST_OWN_TO_SHARED * sites["shared_usable"]
    if archaic_kept < _LEAST_SHARE_KEPT * modern_kept and are_too_few:
        lost = sites["archaic_only"] - sites["archaic_only_usable"]
        message = (
            f"{files}: {lost:,} of {sites['archaic_only']:,} sites where only the archaics differ from the "
            f"reference were lost, because they have no ancestral base or no modern call. {effect} The usual "
            "cause is a variants-only panel: it has no INFO tag at such sites, and `bcftools merge` writes "
            "./. for its samples there. Give the panel as a source of its own with 'absent: reference', and "
            "take ancestral bases from an axt or FASTA file."
        )
        yield RunWarning("archaic-sites-lost", files, message)


def _ref_mismatches(census: Census) -> Iterator[RunWarning]:
    for pair, counts in census.file_pairs.items():
        if counts["mismatched"] > 0.01 * counts["shared"]:
            files = " and ".join(pair)
            message = (
                f"{files} disagree on REF at {counts['mismatched']:,} of {counts['shared']:,} shared sites, "
                "which were dropped. The results are biased if those sites are not a random sample. Check "
                "that both files are on the same genome build and strand."
            )
            yield RunWarning("ref-mismatch", files, message)


def _incomplete_panel(
    source: StoredSource, census: Census, roles: Roles, n_sources: int
) -> Iterator[RunWarning]:
    """Warn if a variants-only panel has too few variants, or too few rare ones.

    A modern human genome differs from the reference at about three quarters as many sites as an archaic does.
    """
    counts = census.panels.get(source.path, Counter())
    if n_sources == 1 or counts["archaic_variant"] < 100:
        return
    n_haplotypes = 2 * _n_modern_samples(source, roles) + 1  # the reference genome is one more haplotype
    theta = counts["variant_beside_archaic"] / _harmonic_number(n_haplotypes)
    density = theta / counts["archaic_variant"]
    rare = _singleton_ratio(source, census, roles)
    if density < _FAR_TOO_SPARSE or (density < _SPARSE and rare < _SOME_RARE_LOST):
        evidence = (
            f"it has {counts['variant_beside_archaic']:,} variant sites where {roles.archaics[0]} alone has "
            f"{counts['archaic_variant']:,}"
        )
    elif rare < _ALMOST_NO_RARE:
        evidence = "it has next to no rare variants"
    else:
        return
    yield _incomplete_panel_warning(source, evidence)


def _incomplete_panel_warning(source: StoredSource, evidence: str) -> RunWarning:
    message = (
        f"{source.path}: {evidence}, as if it held array SNPs, or had been thinned or filtered by "
        "frequency. With 'absent: reference', its samples count as homozygous reference at every variant "
        "that it lacks, which biases every statistic. Give a panel with all the variants from sequencing, "
        "including the rare ones."
    )
    return RunWarning("incomplete-panel", source.path, message, tuple(source.members))


def _panel_covers_part(source: StoredSource, catalog: Catalog) -> Iterator[RunWarning]:
    """Warn if a variants-only file spans only part of the data, since it counts as REF in the rest."""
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
            "its samples count as homozygous reference in the rest. If they were not called there, that "
            "biases every statistic. In that case, give this source an include mask of the regions that were "
            "called."
        )
        yield RunWarning("panel-covers-part", source.path, message, tuple(source.members))


def _transition_ratios(census: Census, outgroup: str | None) -> Iterator[RunWarning]:
    """Warn of each population whose transition/transversion ratio is far from the others'.

    Post-mortem damage adds transitions, and most other errors add transversions.
    """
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
        # With few populations, one outlier can move the median of the others, and make a sound population
        # look unusual.
        from_others = abs(math.log(ratio / median(others)))
        from_all = abs(math.log(ratio / median(ratios.values())))
        if min(from_others, from_all) < _TOLERATED_LOG_RATIO + _STANDARD_ERRORS * log_se:
            continue
        cause = (
            "Damage in ancient DNA causes such an excess, and can bias the statistics. Run again with "
            "'transversions_only: true'."
        )
        if ratio < median(others):
            cause = (
                "Errors of sequencing or calling cause such a low ratio, and can bias the statistics. Filter "
                "its calls, for example with the keys min_depth and min_gq."
            )
        message = (
            f"{path}: {population} has {ratio:.2f} transitions per transversion, while the other "
            f"populations have {median(others):.2f}. {cause}"
        )
        yield RunWarning("transition-ratio", population, message, (population,))

"""Warnings that missing calls or ancestral bases were replaced with the reference allele."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sitepat.phrases import listed
from sitepat.qc.census import Census
from sitepat.qc.reference_bias import ancestral_copied_from_reference, archaic_copied_from_reference
from sitepat.sources.inputs import AncestralRule
from sitepat.sources.survey import GIVE_ARCHAICS_UNMERGED
from sitepat.stats.roles import Roles
from sitepat.store.catalog import Catalog, StoredSource
from sitepat.warnings import RunWarning

_MANY_SITES = 300
_STANDARD_ERRORS = 3
# Unbiased data come close to these shares if the reference genome is from a diverged population such as the
# San.
_LEAST_ARCHAIC_COPY = 0.12
_LEAST_ANCESTRAL_COPY = 0.2
_MOST_DERIVED_RATIO = 1.04  # between two genomes, which have had equally long to mutate
# These are thresholds for the share of a population's markers in runs without a variant. A sample of a few
# genomes can match the reference for long runs by chance, so its threshold is higher.
_MOST_IN_RUNS = 0.2
_MOST_IN_RUNS_IF_FEW_SAMPLES = 0.5
_FEW_SAMPLES = 3


def ancestral_is_ref(catalog: Catalog, census: Census, ancestral: AncestralRule) -> Iterator[RunWarning]:
    """Warn if the ancestral base is a copy of REF, everywhere or in part. See reference_bias.py."""
    polarized = census.sites["polarized"]
    is_everywhere = polarized >= _MANY_SITES and census.sites["ancestral_is_ref"] >= 0.998 * polarized
    share, se = ancestral_copied_from_reference(np.asarray(census.reference_bias))
    # A share near 1 has other causes: the reads were mapped to the outgroup, or the data are simulated.
    is_in_part = share < 0.9 and share - _STANDARD_ERRORS * se > _LEAST_ANCESTRAL_COPY
    if is_in_part:
        # A reference genome that has drifted far from the moderns gives a similar share. So we ask for one
        # of two further signs. The first is that the share is also high among old alleles.
        old_share, old_se = ancestral_copied_from_reference(np.asarray(census.reference_bias), only_old=True)
        # The second is that the archaics have too few derived alleles, as they do if they were filled in at
        # the same sites. They are compared with the African, since a target may have many wrong calls.
        archaics_lack = (
            census.sites["african_derived"] > _MOST_DERIVED_RATIO * census.sites["archaic_derived"]
        )
        is_in_part = old_share - 2 * old_se > _LEAST_ANCESTRAL_COPY / 2 or archaics_lack

    if ancestral.population and is_in_part:
        files = catalog.files_of(ancestral.population)
        message = (
            f"{files}: {ancestral.population} seems to have been set to the reference in about {share:.0%} "
            "of the genome, as `bcftools merge -0` or 'absent: reference' does where a sample has no data. "
            "The ancestral allele is often wrong there, which biases every statistic. Give its own all-sites "
            "file with 'absent: missing', or take ancestral bases from an axt or FASTA file."
        )
        yield RunWarning("missing-as-reference", files, message)
    elif not ancestral.population and (is_everywhere or is_in_part):
        subject = ancestral.file or catalog.files_of()
        origin = f"{subject}: its INFO tag {ancestral.info}" if ancestral.info else subject
        where = "at every site" if is_everywhere else f"in about {share:.0%} of the genome"
        message = (
            f"{origin} repeats REF as the ancestral base {where}. Unless the data are simulated, these are "
            "the bases of the reference genome and not of an ancestor, so the results are not valid. Give "
            "true ancestral bases under the key ancestral: an outgroup, an axt alignment, or Ensembl's "
            "ancestral FASTA."
        )
        yield RunWarning("ancestral-is-ref", subject, message)


def archaics_copied_from_reference(catalog: Catalog, census: Census, roles: Roles) -> Iterator[RunWarning]:
    """Warn of archaics that share the reference genome's derived alleles too often."""
    shares: dict[str, dict[str, float]] = {}
    for number, archaic in enumerate(roles.archaics):
        share, se = archaic_copied_from_reference(np.asarray(census.reference_bias), number)
        if share - _STANDARD_ERRORS * se > _LEAST_ARCHAIC_COPY:
            shares.setdefault(catalog.files_of(archaic), {})[archaic] = share
    for files, by_archaic in shares.items():
        message = (
            f"{files}: {listed(list(by_archaic))} has the reference genome's own derived alleles too often, "
            f"as if it had been set to the reference in about {max(by_archaic.values()):.0%} of the genome. "
            "`bcftools merge -0` (--missing-to-ref) and 'absent: reference' do that where a sample has no "
            f"data, which biases every statistic. {GIVE_ARCHAICS_UNMERGED}"
        )
        yield RunWarning("missing-as-reference", files, message)


def moderns_copied_from_reference(source: StoredSource, census: Census, roles: Roles) -> Iterator[RunWarning]:
    """Warn of modern populations that have no variant over long runs of sites where the archaics vary."""
    shares = {}
    for population, samples in source.members.items():
        counts = census.populations.get((source.path, population), Counter())
        most = _MOST_IN_RUNS_IF_FEW_SAMPLES if len(samples) < _FEW_SAMPLES else _MOST_IN_RUNS
        is_testable = population in roles.moderns and min(counts["markers"], counts["variant"]) >= _MANY_SITES
        if is_testable and counts["in_runs_without_variants"] > most * counts["markers"]:
            shares[population] = counts["in_runs_without_variants"] / counts["markers"]
    if not shares:
        return
    message = (
        f"{source.path}: {listed(list(shares))} has not one variant in long regions that make up at least "
        f"{max(shares.values()):.0%} of the genome, and counts as homozygous reference there, which biases "
        "every statistic. `bcftools merge -0` does that where a sample has no data, and 'absent: reference' "
        "does it where a file was never called. Give the source an include mask of the regions where all its "
        "samples were called."
    )
    code = "panel-covers-part" if source.absent_is_reference else "missing-as-reference"
    yield RunWarning(code, source.path, message, tuple(shares))

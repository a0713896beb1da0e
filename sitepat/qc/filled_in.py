"""Signs that calls or ancestral bases were filled in with the reference."""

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
# Sound data come near these shares when the reference is a San, and so is not quite one of the moderns.
_LEAST_ARCHAIC_COPY = 0.12
_LEAST_ANCESTRAL_COPY = 0.2
_MOST_MODERN_EXCESS = 1.04  # of derived alleles, over the archaics
# Of a population's markers, in runs without a variant. Few genomes can be the reference's own for long.
_MOST_BARE = 0.2
_MOST_BARE_IN_FEW = 0.5
_FEW_SAMPLES = 3


def ancestral_is_ref(catalog: Catalog, census: Census, ancestral: AncestralRule) -> Iterator[RunWarning]:
    """The ancestral base is a copy of REF: everywhere, or in part (see reference_bias.py)."""
    polarized = census.sites["polarized"]
    is_everywhere = polarized >= _MANY_SITES and census.sites["ancestral_is_ref"] >= 0.998 * polarized
    share, se = ancestral_copied_from_reference(np.asarray(census.reference_bias))
    # Near 1 it is no part of the genome: the reads were mapped to the outgroup, or the data are simulated.
    is_in_part = share < 0.9 and share - _STANDARD_ERRORS * se > _LEAST_ANCESTRAL_COPY
    if is_in_part:  # a reference that has drifted far from the moderns looks the same, but for two things
        old_share, old_se = ancestral_copied_from_reference(np.asarray(census.reference_bias), only_old=True)
        # Archaics that were filled in at the same places have no old alleles there, and so too few in all.
        archaics_lack = census.sites["modern_derived"] > _MOST_MODERN_EXCESS * census.sites["archaic_derived"]
        is_in_part = old_share - 2 * old_se > _LEAST_ANCESTRAL_COPY / 2 or archaics_lack

    if ancestral.population and is_in_part:
        files = catalog.files_of(ancestral.population)
        message = (
            f"{files}: {ancestral.population} seems to have been set to the reference in about {share:.0%} "
            "of the genome, as `bcftools merge -0` or 'absent: reference' does where it has no data. Give "
            "its own all-sites file with 'absent: missing', or take ancestral bases from an axt or FASTA "
            "file."
        )
        yield RunWarning("missing-as-reference", files, message)
    elif not ancestral.population and (is_everywhere or is_in_part):
        subject = ancestral.file or catalog.files_of()
        origin = f"{subject}: its INFO tag {ancestral.info}" if ancestral.info else subject
        where = "at every site" if is_everywhere else f"in about {share:.0%} of the genome"
        message = (
            f"{origin} repeats REF as the ancestral base {where}. Unless the data are simulated, it is the "
            "reference genome there, and the results mean nothing. Give true ancestral bases under the key "
            "ancestral: an outgroup, an axt alignment, or Ensembl's ancestral FASTA."
        )
        yield RunWarning("ancestral-is-ref", subject, message)


def archaics_copied_from_reference(catalog: Catalog, census: Census, roles: Roles) -> Iterator[RunWarning]:
    shares: dict[str, dict[str, float]] = {}
    for number, archaic in enumerate(roles.archaics):
        share, se = archaic_copied_from_reference(np.asarray(census.reference_bias), number)
        if share - _STANDARD_ERRORS * se > _LEAST_ARCHAIC_COPY:
            shares.setdefault(catalog.files_of(archaic), {})[archaic] = share
    for files, by_archaic in shares.items():
        message = (
            f"{files}: {listed(list(by_archaic))} has the reference genome's own derived alleles too often, "
            f"as if it had been set to the reference in about {max(by_archaic.values()):.0%} of the genome. "
            "`bcftools merge -0` (--missing-to-ref) and 'absent: reference' do that where there are no "
            f"data, which biases every statistic. {GIVE_ARCHAICS_UNMERGED}"
        )
        yield RunWarning("missing-as-reference", files, message)


def moderns_copied_from_reference(source: StoredSource, census: Census, roles: Roles) -> Iterator[RunWarning]:
    """Over long stretches in which the archaics vary, a population is called and has not one variant."""
    shares = {}
    for population, samples in source.members.items():
        counts = census.populations.get((source.path, population), Counter())
        most = _MOST_BARE_IN_FEW if len(samples) < _FEW_SAMPLES else _MOST_BARE
        is_judged = population in roles.moderns and min(counts["markers"], counts["variant"]) >= _MANY_SITES
        if is_judged and counts["in_bare_runs"] > most * counts["markers"]:
            shares[population] = counts["in_bare_runs"] / counts["markers"]
    if not shares:
        return
    message = (
        f"{source.path}: {listed(list(shares))} has not one variant in long stretches that make up at least "
        f"{max(shares.values()):.0%} of the genome, and counts as reference there, which biases every "
        "statistic. `bcftools merge -0` does that where a sample has no data, and 'absent: reference' where "
        "a file was never called. Give the source an include mask of where all its samples were called."
    )
    code = "panel-covers-part" if source.absent_is_reference else "missing-as-reference"
    yield RunWarning(code, source.path, message, tuple(shares))

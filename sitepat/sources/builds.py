"""Distinguishing files on different genome builds from files with a few mismatched REF alleles."""

import math

from sitepat.errors import SitepatError

_TOLERATED_SHARE = 0.1  # different builds disagree at three sites in four
_IF_SWAPPED = (
    " If the build is the same, one file has REF and ALT swapped, as PLINK often leaves them, or has flipped "
    "strands. Restore REF with `plink2 --ref-from-fa` or `bcftools +fixref`."
)


def are_too_many(mismatches: int, compared: int) -> bool:
    """Return whether the share of mismatches is significantly above the tolerated share."""
    allowed = _TOLERATED_SHARE * compared
    margin = 3 * math.sqrt(allowed) + 2  # so that a few sites cannot cause an error
    return mismatches > allowed + margin


def require_same_build(files: str, mismatches: int, compared: int, place: str) -> None:
    """Raise SitepatError if REF differs between two files at too many of their shared sites."""
    if are_too_many(mismatches, compared):
        evidence = f"they disagree on REF at {mismatches:,} of {compared:,} shared sites {place}"
        raise different_builds(files, evidence, _IF_SWAPPED)


def different_builds(files: str, evidence: str, other_cure: str = "") -> SitepatError:
    """Return the error for files that seem to be on different builds."""
    return SitepatError(
        f"{files} seem to be on different genome builds: {evidence}. "
        f"Use files for one build, such as GRCh37, or lift one over.{other_cure}"
    )

"""Bases coded as integers: A, C, G and T are 0 to 3.

Purines are even and pyrimidines are odd, so a transition flips the second bit.
"""

import numpy as np

BASES = "ACGT"
NO_BASE = 4
LOWER_CASE = 8  # added to the code of a lower-case base, where case matters

# CASED_CODE and CODE map a character's byte to its base. CODE ignores the case.
CASED_CODE = np.full(256, NO_BASE, dtype=np.uint8)
CASED_CODE[list(BASES.encode())] = range(4)
CASED_CODE[list(BASES.lower().encode())] = range(LOWER_CASE, LOWER_CASE + 4)
CODE = CASED_CODE % LOWER_CASE

# A set of bases is stored as a bit mask.
BIT = np.array([1, 2, 4, 8, 0], np.uint8)  # the mask of each base
# the first base in each mask
FIRST_BASE = np.array([NO_BASE, 0, 1, 0, 2, 0, 1, 0, 3, 0, 1, 0, 2, 0, 1, 0], np.uint8)


def is_transversion(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first % 2 != second % 2


def transition_of(base: np.ndarray) -> np.ndarray:
    return base ^ 2


def complement_of(base: np.ndarray) -> np.ndarray:
    return np.where(base == NO_BASE, NO_BASE, base ^ 3)


def hides_strand(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return whether a SNP's strand is ambiguous: it is A/T or C/G, or one allele is not given."""
    return (second == complement_of(first)) | (second == NO_BASE)

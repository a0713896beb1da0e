"""The filter min_gp in compiled code, for VCF text and for BCF.

strict_reader/probabilities.py defines the probability of a call. This module handles haploid and diploid
calls with valid probabilities, and declines all others.
"""

import math

import numpy as np

from sitepat.compiling import inlined
from sitepat.sources.records import DECLINED, LOW_GP, USED
from sitepat.sources.vcf.rows import LARGEST_PROBABILITY
from sitepat.sources.vcf.scanner.bcf_values import WIDTH_OF, is_end_of_vector, read_integer, read_number
from sitepat.sources.vcf.scanner.text_fields import (
    BAR,
    COLON,
    COMMA,
    DOT,
    MINUS,
    SLASH,
    ends_value,
    read_digits,
    value_stop,
)

_MISSING = -1  # the number of an allele that is not called
_EXPONENT_MARK = ord("e")


@inlined
def _genotype_index(first: int, second: int, ploidy: int) -> int:
    """Return a call's index among the values of GP, or -1 if one of its alleles is missing."""
    low = min(first, second)
    high = max(first, second)
    if low == _MISSING or ploidy == 1:
        return low
    return high * (high + 1) // 2 + low


@inlined
def _with_value(own: float, largest: float, value: float, is_own: bool) -> tuple[float, float]:
    """Return the called genotype's value of GP and the largest one, after reading one more value."""
    if is_own:
        own = value
    if math.isnan(largest) or value > largest:
        largest = value
    return own, largest


@inlined
def _verdict(own: float, largest: float, n_values: int, n_alleles: int, ploidy: int, min_gp: float) -> int:
    """Return USED or LOW_GP, given the called genotype's value in GP and the largest one, or NaN for none."""
    n_genotypes = n_alleles if ploidy == 1 else n_alleles * (n_alleles + 1) // 2
    probability = own
    if n_values != n_genotypes or math.isnan(own):
        probability = largest
    return LOW_GP if probability < min_gp else USED


@inlined
def _read_allele(text: np.ndarray, at: int) -> tuple[int, int]:
    """Return the number of the allele at `at`, and the offset after it."""
    if text[at] == DOT:
        return _MISSING, at + 1
    return read_digits(text, at, 2)


@inlined
def _read_probability(text: np.ndarray, at: int) -> tuple[float, int]:
    """Return a number such as 0.98 or 1e-05, and the offset after it. A dot gives NaN, and other text -1."""
    digits, stop = read_digits(text, at, 1)
    if stop == at:
        if text[at] == DOT:
            return math.nan, at + 1
        return -1.0, at
    n_decimals = 0
    if text[stop] == DOT:
        fraction, after = read_digits(text, stop + 1, 14)
        n_decimals = after - stop - 1
        digits = digits * 10**n_decimals + fraction
        stop = after
    if text[stop] == _EXPONENT_MARK and text[stop + 1] == MINUS:
        exponent, after = read_digits(text, stop + 2, 2)
        if after == stop + 2:
            return -1.0, at
        n_decimals += exponent
        stop = after
    return float(np.float32(digits / 10.0**n_decimals)), stop


@inlined
def judge_text_probability(
    text: np.ndarray, at: int, ploidy: int, n_alleles: int, gp_index: int, min_gp: float
) -> int:
    """Return USED, LOW_GP or DECLINED for the call that starts at `at`, whose GT is known to be valid.

    `gp_index` is the index of GP among the keys of FORMAT.
    """
    if ploidy > 2:
        return DECLINED
    if text[at] in (SLASH, BAR):
        at += 1
    first, at = _read_allele(text, at)
    second = first
    if ploidy == 2:
        second, at = _read_allele(text, at + 1)
    if first == second == _MISSING:
        return USED

    for _ in range(gp_index):
        at = value_stop(text, at)
        if text[at] != COLON:  # VCF lets a call leave out its last values.
            return USED
        at += 1

    index = _genotype_index(first, second, ploidy)
    own = largest = math.nan
    n_values = 0
    while True:
        value, at = _read_probability(text, at)
        if value < 0 or value > LARGEST_PROBABILITY:
            return DECLINED
        own, largest = _with_value(own, largest, value, n_values == index)
        n_values += 1
        if ends_value(text, at):
            return _verdict(own, largest, n_values, n_alleles, ploidy, min_gp)
        if text[at] != COMMA:
            return DECLINED
        at += 1


@inlined
def judge_bcf_probability(
    data: np.ndarray,
    gt_at: int,
    gt_type: int,
    ploidy: int,
    n_alleles: int,
    gp_at: int,
    gp_type: int,
    gp_length: int,
    min_gp: float,
) -> int:
    """Return USED, LOW_GP or DECLINED for one sample, given the offsets and types of its GT and GP."""
    if ploidy > 2:
        return DECLINED
    first = (read_integer(data, gt_at, gt_type) >> 1) - 1
    second = (read_integer(data, gt_at + (ploidy - 1) * WIDTH_OF[gt_type], gt_type) >> 1) - 1
    if first == second == _MISSING:
        return USED

    index = _genotype_index(first, second, ploidy)
    own = largest = math.nan
    n_values = 0
    while n_values < gp_length and not is_end_of_vector(data, gp_at, gp_type):
        value = read_number(data, gp_at, gp_type)
        if value < 0 or value > LARGEST_PROBABILITY:
            return DECLINED
        own, largest = _with_value(own, largest, value, n_values == index)
        n_values += 1
        gp_at += WIDTH_OF[gp_type]
    return _verdict(own, largest, n_values, n_alleles, ploidy, min_gp)

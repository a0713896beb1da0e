"""The probability of an imputed call, from FORMAT/GP, which the filter min_gp tests."""

import math
from collections.abc import Sequence

import numpy as np

from sitepat.sources.vcf.rows import LARGEST_PROBABILITY, BadRecord


def parse_probabilities(text: bytes, offset: int) -> list[float]:
    """Return one sample's values of GP, with NaN for a dot. `offset` is that of the record, for an error."""
    values = []
    for number in text.split(b","):
        try:
            value = math.nan if number == b"." else float(number)
        except ValueError:
            raise BadRecord(offset, "GP, which min_gp needs, is not a list of numbers") from None
        if value < 0 or value > LARGEST_PROBABILITY:
            raise BadRecord(
                offset,
                f"its GP has the value {value:g}, and min_gp needs probabilities from 0 to 1",
                advice="GP may be Phred-scaled in this file, as it was before VCF 4.3. Convert it to "
                "probabilities, or remove the source's key min_gp and filter with min_gq.",
            )
        values.append(float(np.float32(value)))
    return values


def call_probability(alleles: Sequence[int], n_alleles: int, probabilities: Sequence[float]) -> float:
    """Return the probability of the called genotype, or NaN if GP gives none.

    `alleles` holds the call's allele numbers, with -1 for a missing one. A phased GT is not always the most
    probable genotype, so the call's own value is looked up, in the order of the VCF specification. The
    largest value stands in where that is impossible: for a half call, or if GP is for another ploidy.
    """
    n_genotypes = math.comb(n_alleles + len(alleles) - 1, len(alleles))
    if min(alleles) >= 0 and len(probabilities) == n_genotypes:
        index = 0
        for rank, allele in enumerate(sorted(alleles)):
            index += math.comb(allele + rank, rank + 1)
        if not math.isnan(probabilities[index]):
            return probabilities[index]
    return max((value for value in probabilities if not math.isnan(value)), default=math.nan)

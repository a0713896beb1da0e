"""Parsing and filtering the samples' calls with cyvcf2, which is given only the columns that are needed."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sitepat.sources.records import FAILED_FT, HIGH_DEPTH, LOW_DEPTH, LOW_GP, LOW_GQ, NO_CALL, USED
from sitepat.sources.vcf.rows import BadRecord, Layout
from sitepat.sources.vcf.strict_reader.fields import Line
from sitepat.sources.vcf.strict_reader.opening import read_variants
from sitepat.sources.vcf.strict_reader.probabilities import call_probability, parse_probabilities

MISSING = -1
PADDING = -2  # after the alleles of a sample with a lower ploidy

_HUGE_ALLELE = re.compile(rb"\t[^\t:]*\d{5}")  # cyvcf2 would overflow its 16 bits.
_LEADING_PHASE = re.compile(rb"\t[/|](?=[\d.])")  # VCF 4.4 allows it, but older htslib does not.
_ZEROS = re.compile(rb"-?0(\.0*)?(,-?0(\.0*)?)*")
_SEVERAL_ZEROS = re.compile(rb"-?0(\.0*)?(,-?0(\.0*)?)+")
_QUALITY_KEYS = ("GQ", "RGQ", "GQX")  # the last two are GATK's and Strelka's, for reference calls
_PAST_ALTS = "a genotype has an allele number past the ALT alleles"


def passes(filters: bytes, layout: Layout) -> bool:
    """Return whether a value of FILTER or FT consists of accepted filters only."""
    accepted = layout.passing.tobytes().split(b";")[:-1]
    return all(name in accepted for name in filters.split(b";"))


def read_calls(lines: Sequence[Line], layout: Layout) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each line's (samples, ploidy) allele numbers, and for each sample USED or why it is dropped."""
    columns = layout.columns.tolist()
    texts = []
    for line in lines:
        calls = b"\t".join([b":".join(line.keys), *(line.samples[column] for column in columns)])
        texts.append(_LEADING_PHASE.sub(b"\t", calls))
    records = b"".join(b"1\t1\t.\tA\tC\t.\t.\t.\t" + text + b"\n" for text in texts)
    variants = read_variants(_header(layout) + records)

    for line, text in zip(lines, texts, strict=True):
        if _HUGE_ALLELE.search(text):
            raise BadRecord(line.offset, _PAST_ALTS)
        variant = next(variants, None)
        if variant is None:
            raise BadRecord(line.offset, "a genotype or one of its values cannot be read")
        alleles = variant.genotype.array()[:, :-1]  # The last column is the phase.
        if alleles.max() > len(line.alts):
            raise BadRecord(line.offset, _PAST_ALTS)
        verdict = _judge_calls(variant, line, layout)
        if b"GP" in line.keys and not math.isnan(layout.limits.min_gp):
            _apply_min_gp(verdict, alleles, line, layout)
        yield alleles, verdict


def _header(layout: Layout) -> bytes:
    """Return a VCF header that declares only the FORMAT keys whose numbers are needed.

    htslib reads an undeclared key as text, so a malformed value that we do not use causes no error.
    """
    numbers = ["DP", "MIN_DP"]
    if not math.isnan(layout.limits.min_gq):
        numbers += _QUALITY_KEYS
    lines = [
        "##fileformat=VCFv4.2",
        "##contig=<ID=1>",
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">',
    ]
    for key in numbers:
        lines.append(f'##FORMAT=<ID={key},Number=1,Type=Float,Description="">')
    samples = "\t".join(map(str, range(len(layout.columns))))
    lines.append(f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{samples}\n")
    return "\n".join(lines).encode()


def _judge_calls(variant: Any, line: Line, layout: Layout) -> np.ndarray:
    """Return for each sample USED, or the reason why its call is dropped.

    A later rule overrides an earlier.
    """
    limits = layout.limits
    n_samples = len(layout.columns)
    verdict = np.full(n_samples, USED)
    if len(line.keys) == 1:
        return verdict
    depth = _first_given(variant, ["DP", "MIN_DP"], n_samples)
    least_depth = _first_given(variant, ["MIN_DP", "DP"], n_samples)
    if not math.isnan(limits.min_gq):
        verdict[_first_given(variant, _QUALITY_KEYS, n_samples) < limits.min_gq] = LOW_GQ
    verdict[depth > limits.max_depth] = HIGH_DEPTH
    verdict[least_depth < limits.min_depth] = LOW_DEPTH
    if b"FT" in line.keys:
        has_failed = [not passes(value, layout) for value in line.values(b"FT", layout.columns.tolist())]
        verdict[has_failed] = FAILED_FT
    verdict[(depth == 0) | (least_depth == 0) | _has_no_reads(line, np.isnan(depth), layout)] = NO_CALL
    return verdict


def _apply_min_gp(verdict: np.ndarray, alleles: np.ndarray, line: Line, layout: Layout) -> None:
    """Set `verdict` to LOW_GP for the improbable calls, among those that pass the other filters."""
    for sample, text in enumerate(line.values(b"GP", layout.columns.tolist())):
        call = [allele for allele in alleles[sample].tolist() if allele != PADDING]
        if verdict[sample] != USED or max(call, default=MISSING) == MISSING:
            continue
        probabilities = parse_probabilities(text, line.offset)
        if call_probability(call, 1 + len(line.alts), probabilities) < layout.limits.min_gp:
            verdict[sample] = LOW_GP


def _first_given(variant: Any, keys: Sequence[str], n_samples: int) -> np.ndarray:
    """Return each sample's value of the first of these keys for which it has one, or else NaN."""
    values = np.full(n_samples, np.nan, np.float32)
    for key in keys:
        if key in variant.FORMAT and (found := variant.format(key)) is not None:
            np.copyto(values, found[:, 0], where=np.isnan(values))
    return values


def _has_no_reads(line: Line, lacks_depth: np.ndarray, layout: Layout) -> np.ndarray:
    """Return whether each sample's likelihoods, allele depths or quality show that it has no reads.

    GATK, GLnexus and bcftools can write 0/0 for a sample without data, and not always with a DP of 0.
    """

    def has_value_like(keys: Sequence[bytes], pattern: re.Pattern[bytes]) -> np.ndarray:
        found = np.zeros(len(layout.columns), bool)
        for key in keys:
            if key in line.keys:
                values = line.values(key, layout.columns.tolist())
                found |= [pattern.fullmatch(value) is not None for value in values]
        return found

    is_flat = has_value_like([b"PL", b"GL", b"LPL"], _SEVERAL_ZEROS)
    if not lacks_depth.any():
        return is_flat
    return is_flat | (lacks_depth & has_value_like([b"AD", b"LAD", b"GQ", b"RGQ", b"GQX"], _ZEROS))

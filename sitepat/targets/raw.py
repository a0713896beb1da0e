"""The tables that need no history: the raw estimates, their terms, and their values along the genome."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sitepat.correction.notes import estimate_notes, reasons_unsupported
from sitepat.files.tsv import Row, Table
from sitepat.phrases import distinct, join_notes
from sitepat.stats.blocks import BlockSums
from sitepat.stats.estimate import FEW_REPLICATES, Estimate, jackknife
from sitepat.stats.roles import Case, Roles
from sitepat.warnings import RunWarning

OUTLYING_Z = 4


def case_columns(case: Case) -> Row:
    return {"target": case.target, "statistic": case.statistic}


def estimate_rows(estimates: Sequence[Estimate], roles: Roles, warnings: Sequence[RunWarning]) -> Table:
    """Return the rows of estimates.tsv."""
    rows = []
    for estimate in estimates:
        notes = estimate_notes(estimate) + reasons_unsupported(estimate, roles, warnings)
        low, high = estimate.resampled.interval
        rows.append(
            {
                **case_columns(estimate.case),
                "estimate": estimate.value,
                "se": estimate.se,
                "z": estimate.value / estimate.se if estimate.se > 0 else math.nan,
                "sites": estimate.sites,
                "numerator": estimate.numerator,
                "denominator": estimate.denominator,
                "replicates": estimate.n_replicates,
                "note": join_notes(notes),
                "low": low,
                "high": high,
            }
        )
    return rows


def count_rows(estimates: Sequence[Estimate]) -> Table:
    """Return the rows of counts.tsv: the sum over sites of each term of each estimator."""
    rows = []
    for estimate in estimates:
        for term, count in zip(estimate.case.estimator.terms, estimate.terms.tolist(), strict=True):
            rows.append({**case_columns(estimate.case), "term": term.name, "count": count})
    return rows


def block_rows(cases: Sequence[Case], blocks: BlockSums, bounds: np.ndarray) -> Iterator[Row]:
    """Yield the rows of blocks.tsv one at a time, because there can be millions.

    `bounds` has the shape (blocks, 2), with the start and end of each jackknife block.
    """
    places = [_block_columns(blocks, block, bounds) for block in range(len(blocks.index))]
    for case in cases:
        sites = blocks.n_sites(case).tolist()
        numerator, denominator = case.estimator.ratio_parts(blocks.of(case))
        for place, n_sites, top, bottom in zip(
            places, sites, numerator.tolist(), denominator.tolist(), strict=True
        ):
            if n_sites:
                yield {
                    **case_columns(case),
                    **place,
                    "sites": n_sites,
                    "numerator": top,
                    "denominator": bottom,
                }


def chromosome_rows(cases: Sequence[Case], blocks: BlockSums) -> Table:
    """Return the rows of chromosomes.tsv. Each standard error is from a jackknife within the chromosome."""
    blocks_of = {name: blocks.chromosome == name for name in distinct(blocks.chromosome.tolist())}
    rows = []
    for case in cases:
        sums = blocks.of(case)
        for chromosome, own_blocks in blocks_of.items():
            estimate = jackknife(case, sums[own_blocks])
            values = {"estimate": estimate.value, "se": estimate.se, "sites": estimate.sites}
            rows.append({**case_columns(case), "chromosome": chromosome, **values})
    return rows


def outlier_rows(estimates: Sequence[Estimate], blocks: BlockSums, bounds: np.ndarray) -> Table:
    """Return the rows of outliers.tsv: the blocks with the most influence on an estimate, strongest first.

    A block's score is its jackknife deviation, divided by the root mean square of all blocks' deviations.
    The block is an outlier if the absolute score exceeds OUTLYING_Z.
    """
    rows = []
    for estimate in estimates:
        block_sites = estimate.resampling.block_sites
        if block_sites is None or estimate.n_replicates < FEW_REPLICATES or not estimate.se > 0:
            continue
        deviations = estimate.resampling.deviations(estimate.value, estimate.replicates)
        scores = deviations * math.sqrt(estimate.n_replicates) / estimate.se
        for block, score in zip(np.flatnonzero(block_sites).tolist(), scores.tolist(), strict=True):
            if abs(score) > OUTLYING_Z:
                values = {
                    "score": score,
                    "estimate": estimate.value,
                    "without": float(estimate.replicates[block]),
                }
                rows.append(
                    {**case_columns(estimate.case), **_block_columns(blocks, block, bounds), **values}
                )
    return sorted(rows, key=lambda row: -abs(row["score"]))


def _block_columns(blocks: BlockSums, block: int, bounds: np.ndarray) -> Row:
    start, end = bounds[block].tolist()
    return {"chromosome": str(blocks.chromosome[block]), "start": start, "end": end}

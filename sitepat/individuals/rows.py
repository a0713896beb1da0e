"""The rows of individuals.tsv and individual_quality.tsv, what the page shows of them, and their warnings."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sitepat.correction.notes import NEGATIVE_DENOMINATOR
from sitepat.files.tsv import Row, Table
from sitepat.individuals.corrections import Corrections
from sitepat.individuals.estimates import FEW_SITES, IndividualEstimates
from sitepat.phrases import join_notes, listed
from sitepat.stats.estimate import FEW_REPLICATES, WEAK_DENOMINATOR_Z
from sitepat.stats.roles import Case, Roles
from sitepat.warnings import RunWarning, reasons_against

PSEUDO_HAPLOID = "pseudo-haploid"
TOO_FEW_SITES = "too few sites to trust"


def individual_rows(
    estimates: IndividualEstimates, corrections: Corrections, roles: Roles, warnings: Sequence[RunWarning]
) -> Iterator[Row]:
    """There can be a hundred thousand, so they are made one at a time."""
    compared = [list(roles.letters(Case("", name)).values()) for name in estimates.statistics]
    for row, (sample, population) in enumerate(zip(estimates.samples, estimates.populations, strict=True)):
        for column, statistic in enumerate(estimates.statistics):
            cell = row, column
            value = float(estimates.value[cell])
            se = float(estimates.se[cell])
            notes = _notes(estimates, cell)
            if math.isfinite(value):
                rests_on = [*compared[column], population, sample]
                notes += [corrections.note[cell], *reasons_against(warnings, rests_on)]
            yield {
                "sample": sample,
                "population": population or None,
                "statistic": statistic,
                "estimate": value,
                "se": se,
                "z": value / se if se > 0 else math.nan,
                "sites": int(estimates.sites[cell]),
                "corrected": float(corrections.value[cell]),
                "corrected_se": float(corrections.se[cell]),
                "note": join_notes(notes),
            }


def _notes(estimates: IndividualEstimates, cell: tuple[int, int]) -> list[str]:
    if cell in estimates.left_out:
        return [estimates.left_out[cell]]
    notes = []
    if estimates.sites[cell] < FEW_SITES:
        notes.append(TOO_FEW_SITES)
    if estimates.is_pseudo_haploid[cell[0]]:
        notes.append(PSEUDO_HAPLOID)
    if math.isnan(estimates.value[cell]):
        notes.append("the denominator is zero" if estimates.sites[cell] else "no usable site")
        return notes
    if math.isnan(estimates.se[cell]):
        notes.append("no standard error: all of the denominator is in one block")
    elif estimates.n_blocks[cell] < FEW_REPLICATES:
        notes.append(f"only {estimates.n_blocks[cell]} blocks")
    if estimates.has_weak_denominator[cell]:
        notes.append(f"the denominator is within {WEAK_DENOMINATOR_Z} standard errors of zero")
    if estimates.has_negative_denominator[cell]:
        notes.append(NEGATIVE_DENOMINATOR)
    return notes


def quality_rows(estimates: IndividualEstimates) -> Iterator[Row]:
    for row, sample in enumerate(estimates.samples):
        yield {
            "sample": sample,
            "population": estimates.populations[row] or None,
            "age": float(estimates.age[row]),
            "calls": int(estimates.calls[row]),
            "heterozygous": int(estimates.heterozygous[row]),
            "pseudo_haploid": "yes" if estimates.is_pseudo_haploid[row] else "no",
            "stands_out": "yes" if estimates.stands_out[row] else "no",
            "archaic": "yes" if estimates.is_archaic[row] else "no",
        }


def page_tables(estimates: IndividualEstimates, corrections: Corrections) -> dict[str, Table]:
    """Each row holds whole columns, which for thousands of samples is far smaller than a row for each."""
    of_samples = {
        "sample": estimates.samples,
        "population": estimates.populations,
        "age": estimates.age.tolist(),
        "calls": estimates.calls.tolist(),
        "is_pseudo_haploid": estimates.is_pseudo_haploid.tolist(),
        "stands_out": estimates.stands_out.tolist(),
        "is_archaic": estimates.is_archaic.tolist(),
    }
    of_statistics = []
    for statistic in estimates.leading:
        column = estimates.statistics.index(statistic)
        of_statistics.append(
            {
                "statistic": statistic,
                "estimate": estimates.value[:, column].tolist(),
                "se": estimates.se[:, column].tolist(),
                "sites": estimates.sites[:, column].tolist(),
                "is_trusted": estimates.is_trusted[:, column].tolist(),
                "corrected": corrections.value[:, column].tolist(),
            }
        )
    return {"individual_samples": [of_samples], "individual_leading": of_statistics}


def judge_individuals(estimates: IndividualEstimates, ages_file: str | None) -> list[RunWarning]:
    """Some samples of every ancient data set are poor, which their notes say. These are about the rest."""
    warnings = []
    samples = np.array(estimates.samples)
    few = samples[~estimates.has_enough_sites].tolist()
    if 2 * len(few) > len(samples):
        message = (
            f"{len(few):,} of the {len(samples):,} individuals have under {FEW_SITES:,} sites for "
            f"{estimates.leading[0]}, too few to trust: {listed(few, 3)}. Add chromosomes, or pool samples "
            "as targets; see also sites.tsv."
        )
        warnings.append(RunWarning("few-sites", "individuals", message))
    most_blocks = int(estimates.n_blocks.max())
    if 0 < most_blocks < FEW_REPLICATES:
        message = (
            f"Too few blocks: at most {most_blocks}, so the individuals' standard errors are uncertain, or "
            "NA. Add data, or lower block_size, keeping it well above the reach of linkage."
        )
        warnings.append(RunWarning("few-blocks", "block_size", message))
    has_enough = estimates.sites >= FEW_SITES
    is_negative = has_enough & estimates.has_negative_denominator & ~estimates.has_weak_denominator
    is_mostly_negative = 2 * is_negative.sum(axis=0) > has_enough.sum(axis=0)
    if is_mostly_negative.any():
        names = np.array(estimates.statistics)[is_mostly_negative].tolist()
        message = (
            f"Negative denominator in {listed(names)} of most individuals: the populations are not related "
            "as their roles assume, so those estimates mean nothing. Check the roles."
        )
        warnings.append(RunWarning("negative-denominator", "individuals", message))
    if ages_file and np.isnan(estimates.age).any():
        undated = samples[np.isnan(estimates.age)].tolist()
        message = (
            f"{ages_file}: no age for {len(undated):,} of the {len(samples):,} individuals: "
            f"{listed(undated, 3)}. They are left out of the trend, and corrected as if they lived today. "
            "Add them, with 0 for a living person."
        )
        warnings.append(RunWarning("ages-missing", ages_file, message))
    return warnings

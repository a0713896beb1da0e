"""The rows of individuals.tsv and individual_quality.tsv, and the values that the report shows."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sitepat.correction.notes import NEGATIVE_DENOMINATOR
from sitepat.files.tsv import Row, Table
from sitepat.history.surface import DONOR_KINDS
from sitepat.individuals.estimates import FEW_SITES, IndividualEstimates
from sitepat.individuals.results import IndividualResults
from sitepat.individuals.support import TOO_FEW_SITES, TRANSITIONS_DIFFER, error_note
from sitepat.phrases import join_notes
from sitepat.stats.estimate import FEW_REPLICATES, WEAK_DENOMINATOR_Z
from sitepat.stats.roles import Case, Roles
from sitepat.warnings import RunWarning, reasons_against

PSEUDO_HAPLOID = "pseudo-haploid"


def individual_rows(
    results: IndividualResults, roles: Roles, warnings: Sequence[RunWarning]
) -> Iterator[Row]:
    """Yield the rows of individuals.tsv. There can be a hundred thousand, so they are made one at a time."""
    estimates = results.estimates
    corrections = results.corrections
    compared = [list(roles.letters(Case("", name)).values()) for name in estimates.statistics]
    for row, (sample, population) in enumerate(zip(estimates.samples, estimates.populations, strict=True)):
        error_notes = [error_note(results.wrong_calls, row)]
        if results.transitions.differ[row]:
            error_notes.append(TRANSITIONS_DIFFER)
        for column, statistic in enumerate(estimates.statistics):
            cell = row, column
            value = float(estimates.value[cell])
            se = float(estimates.se[cell])
            notes = _notes(estimates, cell)
            if math.isfinite(value):
                populations_used = [*compared[column], population, sample]
                notes += [corrections.note[cell], *reasons_against(warnings, populations_used)]
            if math.isfinite(corrections.value[cell]):
                notes += error_notes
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


def quality_rows(results: IndividualResults) -> Iterator[Row]:
    """Yield the rows of individual_quality.tsv."""
    estimates = results.estimates
    wrong_calls = results.wrong_calls
    transitions = results.transitions
    error_rate, transition_error_rate = _shown_rates(results)
    for row, sample in enumerate(estimates.samples):
        yield {
            "sample": sample,
            "population": estimates.populations[row] or None,
            "age": float(estimates.age[row]),
            "calls": int(estimates.calls[row]),
            "heterozygous": int(estimates.heterozygous[row]),
            "pseudo_haploid": "yes" if estimates.is_pseudo_haploid[row] else "no",
            "stands_out": "yes" if results.without_errors.stands_out[row] else "no",
            "archaic": "yes" if estimates.is_archaic[row] else "no",
            "error_rate": float(error_rate[row]),
            "transition_error_rate": float(transition_error_rate[row]),
            "error_rate_se": float(wrong_calls.rate_se[row]),
            "on_transitions": float(transitions.on_transitions[row]),
            "on_transversions": float(transitions.on_transversions[row]),
            "transition_z": float(transitions.z[row]),
            "note": error_note(wrong_calls, row),
        }


def _shown_rates(results: IndividualResults) -> tuple[np.ndarray, np.ndarray]:
    """Return the rate of all wrong calls and the rate of wrong transitions, as they are reported.

    Sampling error can put either out of range, so they are clipped to 0 ≤ transitions ≤ all.
    """
    error_rate = np.maximum(results.wrong_calls.rate, 0)
    return error_rate, np.clip(results.wrong_calls.transition_rate, 0, error_rate)


def page_tables(results: IndividualResults) -> dict[str, Table]:
    """Return the tables from which the report and the terminal summary are made.

    Each cell holds a list with one value for each individual. For thousands of samples, that takes far less
    space than a row for each sample.
    """
    estimates = results.estimates
    transitions = results.transitions
    of_samples = {
        "sample": estimates.samples,
        "population": estimates.populations,
        "age": estimates.age.tolist(),
        "calls": estimates.calls.tolist(),
        "is_pseudo_haploid": estimates.is_pseudo_haploid.tolist(),
        "stands_out": results.without_errors.stands_out.tolist(),
        "is_archaic": estimates.is_archaic.tolist(),
        "error_rate": _shown_rates(results)[0].tolist(),
        "why_unmeasured": results.wrong_calls.why_unmeasured.tolist(),
        "assumes_fixed_differences": results.wrong_calls.assumes_fixed_differences,
        "on_transitions": transitions.on_transitions.tolist(),
        "on_transversions": transitions.on_transversions.tolist(),
        "transitions_differ": transitions.differ.tolist(),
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
                "best_kind": results.best.kind[column],
                "best": results.best.value[:, column].tolist(),
                "best_se": results.best.se[:, column].tolist(),
            }
        )
    of_donors = []
    for donor in DONOR_KINDS:
        rows = [row for row in results.ancestry if row["donor"] == donor]
        if any(math.isfinite(row["estimate"]) for row in rows):
            of_donors.append(
                {
                    "donor": donor,
                    "estimate": [row["estimate"] for row in rows],
                    "se": [math.hypot(row["se_sampling"], row["se_history"]) for row in rows],
                    "is_supported": [row["supported"] == "yes" for row in rows],
                }
            )
    return {
        "individual_samples": [of_samples],
        "individual_leading": of_statistics,
        "individual_donors": of_donors,
    }

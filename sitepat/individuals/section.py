"""The report's section about individuals."""

from functools import partial

import numpy as np

from sitepat.files.tsv import Row, Table
from sitepat.history.surface import DONOR_KINDS, DONOR_NAMES
from sitepat.individuals.estimates import FEW_SITES
from sitepat.individuals.figures import draw_ages, draw_error_rates, draw_individuals, draw_transitions
from sitepat.individuals.rows import PSEUDO_HAPLOID
from sitepat.individuals.terminal import commonest_reason, mean_ancestry, median_individual
from sitepat.individuals.trend import ALL, UNCORRECTED, WITHOUT_OUTLIERS
from sitepat.qc.data_warnings import ASCERTAINMENT_BIAS
from sitepat.report.contents import Contents, PageSection
from sitepat.report.numbers import interval, number
from sitepat.report.sortable import Column, sortable_table
from sitepat.stats.resample import Z_95
from sitepat.warnings import reasons_against

_MOST_BYTES = 1_700_000
_MOST_NAMED = 5
_REFERENCE = (
    "Petr M, Pääbo S, Kelso J, Vernot B. 2019. Limits of long-term selection against Neandertal "
    "introgression. PNAS 116:1639–1644."
)


def _figures(contents: Contents) -> dict[str, partial[None]]:
    """Return the function that draws each figure, by the name of the figure."""
    (samples,) = contents.rows("individual_samples")
    leading = contents.rows("individual_leading")
    plan = {"individuals": partial(draw_individuals, samples=samples, leading=leading)}
    is_shown = np.array(leading[0]["is_trusted"]) & ~np.array(samples["is_archaic"])
    is_measured = np.isfinite(samples["error_rate"])
    if (is_shown & is_measured).any():
        plan["error_rates"] = partial(draw_error_rates, samples=samples, statistic=leading[0])
    is_compared = is_shown & np.isfinite(samples["on_transitions"])
    if (is_compared & (~is_measured | samples["transitions_differ"])).any():
        plan["transitions"] = partial(draw_transitions, samples=samples, statistic=leading[0])
    if (np.isfinite(samples["age"]) & leading[0]["is_trusted"]).any():
        plan["ages"] = partial(draw_ages, samples=samples, leading=leading, trends=_trends(contents, leading))
    return plan


def page_section(contents: Contents) -> PageSection:
    (samples,) = contents.rows("individual_samples")
    leading = contents.rows("individual_leading")
    donors = contents.rows("individual_donors")
    first = leading[0]
    estimate = np.array(first["best"])
    is_trusted = np.array(first["is_trusted"])
    is_archaic = np.array(samples["is_archaic"])
    stands_out = np.array(samples["stands_out"])
    # Outliers come first, then the other trusted humans, the archaics, and the untrusted samples.
    order = np.lexsort((-np.nan_to_num(estimate), is_archaic, ~is_trusted, ~stands_out)).tolist()
    warnings = contents.findings.warnings
    doubts = reasons_against(warnings, contents.roles.others.values())

    named = []
    for row in order[: min(int(stands_out.sum()), _MOST_NAMED)]:
        margin = Z_95 * first["best_se"][row]
        ends = interval(estimate[row] - margin, estimate[row] + margin)
        named.append({"sample": samples["sample"][row], "estimate": estimate[row], "interval": ends})
    section = {
        "n": len(order),
        "n_trusted": int(is_trusted.sum()),
        "n_pseudo_haploid": sum(samples["is_pseudo_haploid"]),
        "n_standing_out": int(stands_out.sum()),
        "n_archaic": int(is_archaic.sum()),
        "statistics": [each["statistic"] for each in leading],
        "median": median_individual(samples, first, "estimate"),
        "best_kind": first["best_kind"],
        "best_median": median_individual(samples, first, "best"),
        "mean_ancestry": mean_ancestry(donors),
        "has_ancestry": bool(donors),
        "n_unmeasured": int(np.sum(np.isnan(samples["error_rate"]) & ~is_archaic)),
        "why_unmeasured": commonest_reason(samples),
        "assumes_fixed_differences": samples["assumes_fixed_differences"],
        "n_transitions_differ": sum(samples["transitions_differ"]),
        "named": named,
        "few_sites": FEW_SITES,
        "doubts": doubts,
        "ascertainment": ASCERTAINMENT_BIAS if any(each.code == "array-snps" for each in warnings) else "",
        "trends": _trends(contents, leading),
        "table": sortable_table(_columns(samples, leading, donors), order, _MOST_BYTES),
        "all_statistics": contents.roles.possible_statistics,
    }
    references = [_REFERENCE] if first["statistic"] == "f_hat" else []
    subjects = [f"each of {number(len(order), 0)} individuals"]
    return PageSection({"individuals": section}, _figures(contents), references, subjects)


def _trends(contents: Contents, leading: Table) -> Table:
    """Return each leading statistic's trend with age: without the outliers, if that line exists."""
    trends = []
    for each in leading:
        for choice in (WITHOUT_OUTLIERS, ALL):
            if found := contents.rows("age_trend", statistic=each["statistic"], choice=choice):
                trends += found
                break
    return trends


def _columns(samples: Row, leading: Table, donors: Table) -> list[Column]:
    """Return the columns of the table of all samples."""
    columns = [Column("sample", "text", samples["sample"])]
    for each in donors:
        columns.append(Column(DONOR_NAMES[DONOR_KINDS.index(each["donor"])], "percent", each["estimate"]))
        columns.append(Column("± se", "percent", each["se"]))
    if np.isfinite(samples["error_rate"]).any():
        columns.append(Column("wrong calls", "percent", samples["error_rate"]))
    # Beside the ancestry columns, only one statistic fits. individuals.tsv has the others.
    for each in leading[: 1 if donors else None]:
        columns.append(Column(each["statistic"], "percent", each["estimate"]))
        if each["best_kind"] != UNCORRECTED:
            columns.append(Column(f"corrected {each['statistic']}", "percent", each["best"]))
        columns.append(Column("± se", "percent", each["best_se"]))
    columns.append(Column("sites", "count", leading[0]["sites"]))
    if np.isfinite(samples["age"]).any():
        columns.append(Column("age", "count", samples["age"]))
    if any(samples["population"]):
        columns.append(Column("population", "label", samples["population"]))

    notes = []
    for row, sites in enumerate(leading[0]["sites"]):
        own = []
        if samples["stands_out"][row]:
            own.append("stands out")
        if samples["is_archaic"][row]:
            own.append("archaic or ape")
        if not leading[0]["is_trusted"][row]:
            own.append("too few sites" if sites < FEW_SITES else "not to be trusted")
        if samples["transitions_differ"][row]:
            own.append("transitions differ")
        if samples["is_pseudo_haploid"][row]:
            own.append(PSEUDO_HAPLOID)
        notes.append(", ".join(own))
    return [*columns, Column("note", "label", notes)]

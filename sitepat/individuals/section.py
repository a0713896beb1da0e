"""The page's section about individuals."""

from functools import partial

import numpy as np

from sitepat.files.tsv import Row, Table
from sitepat.individuals.estimates import FEW_SITES
from sitepat.individuals.figures import draw_ages, draw_individuals
from sitepat.individuals.rows import PSEUDO_HAPLOID
from sitepat.individuals.terminal import median_individual
from sitepat.individuals.trend import ALL, WITHOUT_OUTLIERS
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
    (samples,) = contents.rows("individual_samples")
    leading = contents.rows("individual_leading")
    plan = {"individuals": partial(draw_individuals, samples=samples, leading=leading)}
    if (np.isfinite(samples["age"]) & leading[0]["is_trusted"]).any():
        plan["ages"] = partial(draw_ages, samples=samples, leading=leading, trends=_trends(contents, leading))
    return plan


def page_section(contents: Contents) -> PageSection:
    (samples,) = contents.rows("individual_samples")
    leading = contents.rows("individual_leading")
    first = leading[0]
    estimate = np.array(first["estimate"])
    is_trusted = np.array(first["is_trusted"])
    is_archaic = np.array(samples["is_archaic"])
    stands_out = np.array(samples["stands_out"])
    # Those that stand out come first, and the archaics, whom nobody looks for, after the other sound ones.
    order = np.lexsort((-np.nan_to_num(estimate), is_archaic, ~is_trusted, ~stands_out)).tolist()
    warnings = contents.findings.warnings
    doubts = reasons_against(warnings, contents.roles.others.values())

    named = []
    for row in order[: min(int(stands_out.sum()), _MOST_NAMED)]:
        margin = Z_95 * first["se"][row]
        ends = interval(estimate[row] - margin, estimate[row] + margin)
        named.append({"sample": samples["sample"][row], "estimate": estimate[row], "interval": ends})
    section = {
        "n": len(order),
        "n_trusted": int(is_trusted.sum()),
        "n_pseudo_haploid": sum(samples["is_pseudo_haploid"]),
        "n_standing_out": int(stands_out.sum()),
        "n_archaic": int(is_archaic.sum()),
        "statistics": [each["statistic"] for each in leading],
        "median": median_individual(samples, first),
        "named": named,
        "few_sites": FEW_SITES,
        "doubts": doubts,
        "ascertainment": ASCERTAINMENT_BIAS if any(each.code == "array-snps" for each in warnings) else "",
        "trends": _trends(contents, leading),
        "table": sortable_table(_columns(samples, leading, is_corrected=not doubts), order, _MOST_BYTES),
        "all_statistics": contents.roles.possible_statistics,
    }
    references = [_REFERENCE] if first["statistic"] == "f_hat" else []
    subjects = [f"each of {number(len(order), 0)} individuals"]
    return PageSection({"individuals": section}, _figures(contents), references, subjects)


def _trends(contents: Contents, leading: Table) -> Table:
    """For each leading statistic, the line without the outliers, if there is one."""
    trends = []
    for each in leading:
        for choice in (WITHOUT_OUTLIERS, ALL):
            if found := contents.rows("age_trend", statistic=each["statistic"], choice=choice):
                trends += found
                break
    return trends


def _columns(samples: Row, leading: Table, is_corrected: bool) -> list[Column]:
    columns = [Column("sample", "text", samples["sample"])]
    for each in leading:
        columns.append(Column(each["statistic"], "percent", each["estimate"]))
        columns.append(Column("± se", "percent", each["se"]))
        if is_corrected:
            columns.append(Column("corrected", "percent", each["corrected"]))
    columns.append(Column("sites", "count", leading[0]["sites"]))
    if np.isfinite(samples["age"]).any():
        columns.append(Column("age", "count", samples["age"]))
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
        if samples["is_pseudo_haploid"][row]:
            own.append(PSEUDO_HAPLOID)
        notes.append(", ".join(own))
    return [*columns, Column("note", "label", notes)]

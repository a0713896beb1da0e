"""The windows on the terminal and in the report."""

from functools import partial

from sitepat.files.tsv import Table
from sitepat.findings import Findings
from sitepat.report.contents import Contents, PageSection

# The report remarks on a share of top windows that is this many times the one asked for.
_NOTABLE_EXCESS = 1.25
_REFERENCES = [
    "Malinsky M, et al. 2015. Genomic islands of speciation separate cichlid ecomorphs in an East African "
    "crater lake. Science 350:1493–1498.",
    "Martin SH, Davey JW, Jiggins CD. 2015. Evaluating the use of ABBA–BABA statistics to locate "
    "introgressed loci. Molecular Biology and Evolution 32:244–257.",
    "Pfeifer B, Kapan DD. 2019. Estimates of introgression as a function of pairwise distances. "
    "BMC Bioinformatics 20:207.",
    "Racimo F, Marnetto D, Huerta-Sánchez E. 2017. Signatures of archaic adaptive introgression in "
    "present-day human populations. Molecular Biology and Evolution 34:296–317.",
]


def terminal_lines(findings: Findings) -> list[str]:
    n_windows = _range_of([pair["windows"] for pair in findings.tables["window_pairs"]])
    line = f"windows.tsv has {n_windows} rows for each target and donor."
    for row in findings.tables["window_best"][:1]:
        place = f"{row['chromosome']}:{row['start']}-{row['end']}"
        line += f" The first top region of {row['target']} with {row['donor']} is {place}."
    return [line]


def page_section(contents: Contents) -> PageSection:
    from sitepat.windows.figures import (  # Matplotlib is slow to import.
        MOST_TRACKS,
        draw_heat_map,
        draw_tracks,
    )

    pairs = contents.rows("window_pairs")
    section = contents.config["windows"]
    figures = {}
    if any(pair["ranked"] for pair in pairs):
        draw = draw_tracks if len(pairs) <= MOST_TRACKS else draw_heat_map
        axis = contents.rows("window_axis")
        figures["windows"] = partial(draw, pairs=pairs, axis=axis, statistic=section["rank_by"])

    values = {
        "kind": "regions" if section["regions"] else "windows",
        "n_windows": _range_of([pair["windows"] for pair in pairs]),
        "min_sites": _range_of([pair["min_sites"] for pair in pairs]),
        "has_tracks": len(pairs) <= MOST_TRACKS,
        "top": describe_top(pairs, section["top"]),
        "warning_codes": {warning.code for warning in contents.findings.warnings},
    }
    if section["size"]:
        values["size"] = _in_units(section["size"])
        values["step"] = _in_units(section["step"] or section["size"])
    elif section["snps"]:
        unit = "informative sites" if section["count_snps"] == "informative" else "sites"
        values["size"] = f"{section['snps']:,} {unit}"
        values["step"] = f"{section['step_snps'] or section['snps']:,} {unit}"
    return PageSection({"scan": values}, figures, _REFERENCES, uses_jackknife=False, rank=2)


def describe_top(pairs: Table, top: float) -> str:
    """Return the share of top windows as text, with a remark if ties have put it well above `top`."""
    asked = f"{100 * top:g}%"
    largest = max(pair["top"] / max(pair["ranked"], 1) for pair in pairs)
    if largest <= _NOTABLE_EXCESS * top:
        return asked
    return f"{asked} (up to {100 * largest:.3g}% with ties and rounding up)"


def _range_of(numbers: list[int]) -> str:
    if min(numbers) == max(numbers):
        return f"{numbers[0]:,}"
    return f"{min(numbers):,} to {max(numbers):,}"


def _in_units(bases: int) -> str:
    for unit, factor in (("Mb", 10**6), ("kb", 10**3)):
        if bases >= factor:
            return f"{bases / factor:.12g} {unit}"
    return f"{bases} bp"

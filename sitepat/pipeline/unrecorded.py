"""Which files are ours in an output folder that has no record: one of version 0.1, or a copy without it.

A name proves nothing, so the content decides.
"""

import re
from pathlib import Path

from sitepat.targets.legofit import OPF_SIGNATURE

_CASE = "target statistic "
# By writer, how the header of each of its tables starts.
_HEADERS = {
    "estimate": {
        "estimates": _CASE + "estimate se z sites numerator denominator replicates note",
        "counts": _CASE + "term count",
        "blocks": _CASE + "chromosome start end sites numerator denominator",
        "chromosomes": _CASE + "chromosome estimate se sites",
        "outliers": _CASE + "chromosome start end score estimate without",
        "sites": "source status reason count",
        "quality": "source population samples calls missing hom_ref het hom_alt",
    },
    "correct": {
        "corrected": _CASE + "parameter ghost corrected se low high history_low",
        "curves": _CASE + "parameter ghost corrected se",
        "elasticities": _CASE + "parameter elasticity",
        "expected_counts": _CASE + "term count expected",
        "fit": "target m_N m_N_se m_D m_D_se agreement_statistic",
    },
    "windows": {
        "windows": "target donor chromosome start end sites",
        "top_regions": "target donor region chromosome start end windows",
    },
    "fit": {
        "fitted_parameters": "target history parameter estimate se low high",
        "fitted_patterns": "target history pattern observed expected z",
        "fitted_histories": "target history divergence",
    },
    "fstats": {"fstats": "statistic populations estimate se z sites"},
    "individuals": {
        "individuals": "sample population statistic estimate se z sites corrected",
        "individual_quality": "sample population age calls heterozygous pseudo_haploid",
        "age_trend": "statistic choice individuals slope se",
    },
    "report": {"warnings": "code subject message"},
    "paper": {
        "multipliers": "statistic m_N m_D expectation multiplier printed",
        "elasticities": "parameter Q f_hat R_N R_D p_D p_N",
        "expected_counts": "statistic term expected",
        "r_n_against_kappa": "kappa R_N",
        "curves": _CASE + "parameter ghost corrected se",
    },
    "genealogies": {
        "genealogies": "set statistic quantity predicted simulated se",
        "genealogies_summary": "statistic quantity mean_z rms_z largest_z",
    },
    "coverage": {
        "coverage": "replicate kind statistic parameter value se agreement_p truth",
        "coverage_summary": "kind statistic parameter truth replicates mean",
    },
}
_STUDY_FIGURES = {
    "paper": ["r_n_against_kappa", "france", "melanesia"],
    "genealogies": ["genealogies"],
    "coverage": ["coverage"],
}


def recognize_outputs(folder: Path, writer: str) -> list[str]:
    """The names of the files that a stage or a command must have written there."""
    names = []
    for table, header in _HEADERS.get(writer, {}).items():
        if _start_of(folder / f"{table}.tsv").startswith(header.replace(" ", "\t")):
            names.append(f"{table}.tsv")
    if writer == "estimate":
        names += [
            f"patterns/{path.name}"
            for path in folder.glob("patterns/*.opf")
            if OPF_SIGNATURE in _start_of(path)
        ]
    if "top_regions.tsv" in names:
        names.append("top_regions.bed")
    if writer == "report":
        names += _report_files(folder)
    if writer in _STUDY_FIGURES and names:
        names += [f"{figure}.{suffix}" for figure in _STUDY_FIGURES[writer] for suffix in ("svg", "pdf")]
    return [name for name in names if (folder / name).is_file()]


def _report_files(folder: Path) -> list[str]:
    names = []
    if re.match(
        r'\{\s*"format_version": 1,\s*"created": .*\s*"versions": \{\s*"sitepat"',
        _start_of(folder / "provenance.json"),
    ):
        names.append("provenance.json")
    page = folder / "report.html"
    if "<title>Archaic ancestry: sitepat report</title>" in _start_of(page):
        names.append("report.html")
        names += re.findall(
            r'<a href="(figures/[\w.-]+)">(?:SVG|PDF)</a>', page.read_text("utf-8", errors="replace")
        )
    return names


def _start_of(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return file.read(2000).decode(errors="replace")

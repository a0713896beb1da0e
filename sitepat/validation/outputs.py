"""Recognizing the files of `sitepat paper` and `sitepat validate` in a folder that has no record of them."""

from pathlib import Path

from sitepat.stages.unrecorded import tables_in

_HEADERS = {
    "paper": {
        "multipliers.tsv": "statistic m_N m_D expectation multiplier printed",
        "elasticities.tsv": "parameter Q f_hat R_N R_D p_D p_N",
        "expected_counts.tsv": "statistic term expected",
        "r_n_against_kappa.tsv": "kappa R_N",
        "curves.tsv": "target statistic parameter ghost corrected se",
    },
    "genealogies": {
        "genealogies.tsv": "set statistic quantity predicted simulated se",
        "genealogies_summary.tsv": "statistic quantity mean_z rms_z largest_z",
    },
    "coverage": {
        "coverage.tsv": "replicate kind statistic parameter value se agreement_p truth",
        "coverage_summary.tsv": "kind statistic parameter truth replicates mean",
    },
}
_FIGURES = {
    "paper": ["r_n_against_kappa", "france", "melanesia"],
    "genealogies": ["genealogies"],
    "coverage": ["coverage"],
}


def recognize_study(folder: Path, study: str) -> list[str]:
    """Return the names of the files in `folder` that a study wrote.

    Tables are recognized by their headers. If any table is found, the study's figures are included too.
    """
    names = tables_in(folder, _HEADERS.get(study, {}))
    if names:
        for figure in _FIGURES[study]:
            names += [f"{figure}.svg", f"{figure}.pdf"]
    return names

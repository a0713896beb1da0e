"""The names, references and formulas in the targets' part of the report, as plain text."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sitepat.fitting.settings import ModelSettings
from sitepat.phrases import distinct, in_words
from sitepat.stats.estimators import ESTIMATORS, SignedSum
from sitepat.stats.roles import Roles
from sitepat.targets.answers import Answer

RATE_IN_WORDS = {"m_N": "Neanderthal", "m_D": "Denisovan", "m_D_ratio": "Denisovan ratio"}
_HISTORIES = {
    "hominins": "the history hominins",
    "paper": "the history of Rogers and Bohlender (2015)",
    "rogers2020": "the history of Rogers, Harris and Achenbach (2020)",
    "jacobs2019": "a history after Jacobs et al. (2019)",
    "demo": "the history demo",
}
_HALL = (
    "Hall P. 1992. On the removal of skewness by transformation. Journal of the Royal Statistical Society B "
    "54:221–228."
)
_GOWER = "Gower G, et al. 2022. Demes: a standard format for demographic models. Genetics 222:iyac131."
_ROGERS = (
    "Rogers AR, Harris NS, Achenbach AA. 2020. Neanderthal-Denisovan ancestors interbred with a distantly "
    "related hominin. Science Advances 6:eaay5483."
)
_JACOBS = (
    "Jacobs GS, et al. 2019. Multiple deeply divergent Denisovan ancestries in Papuans. Cell 177:1010–1021."
)
_LEGOFIT = (
    "Rogers AR. 2019. Legofit: estimating population history from genetic data. BMC Bioinformatics 20:526."
)


def significant(value: float) -> str:
    """Three digits, without an exponent for the sizes and times of a history."""
    if not math.isfinite(value):
        return "NA"
    if abs(value) >= 1000:
        return f"{float(f'{value:.3g}'):,.0f}"
    return f"{value:.3g}"


def history_name(model: ModelSettings) -> str:
    """As it follows 'under'."""
    names = [
        _HISTORIES.get(choice.name, f"the history in {Path(choice.name).name}") for choice in model.choices
    ]
    if len(names) > 1:
        return f"the best of {len(names)} histories, each fitted to the data"
    if model.fit and model.fit.has_priors:
        return f"{names[0]}, fitted to the data"
    if model.fit:
        return f"{names[0]}, refitted to the data"
    if model.history.parameters:
        return f"{names[0]}, with {in_words(list(model.history.parameters))} changed"
    return names[0]


def history_notes(answers: Sequence[Answer]) -> list[str]:
    """Return, as sentences, the notes that hold for every value under the history."""
    notes: list[str] = []
    for answer in answers:
        for ancestry in answer.with_values.values():
            notes += ancestry.history_notes
    return [f"{note[0].upper()}{note[1:]}." for note in distinct(notes)]


def history_references(model: ModelSettings, has_blocks: bool) -> list[str]:
    """Those that only some analyses of targets need."""
    references = []
    if has_blocks:
        references.append(_HALL)
    if model.fit and has_blocks:  # counts from Legofit cite it anyway
        references.append(_LEGOFIT)
    if any(choice.name != "paper" for choice in model.choices):
        references.append(_GOWER)
    if any(choice.name in ("rogers2020", "hominins") for choice in model.choices):
        references.append(_ROGERS)
    if any(choice.name in ("jacobs2019", "hominins") for choice in model.choices):
        references.append(_JACOBS)
    return references


def formulas(roles: Roles) -> list[dict[str, Any]]:
    """Each computed statistic as a ratio of terms, and each term in the user's own populations."""
    population_of = {**roles.others, "target": "target"}
    if len(roles.targets) == 1:
        population_of["target"] = roles.targets[0]
    found = []
    for statistic in roles.statistics:
        estimator = ESTIMATORS[statistic]
        letters = {letter: population_of[role] for letter, role in estimator.roles.items()}
        ratio = f"{_signed_sum(estimator.numerator)} / {_signed_sum(estimator.denominator)}"
        terms = {term.name: term.formula(letters) for term in estimator.terms}
        found.append({"statistic": statistic, "ratio": ratio, "terms": terms})
    return found


def _signed_sum(side: SignedSum) -> str:
    text = " ".join(f"{'+' if sign > 0 else '−'} {term.name}" for term, sign in side.items())
    text = text.removeprefix("+ ")
    if len(side) > 1:
        return f"({text})"
    return text


def left_out(roles: Roles) -> dict[tuple[str, str], list[str]]:
    """The targets for which a statistic is left out, by the statistic and the reason."""
    targets: dict[tuple[str, str], list[str]] = {}
    for case, reason in roles.left_out.items():
        targets.setdefault((case.statistic, reason), []).append(case.target)
    return targets

"""Plain text for the targets' sections of the report: names of histories, references and formulas."""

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
    """Return the value to three significant digits. Large values are written out in full, as in '587,000'."""
    if not math.isfinite(value):
        return "NA"
    if abs(value) >= 1000:
        return f"{float(f'{value:.3g}'):,.0f}"
    return f"{value:.3g}"


def history_name(model: ModelSettings) -> str:
    """Return a phrase that names the history and can follow 'under', such as 'the history demo'."""
    if len(model.choices) > 1:
        return f"the best of {len(model.choices)} histories, each fitted to the data"
    (choice,) = model.choices
    name = _HISTORIES.get(choice.name, f"the history in {Path(choice.name).name}")
    if model.has_priors:
        return f"{name}, fitted to the data"
    if model.fit:
        return f"{name}, refitted to the data"
    if model.history.parameters:
        return f"{name}, with {in_words(list(model.history.parameters))} changed"
    return name


def history_notes(answers: Sequence[Answer]) -> list[str]:
    """Return, as sentences, the notes that hold for every value under the history."""
    notes: list[str] = []
    for answer in answers:
        for ancestry in answer.with_values.values():
            notes += ancestry.history_notes
    return [f"{note[0].upper()}{note[1:]}." for note in distinct(notes)]


def history_references(model: ModelSettings, has_blocks: bool) -> list[str]:
    """Return the references to add to the report's methods, for this history and this kind of input."""
    references = []
    if has_blocks:
        references.append(_HALL)
    if model.fit and has_blocks:  # with .opf input, the report already cites Legofit
        references.append(_LEGOFIT)
    if any(choice.name != "paper" for choice in model.choices):
        references.append(_GOWER)
    if any(choice.name in ("rogers2020", "hominins") for choice in model.choices):
        references.append(_ROGERS)
    if any(choice.name in ("jacobs2019", "hominins") for choice in model.choices):
        references.append(_JACOBS)
    return references


def formulas(roles: Roles) -> list[dict[str, Any]]:
    """Return each statistic as a ratio of terms, and each term written with the user's population names."""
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
    """Return a numerator or a denominator as text, such as '(I_ny − I_nx)'."""
    text = " ".join(f"{'+' if sign > 0 else '−'} {term.name}" for term, sign in side.items())
    text = text.removeprefix("+ ")
    if len(side) > 1:
        return f"({text})"
    return text


def left_out(roles: Roles) -> dict[tuple[str, str], list[str]]:
    """Return the targets for which a statistic is not computed, by (statistic, reason)."""
    targets: dict[tuple[str, str], list[str]] = {}
    for case, reason in roles.left_out.items():
        targets.setdefault((case.statistic, reason), []).append(case.target)
    return targets

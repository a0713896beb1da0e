"""How far the answer under a history that is given, and not fitted, can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

from sitepat.correction.measurement import Measurement
from sitepat.history.interface import History
from sitepat.history.paper.history import PaperHistory
from sitepat.stats.patterns import PatternSource
from sitepat.targets.ancestry import ASSUMES_PAPER, Ancestry
from sitepat.warnings import RunWarning


def check_given_history(
    history: History, ancestries: Sequence[Ancestry], patterns_of: PatternSource | None
) -> tuple[list[Ancestry], list[RunWarning]]:
    """Return the ancestries with the outcome of testing the history against the patterns, and any warning."""
    if isinstance(history, PaperHistory):
        return [replace(ancestry, history_notes=[ASSUMES_PAPER]) for ancestry in ancestries], []
    answers: dict[str, dict[int, Measurement]] = {}
    for ancestry in ancestries:
        if ancestry.has_value:
            answers.setdefault(ancestry.target, {})[ancestry.axis] = ancestry.value
    if patterns_of is None or not answers:
        return list(ancestries), []

    # Demes is slow to import, and the history paper does without it.
    from sitepat.fitting.candidates import reference_populations
    from sitepat.fitting.fit_warnings import misfit_warning
    from sitepat.fitting.history_check import check_history
    from sitepat.history.graph.history import GraphHistory

    assert isinstance(history, GraphHistory)
    references = reference_populations([history], history.roles)
    verdicts = check_history(
        history, {target: patterns_of(target, references) for target in answers}, answers
    )
    checked = []
    for ancestry in ancestries:
        verdict = verdicts.get(ancestry.target)
        if verdict and verdict.why_untested:
            ancestry = replace(
                ancestry,
                history_notes=[
                    f"the answer assumes a history that could not be tested, since {verdict.why_untested}"
                ],
            )
        elif verdict and ancestry.axis in verdict.relaxed_ancestry:
            ancestry = ancestry.distrusted()
        checked.append(ancestry)
    instead = {
        target: verdict.relaxed_ancestry for target, verdict in verdicts.items() if verdict.relaxed_ancestry
    }
    return checked, [misfit_warning(instead)] if instead else []

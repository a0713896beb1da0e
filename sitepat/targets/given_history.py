"""Testing a fixed history against the site patterns, to decide whether its answer can be trusted."""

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
    """Return the ancestries with the outcome of the test, and the warning `history-misfit` if it applies.

    An ancestry is marked as unsupported if the history fails the test, and gets a note if the history could
    not be tested.
    """
    if isinstance(history, PaperHistory):
        return [replace(ancestry, history_notes=[ASSUMES_PAPER]) for ancestry in ancestries], []
    answers: dict[str, dict[int, Measurement]] = {}
    for ancestry in ancestries:
        if ancestry.has_value:
            answers.setdefault(ancestry.target, {})[ancestry.axis] = ancestry.value
    if patterns_of is None or not answers:
        return list(ancestries), []

    # These modules import demes, which is slow to load and which the history `paper` does not need.
    from sitepat.fitting.candidates import reference_populations
    from sitepat.fitting.fit_warnings import misfit_warning
    from sitepat.fitting.history_check import check_history
    from sitepat.history.graph.history import GraphHistory

    assert isinstance(history, GraphHistory)
    references = reference_populations([history], history.roles)
    patterns = {target: patterns_of(target, references) for target in answers}
    verdicts = check_history(history, patterns, answers)
    checked = []
    for ancestry in ancestries:
        verdict = verdicts.get(ancestry.target)
        if verdict and verdict.why_untested:
            note = f"the answer assumes a history that could not be tested, since {verdict.why_untested}"
            ancestry = replace(ancestry, history_notes=[note])
        elif verdict and ancestry.axis in verdict.relaxed_ancestry:
            ancestry = ancestry.distrusted()
        checked.append(ancestry)
    misfits = {}
    for target, verdict in verdicts.items():
        if verdict.relaxed_ancestry:
            misfits[target] = verdict.relaxed_ancestry
    if not misfits:
        return checked, []
    return checked, [misfit_warning(misfits)]

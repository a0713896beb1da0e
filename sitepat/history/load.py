"""Loading a shipped history or a Demes file, and applying the user's changes to it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sitepat.errors import SitepatError, errors_about
from sitepat.files.yaml_text import read_checked_yaml_text
from sitepat.history.interface import History, expectations_of
from sitepat.history.paper.history import PaperHistory
from sitepat.history.surface import DONOR_KINDS
from sitepat.phrases import suggest
from sitepat.stats.roles import Roles

if TYPE_CHECKING:
    import demes

    from sitepat.history.graph.history import GraphHistory

HUMAN_HISTORY = "hominins"
_GENERATIONS = ("generations", "generation", "gens", "gen")
SHIPPED_HISTORIES = (HUMAN_HISTORY, "paper", "rogers2020", "jacobs2019", "demo")


@dataclass(frozen=True)
class HistoryChoice:
    """The history that the user has named, and the changes to make to it."""

    name: str = "paper"  # a shipped history, or the path of a Demes file
    parameters: Mapping[str, float] = field(default_factory=dict)
    donors: Mapping[str, Any] = field(default_factory=dict)  # as under metadata.donors in a Demes file
    demes: Mapping[str, str] = field(default_factory=dict)  # by population or role


def history_file(name: str) -> Path:
    if name in SHIPPED_HISTORIES:
        return Path(__file__).with_name("shipped") / f"{name}.yaml"
    return Path(name)


def has_priors(name: str) -> bool:
    """Return whether a history's metadata give priors or set `errors`. Such a history is always fitted.

    An invalid file gives False here, and `load_history` reports what is wrong with it.
    """
    if name in SHIPPED_HISTORIES:
        return name == HUMAN_HISTORY
    try:
        text = read_checked_yaml_text(Path(name))
        if "priors" not in text and "errors" not in text:  # this avoids the slow import of Demes
            return False
        metadata = read_graph(name).metadata
    except (SitepatError, OSError):
        return False
    return bool(metadata.get("priors") or metadata.get("errors"))


def load_history(choice: HistoryChoice, roles: Roles) -> History:
    """Return the chosen history. Raise SitepatError for any fault that can be found without the data."""
    history: History
    if choice.name != "paper":
        history = load_graph_history(choice, roles)
    elif choice.demes or choice.donors:
        raise SitepatError("model: donors and demes apply to a Demes history, not to paper. Remove them.")
    else:
        history = PaperHistory()
    if choice.parameters:
        with errors_about("model.parameters"):
            history = history.changed(choice.parameters)
    with errors_about(choice.name):
        expectations_of(history, roles.cases)
    return history


def read_graph(name: str) -> "demes.Graph":
    """Return the graph of the shipped history `name`, or of the Demes file at that path."""
    from sitepat.history.graph.building import build_graph, require_within_limits

    path = history_file(name)
    if not path.exists():
        raise SitepatError(
            f"model.history: there is no file {path}. Give a Demes YAML file or a shipped history. "
            + suggest(path.name, SHIPPED_HISTORIES)
        )
    text = read_checked_yaml_text(path)
    try:
        data = _parse_demes(text)
        with errors_about(str(path)):
            require_within_limits(data)
            _require_clear_unit(data)
        return build_graph(data)
    except SitepatError:
        raise
    except AttributeError:
        reason = "it is not a list of keys and values"
    except Exception as error:  # Demes raises many types of error, and the cause says where it is
        reason = ": ".join(str(each).strip("'\"") for each in (error, error.__cause__) if each)
        if "not supported between" in reason and "'str" in reason:
            reason = "a time or a size is text. Write numbers without quotes, units or commas"
    raise SitepatError(
        f"{path}: this is not a valid Demes history: {reason}. "
        "`sitepat history demo` prints one that is valid."
    )


def require_known_demes(names: Iterable[str], roles: Roles, further_names: Iterable[str] = ()) -> None:
    """Raise SitepatError unless each key of `model.demes` is a role, a population or in `further_names`."""
    known = {*roles.populations, "target", *roles.others, *further_names}
    for name in names:
        if name not in known:
            raise SitepatError(
                f"model.demes: '{name}' is no population or role in use. {suggest(name, known)}"
            )


def _require_clear_unit(data: Mapping[str, Any]) -> None:
    """Raise SitepatError for a variant spelling of "generations" in `time_units`.

    Demes would treat "Generations" like years, and silently divide every time by `generation_time`.
    """
    unit = str(data.get("time_units"))
    is_misspelled = unit != "generations" and unit.casefold().strip(". ") in _GENERATIONS
    if is_misspelled and data.get("generation_time") != 1:
        raise SitepatError(
            f"time_units is '{unit}', which Demes does not take for generations. If the times are in "
            "generations, write 'time_units: generations', with no generation_time."
        )


@lru_cache(maxsize=8)
def _parse_demes(text: str) -> Mapping[str, Any]:
    """Parse the text of a Demes file.

    The result is cached, because a run loads its history several times and a large file takes seconds.
    """
    import demes

    return dict(demes.loads_asdict(text))


def load_graph_history(choice: HistoryChoice, roles: Roles) -> "GraphHistory":
    """Return a validated Demes history. The config's donors override the file's `metadata.donors`."""
    from sitepat.history.graph.flows import parse_donors
    from sitepat.history.graph.history import GraphHistory

    if not roles.has_individuals:  # the stage of the individuals knows more names, and does this check
        require_known_demes(choice.demes, roles)
    graph = read_graph(choice.name)
    donors = parse_donors(choice.donors)
    in_file = graph.metadata.get("donors")
    if isinstance(in_file, dict) and len(donors) < len(DONOR_KINDS):
        with errors_about(f"{choice.name}, metadata.donors"):
            donors = parse_donors(in_file) | donors
    with errors_about(choice.name):
        if not donors:
            raise SitepatError(
                "this history names no donors, so it is not known which gene flow to estimate. Say which of "
                "its demes give the admixture, as in 'model: {donors: {neanderthal: N, denisovan: D}}'."
            )
        history = GraphHistory(graph, roles, donors, choice.demes)
        history.validate()
    return history

"""How an analysis and its stages are declared.

A declaration is all that the rest of the package knows of an analysis. Snakemake's rules and `sitepat run`
both follow it, so the work is stated once.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from sitepat.config.model import Config
from sitepat.findings import Findings
from sitepat.report.contents import Contents, PageSection
from sitepat.sources.inputs import Inputs
from sitepat.warnings import RunWarning

if TYPE_CHECKING:
    from sitepat.stages.plan import Plan

C = TypeVar("C", bound=Config)


def _always(plan: object) -> bool:
    return True


def _empty_list(plan: object) -> list[Any]:
    return []


def _empty_dict(plan: object) -> dict[str, Any]:
    return {}


def _unchanged(config: object, inputs: Inputs) -> Inputs:
    return inputs


@dataclass(frozen=True)
class Piece:
    """The part of a stage's work that belongs to one file or one chromosome, and can be a job of its own.

    The stage's own job comes after its pieces, and does whatever they have left undone. So a piece that is
    too small to be worth the start of a process is simply left to that job.
    """

    name: str  # the value of the rule's wildcard
    run: Callable[[int], None]  # takes the number of cores
    files: Sequence[Path]  # the user's files that it reads
    settings: Mapping[str, Any]  # all else that its result depends on
    n_bytes: float  # of the input behind it; infinite if another rule has yet to make that


@dataclass(frozen=True)
class Split(Generic[C]):
    """How a stage is divided into pieces, and the rule that has a job for each."""

    rule: str
    wildcard: str
    summary: str
    pieces: Callable[["Plan[C]"], Sequence[Piece]]


@dataclass(frozen=True)
class Stage(Generic[C]):
    """One step of the work: what it depends on, what it writes, and the function that does it.

    A stage is done again when one of its `keys`, its `settings` or its `files` changes, or when a stage that
    it `needs` is done again. Whatever else it reads could therefore go stale.
    """

    name: str
    rule: str  # its name in Snakemake
    summary: str  # one sentence for the terminal
    run: Callable[["Plan[C]", int], None]  # takes the number of cores, and writes `plan.file(name)`
    is_needed: Callable[["Plan[C]"], bool] = _always

    # What it depends on.
    needs: Sequence[str] = ()  # earlier stages; those that the config does not need are passed over
    keys: Sequence[str] = ()  # of the config, besides those of the earlier stages
    settings: Callable[["Plan[C]"], Mapping[str, Any]] = _empty_dict  # values that follow from other keys
    files: Callable[["Plan[C]"], Sequence[Path]] = _empty_list  # the user's files that it reads

    # What it writes. A stage with results hands on its Findings, and so they reach the report.
    results: Callable[["Plan[C]"], Sequence[str]] | None = None  # the files that it always gives the user
    possible_tables: Sequence[str] = ()  # all that it may write, so that each can be a target of Snakemake
    suffix: str = ".json"  # of its file under work/
    recognize: Callable[[Path], list[str]] = _empty_list  # finds its results in a folder without a record

    # Before any work, and in `sitepat check`.
    check: Callable[["Plan[C]"], Sequence[RunWarning] | None] = _empty_list  # raises SitepatError
    describe: Callable[["Plan[C]"], Sequence[str]] = _empty_list  # lines that say what it will compute
    is_quick: Callable[["Plan[C]"], bool] = _always  # whether `sitepat check` runs it on a small input

    # What it asks of a machine.
    is_parallel: bool = True
    megabytes: int = 400  # at the peak of one of its processes
    core_minutes: Callable[["Plan[C]"], float] | None = None  # by default they follow the size of the input
    split: Split[C] | None = None


@dataclass(frozen=True)
class Analysis(Generic[C]):
    """One kind of result that a config can ask for, such as windows along the genome."""

    name: str  # of its folder, which holds its templates, and of its anchor on the page
    config: type[C]  # a subclass of Config that adds its keys
    is_asked: Callable[["Plan[C]"], bool]  # whether the page and the terminal show it
    stages: Sequence[Stage[C]]
    terminal_lines: Callable[["Plan[C]", Findings], list[str]]
    page_section: Callable[["Plan[C]", Contents], PageSection]
    main_figures: Sequence[str] = ()  # those that it always draws, so that they can be Snakemake's targets

    # What it asks of the stages that all analyses share. These are called for every config.
    adapt_inputs: Callable[[C, Inputs], Inputs] = _unchanged  # such as further populations to read
    pattern_populations: Callable[["Plan[C]"], list[str]] = _empty_list  # see stats.blocks.sum_blocks
    provenance: Callable[["Plan[C]"], dict[str, Any]] = _empty_dict  # further entries of provenance.json

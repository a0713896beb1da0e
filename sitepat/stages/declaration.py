"""The classes with which an analysis declares itself and its stages.

The rest of the package knows an analysis only through its declaration. Both Snakemake's rules and
`sitepat run` are built from the declarations, so the work is described in one place.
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
    """The part of a stage's work that belongs to one file or one chromosome, and can run as its own job.

    The stage's main job runs after its pieces, and does any work that they have not done. A piece that is too
    small to justify starting a process is therefore left to the main job.
    """

    name: str  # the value of the rule's wildcard
    run: Callable[[int], None]  # takes the number of cores
    files: Sequence[Path]  # the user's files that it reads
    settings: Mapping[str, Any]  # everything else that its result depends on
    n_bytes: float  # the size of its input; infinite if another rule has not made that input yet


@dataclass(frozen=True)
class Split(Generic[C]):
    """How a stage is divided into pieces, and the Snakemake rule that has one job for each piece."""

    rule: str
    wildcard: str
    summary: str
    pieces: Callable[["Plan[C]"], Sequence[Piece]]


@dataclass(frozen=True)
class Stage(Generic[C]):
    """One step of the pipeline: what it depends on, what it writes, and the function that runs it.

    A stage runs again when one of its `keys`, `settings` or `files` changes, or when a stage that it `needs`
    runs again. It must not read anything else, because a change there would go unnoticed.
    """

    name: str
    rule: str  # the name of its Snakemake rule
    summary: str  # one sentence for the terminal
    run: Callable[["Plan[C]", int], None]  # takes the number of cores, and writes `plan.file(name)`
    is_needed: Callable[["Plan[C]"], bool] = _always

    # What it depends on.
    needs: Sequence[str] = ()  # earlier stages; those that the config does not need are skipped
    keys: Sequence[str] = ()  # config keys, in addition to those of the earlier stages
    settings: Callable[["Plan[C]"], Mapping[str, Any]] = _empty_dict  # values derived from other keys
    files: Callable[["Plan[C]"], Sequence[Path]] = _empty_list  # the user's files that it reads

    # What it writes. A stage with results also saves its Findings, from which the report is made.
    results: Callable[["Plan[C]"], Sequence[str]] | None = None  # the output files that it always writes
    possible_tables: Sequence[str] = ()  # every table that it may write; each can be a Snakemake target
    suffix: str = ".json"  # the extension of its file under work/
    recognize: Callable[[Path], list[str]] = _empty_list  # finds its results in a folder without a record

    # What is called before any work starts, and by `sitepat check`.
    check: Callable[["Plan[C]"], Sequence[RunWarning] | None] = _empty_list  # raises SitepatError
    describe: Callable[["Plan[C]"], Sequence[str]] = _empty_list  # lines that say what it will compute
    is_quick: Callable[["Plan[C]"], bool] = _always  # whether `sitepat check` runs it on a small input

    # The resources that it needs.
    is_parallel: bool = True
    megabytes: int = 400  # the peak memory of one of its processes
    core_minutes: Callable[["Plan[C]"], float] | None = None  # by default proportional to the input's size
    split: Split[C] | None = None


@dataclass(frozen=True)
class Analysis(Generic[C]):
    """One kind of result that a config can ask for, such as windows along the genome."""

    name: str  # the name of its package, which holds its templates, and its anchor on the page
    config: type[C]  # a subclass of Config that adds its keys
    is_asked: Callable[["Plan[C]"], bool]  # whether the page and the terminal show it
    stages: Sequence[Stage[C]]
    terminal_lines: Callable[["Plan[C]", Findings], list[str]]
    page_section: Callable[["Plan[C]", Contents], PageSection]
    main_figures: Sequence[str] = ()  # the figures that it always draws; each can be a Snakemake target

    # What it needs from the shared stages. These functions are called for every config.
    adapt_inputs: Callable[[C, Inputs], Inputs] = _unchanged  # such as further populations to read
    pattern_populations: Callable[["Plan[C]"], list[str]] = _empty_list  # see stats.blocks.sum_blocks
    provenance: Callable[["Plan[C]"], dict[str, Any]] = _empty_dict  # further entries of provenance.json

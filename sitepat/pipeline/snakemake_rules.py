"""The inputs, outputs, settings, resources and command of each Snakemake rule.

The methods that take `wildcards` are passed to Snakemake as functions. Snakemake calls them only for the jobs
that a target needs, so a rule such as `download` can run while the inputs of other rules are missing.
"""

import math
import os
import re
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.io import local

from sitepat.errors import SitepatError
from sitepat.files.digests import digest_code
from sitepat.pipeline.genome_stages import input_bytes
from sitepat.pipeline.jobs import Job, log_path, require_requested
from sitepat.pipeline.snakemake_config import GivenConfig
from sitepat.pipeline.snakemake_errors import exit_on_failure
from sitepat.pipeline.snakemake_jobs import SnakemakeJobs
from sitepat.stages.declaration import Stage
from sitepat.stages.plan import Plan
from sitepat.stages.receipts import receipt_path

SPECIAL_IN_PATH = re.compile(r"[{}]|<\w+>")  # what Snakemake takes for a wildcard, or for a path variable
_BYTES_IN_CORE_MINUTE = 200_000_000  # of compressed input; the benchmarks are several times faster
_SHARE_OF_GATHERING = 0.05  # the time to combine a stage's pieces, relative to their own time
_SPARE_MINUTES = 10  # for starting, and for compiling the scanner
_MEGABYTES_OF_SHELL = 10


def sitepat_command(*arguments: object) -> str:
    """Return a shell command that runs sitepat. It avoids PATH, where Legofit also has a `sitepat`."""
    return shlex.join([sys.executable, "-m", "sitepat", *map(str, arguments)])


class Rule:
    """The rule for a stage's main job or, if `is_of_pieces`, the rule with a job for each of its pieces.

    The output folder of `plan` is the one that the rule declares. A module's `prefix` moves that folder, and
    `folder` is where it really is. `prepare` returns the jobs for a given output folder.
    """

    def __init__(
        self,
        stage: Stage[Any],
        is_of_pieces: bool,
        plan: Plan[Any],
        given: GivenConfig,
        prepare: Callable[[Path], SnakemakeJobs],
        is_main: bool,
        cores: int,
    ) -> None:
        self.stage = stage
        self._split = stage.split if is_of_pieces else None
        self._plan = plan
        self._given = given
        self._prepare = prepare
        self._is_main = is_main
        self._cores = cores
        self.folder = plan.output

        self.is_requested = stage.name in plan.stages
        self.name = stage.rule
        self.summary = stage.summary
        self._job_name = stage.name
        if self._split:
            self.name = self._split.rule
            self.summary = self._split.summary
            self._job_name = f"{self._split.rule}/{{{self._split.wildcard}}}"
        self.results = [relative_to_workdir(plan.output / name) for name in plan.results(stage.name)]
        self.handed_on = relative_to_workdir(plan.file(stage.name))
        self.receipt = relative_to_workdir(receipt_path(plan.work, self._job_name))
        self.log = relative_to_workdir(log_path(plan.work, self._job_name))
        self.benchmark = relative_to_workdir(plan.work / "benchmarks" / f"{self._job_name}.tsv")

    def follow_prefix(self, receipt: str) -> None:
        """Set `folder` from `receipt`, which is `self.receipt` after Snakemake has applied any prefix."""
        depth = len(receipt_path(self._plan.work, self._job_name).relative_to(self._plan.output).parts)
        self.folder = Path(os.path.abspath(receipt)).parents[depth - 1]

    def jobs(self) -> SnakemakeJobs:
        return self._prepare(self.folder)

    def user_files(self, wildcards: Any) -> list[str]:
        """Return the user's files that a job reads, marked as local so that a prefix does not move them."""
        job = self._job(wildcards)
        paths = job.files
        if self._is_main:  # in a module, a file that does not exist yet may or may not get an index
            paths = [*paths, *job.indexes]
        names = [self._given.as_typed(path) for path in paths]
        # A path with braces cannot be declared to Snakemake. The receipt still detects changes to it.
        return [local(name) for name in names if not SPECIAL_IN_PATH.search(name)]

    def earlier_files(self, wildcards: Any) -> list[str]:
        """Return the outputs of the jobs that must run before this one."""
        job = self._job(wildcards)
        paths = [self._plan.file(stage) for stage in self._plan.needs(job.stage.name)]
        if job.piece is None:
            paths += [receipt_path(self._plan.work, piece.name) for piece in self._pieces()]
        return [relative_to_workdir(path) for path in paths]

    def stamp(self, wildcards: Any) -> str:
        return local(str(self.jobs().stamp(self._job(wildcards).name)))

    def settings(self, wildcards: Any) -> dict[str, Any]:
        """Return the settings that a job depends on, and the digest of sitepat's code."""
        return self._job(wildcards).settings | {"code": digest_code()}

    def command(self, wildcards: Any, threads: int) -> str:
        """Return a job's shell command, to which the rule appends the path of the log.

        The command names a copy of the whole config, so it changes with any key. That causes no rerun,
        because Snakemake does not track a param whose function takes `threads`.
        """
        job = self._job(wildcards)
        if not job.is_worth_a_process:
            return f"echo 'This is too small for a process of its own. The rule {job.stage.rule} does it.' >"
        options = ["--cores", str(threads)]
        if job.piece and sum(piece.is_worth_a_process for piece in self._pieces()) > 1:
            options.append("--quiet")  # parallel jobs would overwrite each other's progress bars
        if job.stage.name == "report" and not self._is_main:
            options.append("--warnings")  # a module prints no summary, so its last job prints the warnings
        return sitepat_command("stage", job.name, self.jobs().config_file, *options, "--log")

    def threads(self, wildcards: Any) -> int:
        """Return all cores for a parallel stage. A piece gets a share in proportion to its input's size."""
        job = self._job(wildcards)
        if not job.stage.is_parallel or not job.is_worth_a_process or self._only_gathers(job):
            return 1
        if job.piece is None:
            return self._cores
        sizes = [each.piece.n_bytes for each in self._pieces() if each.piece]
        if math.isinf(sum(sizes)):
            return math.ceil(self._cores / len(sizes))
        return math.ceil(self._cores * job.piece.n_bytes / sum(sizes))

    def megabytes(self, wildcards: Any, threads: int, attempt: int) -> int:
        """Return the memory for a job's process and its workers. Each retry asks for more."""
        if not self._job(wildcards).is_worth_a_process:
            return _MEGABYTES_OF_SHELL
        n_processes = 1 if threads == 1 else 1 + threads
        return attempt * n_processes * self.stage.megabytes

    def minutes(self, wildcards: Any, threads: int, attempt: int) -> int:
        """Return a generous limit for a job's running time. Each retry asks for more."""
        job = self._job(wildcards)
        if not job.is_worth_a_process:
            return 1
        if job.stage.core_minutes:
            core_minutes = job.stage.core_minutes(job.plan)
        elif not job.stage.is_parallel:  # such a stage works on block sums, which takes no time to speak of
            core_minutes = 0
        elif self._only_gathers(job):
            core_minutes = _SHARE_OF_GATHERING * input_bytes(job.plan) / _BYTES_IN_CORE_MINUTE
        elif job.piece and math.isfinite(job.piece.n_bytes):
            core_minutes = job.piece.n_bytes / _BYTES_IN_CORE_MINUTE
        else:
            core_minutes = input_bytes(job.plan) / _BYTES_IN_CORE_MINUTE
        return attempt * math.ceil(_SPARE_MINUTES + core_minutes / threads)

    def group(self, wildcards: Any) -> str | None:
        """Return a job's group, so that on a cluster the small pieces are submitted with their main job."""
        job = self._job(wildcards)
        if job.piece:
            is_grouped = not job.is_worth_a_process
        else:
            is_grouped = not all(piece.is_worth_a_process for piece in self._pieces())
        return f"sitepat_{job.stage.rule}" if is_grouped else None

    def report_category(self, title: str) -> Callable[[Any], str]:
        """Return a function that gives the category of a result in `snakemake --report`.

        That option runs no jobs, and would pack outdated tables. Snakemake calls the function only while it
        makes its report, so this is the place to refuse them.
        """

        def category(wildcards: Any) -> str:
            with exit_on_failure():
                if reason := self.jobs().reasons.get(self.stage.name):
                    raise SitepatError(
                        f"The results of the rule {self.name} are out of date, since {reason}. --report "
                        "only collects existing results, so first run the same command without it."
                    )
            return title

        return category

    def _only_gathers(self, job: Job) -> bool:
        """Return whether this is a main job that only combines the results of its pieces."""
        pieces = self._pieces()
        return job.piece is None and bool(pieces) and all(piece.is_worth_a_process for piece in pieces)

    def _job(self, wildcards: Any) -> Job:
        """Return the job for these wildcards. An unrequested rule stops here, before any file is deleted."""
        with exit_on_failure():
            require_requested(self._plan, self.stage)
        return self.jobs().jobs[self._job_name.format(**wildcards)]

    def _pieces(self) -> list[Job]:
        return self.jobs().pieces.get(self.stage.name, [])


def relative_to_workdir(path: Path) -> str:
    """Return a path as rules declare it: relative if it is below the working directory, else absolute."""
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return str(path)

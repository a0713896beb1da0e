"""What each of Snakemake's rules declares: its files, its settings, its resources and its command.

The methods that take `wildcards` are given to Snakemake as functions. It calls them only for the jobs that a
target needs, and so a rule such as `download` can run while the inputs of the others are missing.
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
from sitepat.phrases import distinct, listed
from sitepat.pipeline.genome_stages import input_bytes
from sitepat.pipeline.jobs import Job, log_path
from sitepat.pipeline.snakemake_config import GivenConfig
from sitepat.pipeline.snakemake_jobs import SnakemakeJobs
from sitepat.stages.declaration import Stage
from sitepat.stages.outputs import OutputFolder
from sitepat.stages.plan import Plan
from sitepat.stages.receipts import receipt_path

_PLACEHOLDER = re.compile(r"[{}]|<\w+>")  # what Snakemake takes for a wildcard, or for a path variable
_BYTES_IN_CORE_MINUTE = 200_000_000  # of compressed input; several times slower than the benchmarks
_SHARE_OF_GATHERING = 0.05  # of the time of a stage's pieces
_SPARE_MINUTES = 10  # for starting, and for compiling the scanner
_MEGABYTES_OF_SHELL = 10


def sitepat_command(*arguments: object) -> str:
    """Return a command line that runs sitepat. It does not go by PATH, since Legofit has a `sitepat` too."""
    return shlex.join([sys.executable, "-m", "sitepat", *map(str, arguments)])


class Rule:
    """The rule of a stage, or the rule that has a job for each of its pieces.

    `plan` has the output folder as the rules declare it. A module's `prefix` moves that, and so `prepare`
    returns the jobs of the folder that it is given.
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
        self._stage = stage
        self._split = stage.split if is_of_pieces else None
        self._plan = plan
        self._given = given
        self._prepare = prepare
        self._is_main = is_main
        self._cores = cores
        self._folder = plan.output

        self.name = stage.rule
        self.summary = stage.summary
        self._job_name = stage.name
        if self._split:
            self.name = self._split.rule
            self.summary = self._split.summary
            self._job_name = f"{self._split.rule}/{{{self._split.wildcard}}}"
        self.results = [declared(plan.output / name) for name in plan.results(stage.name)]
        self.handed_on = declared(plan.file(stage.name))
        self.receipt = declared(receipt_path(plan.work, self._job_name))
        self.log = declared(log_path(plan.work, self._job_name))
        self.benchmark = declared(plan.work / "benchmarks" / f"{self._job_name}.tsv")

    def follow_prefix(self, receipt: str) -> None:
        """Learn where the output folder is, from the path that Snakemake has made of `self.receipt`."""
        depth = len(receipt_path(self._plan.work, self._job_name).relative_to(self._plan.output).parts)
        self._folder = Path(os.path.abspath(receipt)).parents[depth - 1]

    def user_files(self, wildcards: Any) -> list[str]:
        """Return the user's files that a job reads. They are marked as local, so no prefix moves them."""
        job = self._job(wildcards)
        if job.stage.name not in job.plan.stages:
            return []
        paths = job.files
        if self._is_main:  # a module cannot know whether a file that is yet to be made will have an index
            paths = [*paths, *job.indexes]
        names = [self._given.declared(path) for path in paths]
        # Snakemake has no way to declare a path with braces. The job's receipt still notices its changes.
        return [local(name) for name in names if not _PLACEHOLDER.search(name)]

    def earlier_files(self, wildcards: Any) -> list[str]:
        """Return the files of the jobs that must come first."""
        job = self._job(wildcards)
        if job.stage.name not in job.plan.stages:
            return []
        paths = [self._plan.file(stage) for stage in self._plan.needs(job.stage.name)]
        if job.piece is None:
            paths += [receipt_path(self._plan.work, piece.name) for piece in self._pieces()]
        return [declared(path) for path in paths]

    def stamp(self, wildcards: Any) -> str:
        return local(str(self._jobs().stamp(self._job(wildcards).name)))

    def settings(self, wildcards: Any) -> dict[str, Any]:
        """Return the settings that a job depends on, and the digest of sitepat's code."""
        job = self._job(wildcards)
        if job.stage.name not in job.plan.stages:
            return {}
        return job.settings | {"code": digest_code()}

    def command(self, wildcards: Any, threads: int) -> str:
        """Return a job's command, up to the name of its log.

        It names a copy of the whole config. Snakemake reruns no job for a param that follows from `threads`,
        and so a key that the job does not depend on reruns nothing.
        """
        job = self._job(wildcards)
        if not job.is_worth_a_process:
            return f"echo 'This is too small for a process of its own. The rule {job.stage.rule} does it.' >"
        options = ["--cores", str(threads)]
        if job.piece and sum(piece.is_worth_a_process for piece in self._pieces()) > 1:
            options.append("--quiet")  # jobs that run side by side would write over each other's progress
        if job.stage.name == "report" and not self._is_main:
            options.append("--warnings")  # a module does not end the run, so its last job must give them
        return sitepat_command("stage", job.name, self._jobs().config_file, *options, "--log")

    def threads(self, wildcards: Any) -> int:
        """Return all cores for a stage whose work is parallel, and for a piece its share of them."""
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
        """Return the memory of a job's own process and of its workers. A retry asks for more."""
        if not self._job(wildcards).is_worth_a_process:
            return _MEGABYTES_OF_SHELL
        n_processes = 1 if threads == 1 else 1 + threads
        return attempt * n_processes * self._stage.megabytes

    def minutes(self, wildcards: Any, threads: int, attempt: int) -> int:
        """Return an upper limit of a job's time. A retry asks for more."""
        job = self._job(wildcards)
        if not job.is_worth_a_process or job.stage.name not in job.plan.stages:
            return 1
        if job.stage.core_minutes:
            core_minutes = job.stage.core_minutes(job.plan)
        elif not job.stage.is_parallel:  # it works on sums, and not on the sites
            core_minutes = 0
        elif self._only_gathers(job):
            core_minutes = _SHARE_OF_GATHERING * input_bytes(job.plan) / _BYTES_IN_CORE_MINUTE
        elif job.piece and math.isfinite(job.piece.n_bytes):
            core_minutes = job.piece.n_bytes / _BYTES_IN_CORE_MINUTE
        else:
            core_minutes = input_bytes(job.plan) / _BYTES_IN_CORE_MINUTE
        return attempt * math.ceil(_SPARE_MINUTES + core_minutes / threads)

    def group(self, wildcards: Any) -> str | None:
        """On a cluster, the small pieces of a stage are submitted together with its own job."""
        job = self._job(wildcards)
        if job.piece:
            is_grouped = not job.is_worth_a_process
        else:
            is_grouped = not all(piece.is_worth_a_process for piece in self._pieces())
        return f"sitepat_{job.stage.rule}" if is_grouped else None

    def refuse_outdated(self, result: str) -> None:
        """Raise SitepatError if one of this rule's results is there, but is out of date."""
        jobs = self._jobs()
        path = jobs.plan.output / result
        if self._stage.name not in jobs.reasons or not path.exists():
            return
        files = [file for stage in jobs.plan.stages for file in jobs.jobs[stage].files]
        missing = distinct(self._given.declared(file) for file in files if not file.exists())
        if not missing:  # Snakemake also asks when the stage's own rule can make the result
            return
        raise SitepatError(
            f"{declared(path)} is out of date, and cannot be made again: {listed(missing)} does not exist. "
            "Check the paths in the module's config. If a rule of yours should make a file, check its inputs."
        )

    def undeclared_results(self) -> list[str]:
        """Return the names of the files that the stage wrote earlier, and that are not among its outputs."""
        if not self._stage.results:
            return []
        paths = OutputFolder(self._folder, self._stage.name, self._stage.recognize).paths
        names = [str(path.relative_to(self._folder)) for path in paths]
        return [name for name in names if name not in self._plan.results(self._stage.name)]

    def refuse_outdated_undeclared(self, result: str) -> None:
        """Raise SitepatError if one of the undeclared results is there, but is out of date."""
        jobs = self._jobs()
        path = jobs.plan.output / result
        if not path.exists():
            return
        if self._stage.name in jobs.reasons:
            output = declared(jobs.plan.output / jobs.plan.results(self._stage.name)[0])
            raise SitepatError(
                f"{declared(path)} is out of date. No rule declares it, since not every run writes it. "
                f"In your rule's input, name {output} in its place: the same job writes both."
            )
        is_our_input = any(
            path in job.files for job in jobs.jobs.values() if job.stage.name in jobs.plan.stages
        )
        if self._stage.name not in jobs.plan.stages and not is_our_input:  # as a fitted history can be
            raise SitepatError(
                f"{declared(path)} is from an earlier config. The module's config does not ask for the rule "
                f"{self.name}, which wrote it. Add its key again, or remove the file from your rule's input."
            )

    def _only_gathers(self, job: Job) -> bool:
        """Return whether this is the job of a stage whose pieces all do their own work."""
        pieces = self._pieces()
        return job.piece is None and bool(pieces) and all(piece.is_worth_a_process for piece in pieces)

    def _jobs(self) -> SnakemakeJobs:
        return self._prepare(self._folder)

    def _job(self, wildcards: Any) -> Job:
        return self._jobs().jobs[self._job_name.format(**wildcards)]

    def _pieces(self) -> list[Job]:
        return self._jobs().pieces.get(self._stage.name, [])


def declared(path: Path) -> str:
    """Return the path of an output as a rule declares it: relative, if it is below the working directory."""
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return str(path)

"""The object that the Snakefile works with: it provides the rules, and the hooks for the start and the end.

The Snakefile passes it plain values only, so that nothing here depends on Snakemake's internal objects.
"""

import atexit
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from sitepat.errors import SitepatError
from sitepat.phrases import distinct
from sitepat.pipeline.genome_stages import announce, early_warnings, is_large
from sitepat.pipeline.jobs import log_path, out_of_date
from sitepat.pipeline.lock import lock_output, own_the_jobs
from sitepat.pipeline.logs import why_failed
from sitepat.pipeline.planning import make_plan
from sitepat.pipeline.report_stage import end_with_answer, load_findings
from sitepat.pipeline.snakemake_config import config_of_main, config_of_module
from sitepat.pipeline.snakemake_errors import exit_on_failure
from sitepat.pipeline.snakemake_jobs import SnakemakeJobs, save_config
from sitepat.pipeline.snakemake_rules import SPECIAL_IN_PATH, Rule, relative_to_workdir, sitepat_command
from sitepat.pipeline.snakemake_targets import Targets
from snakemake_logger_plugin_sitepat import RUN

_CORES_ON_A_CLUSTER = 8  # when Snakemake is given no number of cores; --set-threads changes it


class Workflow:
    """sitepat as the main Snakemake workflow, or as a module of another.

    `config` and `config_files` come from Snakemake. `default_config` is read if Snakemake was given no file.
    """

    def __init__(
        self,
        config: Mapping[str, Any],
        config_files: Sequence[str | Path],
        default_config: Path,
        is_main: bool,
        cores: int | None,
    ) -> None:
        self.is_main = is_main
        self._prepared: dict[Path, SnakemakeJobs] = {}  # by output folder
        self._lock: IO[str] | None = None
        self._started = time.time()
        self._has_succeeded = False
        with exit_on_failure():
            if is_main:
                self._given = config_of_main(config, config_files, default_config)
            else:
                self._given = config_of_module(config)
            self._plan = make_plan(self._given.config)
            _require_plain_path(relative_to_workdir(self._plan.output))

        shared = (self._plan, self._given, self._prepare, is_main, cores or _CORES_ON_A_CLUSTER)
        stages = self._plan.declared.values()
        self.stage_rules = [Rule(stage, False, *shared) for stage in stages]
        self.piece_rules = [Rule(stage, True, *shared) for stage in stages if stage.split]
        self.download_log = relative_to_workdir(log_path(self._plan.work, "download"))
        if is_main:
            RUN.summaries = {rule.name: rule.summary for rule in self.stage_rules + self.piece_rules}
            atexit.register(self._end_with_answer)  # so that it comes after Snakemake's last message

    @property
    def results(self) -> list[str]:
        """The output files that a complete run always writes."""
        return [path for rule in self.stage_rules for path in rule.results]

    def targets(self) -> Targets:
        return Targets(self._plan, self._given, self.stage_rules, self.is_main)

    def download_command(self, wildcards: Any) -> str:
        with exit_on_failure():
            return sitepat_command("download", "--yes", save_config(self._plan.config))

    def start(self) -> None:
        """Lock the output folder. Before reading a large input, check its first records."""
        with exit_on_failure():
            self._lock = lock_output(self._plan.output, self._plan.work)
            jobs = self._prepared.get(self._plan.output)
            if jobs and "read" in jobs.reasons and jobs.plan.config.genotypes and is_large(jobs.plan):
                announce(early_warnings(jobs.plan))
        own_the_jobs(self._plan.output)

    def succeed(self) -> None:
        self._has_succeeded = True

    def explain_failure(self) -> None:
        """Print why jobs failed, so that the cause is the last thing that the user reads."""
        RUN.has_failed = True
        causes = []
        for jobs in self._prepared.values():
            for job in jobs.jobs.values():
                if job.log.exists() and job.log.stat().st_mtime >= self._started and not job.receipt.exists():
                    causes.append(why_failed(job.log))
        for log in self._plan.work.glob("logs/optional_result/**/*.log"):
            if log.stat().st_mtime >= self._started and log.stat().st_size:
                causes.append(why_failed(log))
        if causes := distinct(filter(None, causes)):
            print(f"\nError: {SitepatError(*causes)}\n", file=sys.stderr)

    def _prepare(self, output: Path) -> SnakemakeJobs:
        """Return the jobs for an output folder, creating them at the first call."""
        if output not in self._prepared:
            with exit_on_failure():
                config = self._given.config.model_copy(update={"output": str(output)})
                self._prepared[output] = SnakemakeJobs(make_plan(config, self._given.spellings), self.is_main)
        return self._prepared[output]

    def _end_with_answer(self) -> None:
        """Print the summary after a successful run, unless its targets left some stages out of date.

        Snakemake calls no hook when it has nothing to do. In that case, only the logger plugin can tell a
        real run from a dry run.
        """
        jobs = self._prepared.get(self._plan.output)
        if jobs and (self._has_succeeded or RUN.has_started) and not RUN.has_failed:
            with suppress(SitepatError, OSError):
                if not out_of_date(jobs.plan):
                    end_with_answer(jobs.plan, load_findings(jobs.plan))


def _require_plain_path(output: str) -> None:
    if SPECIAL_IN_PATH.search(output):
        raise SitepatError(
            f"output: Snakemake would take the braces or angle brackets in {output} for a wildcard. Choose "
            "another folder, or use `sitepat run`."
        )

"""The jobs of one output folder, and the stamps that tell Snakemake which of them are out of date.

Snakemake reruns a job when an input is newer than an output, or when the job's params have changed. That
misses a file that was replaced by an older one, results that `sitepat run` wrote for another config, and any
change of params once Snakemake's metadata is deleted. Receipts catch all of these. So each job has an extra
input, its stamp: a small file that is dated now if the job is out of date, and long ago if it is not.
"""

import os
import time
from pathlib import Path
from typing import Any

from sitepat.config.model import Config
from sitepat.files.atomic import write_text
from sitepat.files.digests import digest_values
from sitepat.pipeline.check import check_output_folder, check_plan
from sitepat.pipeline.jobs import out_of_date, stage_job
from sitepat.pipeline.lock import is_within_job
from sitepat.stages.plan import Plan

_FOLDER = Path(".snakemake", "sitepat")  # not in the output folder, which a dry run must not change
_LONG_AGO = 10**9  # seconds since 1970, which is in 2001


def save_config(config: Config) -> Path:
    """Write the config for the jobs, with defaults filled in and absolute paths, and return its path."""
    text = config.model_dump_json(indent=1)  # JSON is YAML, so `load_config` reads it
    path = _FOLDER / f"{digest_values(text)}.json"
    if not path.exists():
        write_text(path, text)
    return path


class SnakemakeJobs:
    """The jobs of a plan, by name, and the reason why each outdated job has to run.

    Creating this checks the plan and protects the user's files, so it must happen before Snakemake deletes
    any output. A module's inputs are not checked here, because the parent workflow may not have made them
    yet.
    """

    def __init__(self, plan: Plan[Any], is_main: bool) -> None:
        self.plan = plan
        self._stamps = _FOLDER / digest_values(plan.output)
        is_main_process = not is_within_job(plan.output)  # on a cluster, each job reads the workflow again
        if is_main_process:
            self._protect_files(is_main)

        self.jobs = {name: stage_job(plan, name) for name in plan.declared}
        self.pieces = {name: self.jobs[name].pieces() for name in plan.stages}
        for pieces in self.pieces.values():
            self.jobs |= {piece.name: piece for piece in pieces}

        self.config_file = save_config(plan.config)
        self.reasons: dict[str, str] = {}  # why each job is out of date, by name
        if is_main_process:
            self.reasons = self._out_of_date()
        for name in self.jobs:
            if is_main_process or not self.stamp(name).exists():
                self._set_stamp(name)

    def stamp(self, job: str) -> Path:
        return self._stamps / f"{job}.stamp"

    def input_files(self) -> list[Path]:
        """Return the user's files that any requested stage reads."""
        return [path for stage in self.plan.stages for path in self.jobs[stage].files]

    def _protect_files(self, is_main: bool) -> None:
        if is_main:
            check_plan(self.plan)
        else:
            check_output_folder(self.plan)
        for stage in self.plan.publishing_stages:
            folder = self.plan.folder_of(stage)
            folder.record_recognized()
            folder.keep_edited(self.plan.results(stage))

    def _out_of_date(self) -> dict[str, str]:
        reasons = dict(out_of_date(self.plan))
        for stage in list(reasons):
            for piece in self.pieces[stage]:
                if piece.is_worth_a_process and (reason := piece.why_changed()):
                    reasons[piece.name] = reason
        return reasons

    def _set_stamp(self, job: str) -> None:
        stamp = self.stamp(job)
        if job in self.reasons:
            # Snakemake ignores a newer input whose checksum is unchanged, so the text includes the time.
            write_text(stamp, f"{job} is out of date, since {self.reasons[job]} ({time.time()}).\n")
            return
        if not stamp.exists():
            write_text(stamp, "")
        os.utime(stamp, (_LONG_AGO, _LONG_AGO))

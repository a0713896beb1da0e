"""The jobs of one output folder, made ready for Snakemake.

Snakemake reruns a job when an input is newer, or when its own record of the job's params differs. It does
not see a file that was replaced by an older one, or results that `sitepat run` wrote for another config, or
anything at all once its records are gone. Our receipts see those. So each job has one more input, its stamp:
a small file that is dated now if the receipt does not vouch for the job, and long ago if it does.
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

_FOLDER = Path(".snakemake", "sitepat")  # a dry run must leave the output folder as it is
_LONG_AGO = 10**9  # in 2001


def save_config(config: Config) -> Path:
    """Write a copy for the jobs, with all defaults filled in and all paths absolute, and return its path."""
    text = config.model_dump_json(indent=1)  # JSON is YAML, so `load_config` reads it
    path = _FOLDER / f"{digest_values(text)}.json"
    if not path.exists():
        write_text(path, text)
    return path


class SnakemakeJobs:
    """Making this checks the plan, and raises SitepatError. It must come before Snakemake deletes any output.

    A module's inputs may be made by the workflow that loads it, so there each job checks its own.
    """

    def __init__(self, plan: Plan[Any], is_main: bool) -> None:
        self.plan = plan
        self._stamps = _FOLDER / digest_values(plan.output)
        is_first = not is_within_job(plan.output)  # on a cluster, each job reads the workflow again
        if is_first:
            self._protect_files(is_main)

        self.jobs = {name: stage_job(plan, name) for name in plan.declared}
        self.pieces = {name: self.jobs[name].pieces() for name in plan.stages}
        for pieces in self.pieces.values():
            self.jobs |= {piece.name: piece for piece in pieces}

        self.config_file = save_config(plan.config)
        self.reasons: dict[str, str] = {}  # why each job is out of date, by name
        if is_first:
            self.reasons = self._out_of_date()
        for name in self.jobs:
            if is_first or not self.stamp(name).exists():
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
            # The time makes the text new. Snakemake passes over a newer input whose text it has seen.
            write_text(stamp, f"{job} is out of date, since {self.reasons[job]} ({time.time()}).\n")
            return
        if not stamp.exists():
            write_text(stamp, "")
        os.utime(stamp, (_LONG_AGO, _LONG_AGO))

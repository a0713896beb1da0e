"""Running all jobs in one process, which saves starting Snakemake and a new interpreter for each job."""

from functools import partial
from importlib import import_module
from typing import Any

from sitepat.findings import Findings
from sitepat.parallel import Task, run_apart
from sitepat.pipeline.check import check_plan
from sitepat.pipeline.jobs import out_of_date, stage_job
from sitepat.pipeline.lock import lock_output
from sitepat.pipeline.report_stage import load_findings
from sitepat.stages.plan import Plan


def run_plan(plan: Plan[Any], cores: int, reads_apart: bool = False) -> Findings:
    """Run the jobs that are out of date, and return the findings of all stages.

    With `reads_apart`, the reading runs in a forked process, which keeps numba's 120 MB out of this one. Do
    not use that in a notebook, where forking is unsafe.
    """
    check_plan(plan)
    with lock_output(plan.output, plan.work):
        for stage in out_of_date(plan):
            job = stage_job(plan, stage)
            for piece in job.pieces():
                piece.leave_to_stage()  # one pool for the tasks of all pieces keeps every core busy
            # The stage individuals loads numba in this process anyway.
            if stage == "read" and reads_apart and not plan.inputs.individuals:
                import_module("scipy.linalg")  # numba and later stages both need it, so import it once
                run_apart(Task(partial(job.run, cores)))
            else:
                job.run(cores)
        return load_findings(plan)

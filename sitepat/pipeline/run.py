"""Running the jobs in one process, which saves Snakemake's start and a new interpreter for each."""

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
    """Run the jobs that are out of date, and return the findings of all.

    numba takes 120 MB, which `reads_apart` keeps out of this process. It forks, so it is not for notebooks.
    """
    check_plan(plan)
    with lock_output(plan.output, plan.work):
        for stage in out_of_date(plan):
            job = stage_job(plan, stage)
            for piece in job.pieces():
                piece.leave_to_stage()  # it gives the tasks of all pieces to one pool, so that no core idles
            if stage == "read" and reads_apart:
                import_module("scipy.linalg")  # numba loads it, and so would the later stages again
                run_apart(Task(partial(job.run, cores)))
            else:
                job.run(cores)
        return load_findings(plan)

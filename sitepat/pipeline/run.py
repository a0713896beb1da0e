"""Running the stages in one process, which saves Snakemake's start and a new interpreter for each."""

from functools import partial

from sitepat.findings import Findings
from sitepat.parallel import Task, run_apart
from sitepat.pipeline.check import check_plan
from sitepat.pipeline.lock import lock_output
from sitepat.pipeline.plan import Plan
from sitepat.pipeline.stages import load_findings, run_stage


def run_plan(plan: Plan, cores: int, reads_apart: bool = False) -> Findings:
    """Run the stages that are out of date.

    numba takes 120 MB, which `reads_apart` keeps out of this process. It forks, so it is not for notebooks.
    """
    check_plan(plan)
    with lock_output(plan.output, plan.work):
        redone: set[str] = set()
        for stage in plan.stages:
            files = [plan.file(stage), *(plan.output / name for name in plan.results(stage))]
            if all(path.exists() for path in files) and redone.isdisjoint(plan.needs(stage)):
                continue
            if stage == "read" and reads_apart:
                run_apart(Task(partial(run_stage, plan, stage, cores)))
            else:
                run_stage(plan, stage, cores)
            redone.add(stage)
        return load_findings(plan)

"""Running the stage windows without the report, and reading what it writes."""

import pandas as pd
from support import read_table

from sitepat.findings import Findings
from sitepat.pipeline.check import check_plan
from sitepat.pipeline.jobs import stage_job
from sitepat.pipeline.planning import build_config, make_plan


def scan(folder, data, cores=1):
    """Run the stage and return its findings. Its files are then in the folder's `results`."""
    plan = make_plan(build_config(data, folder))
    check_plan(plan)
    if stage_job(plan, "read").why_changed():
        stage_job(plan, "read").run(1)
    stage_job(plan, "windows").run(cores)
    return Findings.load(plan.file("windows"))


def table(folder, name="windows"):
    path = folder / "results" / f"{name}.tsv"
    assert all(None not in row and None not in row.values() for row in read_table(path))
    return pd.read_csv(
        path, sep="\t", dtype={"chromosome": str, "name": str}, keep_default_na=False, na_values="NA"
    )


def bed(folder):
    return [line.split("\t") for line in (folder / "results/top_regions.bed").read_text().splitlines()]

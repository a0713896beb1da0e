"""Running the stage windows without the report, and reading what it writes."""

import pandas as pd
from support import read_table

from sitepat.config.load import build_config
from sitepat.findings import Findings
from sitepat.pipeline.check import check_plan
from sitepat.pipeline.plan import Plan
from sitepat.pipeline.stages import run_stage


def scan(folder, data, cores=1):
    """The stage's findings. Its files are then in the folder's `results`."""
    plan = Plan(build_config(data, folder))
    check_plan(plan)
    if not plan.file("read").exists():
        run_stage(plan, "read", 1)
    run_stage(plan, "windows", cores)
    return Findings.load(plan.file("windows"))


def table(folder, name="windows"):
    path = folder / "results" / f"{name}.tsv"
    assert all(None not in row and None not in row.values() for row in read_table(path))
    return pd.read_csv(
        path, sep="\t", dtype={"chromosome": str, "name": str}, keep_default_na=False, na_values="NA"
    )


def bed(folder):
    return [line.split("\t") for line in (folder / "results/top_regions.bed").read_text().splitlines()]

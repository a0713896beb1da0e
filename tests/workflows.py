"""Small projects for the tests that run Snakemake, and reading what Snakemake did."""

import os
import re
from collections import Counter

from support import ROOT, SAMPLES, command, read_table, tidy_records, write_vcf

import sitepat
from sitepat.pipeline.jobs import stage_job
from sitepat.pipeline.planning import build_config, make_plan

NOTHING_TO_DO = "Nothing to be done"
LONG_AGO = (10**9, 10**9)


def write_chromosomes(folder, chromosomes, seed=1, form="plain"):
    """Write a VCF for each chromosome, as chr1.vcf and so on. Their size is the same for every seed."""
    folder.mkdir(exist_ok=True)
    for chromosome in map(str, chromosomes):
        records = tidy_records(f"{seed} {chromosome}", [chromosome], n=100)
        write_vcf(folder / f"chr{chromosome}", SAMPLES, records, form)


def replace_by_older(path, write):
    """Change a file as `cp -p` does with one from an old backup."""
    write()
    os.utime(path, LONG_AGO)


def module_lines(name, config, prefix=None):
    """Return the lines of a Snakefile that load our workflow as a module."""
    lines = [f"module {name}:", f"    snakefile: {str(ROOT / 'workflow/Snakefile')!r}"]
    lines.append(f"    config: {config!r}")
    if prefix:
        lines.append(f"    prefix: {prefix!r}")
    lines.append(f"use rule * from {name} as {name}_*\n")
    return "\n".join(lines)


def write_parent(folder, config, rules="", prefix=None):
    """Write a workflow that has these rules of its own, and loads ours as a module."""
    (folder / "Snakefile").write_text(f"{rules}\n{module_lines('sitepat', config, prefix)}")


def run_parent(folder, *arguments, check=True):
    result = command("snakemake", "--cores", 2, *arguments, cwd=folder)
    if check:
        assert result.returncode == 0, result.stdout + result.stderr
    return result


def jobs_in(result):
    """Return the number of jobs that Snakemake listed for each rule, except the rules all and default."""
    rules = re.findall(r"^ *(?:local)?rule (\w+):", result.stdout + result.stderr, re.MULTILINE)
    names = [rule.removeprefix("sitepat_") for rule in rules]
    return Counter(name for name in names if name not in ("all", "default"))


def plan_of(folder, config):
    return make_plan(build_config(config, folder))


def run_stages(folder, config, stages=("read", "count", "estimate")):
    plan = plan_of(folder, config)
    for stage in stages:
        job = stage_job(plan, stage)
        for piece in job.pieces():
            piece.leave_to_stage()
        job.run(1)


def expected_estimates(folder, config, stages=("read", "count", "estimate")):
    """Return the rows of estimates.tsv for a config, from a run in this process and in an empty folder."""
    output = folder / f"fresh-{len(list(folder.glob('fresh-*')))}"
    run_stages(folder, config | {"output": output}, stages)
    return read_table(output / "estimates.tsv")


def run_here(folder, config):
    """Do what `sitepat run` does, in this process. Paths in the config are relative to `folder`."""
    return sitepat.run(build_config(config, folder).model_dump())


def stored_chunks(output):
    """Return the date of each file that reading has stored."""
    return {path: path.stat().st_mtime_ns for path in output.glob("work/chunks/*/*.npz")}


def write_counts(folder):
    """Write Legofit counts for three populations, and return their config. It is the quickest to run."""
    (folder / "data.opf").write_text("x:y 1000\nx:n 200\ny:n 240\n")
    return {"patterns": {"path": "data.opf"}, "roles": {"targets": "y", "african": "x", "neanderthal": "n"}}


def last_error(result):
    """Return the last line of sitepat's that starts with "Error: ", from a command that must have failed."""
    assert result.returncode == 1, result.stdout + result.stderr
    assert "Traceback" not in result.stdout + result.stderr
    return [line for line in result.stderr.splitlines() if line.startswith("Error: ")][-1]

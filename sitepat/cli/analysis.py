"""The commands that work on a config. Their docstrings are their help texts."""

import os
import shlex
import sys
from argparse import Namespace
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.warnings import print_warnings


def init(options: Namespace) -> None:
    """Write a commented starter config."""
    from sitepat.config.example import EUROPE, NINE_GENOMES, write_example
    from sitepat.config.starter import demo_config, starter_config
    from sitepat.files.atomic import write_text

    path = options.output
    if path.exists():
        raise SitepatError(f"{path} exists already. Choose another name with --output.")
    if options.europe or options.nine_genomes:
        example = EUROPE if options.europe else NINE_GENOMES
        write_example(example, path)
        print(
            f"Wrote {path}, and the counts in {path.parent / example.name}. Run: sitepat run "
            f"{shlex.quote(str(path))}"
        )
    elif options.demo:
        write_text(path, demo_config())
        print(f"Wrote {path}. Run: sitepat run {shlex.quote(str(path))}")
    else:
        write_text(path, starter_config(options.vcf, path.parent))
        print(f"Wrote {path}. Edit it, then run: sitepat run {shlex.quote(str(path))}")


def check(options: Namespace) -> None:
    """Check a config and its files in seconds, and list the statistics that would be computed.

    A small input is analysed in full, so that every warning is shown. From a large input, only the first
    records are read.
    """
    from sitepat.pipeline.check import check_plan, describe_plan, look_at_data
    from sitepat.pipeline.planning import load_config, make_plan

    plan = make_plan(load_config(options.config))
    check_plan(plan)
    warnings, are_all = look_at_data(plan, os.cpu_count() or 1)
    print(describe_plan(plan), flush=True)
    print_warnings(warnings)
    if warnings:
        print("No problem found that would stop a run, but read the warnings above.")
    else:
        print("No problem found.")
    if plan.config.genotypes and not are_all:
        print("Only the first records were read, so a run may find more.")


def run(options: Namespace) -> None:
    """Run the analysis, from the genomes to the report.

    Only the steps that are out of date are run. If a run was stopped, the same command resumes it.
    """
    from sitepat.pipeline.planning import load_config, make_plan
    from sitepat.pipeline.report_stage import end_with_answer
    from sitepat.pipeline.run import run_plan

    plan = make_plan(load_config(options.config))
    end_with_answer(plan, run_plan(plan, options.cores, reads_apart="numba" not in sys.modules))


def download(options: Namespace) -> None:
    """List the files under a config's key `downloads`, and fetch them.

    Files that exist are skipped, and an interrupted download is resumed.
    """
    from sitepat.pipeline.downloads import announce, fetch_all, missing_downloads
    from sitepat.pipeline.planning import load_config

    config = load_config(options.config)
    missing = missing_downloads(config.downloads, config.chromosomes)
    announce(missing)
    if missing and not options.yes and not _confirms("Fetch them?"):
        raise SitepatError("Nothing was fetched. Add --yes to fetch without being asked.")
    fetch_all(missing)


def _confirms(question: str) -> bool:
    return sys.stdin.isatty() and input(f"{question} [y/N] ").lower() in ("y", "yes")


def stage(options: Namespace) -> None:
    """Run one job of the workflow. This is for the Snakemake rules, and may change."""
    _change_to_conda_python(options.arguments)

    from sitepat.pipeline.jobs import find_job
    from sitepat.pipeline.lock import end_with_owner
    from sitepat.pipeline.planning import load_config, make_plan
    from sitepat.pipeline.report_stage import load_findings

    end_with_owner()
    plan = make_plan(load_config(options.config))
    find_job(plan, options.name).run_alone(options.cores, options.log, options.quiet)
    if options.warnings:
        print_warnings(load_findings(plan).warnings)


def _change_to_conda_python(arguments: list[str]) -> None:
    """Under `snakemake --sdm conda`, restart the command with the Python of that conda environment.

    The environment is recognized by a variable that it sets. It has the libraries but not sitepat, so the new
    process imports sitepat from the place where this one did.
    """
    if os.environ.pop("SITEPAT_IN_CONDA", None):
        start = (
            f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r}); import sitepat; "
            "del sys.path[0]; from sitepat.cli.main import main; sys.exit(main())"
        )
        os.execvp("python", ["python", "-c", start, *arguments])

from pathlib import Path

from snakemake.exceptions import WorkflowError

from sitepat.pipeline.snakemake_workflow import Workflow

TOO_LARGE_FOR_REPORT = ("blocks.tsv", "windows.tsv", "individuals.tsv")


def given_cores():
    """Return the number of --cores, or None on a cluster that was given only --jobs."""
    try:
        return workflow.cores
    except WorkflowError:
        return None


def marked_for_report(declaration):
    """Return a rule's results, with the page and the small tables marked for `snakemake --report`."""
    marked = []
    for path in declaration.results:
        if path.endswith("report.html"):
            path = report(path, category=declaration.report_category("Report"))
        elif path.endswith(".tsv") and not path.endswith(TOO_LARGE_FOR_REPORT):
            path = report(path, category=declaration.report_category("Tables"))
        marked.append(path)
    return marked


pipeline = Workflow(
    config,
    config_files=workflow.configfiles,
    default_config=Path(str(workflow.current_basedir)).parents[1].joinpath("config", "config.yaml"),
    # In a module, __name__ is the name that the other workflow has given it.
    is_main=not (__name__ or "").isidentifier(),
    cores=given_cores(),
)

"""The Snakemake workflow, as users run it.

Starting Snakemake takes seconds, so the tests share their runs. Each fixture below continues in the folder of
the fixture that it takes, and returns what it saw at that moment. The tests can therefore run in any order.
"""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from subprocess import CompletedProcess

import pytest
from support import (
    ROOT,
    SAMPLES,
    read_table,
    settings,
    snakemake,
    succeed,
    tidy_records,
    write_config,
    write_vcf,
)
from workflows import (
    NOTHING_TO_DO,
    expected_estimates,
    jobs_in,
    last_error,
    replace_by_older,
    run_stages,
    stored_chunks,
    write_chromosomes,
    write_counts,
)

from sitepat.pipeline.snakemake_workflow import Workflow

EVERY_RULE = {"read_file", "read", "count_patterns", "estimate", "correct", "report_page"}
CONFIG = settings("chr1.vcf", output="../my results")
ESTIMATES = "my results/estimates.tsv"
NEW_MODEL = {"model": {"ghost": 0.01}}
NEW_BLOCKS = NEW_MODEL | {"block_size": 100}
TRANSVERSIONS = {"transversions_only": True}


@dataclass
class Run:
    """A finished command, with the files that were in the output folder when it ended."""

    process: CompletedProcess
    files: dict[str, bytes]
    estimates: list[dict] | None

    @property
    def rules(self):
        return set(jobs_in(self.process))


@dataclass
class Project:
    """A working directory whose paths have spaces and braces."""

    folder: Path

    @property
    def data(self):
        return self.folder / "my {data}"

    @property
    def output(self):
        return self.folder / "my results"

    def run(self, *arguments, check=True, **changes):
        config = write_config(self.data, CONFIG | changes)
        return self._snapshot(snakemake(self.folder, *arguments, "--configfile", config, check=check))

    def expected_estimates(self, changes):
        return expected_estimates(self.data, CONFIG | changes)

    def _snapshot(self, process):
        files = {}
        for path in self.output.rglob("*"):
            if path.is_file():
                files[str(path.relative_to(self.output))] = path.read_bytes()
        estimates = read_table(self.output / "estimates.tsv") if "estimates.tsv" in files else None
        return Run(process, files, estimates)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("project"))
    write_chromosomes(project.data, [1])
    return project


@pytest.fixture(scope="module")
def dry_run(project):
    return project.run("--dry-run")


def test_a_dry_run_lists_every_rule(dry_run):
    assert dry_run.rules == EVERY_RULE


def test_a_dry_run_writes_nothing_to_the_output_folder(dry_run):
    assert dry_run.files == {}


@pytest.fixture(scope="module")
def first_run(project, dry_run):
    return project.run()


def test_a_first_run_does_every_rule(first_run):
    assert first_run.rules == EVERY_RULE


def test_a_job_has_a_benchmark(first_run):
    assert first_run.files["work/benchmarks/read.tsv"].startswith(b"s\th:m:s\tmax_rss")


def test_the_terminal_is_short(first_run):
    lines = (first_run.process.stdout + first_run.process.stderr).splitlines()
    assert len([line for line in lines if not line.startswith("Warning [")]) < 24


def test_the_terminal_ends_with_the_path_of_the_report(project, first_run):
    assert first_run.process.stdout.splitlines()[-1] == f"The report is {project.output}/report.html"


def test_the_terminal_shows_a_warning_of_array_snps_and_no_percentage(first_run):
    """The made-up sites have no rare variants, like those of an array."""
    assert "Warning [array-snps]" in first_run.process.stderr
    _, found, answer = first_run.process.stdout.partition("No ancestry")
    assert found
    assert "%" not in answer


@pytest.fixture(scope="module")
def second_run(project, first_run):
    return project.run()


def test_a_second_run_has_nothing_to_do(second_run):
    assert NOTHING_TO_DO in second_run.process.stderr


@pytest.fixture(scope="module")
def new_model(project, second_run):
    return project.run(**NEW_MODEL)


def test_a_new_model_reruns_only_the_correction_and_the_page(new_model):
    assert new_model.rules == {"correct", "report_page"}


def test_a_new_model_changes_the_corrected_table(first_run, new_model):
    assert new_model.files["corrected.tsv"] != first_run.files["corrected.tsv"]


@pytest.fixture(scope="module")
def snakemakes_report(project, new_model):
    project.run("--report", "all.html", **NEW_MODEL)
    return (project.folder / "all.html").read_text()


def test_snakemakes_report_has_our_tables(snakemakes_report):
    assert "estimates.tsv" in snakemakes_report


@pytest.fixture(scope="module")
def new_blocks(project, snakemakes_report):
    return project.run(ESTIMATES, "--config", "block_size=100", **NEW_MODEL)


def test_a_named_table_is_current_after_a_key_is_changed_on_the_command_line(project, new_blocks):
    assert new_blocks.estimates == project.expected_estimates(NEW_BLOCKS)


def test_new_blocks_read_nothing_again(new_blocks):
    assert new_blocks.rules == {"count_patterns", "estimate"}


@pytest.fixture(scope="module")
def outdated_report(project, new_blocks):
    return project.run("--report", "outdated.html", check=False, **NEW_BLOCKS)


def test_snakemakes_report_refuses_outdated_tables(outdated_report):
    assert "are out of date" in last_error(outdated_report.process)


@pytest.fixture(scope="module")
def after_another_run(project, outdated_report):
    """Snakemake's own record still fits the config, but a run with another config has replaced the table."""
    run_stages(project.data, CONFIG, ["count", "estimate"])
    return project.run(ESTIMATES, **NEW_BLOCKS)


def test_a_named_table_is_current_after_another_run_has_replaced_it(project, after_another_run):
    assert after_another_run.estimates == project.expected_estimates(NEW_BLOCKS)


@pytest.fixture(scope="module")
def without_metadata(project, after_another_run):
    shutil.rmtree(project.folder / ".snakemake")
    return project.run(ESTIMATES, "my results/chromosomes.tsv", **TRANSVERSIONS)


def test_a_named_table_is_current_without_snakemakes_metadata(project, without_metadata):
    assert without_metadata.estimates == project.expected_estimates(TRANSVERSIONS)


@pytest.fixture(scope="module")
def named_again(project, without_metadata):
    return project.run(ESTIMATES, "my results/chromosomes.tsv", **TRANSVERSIONS)


def test_named_tables_that_are_current_leave_nothing_to_do(named_again):
    assert NOTHING_TO_DO in named_again.process.stderr


@pytest.fixture(scope="module")
def unsorted_input(project, named_again):
    write_vcf(project.data / "chr1", SAMPLES, tidy_records(chromosomes=["1"])[::-1])
    return project.run(check=False, **TRANSVERSIONS)


def test_a_failed_job_ends_the_run_with_its_cause(unsorted_input):
    assert "not sorted" in last_error(unsorted_input.process)


def test_bad_input_leaves_the_earlier_results_whole(named_again, unsorted_input):
    def results(run):
        return {name: content for name, content in run.files.items() if not name.startswith("work/")}

    assert results(unsorted_input) == results(named_again)


@pytest.fixture(scope="module")
def ten_files(tmp_path_factory):
    """The config of a finished run on ten files, each large enough for a job of its own."""
    folder = tmp_path_factory.mktemp("ten_files")
    write_chromosomes(folder, range(1, 11))
    config = settings("chr{chrom}.vcf", chunk_size=5000)
    run_stages(folder, config)
    return write_config(folder, config)


@pytest.fixture(scope="module")
def all_jobs(ten_files):
    return snakemake(ten_files.parent, "--dry-run", "--forceall", "--configfile", ten_files)


@pytest.mark.parametrize("rule", ["read_file", "count_chromosome"])
def test_there_is_a_job_for_each_file_and_for_each_chromosome(all_jobs, rule):
    assert jobs_in(all_jobs)[rule] == 10


def test_a_dry_run_names_the_users_files(all_jobs):
    assert "input: chr7.vcf, " in all_jobs.stdout


@pytest.fixture(scope="module")
def after_comment_and_chmod(ten_files, all_jobs):
    ten_files.write_text(f"# a comment\n{ten_files.read_text()}")
    (ten_files.parent / "chr7.vcf").chmod(0o600)
    return snakemake(ten_files.parent, "results/estimates.tsv", "--configfile", ten_files)


def test_a_comment_and_a_chmod_leave_nothing_to_do(after_comment_and_chmod):
    assert NOTHING_TO_DO in after_comment_and_chmod.stderr


def test_of_ten_files_only_the_one_that_an_older_file_replaced_is_read_again(
    ten_files, after_comment_and_chmod
):
    folder = ten_files.parent
    before = stored_chunks(folder / "results")
    replace_by_older(folder / "chr7.vcf", lambda: write_chromosomes(folder, [7], seed=2))
    result = snakemake(folder, "read", "--verbose", "--configfile", ten_files)

    assert jobs_in(result) == {"read_file": 1, "read": 1}
    unchanged = before.items() & stored_chunks(folder / "results").items()
    assert len({path.parent for path, _ in unchanged}) == 9
    assert "Reading" not in (folder / "results/work/logs/read.log").read_text()


def test_names_stay_as_they_were_typed_beside_a_key_from_the_command_line(tmp_path):
    (tmp_path / "data.opf").write_text("007:NO 1000\n007:n 200\nNO:n 240\n")
    (tmp_path / "config.yaml").write_text(
        "patterns: {path: data.opf}\nroles: {targets: NO, african: 007, neanderthal: wrong}\n"
    )
    snakemake(tmp_path, "estimate", "--configfile", "config.yaml", "--config", "roles={neanderthal: n}")
    _, q = read_table(tmp_path / "results/estimates.tsv")
    assert q["target"] == "NO"
    assert float(q["estimate"]) == pytest.approx(40 / 800)


@pytest.mark.parametrize("targets", [["download", "all"], ["free_statistics"], ["--delete-all-output"]])
def test_a_users_file_is_kept_whichever_targets_are_named(tmp_path, targets):
    write_chromosomes(tmp_path, [1])
    config = write_config(tmp_path, settings("chr1.vcf", statistics={"f2": ["Tgt", "Afr"]}))
    mine = tmp_path / "results/fstats.tsv"
    mine.parent.mkdir()
    mine.write_text("mine")
    result = snakemake(tmp_path, *targets, "--configfile", config, check=False)
    assert last_error(result).startswith(f"Error: {mine}: sitepat did not write this")
    assert mine.read_text() == "mine"


def test_a_rule_that_the_config_does_not_ask_for_is_refused_before_its_files_are_deleted(tmp_path):
    config = write_config(tmp_path, write_counts(tmp_path))
    earlier = tmp_path / "results/work/windows.json"
    earlier.parent.mkdir(parents=True)
    earlier.touch()
    result = snakemake(tmp_path, "windows", "--configfile", config, check=False)
    assert "does not ask for the rule windows" in last_error(result)
    assert result.stderr.count("does not ask") == 1
    assert earlier.exists()


@pytest.mark.parametrize(
    "target, changes, phrase",
    [
        ("results/windows.tsv", {}, "written by the rule windows, but the config does not ask"),
        ("results/outliers.tsv", {}, "estimate has run, but there is no results/outliers.tsv"),
        ("all", {"blocksize": 1}, "Did you mean 'block_size'"),
    ],
    ids=["table of another config", "table that is not written", "unknown key"],
)
def test_a_request_that_cannot_be_met_ends_with_a_clear_error(tmp_path, target, changes, phrase):
    config = write_config(tmp_path, write_counts(tmp_path) | changes)
    assert phrase in last_error(snakemake(tmp_path, target, "--configfile", config, check=False))


@pytest.mark.parametrize("output", ["a {b}", "a <b>"])
def test_an_output_folder_that_looks_like_a_wildcard_is_refused(tmp_path, output):
    config = write_counts(tmp_path) | {"output": output}
    with pytest.raises(SystemExit, match="braces or angle brackets"):
        Workflow(config, [], ROOT / "config/config.yaml", is_main=False, cores=1)


def test_the_workflow_keeps_to_snakemakes_public_interface():
    used = set()
    for path in [ROOT / "Snakefile", ROOT / "workflow/Snakefile", *ROOT.glob("workflow/**/*.smk")]:
        used.update(re.findall(r"\bworkflow\.(\w+)", path.read_text()))
    assert used - {"rst"} == {"configfiles", "cores", "current_basedir"}


def test_the_workflow_passes_snakemakes_lint(tmp_path):
    assert "Congratulations" in snakemake(tmp_path, "--lint").stderr


def test_the_workflow_is_formatted():
    succeed("snakefmt", "--check", "Snakefile", "workflow")

"""The workflow as a module of another one."""

import re
import shutil

import pytest
from support import ROOT, read_table, settings, succeed
from workflows import (
    NOTHING_TO_DO,
    expected_estimates,
    jobs_in,
    last_error,
    module_lines,
    replace_by_older,
    run_parent,
    run_stages,
    write_chromosomes,
    write_counts,
    write_parent,
)

MAKES_OUR_INPUTS = """
rule mine:
    input: "europe/results/estimates.tsv"
    output: "mine.tsv"
    shell: "cp {input} {output}"

rule filter:
    input: "raw/{name}.vcf"
    output: "data/{name}.vcf"
    shell: "cp {input} {output}"
"""
RAW_FILES = settings("raw/chr{chrom}.vcf")


@pytest.fixture(scope="module")
def parent(tmp_path_factory):
    """The folder of a workflow that makes our inputs, and copies one of our tables."""
    folder = tmp_path_factory.mktemp("parent")
    write_chromosomes(folder / "raw", [1, 2])
    config = settings("data/{chrom}.vcf", chromosomes=["chr1", "chr2"])
    write_parent(folder, config, MAKES_OUR_INPUTS, prefix="europe")
    return folder


def run_and_compare(folder):
    """Run the parent, and return its jobs, its table, and the table that the raw files should give."""
    jobs = jobs_in(run_parent(folder))
    return {
        "jobs": jobs,
        "found": read_table(folder / "mine.tsv"),
        "expected": expected_estimates(folder, RAW_FILES),
    }


@pytest.fixture(scope="module")
def first_run(parent):
    return run_and_compare(parent)


@pytest.fixture(scope="module")
def after_upstream_change(parent, first_run):
    write_chromosomes(parent / "raw", [2], seed=2)
    return run_and_compare(parent)


def test_a_parents_rule_makes_our_files(first_run):
    assert first_run["found"] == first_run["expected"]


def test_the_parents_first_rule_is_the_default_target(first_run):
    assert "mine" in first_run["jobs"]
    assert "report_page" not in first_run["jobs"]


def test_a_prefix_moves_the_whole_output_folder(parent, first_run):
    assert not (parent / "results").exists()


def test_a_change_before_the_parents_rule_reaches_our_tables(after_upstream_change):
    assert after_upstream_change["found"] == after_upstream_change["expected"]


def test_a_change_of_one_raw_file_reads_one_file_again(after_upstream_change):
    assert after_upstream_change["jobs"]["read_file"] == 1


def test_a_second_run_of_the_parent_has_nothing_to_do(parent, after_upstream_change):
    assert NOTHING_TO_DO in run_parent(parent).stderr


def test_temporary_inputs_are_made_again_for_a_newly_listed_chromosome(tmp_path):
    write_chromosomes(tmp_path / "raw", [1, 2])
    write_chromosomes(tmp_path / "data", [1])
    config = settings("data/chr{chrom}.vcf", chromosomes=[1])
    run_stages(tmp_path, config | {"output": "europe/results"})
    (tmp_path / "data/chr1.vcf").unlink()
    rules = MAKES_OUR_INPUTS.replace('"data/{name}.vcf"', 'temp("data/{name}.vcf")')
    write_parent(tmp_path, config | {"chromosomes": [1, 2]}, rules, prefix="europe")
    run = run_and_compare(tmp_path)
    assert run["found"] == run["expected"]


NAMED_TABLES = ["results/estimates.tsv", "europe/results/estimates.tsv"]


@pytest.fixture(scope="module")
def named_tables(tmp_path_factory):
    """Request the table of a module with a prefix and of one without, after each of several changes.

    Return, for each change, Snakemake's messages, the two tables, and the table that both should equal.
    """
    folder = tmp_path_factory.mktemp("named")
    config = write_counts(folder)

    def run():
        lines = [module_lines("plain", config), module_lines("moved", config, prefix="europe")]
        (folder / "Snakefile").write_text("\n".join(lines))
        seen = {"messages": run_parent(folder, *NAMED_TABLES).stderr}
        seen["expected"] = expected_estimates(folder, config, ["estimate"])
        return seen | {table: read_table(folder / table) for table in NAMED_TABLES}

    runs = {"first": run()}
    config["roles"] |= {"targets": "x", "african": "y"}
    runs["key"] = run()
    counts = folder / "data.opf"
    replace_by_older(counts, lambda: counts.write_text(counts.read_text().replace("240", "290")))
    runs["older file"] = run()
    runs["nothing"] = run()
    return runs


@pytest.mark.parametrize("table", NAMED_TABLES)
@pytest.mark.parametrize("before, change", [("first", "key"), ("key", "older file")])
def test_a_named_table_is_current_after_a_change(named_tables, before, change, table):
    assert named_tables[change][table] != named_tables[before][table]
    assert named_tables[change][table] == named_tables[change]["expected"]


def test_named_tables_that_are_current_leave_nothing_to_do(named_tables):
    assert NOTHING_TO_DO in named_tables["nothing"]["messages"]


def test_a_mistyped_file_of_counts_is_an_error_even_if_the_parent_finds_an_earlier_table(tmp_path):
    config = write_counts(tmp_path)
    run_stages(tmp_path, config, ["estimate"])
    rules = 'rule mine:\n    input: "results/estimates.tsv"\n'
    write_parent(tmp_path, config | {"patterns": {"path": "dada.opf"}}, rules)
    assert "Not found: dada.opf" in last_error(run_parent(tmp_path, check=False))


@pytest.mark.parametrize("has_work_folder", [True, False])
def test_a_mistyped_vcf_is_an_error_before_any_job_starts(tmp_path, has_work_folder):
    write_chromosomes(tmp_path, [1])
    run_stages(tmp_path, settings("chr1.vcf", output="europe/results"))
    if not has_work_folder:
        shutil.rmtree(tmp_path / "europe/results/work")
    rules = 'rule mine:\n    input: "europe/results/chromosomes.tsv"\n'
    write_parent(tmp_path, settings("chr11.vcf"), rules, prefix="europe")
    assert "Not found: chr11.vcf" in last_error(run_parent(tmp_path, "--dry-run", check=False))


def test_a_parent_gets_a_current_version_of_a_table_that_not_every_run_writes(tmp_path):
    write_chromosomes(tmp_path, [1, 2])
    config = settings("chr{chrom}.vcf")
    run_stages(tmp_path, config | {"output": "europe/results"})
    rules = MAKES_OUR_INPUTS.replace("estimates.tsv", "chromosomes.tsv")
    config["block_size"] = 100
    write_parent(tmp_path, config, rules, prefix="europe")
    run_parent(tmp_path)
    run_stages(tmp_path, config | {"output": "fresh"})
    assert read_table(tmp_path / "mine.tsv") == read_table(tmp_path / "fresh/chromosomes.tsv")


def test_a_parent_does_not_take_the_table_of_an_analysis_that_is_no_longer_asked_for(tmp_path):
    write_chromosomes(tmp_path, [1])
    config = settings("chr1.vcf")
    run_stages(tmp_path, config | {"statistics": {"f2": ["Tgt", "Afr"]}}, ["read", "count", "fstats"])
    write_parent(tmp_path, config, 'rule mine:\n    input: "results/fstats.tsv"\n')
    assert "results/fstats.tsv is from an earlier config" in last_error(run_parent(tmp_path, check=False))


@pytest.fixture(scope="module")
def two_modules(tmp_path_factory):
    """The folder and the dry run of a workflow that loads ours twice, and overrides the rules of one copy."""
    folder = tmp_path_factory.mktemp("two_modules")
    write_chromosomes(folder, [1])
    lines = ['rule all:\n    input: "one/results/estimates.tsv", "other/results/estimates.tsv"']
    for name in ("one", "other"):
        lines.append(module_lines(name, settings(str(folder / "chr1.vcf")), prefix=name))
    for rule in ("simulate", "read", "count_patterns", "estimate", "correct", "report_page", "download"):
        lines.append(f"use rule {rule} from one as one_{rule} with:\n    resources: queue='ours'")
    (folder / "Snakefile").write_text("\n".join(lines) + "\n")
    listed = run_parent(folder, "--dry-run")
    return folder, listed.stdout + listed.stderr


def test_the_rules_of_one_of_two_modules_can_be_overridden(two_modules):
    _, listed = two_modules
    assert listed.count("queue=ours") == 3  # read, count_patterns and estimate


def test_an_absolute_path_is_declared_as_it_was_typed(two_modules):
    folder, listed = two_modules
    assert f"input: {folder}/chr1.vcf" in listed


def test_a_users_file_under_a_prefix_is_not_replaced(tmp_path):
    write_chromosomes(tmp_path, [1])
    write_parent(tmp_path, settings("chr1.vcf"), prefix="europe")
    mine = tmp_path / "europe/results/sites.tsv"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "sitepat did not write this" in last_error(run_parent(tmp_path, check=False))
    assert mine.read_text() == "mine"


def test_the_manuals_example_has_a_job_for_each_of_its_files(tmp_path):
    (example,) = re.findall("```snakemake\n(.*?)```", (ROOT / "docs/workflow.md").read_text(), re.DOTALL)
    (tmp_path / "Snakefile").write_text(example)
    (tmp_path / "sitepat").symlink_to(ROOT)
    (tmp_path / "raw").mkdir()
    for name in ["samples.tsv", *(f"raw/chr{number}.vcf.gz" for number in range(1, 23))]:
        (tmp_path / name).touch()
    listed = succeed("snakemake", "--cores", 8, "--dry-run", cwd=tmp_path)
    one_each = {"read": 1, "count_patterns": 1, "estimate": 1}
    assert jobs_in(listed) == {"filter": 22, "read_file": 22, "count_chromosome": 22, **one_each}

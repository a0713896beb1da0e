"""The workflow as a module of another one."""

import re

import pytest
from support import ROOT, read_table, settings, succeed
from workflows import (
    NOTHING_TO_DO,
    expected_estimates,
    jobs_in,
    replace_by_older,
    run_parent,
    run_stages,
    write_chromosomes,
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


def test_a_parents_rule_makes_our_files_and_a_change_before_it_reaches_our_tables(tmp_path):
    write_chromosomes(tmp_path / "raw", [1, 2])
    config = settings("data/{chrom}.vcf", chromosomes=["chr1", "chr2"])
    from_raw = settings("raw/chr{chrom}.vcf")
    write_parent(tmp_path, config, MAKES_OUR_INPUTS, prefix="europe")

    first = run_parent(tmp_path)
    assert read_table(tmp_path / "mine.tsv") == expected_estimates(tmp_path, from_raw)
    assert "report_page" not in jobs_in(first), "the parent's first rule is the default target"
    assert not (tmp_path / "results").exists()
    assert NOTHING_TO_DO in run_parent(tmp_path).stderr

    write_chromosomes(tmp_path / "raw", [2], seed=2)
    assert jobs_in(run_parent(tmp_path))["read_file"] == 1
    assert read_table(tmp_path / "mine.tsv") == expected_estimates(tmp_path, from_raw)
    assert NOTHING_TO_DO in run_parent(tmp_path).stderr


@pytest.mark.parametrize("prefix", [None, "europe"])
def test_a_named_target_is_current_after_a_change_of_a_key_or_a_file(tmp_path, prefix):
    target = f"{prefix}/results/estimates.tsv" if prefix else "results/estimates.tsv"
    write_chromosomes(tmp_path, [1])
    config = settings("chr1.vcf")
    write_parent(tmp_path, config, prefix=prefix)
    run_parent(tmp_path, target)

    config["block_size"] = 100
    write_parent(tmp_path, config, prefix=prefix)
    run_parent(tmp_path, target)
    assert read_table(tmp_path / target) == expected_estimates(tmp_path, config)

    replace_by_older(tmp_path / "chr1.vcf", lambda: write_chromosomes(tmp_path, [1], seed=2))
    run_parent(tmp_path, target)
    assert read_table(tmp_path / target) == expected_estimates(tmp_path, config)
    assert NOTHING_TO_DO in run_parent(tmp_path, target).stderr


def test_a_mistyped_input_is_an_error_even_if_the_parent_finds_an_earlier_table(tmp_path):
    (tmp_path / "data.opf").write_text("x:y 1000\nx:n 200\ny:n 240\n")
    config = {"patterns": {"path": "data.opf"}, "roles": {"targets": "y", "african": "x", "neanderthal": "n"}}
    rules = 'rule mine:\n    input: "results/estimates.tsv"\n'
    write_parent(tmp_path, config, rules)
    run_parent(tmp_path)
    write_parent(tmp_path, config | {"patterns": {"path": "dada.opf"}}, rules)
    result = run_parent(tmp_path, check=False)
    assert result.returncode == 1
    assert "dada.opf" in result.stderr


def test_a_parent_takes_an_undeclared_result_only_while_it_is_current(tmp_path):
    write_chromosomes(tmp_path, [1, 2])
    config = settings("chr{chrom}.vcf")
    run_stages(tmp_path, config | {"output": "europe/results"})
    rules = 'rule mine:\n    input: "europe/results/chromosomes.tsv"\n    output: touch("mine.tsv")\n'
    write_parent(tmp_path, config, rules, prefix="europe")
    assert jobs_in(run_parent(tmp_path, "--dry-run")) == {"mine": 1}

    write_parent(tmp_path, config | {"transversions_only": True}, rules, prefix="europe")
    result = run_parent(tmp_path, check=False)
    assert result.returncode == 1
    assert "europe/results/chromosomes.tsv is out of date" in result.stderr
    assert "name europe/results/estimates.tsv in its place" in result.stderr
    assert not (tmp_path / "mine.tsv").exists()


def test_a_parent_does_not_take_the_table_of_an_analysis_that_is_no_longer_asked_for(tmp_path):
    write_chromosomes(tmp_path, [1])
    config = settings("chr1.vcf")
    run_stages(tmp_path, config | {"statistics": {"f2": ["Tgt", "Afr"]}}, ["read", "count", "fstats"])
    write_parent(tmp_path, config, 'rule mine:\n    input: "results/fstats.tsv"\n')
    result = run_parent(tmp_path, check=False)
    assert result.returncode == 1
    assert "results/fstats.tsv is from an earlier config" in result.stderr


def test_two_modules_keep_apart_and_their_rules_can_be_overridden(tmp_path):
    write_chromosomes(tmp_path, [1])
    lines = ['rule all:\n    input: "one/results/estimates.tsv", "other/results/estimates.tsv"']
    for name in ("one", "other"):
        lines += [f"module {name}:", f"    snakefile: {str(ROOT / 'workflow/Snakefile')!r}"]
        lines += [f"    config: {settings(str(tmp_path / 'chr1.vcf'))!r}", f"    prefix: {name!r}"]
        lines.append(f"use rule * from {name} as {name}_*")
    for rule in ("simulate", "read", "count_patterns", "estimate", "correct", "report_page", "download"):
        lines.append(f"use rule {rule} from one as one_{rule} with:\n    resources: queue='ours'")
    (tmp_path / "Snakefile").write_text("\n".join(lines) + "\n")
    listed = run_parent(tmp_path, "--dry-run")
    assert (listed.stdout + listed.stderr).count("queue=ours") == 3
    assert f"input: {tmp_path}/chr1.vcf" in listed.stdout + listed.stderr


def test_a_users_file_under_a_prefix_is_not_replaced(tmp_path):
    write_chromosomes(tmp_path, [1])
    write_parent(tmp_path, settings("chr1.vcf"), prefix="europe")
    mine = tmp_path / "europe/results/sites.tsv"
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    assert "sitepat did not write this" in run_parent(tmp_path, check=False).stderr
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

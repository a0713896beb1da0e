"""The Snakemake workflow, as users run it."""

import os
import pty
import re
import shutil
import subprocess
import sys
import termios

import pytest
import yaml
from support import (
    DATA,
    ROOT,
    SAMPLES,
    command,
    needs_data,
    read_table,
    settings,
    snakemake,
    succeed,
    tidy_records,
    write_config,
    write_vcf,
)


def rules_run(result):
    return set(re.findall(r"rule (\w+):", result.stdout + result.stderr)) - {"all", "default"}


@needs_data
def test_human_origins_gives_the_expected_table(tmp_path):
    folder = DATA / "human-origins"
    roles = {
        "targets": ["French", "Melanesian"],
        "african": "Yoruba",
        "neanderthal": "Neander",
        "denisovan": "Denisova",
    }
    roles |= {"san": "San", "eurasian": "Han", "melanesian": "Papuan"}
    data = {
        "genotypes": [{"path": str(next(folder.glob("*.vcf.gz")))}],
        "populations": str(folder / "samples.tsv"),
    }
    result = snakemake(
        tmp_path,
        "--configfile",
        write_config(tmp_path, data | {"ancestral": {"population": "Chimp"}, "roles": roles}),
    )
    found, expected = read_table(tmp_path / "results/estimates.tsv"), read_table(folder / "expected.tsv")
    assert len(found) == len(expected)
    for ours, theirs in zip(found, expected, strict=True):
        assert all(ours[column] == theirs[column] for column in ("target", "statistic", "sites"))
        assert all(
            float(ours[column]) == pytest.approx(float(theirs[column]), rel=1e-6)
            for column in ("estimate", "se")
        )
    assert [row["code"] for row in read_table(tmp_path / "results/warnings.tsv")] == ["array-snps"]
    assert "Warning [array-snps]" in result.stderr
    assert "%" not in result.stdout.partition("No ancestry")[2]
    assert result.stdout.splitlines()[-1] == f"The report is {tmp_path}/results/report.html"
    assert len((result.stdout + result.stderr).splitlines()) < 25
    for name in ("estimates", "corrected", "curves", "fit"):
        assert all("array SNPs" in row["note"] for row in read_table(tmp_path / f"results/{name}.tsv"))
    (answers,) = re.findall(
        '<ul class="answers">.*?</ul>', (tmp_path / "results/report.html").read_text(), re.S
    )
    assert "array SNPs" in answers and "%" not in answers


def test_only_what_is_out_of_date_is_run_again(tmp_path):
    (tmp_path / "my data").mkdir()
    data = settings(write_vcf(tmp_path / "my data" / "tidy", SAMPLES, tidy_records(), "tbi"))

    def run(*arguments, **changes):
        return rules_run(
            snakemake(
                tmp_path, *arguments, "--configfile", write_config(tmp_path / "my data", data | changes)
            )
        )

    assert run("-n") == {"read", "count_patterns", "estimate", "correct", "report_page"}
    assert not (tmp_path / "my data/results").exists()
    assert len(run()) == 5 and not run()
    results = tmp_path / "my data/results"
    for name, columns in {
        "estimates": "target statistic estimate se z sites numerator denominator",
        "counts": "target statistic term count",
        "corrected": "target statistic parameter ghost corrected se low high",
        "fit": "target m_N m_N_se m_D m_D_se",
    }.items():
        assert (results / f"{name}.tsv").read_text().startswith(columns.replace(" ", "\t"))
    first = (results / "corrected.tsv").read_text()
    assert run("-n", block_size=100) == {"count_patterns", "estimate", "correct", "report_page"}
    assert (
        run(model={"ghost": 0.01}) == {"correct", "report_page"}
        and (results / "corrected.tsv").read_text() != first
    )
    assert run() == {"correct", "report_page"} and (results / "corrected.tsv").read_text() == first
    run("--report", "all.html")
    assert "estimates.tsv" in (tmp_path / "all.html").read_text()
    (results / "work/done/correct.json").unlink()  # as another model's run does before it is stopped
    (results / "sites.tsv").unlink()
    assert run("-n") == {"estimate", "correct", "report_page"}


def test_a_run_shows_progress_and_later_bad_input_leaves_its_results_whole(tmp_path):
    records = tidy_records()
    config = write_config(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, records)))
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([sys.executable, "-m", "sitepat", "run", config], stderr=terminal, check=True)
    assert re.search(r"Reading: 100%\|.*left", os.read(screen, 1 << 16).decode())
    before = {path: path.read_bytes() for path in (tmp_path / "results").glob("?*.*")}
    write_vcf(tmp_path / "tidy", SAMPLES, records[::-1])
    ours, theirs = command("sitepat", "run", config), snakemake(tmp_path, "--configfile", config, check=False)
    config.write_text(config.read_text() + "blocksize: 1\n")
    for result, phrase in (
        (ours, "not sorted"),
        (theirs, "not sorted"),
        (snakemake(tmp_path, "--configfile", config, check=False), "block_size"),
    ):
        assert (
            result.returncode == 1
            and phrase in result.stderr
            and "Traceback" not in result.stdout + result.stderr
        )
    assert len(ours.stderr.splitlines()) == 1
    assert {path: path.read_bytes() for path in (tmp_path / "results").glob("?*.*")} == before


def test_the_default_config_is_the_demo_and_simulate_keeps_the_history_demo(tmp_path):
    shipped, default = (
        yaml.safe_load((ROOT / name).read_text())
        for name in ("sitepat/config/demo.yaml", "config/config.yaml")
    )
    assert default == shipped | {"output": "../results"}
    keys = ["simulate={chromosomes: 25, length: 1000000}", "model={history: demo}", "block_size=1000000"]
    snakemake(tmp_path, "--config", f"output={tmp_path}/demo", *keys)
    assert (tmp_path / "demo/warnings.tsv").read_text() == "code\tsubject\tmessage\n"
    page = (tmp_path / "demo/report.html").read_text()
    assert "These data are simulated" in page and "3.00% Neanderthal and 2.00% Denisovan" in page
    for fit, m_d in zip(read_table(tmp_path / "demo/fit.tsv"), (0.02, 0.05), strict=True):
        assert abs(float(fit["m_N"]) - 0.03) < 4 * float(fit["m_N_se"]) < 0.07
        assert abs(float(fit["m_D"]) - m_d) < 4 * float(fit["m_D_se"]) < 0.07


def as_module(folder, before="", prefix=""):
    write_vcf(folder / "tidy", SAMPLES, tidy_records())
    (folder / "Snakefile").write_text(
        f"{before}\nmodule sitepat:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n"
        f"    config: {settings('tidy.vcf')!r}\n{prefix}\nuse rule * from sitepat as sitepat_*\n"
    )


def test_as_a_module_it_leaves_the_default_target_to_the_user(tmp_path):
    as_module(
        tmp_path,
        'rule mine:\n    input: "results/estimates.tsv"\n    output: "mine"\n'
        '    shell: "cp {input} {output}"',
    )
    succeed("snakemake", "--cores", 1, cwd=tmp_path)
    assert len(read_table(tmp_path / "mine")) == 13 and not (tmp_path / "results/report.html").exists()


def test_as_a_module_it_follows_the_prefix(tmp_path):
    as_module(tmp_path, prefix='    prefix: "europe"')
    succeed("snakemake", "--cores", 2, cwd=tmp_path)
    assert (tmp_path / "europe/results/report.html").exists() and not (tmp_path / "results").exists()


def test_as_a_module_it_waits_for_inputs_that_the_workflow_makes(tmp_path):
    rules = 'rule all:\n    input: "results/estimates.tsv"\n'
    rules += 'rule fetch:\n    output: "tidy.vcf"\n    shell: "cp elsewhere {output}"'
    as_module(tmp_path, rules)
    (tmp_path / "tidy.vcf").rename(tmp_path / "elsewhere")
    succeed("snakemake", "--cores", 1, cwd=tmp_path)
    assert len(read_table(tmp_path / "results/estimates.tsv")) == 13


def test_snakemake_takes_legofits_counts(tmp_path):
    (tmp_path / "data.opf").write_text("x:y 1000\nx:n 200\ny:n 240\n")
    roles = {"targets": "y", "african": "x", "neanderthal": "n"}
    config = write_config(tmp_path, {"patterns": {"path": "data.opf"}, "roles": roles})
    succeed("snakemake", "-s", ROOT / "Snakefile", "--configfile", config, "--cores", 1, cwd=tmp_path)
    _, q = read_table(tmp_path / "results/estimates.tsv")
    assert float(q["estimate"]) == pytest.approx(40 / 800)


def test_a_cluster_executor_needs_only_jobs(tmp_path):
    (tmp_path / "submit").write_text('bash "$1" >>cluster.log 2>&1 &\necho $!\n')
    config = write_config(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())))
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "bash submit", "--jobs", 2]
    cluster += ["--seconds-between-status-checks", 1, "--until", "read"]
    succeed(
        "snakemake", "-s", ROOT / "Snakefile", "--configfile", config, *cluster, cwd=tmp_path, timeout=200
    )
    assert (tmp_path / "results/work/read.json").exists()


def test_both_ways_give_the_same_files(tmp_path):
    config = write_config(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())))

    def contents():
        paths = [
            *tmp_path.glob("results/*.tsv"),
            *tmp_path.glob("results/figures/*"),
            *tmp_path.glob("results/patterns/*"),
        ]
        return {path: path.read_bytes() for path in paths}

    snakemake(tmp_path, "--configfile", config)
    by_snakemake = contents()
    assert "Reading" not in succeed("sitepat", "run", config).stderr
    shutil.rmtree(tmp_path / "results")
    succeed("sitepat", "run", config)
    assert len(by_snakemake) > 30 and contents() == by_snakemake
    assert not rules_run(snakemake(tmp_path, "-n", "--configfile", config))


def test_lint_and_format_are_clean(tmp_path):
    assert "Congratulations" in snakemake(tmp_path, "--lint").stderr
    succeed("snakefmt", "--check", "Snakefile", "workflow")

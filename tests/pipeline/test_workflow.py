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
from workflows import (
    NOTHING_TO_DO,
    expected_estimates,
    jobs_in,
    replace_by_older,
    run_stages,
    stored_chunks,
    write_chromosomes,
)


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
    folder = tmp_path / "my {data}"
    write_chromosomes(folder, [1])
    data = settings("chr1.vcf", output="../my results")
    results = tmp_path / "my results"

    def run(*arguments, **changes):
        config = write_config(folder, data | changes)
        return set(jobs_in(snakemake(tmp_path, *arguments, "--configfile", config)))

    every_rule = {"read_file", "read", "count_patterns", "estimate", "correct", "report_page"}
    assert run("-n") == every_rule
    assert not results.exists()
    assert run() == every_rule
    assert not run()
    assert (results / "work/benchmarks/read.tsv").read_text().startswith("s\th:m:s\tmax_rss")
    first = (results / "corrected.tsv").read_text()
    assert run("-n", block_size=100) == every_rule - {"read_file", "read"}
    assert run(model={"ghost": 0.01}) == {"correct", "report_page"}
    assert (results / "corrected.tsv").read_text() != first
    run("--report", "all.html", model={"ghost": 0.01})
    assert "estimates.tsv" in (tmp_path / "all.html").read_text()


def test_a_named_target_is_current_whatever_snakemake_remembers(tmp_path):
    write_chromosomes(tmp_path, [1])
    data = settings("chr1.vcf")
    config = write_config(tmp_path, data)
    table = tmp_path / "results/estimates.tsv"

    def run(*arguments):
        return snakemake(tmp_path, "results/estimates.tsv", "--configfile", config, *arguments)

    run()
    run("--config", "block_size=100")
    assert read_table(table) == expected_estimates(tmp_path, data | {"block_size": 100})

    # Snakemake's own record still fits the config, but another run has replaced the table.
    run_stages(tmp_path, data)
    run("--config", "block_size=100")
    assert read_table(table) == expected_estimates(tmp_path, data | {"block_size": 100})

    shutil.rmtree(tmp_path / ".snakemake")
    write_config(tmp_path, data | {"transversions_only": True})
    run()
    assert read_table(table) == expected_estimates(tmp_path, data | {"transversions_only": True})
    assert NOTHING_TO_DO in run().stderr


@pytest.fixture
def ten_files(tmp_path):
    """A finished run on ten files, each large enough for a job of its own. Returns its config."""
    write_chromosomes(tmp_path, range(1, 11))
    data = settings("chr{chrom}.vcf", chunk_size=5000)
    run_stages(tmp_path, data)
    return write_config(tmp_path, data)


def test_a_dry_run_has_a_job_for_each_file_and_for_each_chromosome(tmp_path, ten_files):
    listed = snakemake(tmp_path, "-n", "--forceall", "--configfile", ten_files)
    assert jobs_in(listed)["read_file"] == 10
    assert jobs_in(listed)["count_chromosome"] == 10
    assert "input: chr7.vcf, " in listed.stdout


def test_of_ten_files_only_the_one_that_an_older_file_replaced_is_read_again(tmp_path, ten_files):
    before = stored_chunks(tmp_path / "results")
    replace_by_older(tmp_path / "chr7.vcf", lambda: write_chromosomes(tmp_path, [7], seed=2))
    result = snakemake(tmp_path, "read", "--verbose", "--configfile", ten_files)
    assert jobs_in(result) == {"read_file": 1, "read": 1}
    kept = before.items() & stored_chunks(tmp_path / "results").items()
    assert len({path.parent for path, _ in kept}) == 9
    assert "Reading" not in (tmp_path / "results/work/logs/read.log").read_text()


def test_a_comment_and_a_chmod_leave_nothing_to_do(tmp_path, ten_files):
    ten_files.write_text(f"# a comment\n{ten_files.read_text()}")
    (tmp_path / "chr7.vcf").chmod(0o600)
    assert NOTHING_TO_DO in snakemake(tmp_path, "results/estimates.tsv", "--configfile", ten_files).stderr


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
    assert result.stderr.splitlines()[-1].startswith(f"Error: {mine}: sitepat did not write this")
    assert mine.read_text() == "mine"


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


def test_the_demo_gives_the_same_files_through_a_cluster_executor(tmp_path):
    """It has fewer and shorter chromosomes here, and the SLURM profile gets a submit command of our own."""
    demo = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    demo["simulate"] |= {"chromosomes": 4, "length": "500 kb"}
    demo |= {"block_size": "100 kb", "output": "results"}
    config = write_config(tmp_path, demo)
    (tmp_path / "submit").write_text('echo "$1 $2 $3" >>asked\nbash "$4" >>cluster.log 2>&1 &\necho $!\n')
    cluster = ["--profile", ROOT / "profiles/slurm", "--executor", "cluster-generic"]
    cluster += [
        "--cluster-generic-submit-cmd",
        "bash submit {threads} {resources.mem_mb} {resources.runtime}",
    ]
    cluster += ["--seconds-between-status-checks", 1]
    succeed(
        "snakemake", "-s", ROOT / "Snakefile", "--configfile", config, *cluster, cwd=tmp_path, timeout=900
    )
    assert (tmp_path / "asked").read_text().splitlines()[0] == "8 3600 11"

    def contents():
        paths = [
            path for path in tmp_path.glob("results/**/*.*") if not {"work", ".sitepat"} & set(path.parts)
        ]
        dated = ("report.html", "provenance.json")
        return {path: path.read_bytes() for path in paths if path.name not in dated}

    by_cluster = contents()
    assert len(by_cluster) > 30
    assert "done in" not in succeed("sitepat", "run", config).stderr, "it takes over what Snakemake did"
    shutil.rmtree(tmp_path / "results")
    succeed("sitepat", "run", config)
    assert contents() == by_cluster


def test_small_files_go_to_a_cluster_together(tmp_path):
    write_chromosomes(tmp_path, [1, 2, 3])
    config = write_config(tmp_path, settings("chr{chrom}.vcf"))
    (tmp_path / "submit").write_text('echo job >>asked\nbash "$1" >>cluster.log 2>&1 &\necho $!\n')
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "bash submit", "--jobs", 2]
    cluster += ["--seconds-between-status-checks", 1]
    arguments = ["read", "-s", ROOT / "Snakefile", "--configfile", config, *cluster]
    succeed("snakemake", *arguments, cwd=tmp_path, timeout=300)
    assert (tmp_path / "asked").read_text() == "job\n"


def test_the_workflow_keeps_to_snakemakes_public_interface():
    paths = [ROOT / "Snakefile", *ROOT.glob("workflow/**/*.smk"), ROOT / "workflow/Snakefile"]
    used = {name for path in paths for name in re.findall(r"\bworkflow\.(\w+)", path.read_text())}
    assert used - {"rst"} == {"configfiles", "cores", "current_basedir"}


def test_lint_and_format_are_clean(tmp_path):
    assert "Congratulations" in snakemake(tmp_path, "--lint").stderr
    succeed("snakefmt", "--check", "Snakefile", "workflow")

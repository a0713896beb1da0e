"""The workflow under the executor cluster-generic, with a submit command that runs each job here."""

import shutil

import pytest
import yaml
from support import ROOT, settings, succeed, write_config
from workflows import write_chromosomes

import sitepat
from sitepat.pipeline.jobs import out_of_date
from sitepat.pipeline.planning import load_config, make_plan

SUBMIT = 'echo "${@:1:$#-1}" >>submitted\nbash "${@: -1}" >>cluster.log 2>&1 &\necho $!\n'


def run_on_cluster(folder, config, *arguments):
    """Run the workflow, and return a line for each submitted job, with its threads, megabytes and minutes."""
    (folder / "submit").write_text(SUBMIT)
    submit = "bash submit {threads} {resources.mem_mb} {resources.runtime}"
    options = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit]
    options += ["--seconds-between-status-checks", 1, "-s", ROOT / "Snakefile", "--configfile", config]
    succeed("snakemake", *arguments, *options, cwd=folder, timeout=900)
    return (folder / "submitted").read_text().splitlines()


def undated_results(output):
    """Return the content of each result, except for the two that carry the time of the run."""
    contents = {}
    for path in output.rglob("*.*"):
        is_internal = path.relative_to(output).parts[0] in ("work", ".sitepat")
        if not is_internal and path.name not in ("report.html", "provenance.json"):
            contents[path] = path.read_bytes()
    return contents


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo, with fewer and shorter chromosomes, run with the SLURM profile."""
    folder = tmp_path_factory.mktemp("demo")
    keys = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    keys["simulate"] |= {"chromosomes": 4, "length": "500 kb"}
    keys |= {"block_size": "100 kb", "output": "results"}
    config = write_config(folder, keys)
    submitted = run_on_cluster(folder, config, "--profile", ROOT / "profiles/slurm")
    return {
        "config": config,
        "submitted": submitted,
        "results": undated_results(folder / "results"),
        "out of date": out_of_date(make_plan(load_config(config))),
    }


def test_a_job_asks_for_its_threads_memory_and_time(demo):
    assert demo["submitted"][0] == "8 3600 11"


def test_sitepat_run_takes_over_what_the_cluster_did(demo):
    assert demo["out of date"] == {}


def test_the_cluster_gives_the_same_files_as_one_process(demo):
    output = demo["config"].parent / "results"
    shutil.rmtree(output)
    sitepat.run(demo["config"])
    assert len(demo["results"]) > 30
    assert undated_results(output) == demo["results"]


def test_small_files_are_submitted_together(tmp_path):
    write_chromosomes(tmp_path, [1, 2, 3])
    config = write_config(tmp_path, settings("chr{chrom}.vcf"))
    assert len(run_on_cluster(tmp_path, config, "read", "--jobs", 2)) == 1

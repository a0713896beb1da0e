"""A run that is stopped leaves no process behind, and resumes."""

import os
import resource
import signal
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from support import (
    ROOT,
    SAMPLES,
    analyse,
    assert_same,
    command,
    finished_chunks,
    settings,
    succeed,
    tidy_records,
    wait_for,
    write_config,
    write_vcf,
)

from sitepat.cli.main import main
from sitepat.errors import SitepatError
from sitepat.pipeline.lock import lock_output


def heed_interrupts():
    """Undo the ignoring of Ctrl-C, which a process inherits if the tests run as a shell's background job."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def stop_after_five_chunks(line, folder, how):
    """Start a run, send its processes a signal, and return its exit status and its messages."""
    enough = len(finished_chunks(folder)) + 5
    with subprocess.Popen(
        line, start_new_session=True, preexec_fn=heed_interrupts, stderr=subprocess.PIPE, text=True
    ) as process:
        wait_for(lambda: len(finished_chunks(folder)) > enough)
        os.killpg(process.pid, how)
        messages = process.communicate()[1]
    return process.returncode, messages


def chunk_dates(folder):
    return {path: path.stat().st_mtime_ns for path in finished_chunks(folder)}


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    """A run that is killed, started again, interrupted with Ctrl-C, and then run to its end."""
    folder = tmp_path_factory.mktemp("resumed")
    path = write_vcf(folder / "tidy", SAMPLES, tidy_records(n=5000), "bgzf")
    keys = settings(path, chunk_size=2000, reader="cyvcf2", block_size=10000)
    line = [sys.executable, "-m", "sitepat", "run", str(write_config(folder, keys)), "--cores", "2"]
    stop_after_five_chunks(line, folder, signal.SIGKILL)
    status, messages = stop_after_five_chunks(line, folder, signal.SIGINT)
    before = chunk_dates(folder)
    succeed(*line[2:])
    after = chunk_dates(folder)
    return SimpleNamespace(
        folder=folder, path=path, status=status, messages=messages, chunks_before=before, chunks_after=after
    )


def test_ctrl_c_ends_a_run_with_one_message(resumed):
    assert resumed.status == 130
    assert resumed.messages.count("Stopped") == 1
    assert "Traceback" not in resumed.messages


def test_a_resumed_run_keeps_the_finished_chunks_and_adds_the_others(resumed):
    assert resumed.chunks_before.items() < resumed.chunks_after.items()


def test_a_resumed_run_gives_the_same_estimates_as_an_unbroken_one(resumed):
    assert_same(
        analyse(resumed.folder, settings(resumed.path, chunk_size=2000, reader="cyvcf2")),
        analyse(resumed.folder, settings(resumed.path, output="fresh")),
    )


@pytest.fixture(scope="module")
def long_vcf(tmp_path_factory):
    """A VCF that takes many seconds to read in small chunks."""
    return write_vcf(tmp_path_factory.mktemp("long") / "tidy", SAMPLES, tidy_records(n=30000), "bgzf")


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    "way, how", [("sitepat", "SIGTERM"), ("snakemake", "SIGTERM"), ("snakemake", "SIGKILL")]
)
def test_a_signal_to_the_first_process_ends_them_all(tmp_path, long_vcf, way, how):
    config = write_config(tmp_path, settings(long_vcf, chunk_size=2000, reader="cyvcf2"))
    arguments = ["run", config] if way == "sitepat" else ["-s", ROOT / "Snakefile", "--configfile", config]
    line = [sys.executable, "-m", way, *arguments, "--cores", "2"]
    with subprocess.Popen(
        line, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        wait_for(lambda: len(finished_chunks(tmp_path)) > 3)
        with pytest.raises(SitepatError, match="another run"):
            lock_output(tmp_path / "results", tmp_path / "results/work")
        others = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, how))
        assert process.wait() != 0
    if how == "SIGTERM":
        assert not any(map(is_alive, others))
    wait_for(lambda: not any(map(is_alive, others)))
    assert not (tmp_path / "results/work/read.json").exists(), "the reading went on to its end"


def exhaust_memory(*arguments):
    np.ones(1 << 60, np.uint8)


@pytest.mark.parametrize("place", ["store.fill.store_chunk", "count.genome.join_blocks"], ids=["task", "job"])
def test_running_out_of_memory_gives_a_message_and_no_traceback(tmp_path, monkeypatch, capsys, place):
    config = write_config(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())))
    monkeypatch.setattr(f"sitepat.{place}", exhaust_memory)
    assert main(["run", str(config), "--cores", "1"]) == 1
    assert capsys.readouterr().err.splitlines()[-1].startswith("Error: There is not enough memory.")


def test_snakemake_ends_by_saying_that_a_job_was_killed(tmp_path, long_vcf):
    config = write_config(tmp_path, settings(long_vcf, chunk_size=2000, reader="cyvcf2"))
    line = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--configfile", config, "-c1"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: finished_chunks(tmp_path))
        for child in psutil.Process(process.pid).children(recursive=True):
            if "stage" in child.cmdline():
                child.kill()  # as the kernel does when memory runs out
        messages = process.communicate()[1]
    assert "was killed, perhaps for lack of memory" in messages
    assert "Traceback" not in messages


def test_a_library_that_does_not_fit_under_a_limit_of_memory_gives_the_same_message(tmp_path):
    config = write_config(tmp_path, settings(write_vcf(tmp_path / "tidy", SAMPLES, tidy_records())))
    limit = 350 << 20  # bytes of address space, of which LLVM alone takes half
    result = command(
        "sitepat", "run", config, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    )
    assert result.stderr.startswith("Error: There is not enough memory.")

"""A run that is stopped leaves no process behind, and resumes."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from support import (
    ROOT,
    SAMPLES,
    analyse,
    assert_same,
    finished_chunks,
    settings,
    succeed,
    tidy_records,
    wait_for,
    write_config,
    write_vcf,
)

from sitepat.errors import SitepatError
from sitepat.pipeline.lock import lock_output


def test_a_stopped_run_resumes_with_the_same_command(tmp_path):
    path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(n=5000), "bgzf")
    config = write_config(tmp_path, settings(path, chunk_size=2000, reader="cyvcf2", block_size=10000))
    line = [sys.executable, "-m", "sitepat", "run", str(config), "--cores", "2"]
    for how in (signal.SIGKILL, signal.SIGINT):
        enough = len(finished_chunks(tmp_path)) + 5
        with subprocess.Popen(line, start_new_session=True, stderr=subprocess.PIPE, text=True) as process:
            wait_for(lambda enough=enough: len(finished_chunks(tmp_path)) > enough)
            os.killpg(process.pid, how)
            messages = process.communicate()[1]
    assert process.returncode == 130 and messages.count("Stopped") == 1 and "Traceback" not in messages
    finished = {path: path.stat().st_mtime_ns for path in finished_chunks(tmp_path)}
    succeed(*line[2:])
    assert len(finished_chunks(tmp_path)) > len(finished) and all(
        path.stat().st_mtime_ns == t for path, t in finished.items()
    )
    assert_same(
        analyse(tmp_path, settings(path, chunk_size=2000, reader="cyvcf2")),
        analyse(tmp_path, settings(path, output="fresh")),
    )


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    "way, how", [("sitepat", "SIGTERM"), ("snakemake", "SIGTERM"), ("snakemake", "SIGKILL")]
)
def test_a_signal_to_the_first_process_ends_them_all(tmp_path, way, how):
    path = write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(n=30000), "bgzf")
    config = write_config(tmp_path, settings(path, chunk_size=2000, reader="cyvcf2"))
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

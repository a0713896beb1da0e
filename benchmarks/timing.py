"""Measuring the time and memory of a command."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import yaml

CHECKOUT = Path(__file__).parents[1]


class Cost(NamedTuple):
    cpu: float  # seconds, of the process and all that it started
    wall: float
    megabytes: float  # the peak of the largest process
    output: str = ""


def measure(*words: object, keep_output: bool = False, code: Path = CHECKOUT) -> Cost:
    """Run a command in an empty folder, and return its cost. Python imports sitepat from `code`."""
    command = [*map(str, words)]
    environment = os.environ | {"PYTHONPATH": str(code)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has compiled modules.
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdout=log if keep_output else subprocess.DEVNULL,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - started, status
        log.seek(0)
        output = log.read()
    if status:
        sys.exit(f"{' '.join(command)} failed:\n{output}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss * unit / 1e6, output)


def job(name: str, *arguments: object) -> dict[str, float]:
    """Run one of the jobs in jobs.py, and return the seconds that it reports, by name."""
    output = measure(sys.executable, "-m", "benchmarks.jobs", name, *arguments, keep_output=True).output
    seconds: dict[str, float] = {}
    for line in output.splitlines():
        if line.startswith("{"):
            seconds |= json.loads(line)
    return seconds


def run(*settings: dict[str, Any], cores: int, code: Path = CHECKOUT, snakemake: bool = False) -> Cost:
    """Run these configs in turn with one output folder, and return the cost of the last run."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        command: list[object] = ["sitepat", "run", config]
        if snakemake:
            command = ["snakemake", "--snakefile", code / "Snakefile", "--configfile", config]
        for each in settings:
            config.write_text(yaml.safe_dump(each | {"output": "results"}))
            cost = measure(sys.executable, "-m", *command, "--cores", cores, code=code)
    return cost


def check_out(revision: str, folder: Path) -> Path | None:
    """Extract another revision into `folder`. Return the folder, or None if git lacks the revision."""
    if not folder.exists():
        archive = subprocess.run(["git", "-C", CHECKOUT, "archive", revision], capture_output=True)
        if archive.returncode:
            return None
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder

"""What a command costs."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import yaml


class Cost(NamedTuple):
    cpu: float  # seconds, of the process and all that it started
    wall: float
    megabytes: float  # the peak of the largest process
    output: str = ""


def measure(*words: object, keep_output: bool = False) -> Cost:
    """The command starts in an empty folder."""
    command = [*map(str, words)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, stdout=log if keep_output else subprocess.DEVNULL, stderr=log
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
    """The seconds that one of jobs.py's jobs reports."""
    output = measure(
        sys.executable, Path(__file__).with_name("jobs.py"), name, *arguments, keep_output=True
    ).output
    return {k: v for line in output.splitlines() if line.startswith("{") for k, v in json.loads(line).items()}


def run(settings: dict[str, Any], cores: int) -> Cost:
    """`sitepat run` into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        config.write_text(yaml.safe_dump(settings | {"output": "results"}))
        return measure(sys.executable, "-m", "sitepat", "run", config, "--cores", cores)

"""What a command costs."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from typing import NamedTuple


class Cost(NamedTuple):
    cpu: float  # seconds, of the process and all that it started
    wall: float
    megabytes: float  # the peak of the largest process
    output: str = ""


def measure(command: Sequence[object], repeats: int = 1, keep_output: bool = False) -> Cost:
    """The quickest of some runs, since noise only adds time. Each starts in an empty folder."""
    return min((_once([*map(str, command)], keep_output) for _ in range(repeats)), key=lambda cost: cost.wall)


def _once(command: list[str], keep_output: bool) -> Cost:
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

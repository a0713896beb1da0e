"""Running the workflow from outside Snakemake, with Snakemake's own chatter kept in a log."""

import fcntl
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

from sitepat.config.load import save_config
from sitepat.config.model import Config
from sitepat.errors import SitepatError
from sitepat.pipeline.check import check_config
from sitepat.pipeline.files import StageFiles
from sitepat.pipeline.logs import LAUNCHED, clear_failure, failure

_STDERR = 2


def launch(config: Config, cores: int) -> StageFiles:
    check_config(config)
    with lock_output(config):
        settings, log = config.work / "config.json", config.work / "logs" / "snakemake.log"
        save_config(config, settings)
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(_snakefile()), "--cores", str(cores)]
        command += [
            "--configfile",
            "work/config.json",
            "--rerun-incomplete",
            "--nolock",
            "--scheduler",
            "greedy",
        ]
        files = StageFiles.of(config)
        with log.open("w") as chatter:
            status = _wait(command, Path(config.output), chatter)
        if status:
            ending = "\n".join(log.read_text(errors="replace").splitlines()[-12:])
            raise SitepatError(failure(config) or f"The workflow failed. The end of {log}:\n{ending}")
    return files


def lock_output(config: Config) -> IO[str]:
    """Held until the file is closed. Unlike Snakemake's lock, it does not outlive a killed run."""
    (config.work / "logs").mkdir(parents=True, exist_ok=True)
    lock = (config.work / "lock").open("w")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise SitepatError(
            f"{config.output}: another run is writing there. Wait, or choose another output."
        ) from None
    except OSError:  # some cluster file systems have no locks
        pass
    else:
        for leftover in config.work.rglob(".*.partial*"):
            leftover.unlink(missing_ok=True)
    clear_failure(config)
    return lock


def _snakefile() -> Path:
    package = Path(__file__).parents[1]
    return next(
        path for root in (package, package.parent) if (path := root / "workflow" / "Snakefile").exists()
    )


def _wait(command: list[str], folder: Path, chatter: IO[str]) -> int:
    """The stages write to Snakemake's standard output, which here is our standard error."""
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | {LAUNCHED: "1"}, stdout=_STDERR, stderr=chatter
    ) as process:
        try:
            return process.wait()
        except KeyboardInterrupt:
            with suppress(subprocess.TimeoutExpired):
                process.wait(2)  # a terminal sends Ctrl-C to the whole group
            process.send_signal(signal.SIGINT)
            process.wait()
            raise

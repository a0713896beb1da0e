"""One run at a time in an output folder, and no process of a run that outlives it."""

import fcntl
import os
import signal
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from sitepat.errors import SitepatError
from sitepat.files.atomic import remove_scratch_files

_OWNER = "SITEPAT_OWNER"  # in the environment of a job: the machine and the process that hold the lock
_OWNED = "SITEPAT_OWNED"  # there too: the output folder
_SECONDS_TO_END = 5


def lock_output(output: Path, work: Path) -> IO[str]:
    """Held until the file is closed, also by every forked worker. So it does not outlive a killed run."""
    work.mkdir(parents=True, exist_ok=True)
    lock = (work / "lock").open("a")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise SitepatError(
            f"{output}: another run is writing there. Wait, or choose another output."
        ) from None
    except OSError:  # some cluster file systems have no locks
        return lock
    remove_scratch_files(work)
    return lock


def own_the_jobs(output: Path) -> None:
    """In Snakemake's process. On SIGTERM it would wait for its jobs, for hours, so end them first."""
    os.environ[_OWNER] = f"{socket.gethostname()}:{os.getpid()}"
    os.environ[_OWNED] = str(output)
    snakemakes_handler = signal.getsignal(signal.SIGTERM)

    def end_jobs(number: int, frame: object) -> None:
        if callable(snakemakes_handler):  # it starts no more jobs
            snakemakes_handler(number, None)
        _end_jobs()

    with suppress(ValueError):  # only the main thread can set a handler
        signal.signal(signal.SIGTERM, end_jobs)


def is_within_job(output: Path) -> bool:
    """Return whether this process was started by the Snakemake that holds the lock of an output folder."""
    return os.environ.get(_OWNED) == str(output)


def _end_jobs() -> None:
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "sitepat" in process.cmdline() and "stage" in process.cmdline():
                process.terminate()


def end_with_owner() -> None:
    """In a job's process: if Snakemake is killed outright, its lock is gone, and so the job must stop."""
    host, _, process = os.environ.get(_OWNER, "").rpartition(":")
    if host != socket.gethostname():  # a cluster's scheduler ends its own jobs
        return

    def watch() -> None:
        with suppress(psutil.Error):
            owner = psutil.Process(int(process))
            while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_SECONDS_TO_END)
        os._exit(1)

    # A job in a container sees other process numbers, and then Snakemake is not among its ancestors.
    if int(process) in [ancestor.pid for ancestor in psutil.Process().parents()]:
        threading.Thread(target=watch, daemon=True).start()

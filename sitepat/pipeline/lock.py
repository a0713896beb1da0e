"""Allowing one run at a time in an output folder, and ending a run's jobs when the run is stopped."""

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

_OWNER = "SITEPAT_OWNER"  # an environment variable with the host and the process that hold the lock
_OWNED = "SITEPAT_OWNED"  # an environment variable with the locked output folder
_SECONDS_TO_END = 5


def lock_output(output: Path, work: Path) -> IO[str]:
    """Lock the output folder, and return the open file that holds the lock.

    The lock is released when the run and all its forked workers have closed that file. A killed run therefore
    leaves no stale lock.
    """
    work.mkdir(parents=True, exist_ok=True)
    lock = (work / "lock").open("a")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise SitepatError(
            f"{output}: another run is writing there. Wait until it ends, or choose another output folder."
        ) from None
    except OSError:  # some cluster file systems have no locks
        return lock
    remove_scratch_files(work)
    return lock


def own_the_jobs(output: Path) -> None:
    """Make Snakemake's jobs end when Snakemake does. Call this in Snakemake's process.

    On SIGTERM, Snakemake would wait for its running jobs, which can take hours. So they are terminated too.
    """
    os.environ[_OWNER] = f"{socket.gethostname()}:{os.getpid()}"
    os.environ[_OWNED] = str(output)
    snakemakes_handler = signal.getsignal(signal.SIGTERM)

    def end_jobs(number: int, frame: object) -> None:
        if callable(snakemakes_handler):  # this stops Snakemake from starting more jobs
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
    """Stop this job if Snakemake is killed. Call this in the job's process.

    Snakemake's lock is gone once it is killed, so a job that went on could collide with a new run.
    """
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

    # In a container, process numbers differ from the host's, and the owner cannot be watched.
    if int(process) in [ancestor.pid for ancestor in psutil.Process().parents()]:
        threading.Thread(target=watch, daemon=True).start()

"""Running independent tasks with dask, on local processes or on the workers of a cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

from sitepat.errors import FAILURES, SitepatError, describe_failure
from sitepat.progress import show_progress
from sitepat.version import __version__

_CONNECT_SECONDS = 15

OnResult = Callable[[int, Any], None]  # called with a task's index and its result


@dataclass(frozen=True)
class Task:
    """A unit of parallel work. It is sent to another process, so `work` must be picklable."""

    work: Callable[[], Any]
    weight: float = 1  # its share of the progress bar

    def __call__(self) -> Any:
        """Return the result. An error in the input is returned too, since dask would add a traceback."""
        try:
            return self.work()
        except SitepatError as error:
            return SitepatError(*error.args)
        except FAILURES as error:
            return SitepatError(describe_failure(error))


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on the dask cluster at `scheduler`, or on up to `cores` local processes."""

    cores: int = 1
    scheduler: str | None = None

    def run(self, tasks: Sequence[Task], title: str) -> list[Any]:
        """Run the tasks and return their results in order. The first error stops all of them."""
        results: list[Any] = [None] * len(tasks)
        if not tasks:
            return results
        processes = min(self.cores, len(tasks))
        if processes > 1:
            processes = min(processes, _usable_cpus())
        with show_progress(title, sum(task.weight for task in tasks)) as advance:

            def done(number: int, result: Any) -> None:
                if isinstance(result, SitepatError):
                    raise result
                results[number] = result
                advance(tasks[number].weight)

            if self.scheduler:
                _run_on_cluster(tasks, self.scheduler, done)
            elif processes > 1:
                _run_on_processes(tasks, processes, done)
            else:
                for number, task in enumerate(tasks):
                    done(number, task())
        return results


def run_apart(task: Task) -> None:
    """Run a task in a separate process, so that the memory of the libraries it loads is freed afterwards."""

    def done(number: int, result: Any) -> None:
        if isinstance(result, SitepatError):
            raise result

    _run_on_processes([task], 1, done)


def _usable_cpus() -> int:
    from dask.system import cpu_count  # this respects the limit of a container or a batch job

    return cpu_count()


def _run_on_processes(tasks: Sequence[Task], workers: int, done: OnResult) -> None:
    """Run the tasks on local processes, all of which have ended when this returns.

    On Linux the processes are forked, so they inherit the loaded libraries and start at once.
    """
    import dask.multiprocessing
    from dask.callbacks import Callback

    # dask starts with the last key, and callers put their longest tasks first.
    numbers = {f"task-{len(tasks) - number:09d}": number for number in range(len(tasks))}
    graph = {key: (tasks[number],) for key, number in numbers.items()}
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(workers, context, initializer=_start_worker, initargs=(os.getpid(),))
    others = set(multiprocessing.active_children())
    try:
        with Callback(posttask=lambda key, result, *_: done(numbers[key], result)):
            dask.multiprocessing.get(
                graph, list(graph), workers, pool=pool, chunksize=1, optimize_graph=False
            )
    except BrokenProcessPool:
        raise SitepatError(
            "A worker process was killed, perhaps for lack of memory. "
            "Run the same command again, with fewer cores if need be: finished work is kept."
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            _kill_with_descendants(worker.pid)
        pool.shutdown(cancel_futures=True)


def _kill_with_descendants(pid: int | None) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in [*parent.children(recursive=True), parent]:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def _start_worker(parent: int) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=leave_with_parent, daemon=True).start()


def _run_on_cluster(tasks: Sequence[Task], address: str, done: OnResult) -> None:
    """Run the tasks on a dask cluster. A lost worker's tasks are rerun, but a lost scheduler is an error."""
    from distributed import Client, KilledWorker, as_completed

    # dask logs a lost connection with its traceback. The user gets the message below instead.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    logging.getLogger("distributed.batched").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SitepatError(
            f"scheduler: no dask scheduler answers at {address} ({error}). "
            "Start one, or remove the key to work on this machine."
        ) from None
    try:
        with client:
            if not client.nthreads():
                print(f"Waiting for workers at {address}", file=sys.stderr)
            futures = [client.submit(_run_if_same_version, __version__, task, pure=False) for task in tasks]
            numbers = {future.key: number for number, future in enumerate(futures)}
            for future in as_completed(futures, loop=client.loop):
                done(numbers[future.key], future.result())
                future.release()  # otherwise dask would compute it again if its worker were lost
    except (CancelledError, OSError):
        raise SitepatError(
            f"scheduler: the connection to the dask scheduler at {address} was lost. "
            "Start it again, and run the same command: finished work is kept."
        ) from None
    except (KilledWorker, RuntimeError, ImportError) as error:
        raise SitepatError(
            f"scheduler: the cluster at {address} failed ({error}). Check that its workers have sitepat "
            "and enough memory, and run the same command again: finished work is kept."
        ) from None


def _run_if_same_version(version: str, task: Task) -> Any:
    """Run a task on a worker, unless that worker has another version of sitepat than `version`."""
    if version != __version__:
        return SitepatError(
            f"scheduler: a worker has sitepat {__version__}, not {version}, so its results could differ. "
            "Install the same version on all workers."
        )
    return task()

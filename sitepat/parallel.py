"""Independent tasks on dask: local processes, or a cluster's workers."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sitepat.errors import SitepatError, describe_os_error
from sitepat.version import __version__

_LOG_SECONDS = 10
_CONNECT_SECONDS = 15

Done = Callable[[int, Any], None]


@dataclass(frozen=True)
class Task:
    work: Callable[[], Any]
    weight: float = 1  # its share of the progress bar

    def __call__(self) -> Any:
        """Bad input comes back as a value, since dask would wrap an exception in a traceback."""
        try:
            return self.work()
        except SitepatError as error:
            return SitepatError(*error.args)
        except OSError as error:
            return SitepatError(describe_os_error(error))


def run_tasks(tasks: Sequence[Task], title: str, cores: int, scheduler: str | None = None) -> list[Any]:
    """The tasks' results, in order. The first bad input stops them all."""
    results: list[Any] = [None] * len(tasks)
    workers = min(cores, len(tasks), _usable_cpus())
    with _progress(title, sum(task.weight for task in tasks)) as advance:

        def done(number: int, result: Any) -> None:
            if isinstance(result, SitepatError):
                raise result
            results[number] = result
            advance(tasks[number].weight)

        if scheduler and tasks:
            _run_on_cluster(tasks, scheduler, done)
        elif workers > 1:
            _run_on_processes(tasks, workers, done)
        else:
            for number, task in enumerate(tasks):
                done(number, task())
    return results


def _usable_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_on_processes(tasks: Sequence[Task], workers: int, done: Done) -> None:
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
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _start_worker(parent: int) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=leave_with_parent, daemon=True).start()


def _run_on_cluster(tasks: Sequence[Task], address: str, done: Done) -> None:
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SitepatError(
            f"scheduler: no dask scheduler answers at {address} ({error}). "
            "Start one, or remove the key to work on this machine."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for workers at {address}", file=sys.stderr)
        futures = [client.submit(_as_version, __version__, task, pure=False) for task in tasks]
        numbers = {future.key: number for number, future in enumerate(futures)}
        try:
            for future in as_completed(futures, loop=client.loop):
                done(numbers[future.key], future.result())
                future.release()  # or it would be computed again if its worker were lost
        except (KilledWorker, OSError, RuntimeError, ImportError) as error:
            raise SitepatError(
                f"scheduler: the cluster at {address} failed ({error}). Check that its workers have sitepat "
                "and enough memory, and run the same command again: finished work is kept."
            ) from None


def _as_version(version: str, task: Task) -> Any:
    if version != __version__:
        return SitepatError(
            f"scheduler: a worker has sitepat {__version__}, not {version}. Install the same."
        )
    return task()


@contextmanager
def _progress(title: str, total: float) -> Iterator[Callable[[float], Any]]:
    """A bar on a terminal, and plain lines elsewhere."""
    if total and sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its thread would be unsafe to fork
        with tqdm(total=total, desc=title, bar_format="{l_bar}{bar}| {elapsed}, {remaining} left") as bar:
            yield bar.update
        return
    started = logged = time.monotonic()
    finished = 0.0

    def log(weight: float) -> None:
        nonlocal finished, logged
        finished, now = finished + weight, time.monotonic()
        if now - logged > _LOG_SECONDS and 0 < finished < total:
            logged, left = now, (now - started) * (total - finished) / finished
            print(f"{title}: {finished / total:.0%}, about {left:.0f} s left", file=sys.stderr, flush=True)

    yield log
    if total:
        print(f"{title}: done in {time.monotonic() - started:.1f} s", file=sys.stderr, flush=True)

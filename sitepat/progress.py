"""Showing the progress of a stage: as a bar on a terminal, and as plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def show_progress(title: str, total: float) -> Iterator[Callable[[float], Any]]:
    """Yield a function that is to be called with each finished amount of work, out of `total`."""
    if sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its thread would be unsafe to fork
        with tqdm(total=total, desc=title, bar_format="{l_bar}{bar}| {elapsed}, {remaining} left") as bar:
            yield bar.update
        return

    started = time.monotonic()
    last_line = started
    finished = 0.0

    def advance(amount: float) -> None:
        nonlocal finished, last_line
        finished += amount
        now = time.monotonic()
        if now - last_line > _SECONDS_BETWEEN_LINES and 0 < finished < total:
            last_line = now
            left = (now - started) * (total - finished) / finished
            print(f"{title}: {finished / total:.0%}, about {left:.0f} s left", file=sys.stderr, flush=True)

    yield advance
    print(f"{title}: done in {time.monotonic() - started:.1f} s", file=sys.stderr, flush=True)

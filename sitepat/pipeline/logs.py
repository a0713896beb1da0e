"""Copying a job's messages to its log, and reading from the log why the job failed."""

import io
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any, TextIO

from sitepat.errors import FAILURES, describe_failure

_STOPPED = "Stopped.\n"


class _Tee:
    """A text stream that writes to both the terminal and a log."""

    def __init__(self, terminal: TextIO, log: Path) -> None:
        self._terminal = terminal
        self._log = log

    def write(self, text: str) -> int:
        if "\r" not in text:  # progress bars are left out of the log
            _append(self._log, text)
        return self._terminal.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._terminal, name)


@contextmanager
def copy_messages_to(log: Path, is_quiet: bool = False) -> Iterator[None]:
    """Copy standard error to a log within this context, along with any error that ends it.

    If `is_quiet`, the messages go only to the log.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    log.unlink(missing_ok=True)
    _append(log, "")
    try:
        with redirect_stderr(_Tee(io.StringIO() if is_quiet else sys.stderr, log)):
            yield
    except FAILURES as error:
        _append(log, f"Error: {describe_failure(error)}\n")
        raise
    except KeyboardInterrupt:
        _append(log, _STOPPED)
        raise
    except Exception:
        _append(log, f"Error: this is a fault of sitepat. Please report it.\n{traceback.format_exc()}")
        raise


def why_failed(log: Path) -> str:
    """Return why the job of this log did not finish, or an empty string if the user stopped it."""
    text = "\n" + log.read_text(encoding="utf-8", errors="replace")
    _, found, message = text.partition("\nError: ")
    if found:
        return message.strip()
    if text.endswith(_STOPPED):
        return ""
    return (
        f"The job of {log} was killed, perhaps for lack of memory or of time. Run the same command again "
        "with fewer cores, or on a cluster with --retries, which asks for more: finished work is kept."
    )


def _append(log: Path, text: str) -> None:
    with suppress(OSError), log.open("a", encoding="utf-8") as file:  # the disk may be full
        file.write(text)

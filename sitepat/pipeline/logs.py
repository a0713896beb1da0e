"""A stage's messages go to the terminal and to its log, and its error is kept for the end of the run."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any, NoReturn, TextIO

from sitepat.config.model import Config
from sitepat.errors import SitepatError

# Set by `launch`, which has checked the config and locked the output folder, and will report a failure.
LAUNCHED = "SITEPAT_LAUNCHED"


class _Tee:
    def __init__(self, terminal: TextIO, log: Path) -> None:
        self._terminal, self._log = terminal, log

    def write(self, text: str) -> int:
        if "\r" not in text:  # a progress bar is for the terminal alone
            with suppress(OSError), self._log.open("a", encoding="utf-8") as file:
                file.write(text)
        return self._terminal.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._terminal, name)


@contextmanager
def tee(log: Path) -> Iterator[None]:
    log.unlink(missing_ok=True)
    with redirect_stderr(_Tee(sys.stderr, log)):
        yield


def fail(config: Config, message: str, log: Path) -> NoReturn:
    """Leave the message for whoever started the run, so that it is the last thing that the user reads."""
    with suppress(OSError):  # on a full disk it can only be printed
        log.write_text(message + "\n", encoding="utf-8")
        _failure_file(config).write_text(message, encoding="utf-8")
        if LAUNCHED in os.environ:
            sys.exit(1)
    raise SitepatError(message) from None


def failure(config: Config) -> str:
    with suppress(OSError):
        return _failure_file(config).read_text(encoding="utf-8")
    return ""


def clear_failure(config: Config) -> None:
    _failure_file(config).unlink(missing_ok=True)


def _failure_file(config: Config) -> Path:
    return config.work / "logs" / "error.txt"

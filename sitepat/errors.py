"""The one exception that users see."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from sitepat.phrases import distinct

_OUT_OF_MEMORY = (
    "There is not enough memory. Run the same command again with more memory or with fewer cores: finished "
    "work is kept."
)


class SitepatError(Exception):
    """Bad input. Each argument is one problem, with its file, its place and what to do."""

    def __str__(self) -> str:
        if len(self.args) == 1:
            return str(self.args[0])
        lines = [f"{len(self.args)} problems:"]
        for problem in self.args:
            lines.append(f"  - {problem}")
        return "\n".join(lines)


class Problems:
    """Gathers errors, so that a user hears of all of them at once."""

    def __init__(self) -> None:
        self.errors: list[str] = []

    def add(self, message: str) -> None:
        self.errors.append(message)

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Note an error of the block, and go on after it."""
        try:
            yield
        except SitepatError as error:
            self.errors.extend(error.args)
        except OSError as error:
            self.errors.append(describe_os_error(error))

    def raise_any(self) -> None:
        if self.errors:
            raise SitepatError(*distinct(self.errors))


@contextmanager
def errors_about(place: str) -> Iterator[None]:
    """Put a file or a config key before each problem that the block raises."""
    try:
        yield
    except SitepatError as error:
        raise SitepatError(*(f"{place}: {problem}" for problem in error.args)) from None


def describe_failure(error: SitepatError | OSError | MemoryError) -> str:
    """Return the message for any of the failures that a user can mend."""
    if isinstance(error, MemoryError):
        return _OUT_OF_MEMORY
    if isinstance(error, OSError):
        return describe_os_error(error)
    return str(error)


def describe_os_error(error: OSError) -> str:
    if error.errno == errno.ENOMEM:
        return _OUT_OF_MEMORY
    message = f"{error.strerror or error}. Check the path and its permissions."
    if error.filename:
        return f"{error.filename}: {message}"
    return message

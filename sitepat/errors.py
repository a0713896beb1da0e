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


# What a user can mend, and so gets a message for. Any other exception is a fault of ours.
FAILURES = (SitepatError, OSError, MemoryError, ImportError)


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


def describe_failure(error: BaseException) -> str:
    """Return the message for one of the FAILURES."""
    if _is_out_of_memory(error):
        return _OUT_OF_MEMORY
    if isinstance(error, OSError):
        return describe_os_error(error)
    if isinstance(error, ImportError):
        return f"A library cannot be loaded ({error}). Install sitepat again, with its dependencies."
    return str(error)


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Under a limit such as `ulimit -v`, loading a library fails too, and only the system's text says why."""
    while error is not None and not isinstance(error, SitepatError):
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if "failed to map segment" in str(error) or "cannot allocate memory" in str(error).lower():
            return True
        error = error.__cause__ or error.__context__
    return False


def describe_os_error(error: OSError) -> str:
    message = f"{error.strerror or error}. Check the path and its permissions."
    if error.filename:
        return f"{error.filename}: {message}"
    return message

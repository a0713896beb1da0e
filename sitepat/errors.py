"""The exception for bad input, and the messages for other failures that a user can fix."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from sitepat.phrases import distinct

_OUT_OF_MEMORY = (
    "There is not enough memory. Run the same command again with more memory or with fewer cores: finished "
    "work is kept."
)


class SitepatError(Exception):
    """The exception that sitepat raises for bad input.

    Each item of `args` is the message for one problem. It names the file or the config key, the place in it,
    and what to do. `str(error)` lists all of them.
    """

    def __str__(self) -> str:
        if len(self.args) == 1:
            return str(self.args[0])
        lines = [f"{len(self.args)} problems:"]
        for problem in self.args:
            lines.append(f"  - {problem}")
        return "\n".join(lines)


# The failures that a user can fix, which are shown without a traceback. Any other exception is a bug.
FAILURES = (SitepatError, OSError, MemoryError, ImportError)


class Problems:
    """A collector of errors, so that the user is told of all problems at once."""

    def __init__(self) -> None:
        self.errors: list[str] = []

    def add(self, message: str) -> None:
        self.errors.append(message)

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Record an error that is raised within this context, and continue after it."""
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
    """Prefix each problem that is raised within this context with `place`, a file or a config key."""
    try:
        yield
    except SitepatError as error:
        raise SitepatError(*(f"{place}: {problem}" for problem in error.args)) from None


def describe_failure(error: BaseException) -> str:
    """Return the user's message for an exception of one of the types in FAILURES."""
    if _is_out_of_memory(error):
        return _OUT_OF_MEMORY
    if isinstance(error, OSError):
        return describe_os_error(error)
    if isinstance(error, ImportError):
        return f"A library cannot be loaded ({error}). Install sitepat again, with its dependencies."
    return str(error)


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Return whether an exception, or one that caused it, is due to a lack of memory.

    Under a limit such as `ulimit -v`, loading a library can fail with an ImportError. Only the system's
    message then shows the cause.
    """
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

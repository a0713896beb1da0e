"""The one exception that users see, and helpers that word it."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class SitepatError(Exception):
    """Bad input. Each argument is one problem, with its file, place and cure."""

    def __str__(self) -> str:
        if len(self.args) == 1:
            return str(self.args[0])
        return "\n".join([f"{len(self.args)} problems:", *(f"  - {problem}" for problem in self.args)])


class Problems:
    """Gathers errors and warnings, so that a user hears of all of them at once."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except SitepatError as error:
            self.errors.extend(error.args)
        except OSError as error:
            self.errors.append(describe_os_error(error))

    def raise_any(self) -> None:
        if self.errors:
            raise SitepatError(*dict.fromkeys(self.errors))


def describe_os_error(error: OSError) -> str:
    place = f"{error.filename}: " if error.filename else ""
    return f"{place}{error.strerror or error}. Check the path and its permissions."


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Known: {listed(list(by_folded.values()), 12)}." if by_folded else ""


def listed(names: Sequence[str], most: int = 6) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def in_words(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def excerpt(text: str | bytes, width: int = 60) -> str:
    """The start of a user's line, safe to print."""
    head = text[:width] if isinstance(text, str) else text[:width].decode(errors="replace")
    return repr(head.rstrip("\r\n").replace("\t", " ") + ("..." if len(text) > width else ""))

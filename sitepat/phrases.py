"""Names and lists, worded for messages and notes."""

import difflib
from collections.abc import Iterable, Sequence


def distinct(names: Iterable[str]) -> list[str]:
    """The names without repeats, in the order in which they first come."""
    return list(dict.fromkeys(names))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """Return the known name that is spelled most like this one; None if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    if matches:
        return by_folded[matches[0]]
    return None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    names = distinct(known)
    if likely := nearest(name, names):
        return f"Did you mean '{likely}'?"
    if names:
        return f"Known: {listed(names, 12)}."
    return ""


def listed(names: Sequence[str], most: int = 6) -> str:
    """As in 'a, b, c and 20 more'."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most} more"
    return text


def in_words(names: Sequence[str]) -> str:
    """As in 'a, b and c'."""
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def join_notes(notes: Iterable[str]) -> str:
    """One cell of a `note` column. Empty and repeated notes are left out."""
    return "; ".join(note for note in distinct(notes) if note)


def excerpt(text: str | bytes, width: int = 60) -> str:
    """The start of a user's line, safe to print."""
    head = text[:width]
    if isinstance(head, bytes):
        head = head.decode(errors="replace")
    head = head.rstrip("\r\n").replace("\t", " ")
    if len(text) > width:
        head += "..."
    return repr(head)

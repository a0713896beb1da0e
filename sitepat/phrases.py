"""Helpers that put names and lists into messages and notes."""

import difflib
from collections.abc import Iterable, Sequence


def distinct(names: Iterable[str]) -> list[str]:
    """Return the names without repeats, in the order of their first appearance."""
    return list(dict.fromkeys(names))


def nearest(name: str, known: Iterable[str]) -> str | None:
    """Return the known name that is spelled most like `name`, or None if none is similar."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    if matches:
        return by_folded[matches[0]]
    return None


def suggest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the most similar known name, or else lists the known names."""
    names = distinct(known)
    if likely := nearest(name, names):
        return f"Did you mean '{likely}'?"
    if names:
        return f"Known: {listed(names, 12)}."
    return ""


def listed(names: Sequence[str], most: int = 6) -> str:
    """Return up to `most` names and the number of the others, as in 'a, b, c and 20 more'."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most} more"
    return text


def in_words(names: Sequence[str]) -> str:
    """Return all the names, as in 'a, b and c'."""
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def join_notes(notes: Iterable[str]) -> str:
    """Return the notes as one cell of a `note` column, without empty or repeated ones."""
    return "; ".join(note for note in distinct(notes) if note)


def excerpt(text: str | bytes, width: int = 60) -> str:
    """Return the start of a line of the user's input, quoted and safe to print."""
    head = text[:width]
    if isinstance(head, bytes):
        head = head.decode(errors="replace")
    head = head.rstrip("\r\n").replace("\t", " ")
    if len(text) > width:
        head += "..."
    return repr(head)

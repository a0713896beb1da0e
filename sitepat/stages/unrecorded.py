"""Recognizing sitepat's files in an output folder that has no record of them.

Such a folder was written by version 0.1, or was copied without the hidden folder .sitepat. A user's file
could have the same name as a result, so files are recognized by their content.
"""

from collections.abc import Mapping
from pathlib import Path


def tables_in(folder: Path, headers: Mapping[str, str]) -> list[str]:
    """Return the names of the tables in a folder that start with the expected header.

    `headers` maps each file name to the first columns of that table, separated by spaces.
    """
    names = []
    for name, header in headers.items():
        if start_of(folder / name).startswith(header.replace(" ", "\t")):
            names.append(name)
    return names


def start_of(path: Path) -> str:
    """Return the first 2000 bytes of a file as text, or an empty string if the file does not exist."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return file.read(2000).decode(errors="replace")

"""Recognizing our files in an output folder that has no record of them.

That is a folder of version 0.1, or a copy without the hidden folder .sitepat. A name proves nothing there, so
the content decides.
"""

from collections.abc import Mapping
from pathlib import Path


def tables_in(folder: Path, headers: Mapping[str, str]) -> list[str]:
    """Return the names of those tables that are in a folder and start as ours do.

    `headers` has the first columns of each table, with spaces between them, by the file's name.
    """
    names = []
    for name, header in headers.items():
        if start_of(folder / name).startswith(header.replace(" ", "\t")):
            names.append(name)
    return names


def start_of(path: Path) -> str:
    """Return the first lines of a file, or an empty text if there is no such file."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return file.read(2000).decode(errors="replace")

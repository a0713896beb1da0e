"""The tables that are too large to be handed on with the other findings, as data frames for Python."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from sitepat.errors import SitepatError
from sitepat.files.digests import Fingerprint, fingerprint, is_unchanged
from sitepat.files.text import MEGABYTE

_SMALL_TABLE = 50 * MEGABYTE
_TEXT = ("target", "donor", "chromosome", "name", "sample", "population", "statistic", "note")


def read_frame(path: Path) -> pd.DataFrame:
    """Names stay text, even NA and 007, and lose the mark that keeps a spreadsheet from running them."""
    columns = pd.read_csv(path, sep="\t", nrows=0).columns
    names = [column for column in columns if column in _TEXT]
    # A sample may have no population, but no other text is ever missing.
    missing = {column: ["NA"] for column in columns if column not in names or column == "population"}
    frame = pd.read_csv(
        path, sep="\t", dtype=dict.fromkeys(names, str), keep_default_na=False, na_values=missing
    )
    for column in names:
        written = frame[column].dropna().unique()
        marked = [name for name in written if name.startswith(("'=", "'+", "'-", "'@"))]
        frame[column] = frame[column].replace({name: name[1:] for name in marked})
    return frame


def frame_reader(path: Path) -> Callable[[], pd.DataFrame]:
    """A small table is read now, since the next run may replace it. A large one waits until it is wanted."""
    if path.stat().st_size <= _SMALL_TABLE:
        return read_frame(path).copy
    return partial(_read_unchanged, fingerprint(path))


def _read_unchanged(file: Fingerprint) -> pd.DataFrame:
    if not is_unchanged(file):
        raise SitepatError(
            f"{file[0]}: it has changed since this run. Run again, or give each run its own output folder."
        )
    return read_frame(Path(file[0]))

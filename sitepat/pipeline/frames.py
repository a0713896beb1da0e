"""Reading output tables as pandas data frames. This is for tables too large to be stored in `Findings`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from sitepat.errors import SitepatError
from sitepat.files.digests import Fingerprint, fingerprint, is_unchanged
from sitepat.files.text import MEGABYTE

_SMALL_TABLE = 50 * MEGABYTE
_TEXT_COLUMNS = ("target", "donor", "chromosome", "name", "sample", "population", "statistic", "note")


def read_frame(path: Path) -> pd.DataFrame:
    """Return an output table as a data frame.

    Names stay strings, even "NA" and "007". The apostrophe that stops a spreadsheet from taking a name for a
    formula is removed.
    """
    columns = pd.read_csv(path, sep="\t", nrows=0).columns
    names = [column for column in columns if column in _TEXT_COLUMNS]
    # Among the text columns, NA means missing only in `population`. Elsewhere it is a name.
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
    """Return a function that gives a table as a data frame.

    A small table is read at once, because the next run may replace it. A large one is read only on demand.
    """
    if path.stat().st_size <= _SMALL_TABLE:
        return read_frame(path).copy
    return partial(_read_unchanged, fingerprint(path))


def _read_unchanged(file: Fingerprint) -> pd.DataFrame:
    if not is_unchanged(file):
        raise SitepatError(
            f"{file[0]}: it has changed since this run, so it no longer holds these results. Run the "
            "analysis again, or give each run its own output folder."
        )
    return read_frame(Path(file[0]))

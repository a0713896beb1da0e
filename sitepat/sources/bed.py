"""Reading BED files, and merging a mask's intervals."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.cells import Row, as_heading
from sitepat.files.lines import FileLimit
from sitepat.files.table import Table, TableFormat, TablePart
from sitepat.files.text import MEGABYTE
from sitepat.phrases import excerpt
from sitepat.sources.chromosomes import Aliases, canonical, require_few_contigs
from sitepat.sources.mask_labels import LabelCensus

MASK_LIMIT = FileLimit(
    "a mask",
    lines=50_000_000,
    size=2048 * MEGABYTE,
    cure="Join its intervals with `bedtools merge`, or give a file for each chromosome, with {chrom}.",
)

_WORD_BYTES = 32
_COLUMNS = [("name", f"S{_WORD_BYTES}"), ("start", "i8"), ("stop", "i8"), ("label", f"S{_WORD_BYTES}")]
_LONGEST_LABEL = 200
_LINES_TO_INSPECT = 100
_HIGHEST_CHROMOSOME = 99
_START_HEADING = re.compile(r"(chrom|chr)?(start|begin|from)(pos|position|bp)?")
_END_HEADING = re.compile(r"(chrom|chr)?(end|stop|to)(pos|position|bp)?")
_POSITION_HEADING = re.compile(r"pos|position|bp")


class _Intervals(NamedTuple):
    """The intervals of one chromosome in one part of a file."""

    chromosome: str  # as the file spells it
    edges: np.ndarray  # (intervals, 2)
    labels: np.ndarray | None  # (intervals,) bytes, from the fourth column


class BedLine(NamedTuple):
    row: Row
    interval: list[int]  # zero-based and half-open


def open_bed(path: Path, limit: FileLimit) -> Table:
    """Open a BED file. Raises SitepatError if its header or its first lines show other columns."""
    format_ = TableFormat(limit, _is_header, is_data=lambda row: bool(_edges(row)), one_word_cells=3)
    table = Table(path, format_)
    _require_unshifted(path, list(_bed_lines(path, table.first_rows[:_LINES_TO_INSPECT])))
    header = table.header
    if header and not table.first_rows and not header.text.startswith("#"):
        # A title without intervals is probably an error message from a server. Only a track line or a
        # line of column names is accepted as an empty BED file.
        is_track_line = header.cells[0].split()[:1] in (["track"], ["browser"])
        if not is_track_line and not re.search("start.*(end|stop)", header.text, re.IGNORECASE):
            raise _not_an_interval_error(path, header)
    if header:
        _require_columns_of_bed(path, header.line, table.headings)
    return table


def read_bed_lines(table: Table) -> Iterator[BedLine]:
    """Yield each line that holds an interval, without sorting or merging."""
    for part in table.parts():
        yield from _bed_lines(table.path, part.rows)


def read_bed(
    path: Path,
    labels: Collection[str] = (),
    aliases: Aliases | None = None,
    most_parts: int | None = None,
) -> tuple[dict[str, np.ndarray], LabelCensus]:
    """Return a mask's merged intervals by chromosome, and a summary of the labels in its fourth column.

    Each chromosome has a flat array (start, stop, start, stop, ...) of zero-based, half-open intervals. If
    `labels` are given, only the intervals with one of those labels are kept. `most_parts` limits how much of
    the file is read.
    """
    found: dict[str, list[np.ndarray]] = defaultdict(list)
    census = LabelCensus()
    wanted = [label.encode() for label in labels]
    for part in islice(open_bed(path, MASK_LIMIT).parts(), most_parts):
        for intervals in _parse_plain_lines(part) or _parse_line_by_line(part):
            keep = intervals.edges[:, 1] > intervals.edges[:, 0]  # BED allows empty intervals
            if intervals.labels is not None:
                census.add(intervals.edges, intervals.labels)
            if wanted:
                keep &= intervals.labels is not None and np.isin(intervals.labels, wanted)
            if keep.any():
                found[canonical(intervals.chromosome, aliases)].append(intervals.edges[keep])
        require_few_contigs(path, len(found))
    return {name: merge(np.concatenate(found.pop(name))) for name in list(found)}, census


def merge(intervals: np.ndarray) -> np.ndarray:
    """Return the union of (n, 2) intervals, as a flat sorted array (start, stop, start, stop, ...)."""
    edges = intervals.ravel()
    if (edges[1:] > edges[:-1]).all():  # most masks are sorted and merged already, and need no copy
        return edges
    starts, stops = intervals[np.argsort(intervals[:, 0], kind="stable")].T
    furthest_stop = np.maximum.accumulate(stops)
    last_before_gap = np.flatnonzero(starts[1:] > furthest_stop[:-1])
    merged_starts = starts[np.append(0, last_before_gap + 1)]
    merged_stops = furthest_stop[np.append(last_before_gap, -1)]
    return np.column_stack([merged_starts, merged_stops]).ravel()


def _parse_plain_lines(part: TablePart) -> list[_Intervals]:
    """Parse regular lines quickly with NumPy. Return an empty list if any line needs the slower parser."""
    has_labels = any(row.width > 3 for row in part.table.first_rows[:_LINES_TO_INSPECT])
    rows = part.as_array(_COLUMNS[: 3 + has_labels])
    if rows is None or (rows["start"] < 0).any() or (rows["stop"] < rows["start"]).any():
        return []
    starts_of_runs = np.flatnonzero(rows["name"][1:] != rows["name"][:-1]) + 1
    if len(starts_of_runs) > _LINES_TO_INSPECT:  # an unsorted file would give an array for each line
        rows = rows[np.argsort(rows["name"], kind="stable")]
        starts_of_runs = np.flatnonzero(rows["name"][1:] != rows["name"][:-1]) + 1

    parsed = []
    for group in np.split(rows, starts_of_runs):
        name = group["name"][0].decode("latin-1")
        if not re.fullmatch(r"[\w.#-]+", name, re.ASCII) or len(name) == _WORD_BYTES:
            return []
        edges = np.column_stack([group["start"], group["stop"]])
        labels = None
        if has_labels:
            labels = np.strings.strip(group["label"])
        parsed.append(_Intervals(name, edges, labels))
    return parsed


def _parse_line_by_line(part: TablePart) -> list[_Intervals]:
    """Parse lines with irregular separators, quotes or number formats."""
    edges: dict[str, list[list[int]]] = defaultdict(list)
    labels: dict[str, list[bytes]] = defaultdict(list)
    for row, interval in _bed_lines(part.table.path, part.rows):
        edges[row.cells[0]].append(interval)
        labels[row.cells[0]].append(row.cell(3)[:_LONGEST_LABEL].encode())
    return [_Intervals(name, np.array(edges[name], np.int64), np.array(labels[name])) for name in edges]


def _bed_lines(path: Path, rows: Sequence[Row]) -> Iterator[BedLine]:
    for row in rows:
        if row.cells[0].split()[:1] in (["track"], ["browser"]):
            continue
        interval = _edges(row)
        if len(interval) < 2 or interval[1] < interval[0] or not row.cells[0]:
            raise _not_an_interval_error(path, row)
        yield BedLine(row, interval)


def _edges(row: Row) -> list[int]:
    """Return those of a row's second and third cells that are coordinates."""
    edges = [_coordinate(cell) for cell in row.cells[1:3]]
    return [edge for edge in edges if edge is not None]


def _is_header(row: Row) -> bool:
    """Return whether a row is a header or a title.

    A region such as 1:5-9, the start of a web page, and the header of a Picard interval list are not accepted
    as titles, so those files get an error. Picard's intervals would be misread, because they count from 1.
    """
    if row.text.startswith("#"):
        return as_heading(row.cells[0]) in ("chr", "chrom", "chromosome")
    return not re.search(r"\d[-:]\d", row.text) and not row.text.startswith(("<", "{", "@"))


def _require_columns_of_bed(path: Path, line: int, headings: Sequence[str]) -> None:
    """Raise SitepatError if the header says that columns 2 and 3 are not the start and the end."""
    starts = [column for column, heading in enumerate(headings) if _START_HEADING.fullmatch(heading)]
    ends = [column for column, heading in enumerate(headings) if _END_HEADING.fullmatch(heading)]
    if starts and ends and (starts[0], ends[0]) != (1, 2) and headings[0] != "track":
        raise SitepatError(
            f"{path}, line {line}: according to its header, the start and the end are columns "
            f"{starts[0] + 1} and {ends[0] + 1}. In BED they are columns 2 and 3, after the chromosome. "
            "Reorder the columns."
        )
    if len(headings) > 2 and _POSITION_HEADING.fullmatch(headings[1]) and 2 not in ends:
        raise SitepatError(
            f"{path}, line {line}: according to its header it lists positions, and its third column is not "
            "an end. Convert it to BED, in which the position p has the start p - 1 and the end p."
        )


def _require_unshifted(path: Path, lines: Sequence[BedLine]) -> None:
    """Raise SitepatError if all of the first lines seem to have a column before the chromosome."""
    if lines and all(map(_seems_shifted, lines)):
        row = lines[0].row
        raise SitepatError(
            f"{path}, line {row.line}: in {excerpt(row.text)}, as in the lines after it, the chromosome, "
            "start and end seem to be columns 2 to 4. They must come first. If column 1 numbers the rows, "
            "save the file with row.names=FALSE in R, or index=False in pandas."
        )


def _seems_shifted(line: BedLine) -> bool:
    """Return whether a line seems to have a column before the chromosome, such as R's row numbers.

    The line "1,12,5000,6000" of such a file would otherwise be read as bases 13 to 5,000 of chromosome 1.
    """
    second, third = line.interval
    fourth = line.row.cell(3).replace(",", "")
    if not re.fullmatch(r"\d+(\.\d+)?(e\+\d+)?", fourth, re.ASCII):
        return False
    return 1 <= second <= _HIGHEST_CHROMOSOME and float(fourth) >= third


def _coordinate(cell: str) -> int | None:
    """Return the coordinate in a cell, or None if the cell holds none."""
    if re.fullmatch(r"\d{1,15}(\.0+)?|\d(\.\d+)?e\+0?\d", cell, re.ASCII):  # R writes 1e+06
        return round(float(cell))
    if re.fullmatch(r"\d{1,3}(,\d{3}){1,4}", cell, re.ASCII):
        return int(cell.replace(",", ""))
    return None


def _not_an_interval_error(path: Path, row: Row) -> SitepatError:
    if row.text.startswith("<"):
        return SitepatError(
            f"{path}, line {row.line}: this is a web page, not BED. Download the file again, and check its "
            "address."
        )
    return SitepatError(
        f"{path}, line {row.line}: {excerpt(row.text)} is not an interval, so this is not BED. Give a "
        "chromosome, a start (counted from 0) and an end that is not less than the start."
    )

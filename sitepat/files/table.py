"""The reader of all users' tables: samples, ages, genetic maps, masks, and lists of SNPs.

It accepts files as people type them and spreadsheets save them. It finds the delimiter and the header, and
skips titles, comments and blank lines. The module for each kind of table describes that kind in a
TableFormat, and interprets the columns.
"""

import math
import warnings
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.cells import Dialect, Row, as_heading, find_delimiter
from sitepat.files.lines import FileLimit, Lines, read_lines
from sitepat.files.text import MEGABYTE
from sitepat.phrases import excerpt

MOST_COLUMNS = 10_000
MOST_CELLS = 6_000_000  # This limits a table that is held in memory as a whole.

_LINES_TO_INSPECT = 1000  # The delimiter and the header are found from this many lines.
_MOST_HEADER_LINES = 5  # A title may stand above the header.
_LONGEST_HEADER = MEGABYTE // 16
_NOT_GIVEN = (b"NA", b".", b"nan", b"NaN")

_NumberedLine = tuple[int, str]


@dataclass(frozen=True)
class TableFormat:
    """The description of one kind of table."""

    limit: FileLimit
    is_header: Callable[[Row], bool]  # This is applied to the first lines, including comments.
    is_data: Callable[[Row], bool]  # The search for a header stops at such a row.
    one_word_cells: int = 0  # See Dialect.
    has_comments: bool = True  # Whether a row may end in a comment. A line that starts with # is always one.
    must_be_utf8: bool = False  # If false, bytes that are not UTF-8 become a replacement character.


class Table:
    """A table that has been opened. Only its first lines are read until its rows are asked for.

    Attributes:
        header: the row that names the columns, or None.
        headings: its cells as `as_heading` gives them; empty without a header.
        first_rows: up to a thousand rows from below the header.
        notes: the lines above the rows that start with ##, other than VCF's long list of contigs.
    """

    def __init__(self, path: Path, format_: TableFormat) -> None:
        self.path = path
        self.format = format_
        self.notes: list[str] = []
        comments, lines, stated_delimiter = self._read_top()

        plain = Dialect(stated_delimiter or find_delimiter([text for _, text in lines]))
        widths = Counter(len(plain.split(*line).cells) for line in lines)
        plain = replace(plain, usual_width=max(widths, key=widths.__getitem__, default=0))
        self.dialect = replace(
            plain, one_word_cells=format_.one_word_cells, has_comments=format_.has_comments
        )

        self.header = self._find_header(comments, lines, plain)
        self.headings: list[str] = []
        self.header_text = ""
        if self.header:
            self.headings = [as_heading(cell) for cell in self.header.cells]
            self.header_text = dict([*comments, *lines])[self.header.line].strip()
            lines = [line for line in lines if line[0] > self.header.line]
        self.first_rows = self.split_lines(lines)
        if self.header and _has_row_numbers(self.header, self.first_rows):
            self.headings.insert(0, "")

    def parts(self) -> Iterator["TablePart"]:
        """Yield the lines below the header, in blocks of bounded size."""
        if not self.first_rows:
            return
        first_line = self.first_rows[0].line
        for lines in read_lines(self.path, self.format.limit):
            n_above = first_line - lines.first_line
            if n_above > 0:
                if n_above > lines.text.count(b"\n"):
                    continue
                lines = Lines(lines.text.split(b"\n", n_above)[-1], first_line)
            yield TablePart(self, lines)

    def rows(self) -> list[Row]:
        """Return all the rows below the header."""
        rows: list[Row] = []
        n_cells = 0
        for part in self.parts():
            rows += part.rows
            n_cells += sum(len(row.cells) for row in part.rows)
            if n_cells > MOST_CELLS:
                raise SitepatError(
                    f"{self.path}: it is larger than the limit of {MOST_CELLS:,} cells for "
                    f"{self.format.limit.kind}. Keep only the columns that are needed."
                )
        return rows

    def columns_headed(self, headings: Collection[str]) -> list[int]:
        return [column for column, heading in enumerate(self.headings) if heading in headings]

    def split_lines(self, lines: Sequence[_NumberedLine]) -> list[Row]:
        """Return the rows of these lines, leaving out comments, empty rows and repeats of the header."""
        rows = []
        for number, text in lines:
            bare = text.strip()
            # The header is repeated where `cat` has joined files.
            if not bare or _is_comment(bare) or bare == self.header_text:
                continue
            row = self.dialect.split(number, text)
            if len(row.cells) > MOST_COLUMNS and row.width > MOST_COLUMNS:
                raise SitepatError(
                    f"{self.path}, line {number}: it has more than the limit of {MOST_COLUMNS:,} columns. "
                    "Check that it is the right file, and that its lines end in newlines."
                )
            if any(row.cells):
                rows.append(row)
        return rows

    def decode(self, lines: Lines) -> list[_NumberedLine]:
        """Return each line of a block as text, with its number."""
        try:
            text = lines.text.decode(errors="strict" if self.format.must_be_utf8 else "replace")
        except UnicodeDecodeError as error:
            number = lines.first_line + lines.text.count(b"\n", 0, error.start)
            raise SitepatError(
                f"{self.path}, line {number}: this is not UTF-8 text. Save the file as UTF-8."
            ) from None
        return list(enumerate(text.split("\n"), lines.first_line))

    def _read_top(self) -> tuple[list[_NumberedLine], list[_NumberedLine], str]:
        """Return the comments just above the data, the first other lines, and Excel's `sep=`, if any."""
        comments: deque[_NumberedLine] = deque(maxlen=_MOST_HEADER_LINES)
        lines: list[_NumberedLine] = []
        n_characters = 0
        stated_delimiter = ""
        for block in read_lines(self.path, self.format.limit):
            for number, text in self.decode(block):
                bare = text.strip().rstrip(",;\t ")
                if not bare:
                    continue
                if bare.strip('"') == "sep=" and not lines:  # This is how Excel states the delimiter.
                    stated_delimiter = text.partition("=")[2][:1].strip('" ')
                elif bare.startswith("##"):
                    if len(self.notes) < _LINES_TO_INSPECT and not bare.startswith("##contig"):
                        self.notes.append(bare[:_LONGEST_HEADER])
                elif _is_comment(bare):
                    if len(lines) < _MOST_HEADER_LINES:
                        comments.append((number, text))
                elif bare.strip('",;\t '):
                    lines.append((number, text))
                    n_characters += len(text)
                if len(lines) == _LINES_TO_INSPECT or n_characters > MEGABYTE:
                    return list(comments), lines, stated_delimiter
        return list(comments), lines, stated_delimiter

    def _find_header(
        self, comments: Sequence[_NumberedLine], lines: Sequence[_NumberedLine], plain: Dialect
    ) -> Row | None:
        """Return the last line above the data that the format accepts as a header, or None."""
        header = None
        for number, text in sorted([*comments, *lines[:_MOST_HEADER_LINES]]):
            if not _is_comment(text.strip()) and self.format.is_data(self.dialect.split(number, text)):
                break
            if len(text) > _LONGEST_HEADER:
                continue
            # A unit belongs to its heading, as in "Position (bp)", and a lone # is no heading.
            row = plain.split(number, text.replace(" (", "(").replace("# ", "#"))
            if self.format.is_header(row):
                header = row
        return header


@dataclass(frozen=True)
class TablePart:
    """A block of consecutive lines of a table.

    Long tables are read by column, which is far faster than by row.
    """

    table: Table
    lines: Lines

    @cached_property
    def rows(self) -> list[Row]:
        return self.table.split_lines(self.table.decode(self.lines))

    def place(self, row: int) -> str:
        """Return the file and the line of one of the rows, for a message."""
        return f"{self.table.path}, line {self.rows[row].line}"

    def columns(self, names: Sequence[str]) -> list[Sequence[bytes]]:
        """Return the cells of each column. Raise SitepatError if a row has another number of cells."""
        if text := self._regular_text():
            if self.table.dialect.delimiter in (",", ";"):
                text = text.replace(self.table.dialect.delimiter.encode(), b" ")
            # Splitting all lines at once is fastest. A zero byte, which the text never has, marks their ends.
            cells = text.replace(b'"', b"").replace(b"\n", b" \0 ").split()
            step = len(names) + 1
            n_ends = text.count(b"\n")
            if len(cells) == step * (n_ends + 1) - 1 and cells[len(names) :: step].count(b"\0") == n_ends:
                return [cells[column::step] for column in range(len(names))]

        columns: list[list[bytes]] = [[] for _ in names]
        for row in self.rows:
            if row.width != len(names):
                raise SitepatError(
                    f"{self.table.path}, line {row.line}: {excerpt(row.text)} has {row.width} columns, and "
                    f"not the {len(names)} of this file ({excerpt(', '.join(names), 100)}). Correct the "
                    "line; if it is the last, the file is truncated."
                )
            for column, cell in zip(columns, row.cells, strict=False):
                column.append(cell.encode() or b".")
        return list(columns)

    def numbers(self, cells: Sequence[bytes], what: str, allows_missing: bool = False) -> np.ndarray:
        """Return a column as floats. `what` names it in errors. With `allows_missing`, NA becomes NaN."""
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            values = np.array([_as_number(cell) for cell in cells])
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if not (allows_missing and cells[row] in _NOT_GIVEN):
                raise SitepatError(
                    f"{self.place(row)}: the {what} {excerpt(cells[row])} is not a number. Correct it, with "
                    "a point for decimals and nothing between thousands; or check the order of the columns."
                )
        return values

    def as_array(self, fields: list[tuple[str, Any]]) -> np.ndarray | None:
        """Return the first columns as a structured array, or None if the lines must be parsed one by one."""
        text = self._regular_text()
        if not text or b'"' in text:
            return None
        try:
            with warnings.catch_warnings(action="error"):
                return np.loadtxt(
                    text.decode("latin-1").split("\n"),
                    dtype=fields,
                    delimiter=self.table.dialect.delimiter or None,
                    comments=None,
                    usecols=range(len(fields)),
                    ndmin=1,
                )
        except (ValueError, Warning):
            return None

    def _regular_text(self) -> bytes:
        """Return the text if it has no comment, repeated header or empty last column, and else b""."""
        text = self.lines.text.rstrip()
        if b"#" in text and any(mark in b"\n" + text for mark in (b"\n#", b" #", b"\t#", b'"#')):
            return b""
        if self.table.header_text and self.table.header_text.encode() in text:
            return b""
        for mark in (b",", b";"):  # A spreadsheet may have added an empty last column.
            if mark in text and mark + b"\n" in text + b"\n":
                return b""
        return text


def column_of_names(rows: Sequence[Row], names: Collection[str], preferred: Collection[int]) -> int:
    """Return the column that holds the most of these names. A tie goes to one of the `preferred` columns."""
    found: dict[int, set[str]] = defaultdict(set)
    for row in rows:
        for column, cell in enumerate(row.cells):
            if cell in names:
                found[column].add(cell)
    candidates = sorted({0, *found, *preferred})
    return max(candidates, key=lambda column: (len(found[column]), column in preferred))


def is_number(cell: str | bytes) -> bool:
    return math.isfinite(_as_number(cell))


def has_several_numbers(row: Row) -> bool:
    """Return whether a row has at least two numbers, and so is data. A title may hold one, as a year."""
    return sum(map(is_number, row.cells)) > 1


def names_columns(row: Row) -> bool:
    """Return whether a row may be the header of a numeric table: words, no number, and no comment."""
    has_words = any(map(str.isalpha, row.text))
    return has_words and not any(map(is_number, row.cells)) and not row.text.startswith("#")


def _as_number(cell: str | bytes) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _is_comment(bare_line: str) -> bool:
    return bare_line.startswith(("#", '"#'))


def _has_row_numbers(header: Row, rows: Sequence[Row]) -> bool:
    """Return whether each row starts with a number that has no heading, as R's write.table adds."""
    for row in rows:
        if len(row.cells) != len(header.cells) + 1 or row.width <= 2 or not row.cells[0].isdigit():
            return False
    return bool(rows)

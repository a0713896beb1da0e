"""Splitting the lines of a table into cells, as people type them and spreadsheets save them."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

BLANKS = ""  # As a delimiter, this means any run of spaces and tabs.

_DELIMITERS = ("\t", ";", ",")  # These are in order of preference.
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COMMENT = re.compile(r"(?:^|\s)# ")


class Row(NamedTuple):
    """One line of a table."""

    line: int  # The line number, counted from 1.
    cells: Sequence[str]
    comment: str = ""  # The comment that was cut from the last cell, such as " # added later".

    def cell(self, column: int) -> str:
        """Return one cell, or an empty text if the line ends before it."""
        if column < len(self.cells):
            return self.cells[column]
        return ""

    @property
    def width(self) -> int:
        """The number of cells, not counting the empty ones that a spreadsheet leaves at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def text(self) -> str:
        return " ".join(self.cells)


@dataclass(frozen=True)
class Dialect:
    """The rules by which one file separates its cells."""

    delimiter: str  # A character, or BLANKS.
    usual_width: int = 0  # The number of cells in most of the lines.
    one_word_cells: int = 0  # The number of leading cells that the format does not allow to hold a blank.
    has_comments: bool = False  # Whether "# " starts a comment at the end of a line.

    def split(self, number: int, line: str) -> Row:
        """Return the row for line `number`, which must not be a comment line."""
        if self.delimiter == "\t" and self.one_word_cells:
            line = line.rstrip(",;")  # A spreadsheet may have added an empty last column.
        cells = self._delimited_cells(line)
        if cells is None:
            return self._split_irregular_line(number, line)
        if not self.has_comments or "# " not in line:
            return Row(number, cells)
        # Before the table's last column, a # is part of a value, such as "Grave # 7".
        for column in range(max(self.usual_width - 1, 1), len(cells)):
            found = _COMMENT.search(cells[column])
            if found and f'"{cells[column]}"' not in line:
                kept = cells[column][: found.start()].rstrip()
                return Row(number, [*cells[:column], kept], cells[column][len(kept) :])
        return Row(number, cells)

    def _delimited_cells(self, line: str) -> list[str] | None:
        """Return the cells between the file's delimiters, or None if this line uses other separators."""
        if not self.delimiter:
            return None
        cells = _split_at(line, self.delimiter, self.usual_width)
        if not any(cells[1:]):
            return None
        for cell in cells[: self.one_word_cells]:
            is_one_word = len(cell.split()) == 1
            if not is_one_word and len(line.split()) > 1:
                return None
        return cells

    def _split_irregular_line(self, number: int, line: str) -> Row:
        """Split a line that does not use the file's delimiter: at blanks, or else at commas or semicolons."""
        if self.has_comments and "# " in line:
            line = _without_comment(line)
        if '"' in line:
            line = _without_quotes_around_whole_line(line, self.delimiter)
            words = [quoted or bare for quoted, bare in _WORD.findall(line)]
        else:
            words = line.split()
        if "," not in line and ";" not in line:
            return Row(number, words)
        if len(line.split()) == 1:
            return Row(number, _split_at(line, ";" if ";" in line else ","))
        words = [word.strip(",;") for word in words]
        return Row(number, [word for word in words if word])


def find_delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter of a table, given some of its lines that are neither blank nor comments.

    Tab, semicolon and comma are tried in that order. The first that occurs in most lines is chosen, or else
    the first that occurs in half of them. If there is none, the result is BLANKS.
    """
    n_lines_with: Counter[str] = Counter()
    for line in lines:
        inner = line.strip().rstrip(",;")
        n_lines_with.update(delimiter for delimiter in _DELIMITERS if delimiter in inner)
    for fewest in (len(lines) + 1, len(lines)):
        for delimiter in _DELIMITERS:
            if lines and 2 * n_lines_with[delimiter] >= fewest:
                return delimiter
    return BLANKS


def as_heading(cell: str) -> str:
    """Return only the letters of a cell, in lower case, so that "Sample ID" matches "sample_id"."""
    return re.sub(r"[^a-z]", "", cell.casefold())


def _split_at(line: str, delimiter: str, usual_width: int = 0) -> list[str]:
    cells = line.split(delimiter)
    if '"' not in line:
        return [cell.strip() for cell in cells]
    # Tab-separated tables seldom quote a cell, and the AADR's has stray quotes that mean nothing.
    has_stray_quotes = line.count('"') % 2 == 1 or (delimiter == "\t" and len(cells) >= usual_width)
    if has_stray_quotes or len(line) > csv.field_size_limit():
        return [cell.strip().strip('"') for cell in cells]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _without_comment(line: str) -> str:
    """Cut a line at the first "# " that starts a word outside quotes."""
    parts = line.split('"')
    for number in range(0, len(parts), 2):
        if found := _COMMENT.search(parts[number]):
            return '"'.join([*parts[:number], parts[number][: found.start()]])
    return line


def _without_quotes_around_whole_line(line: str, delimiter: str) -> str:
    """Remove the quotes that a spreadsheet adds if it takes a space-separated line for one cell."""
    inner = line.strip().rstrip(",;")
    if delimiter and inner.count('"') == 2 and inner[0] == inner[-1] == '"':
        return inner[1:-1]
    return line

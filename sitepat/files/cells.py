"""How a line of a typed table is split into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

BLANKS = ""  # in place of a delimiter: any run of spaces and tabs

_DELIMITERS = ("\t", ";", ",")  # in the order of preference
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COMMENT = re.compile(r"(?:^|\s)# ")


class Row(NamedTuple):
    """One line of a table."""

    line: int  # its number in the file, from 1
    cells: Sequence[str]
    comment: str = ""  # what was cut from the last cell as a comment, as in " # added later"

    def cell(self, column: int) -> str:
        """Return one cell, or an empty text if the line ends before it."""
        if column < len(self.cells):
            return self.cells[column]
        return ""

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones that a spreadsheet leaves at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def text(self) -> str:
        return " ".join(self.cells)


@dataclass(frozen=True)
class Dialect:
    """The way in which one file parts its cells."""

    delimiter: str  # or BLANKS
    usual_width: int = 0  # the number of cells that most of its lines have
    one_word_cells: int = 0  # how many of a line's first cells cannot hold a blank, by the file's format
    has_comments: bool = False  # whether "# " starts a comment at the end of a line

    def split(self, number: int, line: str) -> Row:
        """Return the row of a line that is no comment as a whole."""
        if self.delimiter == "\t" and self.one_word_cells:
            line = line.rstrip(",;")  # a spreadsheet's empty last column
        cells = self._delimited_cells(line)
        if cells is None:
            return self._split_odd_line(number, line)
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
        """Return the cells between the file's delimiter, or None if this line was typed in another way."""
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

    def _split_odd_line(self, number: int, line: str) -> Row:
        """Split a line at blanks, or if it has none, at commas or semicolons."""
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
    """Return the delimiter of a table from some of its lines, none of which is blank or a comment.

    It is the first of tab, semicolon and comma that most lines have, else the first that half of them have.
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
    """Return a cell in bare lower-case letters, so that "Sample ID" and "sample_id" are one heading."""
    return re.sub(r"[^a-z]", "", cell.casefold())


def _split_at(line: str, delimiter: str, usual_width: int = 0) -> list[str]:
    cells = line.split(delimiter)
    if '"' not in line:
        return [cell.strip() for cell in cells]
    # Tables that are parted by tabs seldom quote a cell, and the AADR's has stray quotes that mean nothing.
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
    """A spreadsheet may take a line that was typed with spaces for one cell, and quote it."""
    inner = line.strip().rstrip(",;")
    if delimiter and inner.count('"') == 2 and inner[0] == inner[-1] == '"':
        return inner[1:-1]
    return line

"""Reading the ages of samples from a plain table, an AADR .anno file or a Poseidon .janno file."""

import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from sitepat.errors import SitepatError
from sitepat.files.cells import Row, as_heading
from sitepat.files.table import Table, TableFormat, column_of_names
from sitepat.phrases import excerpt, listed
from sitepat.sources.sample_table import has_free_text, sample_list_limit

_PRESENT = 1950  # CE
_OLDEST = 10_000_000  # years
_YOUNGEST = -100
_LONGEST_AGE = 40  # characters
_MOST_THOUSANDS = 200  # ages that are all below this may be in ka, or be ages at death
_UNKNOWN = {"", "..", ".", "-", "?", "na", "n/a", "#n/a", "nan", "none", "null", "unknown"}
_NOW = {"present", "modern"}
_SAMPLE_HEADING = re.compile(r"(geneticid|versionid|instanceid|poseidonid).*|sample(id|name)?|i?id|name")
# These headings are in order of preference. Each comes with the number of years in its unit.
_AGE_HEADINGS = (
    (re.compile(r"datemeaninbp.*|averageofdaterangeincalbp.*"), 1),
    (re.compile(r"(mean|median)?(age|date|years?)?(in)?(years?|yrs?|y)?(cal)?(bp|beforepresent|ago)"), 1),
    (re.compile(r"(mean|median)?(age|date)?(in)?(ka|kya?|kyr)(cal)?(bp)?"), 1000),
    (re.compile(r"(mean|median|sample)?(age|date|years|time)(in)?(years|yrs?)?"), 1),
)
_HEADING_WITH_UNIT = re.compile(r".*(bp|beforepresent|ago|ka|kya?|kyr|bcad).*")
_CALENDAR_HEADING = re.compile(r"(date|years?|age)?(cal)?(bce?|ce|ad|bcad)")
# These are Poseidon's columns. Its dates are calendar years, which are negative for BCE.
_DATE_TYPE = "datetype"
_MEDIAN_YEAR = "datebcadmedian"
_FIRST_YEAR = "datebcadstart"
_LAST_YEAR = "datebcadstop"
_NUMBER = re.compile(r"(?P<number>[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)\s*(?P<unit>(cal)?\s*bp|ka|kya?|kyr|)")


class _AgeColumn(NamedTuple):
    """A column of ages or dates, and how to convert it.

    The age in years before present is `offset` + `scale` × the cell's number, unless the cell states a unit.
    """

    number: int
    scale: int = 1
    offset: int = 0


def read_ages(path: Path, samples: Collection[str]) -> dict[str, float]:
    """Return the age in years before present of each of `samples` that has one in the file.

    The rows of other samples are not checked.
    """
    wanted = set(samples)
    format_ = TableFormat(
        sample_list_limit("a table of ages"),
        is_header=_is_header,
        is_data=lambda row: not wanted.isdisjoint(row.cells),
        has_comments=not has_free_text(path),
        must_be_utf8=not has_free_text(path),
    )
    table = Table(path, format_)
    headings = table.headings
    rows = table.rows()
    if max((len(row.cells) for row in rows), default=0) < 2:
        raise SitepatError(
            f"{path}: it needs two columns, sample and years before present, and at least one row."
        )

    headed = [column for column, heading in enumerate(headings) if _SAMPLE_HEADING.fullmatch(heading)]
    sample_column = column_of_names(rows, wanted, headed)
    rows = [row for row in rows if row.cell(sample_column) in wanted]
    if not rows:
        raise SitepatError(
            f"{path}: it has none of the individuals, such as {listed(list(samples), 3)}. Give a table with "
            "the names that the genotypes have, or remove the key ages."
        )
    column = None
    if not _is_poseidon(headings):
        column = _find_age_column(path, headings, rows, sample_column)
        if not headings and table.first_rows[0] != rows[0]:
            _refuse_unknown_heading(path, table.first_rows[0].cell(column.number))

    ages: dict[str, float] = {}
    first_line: dict[str, int] = {}
    for row in rows:
        place = f"{path}, line {row.line}"
        if headings and row.width > len(headings):
            raise SitepatError(
                f"{place}: it has more cells than the header, so its age is ambiguous. Write the age without "
                "a thousands separator, and separate the columns with tabs."
            )
        if column:
            age = _as_years(row.cell(column.number), column, place)
        else:
            age = _age_in_poseidon(row, headings, place)
        if math.isnan(age):
            continue
        sample = row.cell(sample_column)
        first_line.setdefault(sample, row.line)
        if ages.setdefault(sample, age) != age:
            raise SitepatError(
                f"{path}, lines {first_line[sample]} and {row.line}: the sample {sample} has two ages. "
                "Keep one of the lines."
            )
    if column and not (headings and _HEADING_WITH_UNIT.fullmatch(headings[column.number])):
        _refuse_small_numbers(path, [row.cell(column.number) for row in rows], ages.values())
    return ages


def _is_header(row: Row) -> bool:
    headings = [as_heading(cell) for cell in row.cells]
    if len(headings) < 2:
        return False
    if row.text.startswith("#") and not any(map(_SAMPLE_HEADING.fullmatch, headings)):
        return False  # a comment that happens to mention ages
    patterns = [_CALENDAR_HEADING, *(pattern for pattern, _ in _AGE_HEADINGS)]
    for heading in headings:
        if any(pattern.fullmatch(heading) for pattern in patterns):
            return True
    return _is_poseidon(headings) or "poseidonid" in headings


def _is_poseidon(headings: Sequence[str]) -> bool:
    """Return whether to use Poseidon's date columns, rather than a plain column of ages."""
    if _MEDIAN_YEAR in headings:
        return True
    has_own_ages = any(pattern.fullmatch(heading) for pattern, _ in _AGE_HEADINGS for heading in headings)
    return not has_own_ages and not {"poseidonid", _FIRST_YEAR, _LAST_YEAR}.isdisjoint(headings)


def _age_in_poseidon(row: Row, headings: Sequence[str], place: str) -> float:
    """Return the age in a row of a .janno, or NaN if it has none.

    By Poseidon's schema, the type "modern" marks a living person. Otherwise the date is the median, or else
    the middle of the range. An uncalibrated radiocarbon date is thousands of years off, and is not used.
    """

    def age_under(heading: str) -> float:
        if heading not in headings:
            return math.nan
        column = _AgeColumn(headings.index(heading), scale=-1, offset=_PRESENT)
        return _as_years(row.cell(column.number), column, place)

    if _DATE_TYPE in headings and row.cell(headings.index(_DATE_TYPE)).casefold() == "modern":
        return 0.0
    median = age_under(_MEDIAN_YEAR)
    if math.isnan(median):
        return (age_under(_FIRST_YEAR) + age_under(_LAST_YEAR)) / 2
    return median


def _refuse_unknown_heading(path: Path, first_cell: str) -> None:
    """Raise SitepatError if a column of numbers has a heading such as 'coverage' or 'generations'."""
    is_word = first_cell[:1].isalpha()
    if is_word and first_cell.casefold() not in _UNKNOWN | _NOW:
        raise SitepatError(
            f"{path}: the heading {excerpt(first_cell)} does not say that its column has years before "
            "present. Rename the column to 'age_bp' if it is in years before present, or to 'age_ka' if it "
            "is in thousands of years."
        )


def _refuse_small_numbers(path: Path, cells: Sequence[str], ages: Collection[float]) -> None:
    """Raise SitepatError if all ages without a stated unit are so small that they may be in ka.

    Reading thousands of years as years would make the slope of ancestry on age 1,000 times too steep.
    """
    oldest = max(ages, default=0)
    has_unit = any(re.search(r"bp|k[ay]", cell.casefold()) and cell[:1].isdigit() for cell in cells)
    if 0 < oldest < _MOST_THOUSANDS and not has_unit:
        raise SitepatError(
            f"{path}: no age is over {oldest:g}, so their unit is in doubt. Name the column 'age_ka' if they "
            "are thousands of years, or 'age_bp' if they are years before present."
        )


def _find_age_column(
    path: Path, headings: Sequence[str], rows: Sequence[Row], sample_column: int
) -> _AgeColumn:
    """Return the column that is headed as an age, or else the one column of numbers."""
    for pattern, scale in _AGE_HEADINGS:
        for column, heading in enumerate(headings):
            if pattern.fullmatch(heading):
                return _AgeColumn(column, scale)
    if headings:
        raise SitepatError(
            f"{path}: its dates are calendar years. Convert them to years before present (1950), and name "
            "that column 'age'."
        )

    with_numbers = set()
    for row in rows:
        with_numbers |= {column for column, cell in enumerate(row.cells) if re.match(r"[-+]?\.?\d", cell)}
    numeric = sorted(with_numbers - {sample_column})
    if len(numeric) > 1:
        raise SitepatError(
            f"{path}: columns {listed([str(column + 1) for column in numeric])} all hold numbers, so the age "
            "is ambiguous. Add a header that names one column 'sample' and one 'age', and write the ages "
            "without a thousands separator."
        )
    if numeric:
        return _AgeColumn(numeric[0])
    if sample_column == 0:  # every age is a word, such as NA or modern
        return _AgeColumn(1)
    return _AgeColumn(0)


def _as_years(cell: str, column: _AgeColumn, place: str) -> float:
    """Return a cell's age in years before present, or NaN if the cell says that it is unknown."""
    text = cell.strip().casefold().replace("\N{MINUS SIGN}", "-")
    if text in _UNKNOWN:
        return math.nan
    if text in _NOW:
        return 0.0
    if column.scale != 1000:
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
            raise SitepatError(
                f"{place}: the age {excerpt(cell)} is ambiguous: its point may be a thousands separator. "
                "Write the age in whole years, without a separator."
            )
        text = re.sub(r"(?<=\d)[, '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}](?=\d{3}(?!\d))", "", text)
    found = None
    if len(text) <= _LONGEST_AGE:
        found = _NUMBER.fullmatch(text)
    years = math.nan
    if found and found["unit"].startswith("k"):
        years = 1000 * float(found["number"])
    elif found and found["unit"]:
        years = float(found["number"])
    elif found:
        years = column.offset + column.scale * float(found["number"])
    if not _YOUNGEST <= years <= _OLDEST:
        raise SitepatError(
            f"{place}: {excerpt(cell)} is not an age in years before present. Write one number, such as "
            "40000, with 0 for a living person and NA if it is not known."
        )
    return years

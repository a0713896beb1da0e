"""Reading tables that assign samples to populations."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.files.cells import Row, as_heading
from sitepat.files.lines import FileLimit, read_lines
from sitepat.files.table import Table, TableFormat, column_of_names
from sitepat.files.text import MEGABYTE
from sitepat.phrases import listed, suggest

MOST_SAMPLES = 1_000_000
UNUSED_LABELS = ("xxx", "Ignore")  # as in Dsuite, and in AdmixTools
SAMPLE_HEADINGS = (
    *("sample", "samples", "sampleid", "samplename", "id", "iid", "individual", "ind", "name"),
    *("geneticid", "poseidonid"),
)
# In the order of preference.
POPULATION_HEADINGS = (
    *("population", "pop", "populationcode", "populationid", "popid"),
    *("group", "groupid", "groupname", "label", "species"),
)
_GROUP_HEADINGS = {"superpop", "superpopulation", "superpopulationcode", "region"}


def sample_list_limit(kind: str) -> FileLimit:
    """Return the size limit for a table that has one line for each sample."""
    return FileLimit(kind, MOST_SAMPLES, 64 * MEGABYTE)


def has_free_text(path: Path) -> bool:
    """Return whether this is an .anno or .janno file, whose cells may hold # and non-UTF-8 text."""
    return not {".anno", ".janno"}.isdisjoint(path.suffixes)


class SampleTable:
    """A table of samples and their populations.

    `known_samples` are the samples of the genotype files. They are used to find the column that holds the
    samples.
    """

    def __init__(self, path: Path, known_samples: Collection[str]) -> None:
        self.path = path
        format_ = TableFormat(
            sample_list_limit("a table of samples"),
            is_header=_is_header,
            is_data=lambda row: any(cell in known_samples for cell in row.cells),
            has_comments=not has_free_text(path),
            must_be_utf8=not has_free_text(path),
        )
        table = Table(path, format_)
        self.rows = table.rows()
        if any(sample.startswith("#") for sample in known_samples):
            self.rows = sorted(
                self.rows + _rows_like_comments(table, known_samples), key=lambda row: row.line
            )
        n_columns = max((row.width for row in self.rows), default=0)
        if n_columns < 2:
            raise SitepatError(f"{path}: it needs two columns, sample and population, and at least one row.")

        self._sample_column = column_of_names(self.rows, known_samples, table.columns_headed(SAMPLE_HEADINGS))
        self._list_columns = table.columns_headed(["groupname"])
        others = [column for column in range(n_columns) if column != self._sample_column]
        if len(others) > 1 and not table.header and {row.cell(others[0]) for row in self.rows} <= set("MFU"):
            others = [*others[1:], others[0]]  # the sex comes first in a .ind file
        headed = [column for column in table.columns_headed(POPULATION_HEADINGS) if column in others]
        headed.sort(key=lambda column: POPULATION_HEADINGS.index(table.headings[column]))
        self._population_columns = headed or others[:1]
        # Further columns may hold groups of populations, such as the super-populations of 1000 Genomes.
        if table.header:
            others = table.columns_headed(_GROUP_HEADINGS)
            self._require_no_shifted_cells(len(table.headings))
        self._group_columns = [column for column in others if column not in self._population_columns]
        self._rows_by_label: dict[int, dict[str, list[Row]]] = {}

    @property
    def labels(self) -> list[str]:
        """The names of the populations, without those of groups of populations."""
        labels = []
        for column in self._population_columns:
            labels += [label for label in self._rows_of_labels(column) if label not in UNUSED_LABELS]
        return labels

    @property
    def unassigned(self) -> list[Row]:
        """The rows that have a sample and no population."""
        rows = []
        for row in self.rows:
            if self.sample(row) and not any(row.cell(column) for column in self._population_columns):
                rows.append(row)
        return rows

    @property
    def first_labels(self) -> dict[str, str]:
        """The first population that the table gives each sample."""
        labels = {}
        for row in reversed(self.rows):
            labels[self.sample(row)] = self._label(row, self._population_columns[0])
        return labels

    def sample(self, row: Row) -> str:
        return row.cell(self._sample_column)

    def members(self, population: str) -> list[str]:
        """Return the samples of a population or group of populations, or an empty list if it is unknown."""
        population = _normalized(population)
        if population in UNUSED_LABELS:
            return []
        for columns in (self._population_columns, self._group_columns):
            found = {}
            for column in columns:
                if rows := self._rows_of_labels(column).get(population):
                    found[column] = rows
            meanings = {tuple(map(self.sample, rows)) for rows in found.values()}
            if len(meanings) > 1:
                raise SitepatError(
                    f"{self.path}: '{population}' stands for different samples in columns "
                    f"{listed([str(column + 1) for column in found])}, so it is ambiguous. "
                    "Keep one of these columns."
                )
            if found:
                return self._unambiguous_samples(population, min(found))
        return []

    def _label(self, row: Row, column: int) -> str:
        label = row.cell(column)
        if column in self._list_columns:  # Poseidon lists a sample's groups, with its population first
            label = label.partition(";")[0].strip()
        return _normalized(label)

    def _rows_of_labels(self, column: int) -> dict[str, list[Row]]:
        """Return the rows by their label in one column."""
        if column not in self._rows_by_label:
            rows_of = defaultdict(list)
            for row in self.rows:
                label = self._label(row, column)
                if label:
                    rows_of[label].append(row)
                # What looks like a comment may be part of the name, as in "Site # 7". Both names work.
                if label and row.comment and column == len(row.cells) - 1:
                    rows_of[label + _normalized(row.comment)].append(row)
            self._rows_by_label[column] = dict(rows_of)
        return self._rows_by_label[column]

    def _require_no_shifted_cells(self, n_headings: int) -> None:
        """Raise SitepatError if a row has more cells than the header.

        A space inside a value shifts the later cells. That is harmless if only the first two columns are
        used.
        """
        if max(self._sample_column, *self._population_columns) <= 1:
            return
        for row in self.rows:
            if row.width > n_headings:
                raise SitepatError(
                    f"{self.path}, line {row.line}: it has more cells than the header, so its population is "
                    "ambiguous. Separate the columns with tabs, or quote a value that holds a space or a "
                    "comma."
                )

    def _unambiguous_samples(self, population: str, column: int) -> list[str]:
        """Return a population's samples. Raises SitepatError if its rows seem to have a typing error."""
        rows_of = self._rows_of_labels(column)
        line_of = {}
        for row in rows_of[population]:
            if row.cell(self._population_columns[0]) not in UNUSED_LABELS:
                line_of[self.sample(row)] = row.line
        if "" in line_of:
            raise SitepatError(
                f"{self.path}, line {line_of['']}: the sample is blank. Fill in its name, or remove the line."
            )
        simplified = _simplified(population)
        for label, rows in rows_of.items():
            if label != population and _simplified(label) == simplified:
                raise SitepatError(
                    f"{self.path}, line {rows[0].line}: '{label}' differs from '{population}' only in case "
                    "or by a stray mark, so it may or may not be the same population. "
                    f"{suggest(label, [population])}"
                )
        for label in UNUSED_LABELS:
            for row in rows_of.get(label, []):
                sample = self.sample(row)
                if sample in line_of:
                    raise SitepatError(
                        f"{self.path}, lines {line_of[sample]} and {row.line}: the sample {sample} is both "
                        f"in {population} and unused ({label}). Keep one of the lines."
                    )
        return list(line_of)


def _rows_like_comments(table: Table, known_samples: Collection[str]) -> list[Row]:
    """Return the rows that start with a sample whose name starts with #. They are not comments."""
    dialect = replace(table.dialect, has_comments=False)
    rows = []
    for lines in read_lines(table.path, table.format.limit):
        for number, text in table.decode(lines):
            if text.lstrip(' \t"').startswith("#"):
                row = dialect.split(number, text)
                if row.cell(0) in known_samples:
                    rows.append(row)
    return rows


def _is_header(row: Row) -> bool:
    headings = {as_heading(cell) for cell in row.cells}
    if headings.isdisjoint(POPULATION_HEADINGS):
        return False
    if not headings.isdisjoint(SAMPLE_HEADINGS):
        return True
    # The sample column may have any heading. We then require the exact word, because "pop1" is a
    # population's name, and we do not take a comment for a header.
    return row.width > 1 and "population" in map(str.casefold, row.cells) and not row.text.startswith("#")


def _normalized(name: str) -> str:
    """Return a name in Unicode form NFC, because macOS may save an accent as a separate character."""
    return unicodedata.normalize("NFC", name)


def _simplified(label: str) -> str:
    """Return a label without case, surrounding punctuation or full-width characters."""
    return unicodedata.normalize("NFKC", label).casefold().strip(".,;:'` ")

"""Reading the samples and populations of a .ind, .fam or .psam file, which may have been edited by hand."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.files.cells import Row, as_heading
from sitepat.files.table import Table, TableFormat
from sitepat.phrases import excerpt
from sitepat.sources.packed.hashes import hash_names
from sitepat.sources.sample_table import (
    POPULATION_HEADINGS,
    SAMPLE_HEADINGS,
    UNUSED_LABELS,
    sample_list_limit,
)

_SEXES = {"m", "f", "u", "male", "female", "unknown", "0", "1", "2", "na", "n/a", "?", ".", "-", ""}
_SEX_HEADINGS = {"sex", "gender", "molecularsex", "geneticsex"}
_FAM_HEADINGS = ["fid", "iid", "pat", "mat", "sex", "pheno"]
_NO_LABEL = {"", "0", "-9", ".", "NA", "NONE", "nan", "???"}
_CASE_OR_CONTROL = {"case", "control"}  # convertf writes these for PLINK's phenotypes 2 and 1.


@dataclass(frozen=True)
class SampleList:
    names: list[str]  # These are unique, and in the order of the matrix.
    labels: dict[str, str]  # The population of each sample that has one.
    names_hash: int  # The hash of the names as they are written in the file.


def read_sample_list(path: Path, kind: str) -> SampleList:
    """Read a sample list. `kind` is the suffix that names its format.

    Every line that is not blank, a comment or a header is one sample.
    """
    format_ = TableFormat(
        sample_list_limit("a list of samples"), _is_header, is_data=lambda row: False, must_be_utf8=True
    )
    table = Table(path, format_)
    rows = table.rows()
    if not rows:
        raise SitepatError(f"{path}: it lists no sample. Use the file that came with the genotypes.")
    names_columns = table.columns_headed(POPULATION_HEADINGS) and _has_other_order(table.headings)
    if kind == ".ind" and not names_columns:
        written, labels = _from_ind(path, rows)
        names = written
    else:
        written, names, labels = _from_plink(path, table.headings or _FAM_HEADINGS, rows)
    names = _distinct_names(path, rows, names, labels)
    label_of = {name: label.rstrip(",;") for name, label in zip(names, labels, strict=True) if label}
    return SampleList(names, label_of, hash_names([name.encode() for name in written]))


def _is_header(row: Row) -> bool:
    if {"#FID", "#IID"} & {cell.upper() for cell in row.cells}:
        return True
    headings = [as_heading(cell) for cell in row.cells]
    return not set(headings[:3]).isdisjoint(SAMPLE_HEADINGS) and not _SEX_HEADINGS.isdisjoint(headings)


def _has_other_order(headings: Sequence[str]) -> bool:
    """Return whether the header of a .ind has another order than sample, sex and population."""
    is_sex_second = headings[0] in SAMPLE_HEADINGS and headings[1] in _SEX_HEADINGS
    return not (is_sex_second and headings[2] in POPULATION_HEADINGS)


def _from_ind(path: Path, rows: Sequence[Row]) -> tuple[list[str], list[str]]:
    """Return the names and populations in a .ind. The sex is optional, and a population may hold spaces."""
    lines = [_mixed_cells(row.cells) for row in rows]
    has_labels = any(len(cells) > 1 for cells in lines)
    names = []
    after_sex = []
    for row, cells in zip(rows, lines, strict=True):
        name, *rest = cells
        has_sex = bool(rest) and rest[0].casefold() in _SEXES
        if not row.cells[0] or (len(rest) > 1 and not has_sex) or (has_labels and not rest):
            raise SitepatError(
                f"{path}, line {row.line}: {excerpt(' '.join(row.cells))} is not a sample, its sex (M, F or "
                "U) and its population. Correct the line, and keep the order of the lines."
            )
        names.append(name)
        after_sex.append(rest[has_sex:])

    # Words after the first are a remark if every line has several, or if the first word is itself a
    # population.
    single_words = {words[0] for words in after_sex if len(words) == 1}
    labels = []
    for words in after_sex:
        if words and (words[0] in single_words or words[0] in UNUSED_LABELS or not single_words):
            words = words[:1]
        labels.append(" ".join(words))
    return names, labels


def _mixed_cells(cells: Sequence[str]) -> list[str]:
    """Return the cells of a line that separates some of them with tabs, and others with spaces."""
    separated: list[str] = []
    for cell in cells:
        words = cell.split()
        if len(separated) < 2 and any(word.casefold() in _SEXES for word in words[:2]):
            separated += words
        elif cell:
            separated.append(cell.strip())
    return separated


def _from_plink(
    path: Path, headings: Sequence[str], rows: Sequence[Row]
) -> tuple[list[str], list[str], list[str]]:
    """Return the samples' names as written, their unique names, and their populations."""
    sample_column = next((n for n, heading in enumerate(headings) if heading in SAMPLE_HEADINGS), None)
    if sample_column is None:
        raise SitepatError(f"{path}: its header has no column IID. Restore that, with the samples' names.")
    least_cells = min(len(headings), len(_FAM_HEADINGS) - 1)  # The phenotype may be left out.
    is_fam = headings is _FAM_HEADINGS
    if is_fam:  # No cell of a .fam can hold a space.
        rows = [Row(row.line, " ".join(row.cells).split()) for row in rows]
    for row in rows:
        is_shifted = is_fam and row.cell(4).casefold() not in _SEXES | {"-9"}
        if len(row.cells) < least_cells or not row.cell(sample_column) or is_shifted:
            raise SitepatError(
                f"{path}, line {row.line}: {excerpt(' '.join(row.cells))} does not have the columns "
                f"{', '.join(headings).upper()}. Correct the line, with no space within a name."
            )

    def column(heading: str) -> list[str]:
        if heading not in headings:
            return [""] * len(rows)
        return [row.cell(headings.index(heading)) for row in rows]

    names = [row.cell(sample_column) for row in rows]
    families = column("fid")
    labels = _choose_labels(names, families, column("pheno"))
    for heading in POPULATION_HEADINGS:
        if heading in headings:
            labels = column(heading)
            break
    full_names = _qualify_repeated_names(names, families, column("sid"))
    return names, full_names, ["" if label in _NO_LABEL else label for label in labels]


def _choose_labels(names: list[str], families: list[str], phenotypes: list[str]) -> list[str]:
    """Return the population of each sample, which is usually its family ID.

    convertf and Poseidon may write the population as the phenotype instead. The family IDs are then
    uninformative: they are numbers, or all different, or all the same.
    """
    are_numbered = not any(map(_is_word, families))
    are_all_different = len(set(families)) == len(families)
    words = {phenotype.casefold() for phenotype in phenotypes if _is_word(phenotype)}
    are_populations = not words <= _CASE_OR_CONTROL and (are_all_different or len(set(families)) == 1)
    if words and (are_numbered or families == names or are_populations):
        return [phenotype if _is_word(phenotype) else "" for phenotype in phenotypes]
    if are_numbered and are_all_different:
        return [""] * len(names)
    return families


def _is_word(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return cell not in _NO_LABEL
    return False


def _qualify_repeated_names(names: list[str], families: list[str], source_ids: list[str]) -> list[str]:
    """Return the names, with repeated ones written as FAMILY:NAME or NAME:SID.

    PLINK allows one name in several families, and PLINK 2 allows several samples (SID) of one individual.
    """
    families_of: dict[str, set[str]] = defaultdict(set)
    for name, family in zip(names, families, strict=True):
        families_of[name].add(family)
    times = Counter(zip(families, names, strict=True))
    full_names = []
    for name, family, source_id in zip(names, families, source_ids, strict=True):
        full_name = name
        if len(families_of[name]) > 1 and family:
            full_name = f"{family}:{full_name}"
        if times[family, name] > 1 and source_id:
            full_name = f"{full_name}:{source_id}"
        full_names.append(full_name)
    return full_names


def _distinct_names(path: Path, rows: Sequence[Row], names: list[str], labels: list[str]) -> list[str]:
    """Return unique names, or raise SitepatError. A repeated name of an unused sample gets its line."""
    times = Counter(names)
    first_line: dict[str, int] = {}
    distinct_names = []
    for row, name, label in zip(rows, names, labels, strict=True):
        if times[name] > 1 and label in UNUSED_LABELS:
            name = f"{name} (line {row.line})"
        if first_line.setdefault(name, row.line) != row.line:
            raise SitepatError(
                f"{path}, lines {first_line[name]} and {row.line}: the sample {name} is listed twice. Rename "
                "one, or give it the population Ignore; do not remove a line that has genotypes."
            )
        distinct_names.append(name)
    return distinct_names

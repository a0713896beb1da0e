"""Reading genetic maps from HapMap, PLINK and similar tables, or from the map column of a list of SNPs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.cells import Row, as_heading
from sitepat.files.lines import FileLimit
from sitepat.files.table import Table, TableFormat, has_several_numbers, is_number, names_columns
from sitepat.files.text import MEGABYTE
from sitepat.phrases import excerpt, listed
from sitepat.sources.chromosomes import PLACEHOLDER, Aliases, canonical, require_few_contigs
from sitepat.sources.inputs import Inputs
from sitepat.sources.karyotype import Karyotype, may_be_sex_chromosome, name_listed_codes
from sitepat.sources.packed.snps import LAST_POSITION
from sitepat.sources.packed.source import PackedSource
from sitepat.sources.selection import files_for
from sitepat.sources.source import Source
from sitepat.warnings import RunWarning

CENTIMORGANS = {"centimorgans": 1, "Morgans": 100}  # in one of each unit

# A human map has about 1 cM to the Mb. On a log scale, 0.1 per Mb is midway between that and 0.01 Morgans.
_LEAST_PER_MB = 0.001
_MIDWAY_PER_MB = 0.1
_MOST_PER_MB = 100
_SHORTEST_TO_CHECK = 1_000_000  # bases; a shorter region may have any recombination rate
# This is the least Spearman correlation between physical and map positions. A map that was lifted over
# decreases in places, but still has over 0.9. A column of rates has about 0.
_LEAST_RANK_CORRELATION = 0.6

ADD_UP_RATES = (
    """awk 'BEGIN {print "chromosome position cM"} $2 ~ /^[0-9]/ {if (!($1 in cM)) print $1, $2 + 1, 0; """
    """cM[$1] += $4 * ($3 - $2) / 1e6; print $1, $3, cM[$1]}' RATES > MAP"""
)

MAP_LIMIT = FileLimit(
    "a genetic map",
    lines=20_000_000,
    size=2048 * MEGABYTE,
    cure="Keep only every tenth line, or give a file for each chromosome, with {chrom}.",
)
_UNIT_OF_HEADING = {
    **dict.fromkeys(["cm", "mapcm", "geneticmapcm", "poscm", "positioncm", "centimorgans"], "centimorgans"),
    **dict.fromkeys(["geneticpositioncm", "geneticposcm", "gposcm", "geneticdistancecm"], "centimorgans"),
    **dict.fromkeys(["morgan", "morgans", "mapm", "geneticmapm", "mapmorgans"], "Morgans"),
}
_HEADINGS = {
    "chromosome": {"chr", "chrom", "chromosome"},
    "position": {"pos", "position", "positionbp", "posbp", "bp", "physicalpos", "physicalposition", "ppos"},
    "map": {"map", "geneticmap", "gpos", "geneticpos", "geneticposition", *_UNIT_OF_HEADING},
    "start": {"start", "begin", "chromstart", "left", "leftsnp"},
    "end": {"end", "stop", "chromend", "right", "rightsnp"},
}
_WITHOUT_HEADER = {
    ".map": ["chromosome", "name", "map", "position"],
    ".bim": ["chromosome", "name", "map", "position", "allele", "other allele"],
    ".snp": ["name", "chromosome", "map", "position", "allele", "other allele"],
    "hapmap": ["chromosome", "position", "rate", "map"],
}

Points = tuple[np.ndarray, np.ndarray]  # positions, and the map position at each


class GeneticMap(NamedTuple):
    points: dict[str, Points]  # by chromosome; positions ascend, and the map is in cM
    warnings: list[RunWarning]


@dataclass(frozen=True)
class MapFile:
    """A file that holds a genetic map."""

    path: Path
    chromosome: str | None = None  # the one that {chrom} stands for
    chromosome_names: Aliases = field(default_factory=dict)
    source: PackedSource | None = field(default=None, repr=False)  # if the file is its list of SNPs
    listed_sex_chromosomes: tuple[str, ...] = ()  # as in ReadOptions

    def read(self) -> GeneticMap:
        """Return the map in cM. Raises SitepatError if the file is not a valid map."""
        stated_unit = None
        if self.source:
            snps = self.source.snps()
            raw = {}
            for chromosome in self.source.listed_records or ():
                rows = self.source.rows_of(chromosome)
                raw[chromosome] = snps.position[rows], snps.map[rows]
            is_in_morgans = self.source.snp_kind == ".snp"
        else:
            table = Table(
                self.path, TableFormat(MAP_LIMIT, _is_header, has_several_numbers, one_word_cells=4)
            )
            names = self._name_columns(table)
            raw = self._read_points(table, names)
            is_in_morgans = ".snp" in self.path.suffixes
            if len(table.headings) >= len(names):
                stated_unit = _UNIT_OF_HEADING.get(table.headings[names.index("map")])
        points = {}
        for chromosome, (position, map_position) in raw.items():
            known = _known_points(position, map_position)
            if len(known[0]):
                points[chromosome] = known
        _require_rising(self.path, points)
        usual_unit = "Morgans" if is_in_morgans else "centimorgans"
        return _in_centimorgans(self.path, points, usual_unit, stated_unit)

    def _read_points(self, table: Table, names: Sequence[str]) -> dict[str, Points]:
        """Return the positions and map positions of each chromosome, in the file's order and unit."""
        parts = defaultdict(list)
        for part in table.parts():
            cells = dict(zip(names, part.columns(names), strict=True))
            position = part.numbers(cells["position"], "position")
            map_position = part.numbers(cells["map"], "map position", allows_missing=True)
            rows_of = defaultdict(list)
            for row, written in enumerate(cells.get("chromosome", [b""] * len(position))):
                rows_of[written].append(row)
            for written, rows in rows_of.items():
                name = canonical(written.decode(errors="replace"), self.chromosome_names) or self.chromosome
                parts[str(name)].append(np.stack([position[rows], map_position[rows]]))
            require_few_contigs(self.path, len(parts))
        points = {}
        renamed = name_listed_codes(list(parts), self.listed_sex_chromosomes)
        for name, own_parts in zip(renamed, parts.values(), strict=True):
            position, map_position = np.concatenate(own_parts, axis=1)
            points[name] = position, map_position
        return points

    def _name_columns(self, table: Table) -> list[str]:
        """Return what each column holds, from the header if possible, and otherwise from the content."""
        stated = []
        if table.header:
            stated = _columns_by_header(table.headings[: table.header.width])
        if table.header and len(table.headings) > len(table.header.cells):  # R's row numbers
            stated = _columns_by_header(table.headings)
        if {"end", "map"} <= set(stated) and "position" not in stated:  # deCODE's cM are at an interval's end
            stated[stated.index("end")] = "position"
        names = stated
        if not {"position", "map"} <= set(stated):
            if {"start", "end"} <= set(stated) or _holds_intervals(table.first_rows):
                raise _table_of_rates_error(self.path)
            names = _columns_by_content(table.first_rows, self.path)
        if not {"position", "map"} <= set(names) or _contradicts(stated, names):
            found = f"its header is {excerpt(table.header.text, 80)}, and " if table.header else ""
            raise SitepatError(
                f"{self.path}: {found}this is no genetic map of a known kind. Give a PLINK map (chromosome, "
                "name, cM, position), a HapMap map, or any table with the header 'chromosome position cM', "
                "in which positions are in bases, and cM are counted from the chromosome's start."
            )
        if "chromosome" not in names and self.chromosome is None:
            raise SitepatError(
                f"{self.path}: it does not say which chromosome it is for. Under the key genetic_map, write "
                f"{PLACEHOLDER} in place of the chromosome in the file name."
            )
        return names


def find_maps(
    inputs: Inputs, files: Sequence[Source], chromosomes: Sequence[str] | None, karyotype: Karyotype
) -> list[MapFile]:
    """Return the files under the key genetic_map, or else the lists of SNPs that have map positions."""
    aliases = inputs.chromosome_names
    if inputs.genetic_map:
        maps = []
        listed_sex_chromosomes = tuple(filter(may_be_sex_chromosome, inputs.chromosomes or ()))
        for chromosome, path in files_for(inputs.genetic_map, chromosomes, aliases, karyotype).items():
            path.open("rb").close()  # a missing file is reported now, before the long read
            maps.append(MapFile(path, chromosome, aliases, None, listed_sex_chromosomes))
        return maps
    packed = [file for file in files if isinstance(file, PackedSource)]
    with_map = [file for file in packed if np.nan_to_num(file.snps().map).any()]
    if not with_map:
        lacking = [str(file.companions.snps) for file in packed] or [str(files[0].path)]
        raise SitepatError(
            f"block_size is in cM, but {listed(lacking)} has no map positions. Give a HapMap or PLINK map "
            "under the key genetic_map, or a size in bases, such as 5 Mb."
        )
    return [MapFile(file.companions.snps, None, aliases, file) for file in with_map]


def _is_header(row: Row) -> bool:
    first_column = _columns_by_header(map(as_heading, row.cells))[:1]
    return names_columns(row) or not _HEADINGS.keys().isdisjoint(first_column)


def _columns_by_header(headings: Iterable[str]) -> list[str]:
    """Return the meaning of each heading, such as 'position', or 'column HEADING' if it is unknown."""
    names: list[str] = []
    for heading in headings:
        meanings = [name for name, known in _HEADINGS.items() if heading in known and name not in names]
        if meanings:
            names.append(meanings[0])
        else:
            names.append(f"column {heading}")
    return names


def _contradicts(stated: Sequence[str], names: Sequence[str]) -> bool:
    """Return whether a partly recognised header contradicts the columns guessed from the content."""
    if len(stated) != len(names):  # it is a title
        return False
    for heading, name in zip(stated, names, strict=True):
        if heading in _HEADINGS and heading != name:
            return True
        is_rate = "rate" in heading or "mb" in heading.replace("combined", "") or "kb" in heading
        if name in ("map", "position") and is_rate:
            return True
    return False


def _holds_intervals(rows: Sequence[Row]) -> bool:
    """Return whether columns 2 and 3 are starts and ends, as in a bedGraph."""
    for row in rows:
        start, end = row.cell(1), row.cell(2)
        if not (is_number(start) and is_number(end)):
            return False
        if not float(end).is_integer() or float(end) <= float(start):
            return False
    return bool(rows)


def _table_of_rates_error(path: Path) -> SitepatError:
    return SitepatError(
        f"{path}: this is a table of rates in intervals, and not a map, which gives each position its cM "
        "from the start of the chromosome. If its columns are chromosome, start, end and cM/Mb, add them up "
        f"with `{ADD_UP_RATES}`, and give that file under genetic_map. Or give block_size in Mb."
    )


def _columns_by_content(rows: Sequence[Row], path: Path) -> list[str]:
    """Return the columns of the headerless format that the rows resemble, or an empty list."""
    n_cells = rows[0].width if rows else 0
    if ".snp" in path.suffixes and n_cells in (4, 6):
        return _WITHOUT_HEADER[".snp"][:n_cells]
    if n_cells == 6:
        return _WITHOUT_HEADER[".bim"]
    if n_cells != 4:
        return []
    # The position is HapMap's second column and PLINK's fourth. It has whole numbers, and the larger ones.
    if _largest_whole_number(rows, 1) > _largest_whole_number(rows, 3):
        return _WITHOUT_HEADER["hapmap"]
    return _WITHOUT_HEADER[".map"]


def _largest_whole_number(rows: Sequence[Row], column: int) -> float:
    """Return the largest number in a column, or 0 if the column has a fraction or no number."""
    numbers = [float(row.cell(column)) for row in rows if is_number(row.cell(column))]
    if not all(number.is_integer() for number in numbers):
        return 0
    return max(numbers, default=0)


def _require_rising(path: Path, points: Mapping[str, Points]) -> None:
    """Raise SitepatError if the map does not increase along a chromosome, as when it holds rates."""
    for chromosome, (_, map_position) in points.items():
        if (map_position[1:] >= map_position[:-1]).all():
            continue
        order = np.argsort(map_position, kind="stable")
        if np.corrcoef(order, np.arange(len(order)))[0, 1] < _LEAST_RANK_CORRELATION:
            raise SitepatError(
                f"{path}: its map positions do not rise along chromosome {chromosome}, so they cannot define "
                "blocks in cM. They may be rates, or distances from the previous SNP. Give a map whose cM "
                "are counted from the start of each chromosome under the key genetic_map, or block_size in "
                "Mb."
            )


def _known_points(position: np.ndarray, map_position: np.ndarray) -> Points:
    """Return the points that have a map position, sorted and with one point for each position.

    PLINK writes 0 for an unknown map position, so a 0 after a positive value is dropped.
    """
    is_known = (position > 0) & (position <= LAST_POSITION) & ~np.isnan(map_position)
    position, first = np.unique(position[is_known], return_index=True)
    map_position = map_position[is_known][first]
    is_unknown = (map_position == 0) & (np.maximum.accumulate(map_position) > 0)
    if not map_position.any():
        is_unknown[:] = True
    return position[~is_unknown].astype(np.int64), map_position[~is_unknown]


def _in_centimorgans(
    path: Path, points: Mapping[str, Points], usual_unit: str, stated_unit: str | None
) -> GeneticMap:
    """Return the map converted to cM.

    The unit is the one that the header states. Without that, it is inferred from the map's length per Mb,
    because many files do not use the unit that their format specifies.
    """
    n_bases = sum(int(np.ptp(position)) for position, _ in points.values())
    length = sum(float(np.ptp(map_position)) for _, map_position in points.values())
    unit = stated_unit or usual_unit
    warnings = []
    if n_bases >= _SHORTEST_TO_CHECK:
        per_mb = 1e6 * length / n_bases
        if not _LEAST_PER_MB <= per_mb <= _MOST_PER_MB:
            raise SitepatError(
                f"{path}: its map positions rise by {per_mb:.3g} per Mb, so their unit is neither "
                "centimorgans (about 1) nor Morgans (about 0.01). Check the order of its columns, give "
                "another map under the key genetic_map, or give block_size in Mb."
            )
        by_length = "centimorgans" if per_mb > _MIDWAY_PER_MB else "Morgans"
        if stated_unit and by_length != stated_unit:
            message = (
                f"{path}: it was read in {stated_unit}, as its header says, but it rises by {per_mb:.3g} per "
                "Mb, whereas a human map has about 1 cM per Mb. If the header is wrong, the size of the "
                "jackknife blocks is off by a factor of 100, which affects the standard errors. In that "
                f"case, correct the header to say {by_length}, or give block_size in Mb."
            )
            warnings.append(RunWarning("map-unit", str(path), message))
        elif by_length != unit:
            unit = by_length
            cause = ""
            if unit == "Morgans":
                cause = ", the unit that AdmixTools' convertf writes"
            message = (
                f"{path}: its map should be in {usual_unit}, but rises by {per_mb:.3g} per Mb, whereas a "
                f"human map has about 1 cM per Mb. It was read in {unit}{cause}. If that unit is wrong, the "
                "size of the jackknife blocks is off by a factor of 100, which affects the standard errors. "
                "In that case, give block_size in Mb."
            )
            warnings.append(RunWarning("map-unit", str(path), message))
    scaled = {name: (position, CENTIMORGANS[unit] * values) for name, (position, values) in points.items()}
    return GeneticMap(scaled, warnings)

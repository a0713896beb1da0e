"""Reading the SNPs of a .snp, .bim or .pvar file into arrays."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.cells import Row, as_heading
from sitepat.files.digests import fingerprint
from sitepat.files.lines import FileLimit
from sitepat.files.table import Table, TableFormat, TablePart, has_several_numbers, names_columns
from sitepat.files.text import MEGABYTE
from sitepat.phrases import excerpt
from sitepat.sources.bases import CASED_CODE, CODE, NO_BASE
from sitepat.sources.chromosomes import MOST_CONTIGS, require_few_contigs
from sitepat.sources.karyotype import stated_autosomes
from sitepat.sources.packed.hashes import hash_names
from sitepat.sources.records import FILTERED, IGNORED, NOT_BIALLELIC, UNPLACED, USED
from sitepat.sources.vcf.rows import PASSING_FILTERS

# The first allele is the one whose copies all formats count: column 5 of a .snp or .bim, and a .pvar's ALT.
_COLUMNS = {
    ".snp": ["name", "chromosome", "map", "position", "first", "second"],
    ".bim": ["chromosome", "name", "map", "position", "first", "second"],
}
_HEADINGS = {
    **dict.fromkeys(["chrom", "chr", "chromosome"], "chromosome"),
    **dict.fromkeys(["pos", "position", "bp", "posbp", "positionbp", "physicalpos", "physpos"], "position"),
    **dict.fromkeys(["id", "snp", "snpid", "rsid", "name", "marker"], "name"),
    **dict.fromkeys(["cm", "map", "morgans", "genpos", "geneticpos", "gd"], "map"),
}
_PVAR_HEADINGS = _HEADINGS | {"ref": "second", "alt": "first", "filter": "filter", "info": "info"}
_NEVER_SEEN = np.frombuffer(b"0XxNn.", np.uint8)
_NOT_ONE_LETTER = 0
LAST_POSITION = 2**40


class _Block(NamedTuple):
    """Consecutive SNPs of a list. All arrays are (SNPs,)."""

    chromosome: np.ndarray  # An index into the list of chromosome names.
    position: np.ndarray
    map: np.ndarray
    first: np.ndarray  # The allele's character code.
    second: np.ndarray
    status: np.ndarray
    ancestral: np.ndarray


@dataclass(frozen=True)
class SnpList:
    """All SNPs of a data set. The arrays are (SNPs,), in the order of the matrix."""

    chromosome_names: list[str]  # These are as the file spells them.
    rows_by_chromosome: list[np.ndarray]  # The row indexes for each of those names.
    position: np.ndarray
    map: np.ndarray  # Genetic positions in the file's own unit, or zeros if it has none.
    first: np.ndarray  # The base that the genotypes count, or NO_BASE if it was never seen.
    second: np.ndarray
    status: np.ndarray  # See records.py for the codes.
    ancestral: np.ndarray  # This comes from a .pvar's INFO tag.
    has_bases: bool  # If false, A and C stand in for two alleles that the file does not name.
    n_alleles: np.ndarray | None  # This is None if no variant has more than two alleles.
    names_hash: int
    n_autosomes: int | None  # This is None unless a .pvar's header states it.


def read_snp_list(
    path: Path, kind: str, accept_filters: tuple[str, ...], tag: str | None, most_snps: int
) -> SnpList:
    """Read a SNP list. `kind` is the suffix that names its format, and `most_snps` bounds its length.

    Reading a million lines takes a second, so the last few lists are cached.
    """
    return _read_snp_list(path, kind, accept_filters, tag, most_snps, tuple(fingerprint(path)))


@lru_cache(maxsize=24)
def _read_snp_list(
    path: Path, kind: str, accept_filters: tuple[str, ...], tag: str | None, most_snps: int, _: object
) -> SnpList:
    limit = FileLimit(
        "a list of SNPs beside genotypes of this size",
        lines=2 * most_snps + MOST_CONTIGS,  # This leaves room for blank lines and a header.
        size=256 * MEGABYTE + 16_000 * most_snps,
        cure="The two do not match: use the list that came with the genotypes, or download both again.",
    )
    table = Table(path, TableFormat(limit, _is_header, has_several_numbers, one_word_cells=6))
    passing = {name.encode() for name in (*PASSING_FILTERS, *accept_filters)}
    chromosomes: dict[bytes, int] = {}
    blocks = []
    n_alleles = []
    names_hash = 0
    for lines, cells in _columns_by_part(table, kind):
        block, own_n_alleles = _as_arrays(lines, cells, chromosomes)
        require_few_contigs(path, len(chromosomes))
        if "filter" in cells:
            fails = [not passing.issuperset(value.split(b";")) for value in cells["filter"]]
            block.status[np.array(fails) & (block.status == USED)] = FILTERED
        if tag and "info" in cells:
            block.ancestral[:] = _ancestral_bases(cells["info"], tag)
        if kind == ".snp" and "name" in cells:
            names_hash = hash_names(cells["name"], names_hash)
        blocks.append(block)
        n_alleles.append(own_n_alleles)
    if not blocks:
        raise SitepatError(f"{path}: it lists no SNP. Use the file that came with the genotypes.")

    snps = _Block._make(np.concatenate(arrays) for arrays in zip(*blocks, strict=True))
    first, second, has_bases = _as_bases(snps)
    if np.isin(snps.status, (IGNORED, UNPLACED)).all():
        raise SitepatError(
            f"{path}: no line has both a position above 0 and single bases as its alleles. Check the order "
            "of its columns, and that it lists SNPs."
        )
    all_n_alleles = np.concatenate(n_alleles)
    return SnpList(
        chromosome_names=[name.decode(errors="replace") for name in chromosomes],
        rows_by_chromosome=np.split(
            np.argsort(snps.chromosome, kind="stable"), np.cumsum(np.bincount(snps.chromosome))[:-1]
        ),
        position=snps.position,
        map=snps.map,
        first=first,
        second=second,
        status=snps.status,
        ancestral=snps.ancestral,
        has_bases=has_bases,
        n_alleles=all_n_alleles if all_n_alleles.max() > 2 else None,
        names_hash=names_hash,
        n_autosomes=stated_autosomes(table.notes),
    )


def _is_header(row: Row) -> bool:
    return as_heading(row.cell(0)) == "chrom" or names_columns(row)


def _columns_by_part(table: Table, kind: str) -> Iterator[tuple[TablePart, dict[str, Sequence[bytes]]]]:
    """Yield each part of the list, and its cells by the name of the column."""
    if not table.first_rows:
        return
    names = _name_columns(table, kind)
    for part in table.parts():
        cells = dict(zip(names, part.columns(names), strict=True))
        if cells["position"]:
            yield part, cells


def _name_columns(table: Table, kind: str) -> list[str]:
    """Return the meaning of each column: from the header where it names one, and else from the format."""
    if table.header and table.header.cells[0].upper() == "#CHROM":
        names = [_PVAR_HEADINGS.get(heading, heading) for heading in table.headings[: table.header.width]]
        if not {"position", "first", "second"} <= set(names):
            raise SitepatError(f"{table.path}: its header lacks POS, REF or ALT. Make it again with plink2.")
        return names

    usual = _columns_without_header(kind, table.first_rows[0].width)
    stated = [_HEADINGS.get(heading, "") for heading in table.headings[: len(usual)]]
    named = [name for name in stated if name]
    if len(stated) < len(usual) or len(set(named)) < len(named) or not set(named) <= set(usual):
        return usual
    # The columns that the header does not name, the alleles among them, keep the format's order.
    unnamed = iter([name for name in usual if name not in named])
    return [name or next(unnamed) for name in stated]


def _columns_without_header(kind: str, n_cells: int) -> list[str]:
    if kind == ".snp" and n_cells == 4:  # The alleles of a .snp are optional.
        return _COLUMNS[".snp"][:4]
    remarks = [f"column {number}" for number in range(7, n_cells + 1)]
    if kind == ".snp":
        return _COLUMNS[".snp"] + remarks
    if n_cells == 5:
        return [name for name in _COLUMNS[".bim"] if name != "map"]
    return _COLUMNS[".bim"] + remarks


def _as_arrays(
    lines: TablePart, cells: dict[str, Sequence[bytes]], chromosomes: dict[bytes, int]
) -> tuple[_Block, np.ndarray]:
    """Return a block of SNPs and each one's number of alleles. New names are added to `chromosomes`."""
    n_snps = len(cells["position"])
    numbers = []
    run_lengths = []
    for name, run in groupby(cells["chromosome"]):
        numbers.append(chromosomes.setdefault(name, len(chromosomes)))
        run_lengths.append(len(list(run)))
    chromosome = np.repeat(numbers, run_lengths)

    position = lines.numbers(cells["position"], "position")  # R writes 100000 as 1e+05.
    is_invalid = (position != np.floor(position)) | (np.abs(position) > LAST_POSITION)
    if is_invalid.any():
        row = int(is_invalid.argmax())
        raise SitepatError(
            f"{lines.place(row)}: the position {excerpt(cells['position'][row])} is not a whole number "
            "of bases. Check the order of the columns: the map position comes before the physical one."
        )
    map_position = np.zeros(n_snps)
    if "map" in cells:
        map_position = lines.numbers(cells["map"], "map position", allows_missing=True)

    first = _letters(cells.get("first", [b"1"] * n_snps))
    second = _letters(cells.get("second", [b"2"] * n_snps))
    status = np.full(n_snps, USED, np.uint8)
    n_alleles = np.full(n_snps, 2, np.uint8)
    for row in np.flatnonzero(first == _NOT_ONE_LETTER).tolist():
        alts = cells["first"][row].split(b",")
        n_alleles[row] = min(1 + len(alts), 255)
        if len(alts) > 1 and len(cells["second"][row]) in map(len, alts):
            status[row] = NOT_BIALLELIC
    status[position < 1] = UNPLACED  # This is how PLINK marks a SNP as unplaced or unused.
    ancestral = np.full(n_snps, NO_BASE, np.uint8)
    block = _Block(chromosome, position.astype(np.int64), map_position, first, second, status, ancestral)
    return block, n_alleles


def _letters(alleles: Sequence[bytes]) -> np.ndarray:
    """Return the character code of each allele, or _NOT_ONE_LETTER for a longer allele."""
    joined = b"".join(alleles)
    if len(joined) == len(alleles):
        return np.frombuffer(joined, np.uint8)
    first_two = np.array(alleles, "S2").view(np.uint8).reshape(len(alleles), 2)
    return np.where(first_two[:, 1] == 0, first_two[:, 0], _NOT_ONE_LETTER).astype(np.uint8)


def _as_bases(snps: _Block) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the base codes of both alleles, and whether the file gives real bases.

    Variants that are not SNPs are marked IGNORED in `snps.status`.
    """
    first_is_seen = ~np.isin(snps.first, _NEVER_SEEN)
    second_is_seen = ~np.isin(snps.second, _NEVER_SEEN)
    letters = set(snps.first[first_is_seen].tobytes() + snps.second[second_is_seen].tobytes())
    snps.status[~first_is_seen & ~second_is_seen] = IGNORED
    if letters in (set(b"12"), set(b"AB")):
        first = np.where(first_is_seen, CODE[ord("A")], NO_BASE).astype(np.uint8)
        second = np.where(second_is_seen, CODE[ord("C")], NO_BASE).astype(np.uint8)
        return first, second, False

    code = CODE.copy()
    if letters == set(b"1234"):  # `plink --allele1234` writes the bases this way.
        code[list(b"1234")] = range(4)
    first = code[snps.first]
    second = code[snps.second]
    is_indel = (first_is_seen & (first == NO_BASE)) | (second_is_seen & (second == NO_BASE))
    snps.status[is_indel & (snps.status != NOT_BIALLELIC)] = IGNORED
    return first, second, True


def _ancestral_bases(infos: Sequence[bytes], tag: str) -> np.ndarray:
    pattern = re.compile(rb"(?:^|;)" + re.escape(tag.encode()) + rb"=([ACGTacgt])(?:[|;]|$)")
    bases = np.full(len(infos), NO_BASE, np.uint8)
    for row, info in enumerate(infos):
        if found := pattern.search(info):
            bases[row] = CASED_CODE[found[1][0]]
    return bases

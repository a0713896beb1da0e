"""Normalizing chromosome names, and expanding paths that contain {chrom}."""

import glob
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.sources.karyotype import is_numbered

PLACEHOLDER = "{chrom}"
MOST_CONTIGS = 1_000_000

Aliases = Mapping[str, str]

_HUMAN = [*(str(number) for number in range(1, 23)), "X", "Y"]
# These are the accessions of the human chromosomes, without their version numbers.
_ACCESSIONS = {"NC_012920": "MT", "NC_001807": "MT", "J01415": "MT", "CP086569": "Y"}
for _index, _name in enumerate(_HUMAN):
    _ACCESSIONS[f"NC_{1 + _index:06d}"] = _name  # RefSeq, GRCh37 and GRCh38
    _ACCESSIONS[f"CM{663 + _index:06d}"] = _name  # GenBank, GRCh37 and GRCh38
    _ACCESSIONS[f"NC_{60925 + _index:06d}"] = _name  # RefSeq, T2T-CHM13
for _index, _name in enumerate(_HUMAN[:-1]):
    _ACCESSIONS[f"CP{68277 - _index:06d}"] = _name  # GenBank, T2T-CHM13

_SHORT_PREFIX = re.compile(r"^chr(?=.)", re.IGNORECASE)
_LONG_PREFIX = re.compile(r"^chrom(osome)?[_-]?(?=.)", re.IGNORECASE)
_ROMAN_NUMERAL = re.compile(r"[IVX]{1,7}")


def without_prefix(name: str) -> str:
    """Return a name without `chr`, so that `chr1` becomes `1` and `chrM` becomes `MT`."""
    name = name.removeprefix("<").removesuffix(">")
    name = _SHORT_PREFIX.sub("", name)
    if name.upper() == "M":
        return "MT"
    if name.upper() in ("X", "Y", "XY", "MT"):
        return name.upper()
    return name


def canonical(name: str, aliases: Aliases | None = None) -> str:
    """Return the name that sitepat uses for a chromosome, however a file spells it.

    `aliases` holds the user's key chromosome_names. Its keys and values must already be canonical.
    """
    usual = _usual_name(name)
    if aliases:
        return aliases.get(usual, usual)
    return usual


@lru_cache(maxsize=1024)
def _usual_name(name: str) -> str:
    """Return a name without prefixes or leading zeros. A human accession becomes its chromosome's name."""
    name = name.rpartition("#")[2] or name  # pangenome graphs write GRCh38#0#chr1
    name = _LONG_PREFIX.sub("", name)
    name = without_prefix(name)
    if name.endswith(".0") and name[:-2].isdecimal():  # pandas writes 1.0 if the column has a missing value
        name = name[:-2]
    if len(name) == 2 and "01" <= name <= "09":
        return name[1]
    return _ACCESSIONS.get(name.partition(".")[0], name)


def is_main_chromosome(chromosome: str) -> bool:
    """Return whether the name is that of a whole chromosome rather than a scaffold."""
    return is_numbered(chromosome) or chromosome == "Z" or bool(_ROMAN_NUMERAL.fullmatch(chromosome))


def require_few_contigs(path: Path, n_contigs: int) -> None:
    if n_contigs > MOST_CONTIGS:
        raise SitepatError(
            f"{path}: it names more than the limit of {MOST_CONTIGS:,} chromosomes and contigs. Check the "
            "order of its columns, or remove the shortest contigs."
        )


def natural_order(chromosome: str) -> list[tuple[int, str]]:
    """Return a sort key that puts 2 before 10, and numbers before letters."""
    key = []
    for part in re.findall(r"\d+|\D+", chromosome):
        if part.isdigit():
            key.append((len(part), part))
        else:
            key.append((99, part))
    return key


def files_by_chromosome(template: str, aliases: Aliases | None = None) -> dict[str, Path]:
    """Return the existing files that match a path with {chrom}, by canonical chromosome name."""
    parts = template.split(PLACEHOLDER)
    wildcard = "*".join(glob.escape(part) for part in parts)
    first, *rest = [re.escape(part) for part in parts]
    pattern = re.compile(first + "(?P<name>[^/]+)" + "(?P=name)".join(rest))  # each {chrom} is the same name
    files: dict[str, Path] = {}
    for path in sorted(glob.glob(wildcard)):
        match = pattern.fullmatch(path)
        if not match:
            continue
        chromosome = canonical(match["name"], aliases)
        if chromosome in files and not files[chromosome].samefile(path):
            raise SitepatError(
                f"{template}: both {files[chromosome]} and {path} are for chromosome {chromosome}. Move one "
                f"of them elsewhere, or write more of the file name around {PLACEHOLDER}, so that only one "
                "matches."
            )
        files[chromosome] = Path(path)
    return files

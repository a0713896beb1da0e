"""Reading an outgroup or ancestral sequence in the reference's coordinates, from UCSC axt or FASTA."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sitepat.errors import SitepatError
from sitepat.files import bgzf
from sitepat.files.text import MEGABYTE, open_bytes, read_line
from sitepat.phrases import excerpt
from sitepat.sources.chromosomes import Aliases, canonical, require_few_contigs

_BOM = b"\xef\xbb\xbf"
_POSITION = re.compile(rb"0*[1-9]\d{0,11}")


class Subsequence(NamedTuple):
    chromosome: str
    start: int  # from 0
    bases: bytes
    reference: bytes | None = None  # in axt, the other row of the alignment, with its gaps


def read_axt(path: Path, aliases: Aliases | None = None) -> Iterator[Subsequence]:
    """Yield the aligned blocks of an axt file.

    Each block has a line with the chromosome and its first and last position, followed by the two aligned
    rows.
    """
    with open_bytes(path) as file:
        bgzf.require_end_marker(path)
        number = 0
        while line := read_line(file, path):
            number += 1
            fields = line.removeprefix(_BOM).split(maxsplit=9)
            if not fields or fields[0].startswith(b"#"):
                continue
            if len(fields) < 8 or not all(_POSITION.fullmatch(field) for field in fields[2:4]):
                raise SitepatError(
                    f"{path}, line {number}: {excerpt(line)} is not the first line of an axt block. "
                    "Give an axt file from UCSC."
                )
            first = int(fields[2])
            last = int(fields[3])
            reference = read_line(file, path).strip()
            bases = read_line(file, path).strip()
            if len(reference) != len(bases) or len(reference) - reference.count(b"-") != last - first + 1:
                raise SitepatError(
                    f"{path}, line {number}: the rows of this block do not span {first} to {last}. "
                    "The file is truncated or corrupt: download it again."
                )
            number += 2
            chromosome = canonical(fields[1].decode(errors="replace"), aliases)
            yield Subsequence(chromosome, first - 1, bases, reference)


def read_fasta(path: Path, aliases: Aliases | None = None) -> Iterator[Subsequence]:
    """Yield the sequences of a FASTA file in pieces of about a megabyte, however long its lines are."""
    with open_bytes(path) as file:
        bgzf.require_end_marker(path)
        seen: set[str] = set()
        chromosome = ""
        end = 0
        stated_end = 0
        while text := file.read(MEGABYTE):
            if text.rfind(b">") > text.rfind(b"\n"):  # it ends inside a title
                text += read_line(file, path)
            for number, part in enumerate(text.removeprefix(_BOM).split(b">")):
                if number > 0:
                    _require_length(path, chromosome, end, stated_end)
                    title, _, part = part.partition(b"\n")
                    name, end, stated_end = _parse_title(title.decode(errors="replace"))
                    chromosome = canonical(name, aliases)
                    if chromosome in seen:
                        raise SitepatError(
                            f"{path}: it has two sequences for chromosome {chromosome}. Keep one of them."
                        )
                    seen.add(chromosome)
                    require_few_contigs(path, len(seen))
                bases = part.translate(None, b"\r\n \t")
                if bases and not chromosome:
                    raise SitepatError(
                        f"{path}, line 1: this is not FASTA, which starts with '>' and a name. Check that it "
                        "is the right file."
                    )
                if bases:
                    yield Subsequence(chromosome, end, bases)
                    end += len(bases)
        _require_length(path, chromosome, end, stated_end)


def _parse_title(title: str) -> tuple[str, int, int]:
    """Return a FASTA title's name, zero-based start and end. The start and end are 0 if it gives none."""
    word = next(iter(title.split()), "?")
    ensembl = re.fullmatch(r"\w+:[^:]*:([^:]+):(\d{1,12}):(\d{1,12}):1", word)
    samtools = re.fullmatch(r"(.+):(\d{1,12})-(\d{1,12})", word)
    if match := ensembl or samtools:
        return match[1], max(int(match[2]) - 1, 0), int(match[3])
    return word, 0, 0


def _require_length(path: Path, chromosome: str, end: int, stated_end: int) -> None:
    """Raise SitepatError if a sequence ends before the position that its title states."""
    if end < stated_end:
        raise SitepatError(
            f"{path}: chromosome {chromosome} ends at {end:,}, where its title says {stated_end:,}. "
            "The file is truncated: download it again."
        )

"""The header of a VCF or BCF file."""

import re
import struct
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files import bgzf
from sitepat.files.text import MEGABYTE, damaged, open_bytes
from sitepat.sources.karyotype import stated_autosomes
from sitepat.sources.sample_table import MOST_SAMPLES
from sitepat.sources.vcf.strict_reader.opening import open_with_cyvcf2

LARGEST_HEADER = 64 * MEGABYTE
MOST_HEADER_LINES = 1_000_000

# BCF refers to a key by its number in the header. These are the meanings that the scanner knows a key by.
_UNUSED_KEY, GT, DP, MIN_DP, GQ, RGQ, GQX, GP, FT, PL, AD, LEN, END, ANCESTRAL_TAG, N_MEANINGS = range(15)
_MEANINGS = {
    "GT": GT,
    "DP": DP,
    "MIN_DP": MIN_DP,
    "GQ": GQ,
    "RGQ": RGQ,
    "GQX": GQX,
    "GP": GP,
    "FT": FT,
    "PL": PL,
    "GL": PL,
    "LPL": PL,
    "AD": AD,
    "LAD": AD,
    "LEN": LEN,
    "END": END,
}
_BCF_START = struct.Struct("<5sI")  # the magic bytes with the version, and the length of the header's text


class BcfKeys(NamedTuple):
    """What the scanner needs to know of each key of a BCF header. Both arrays are indexed by key number."""

    meaning: np.ndarray  # one of the constants above
    passes: np.ndarray  # whether the key is an accepted value of FILTER


@dataclass(frozen=True)
class Header:
    """The parsed header of a VCF or BCF file."""

    is_bcf: bool
    compression: bgzf.Compression
    content: bytes  # the header's own bytes, decompressed
    body: bgzf.Cursor  # where the records start
    samples: list[str]
    contigs: dict[int, str]  # by their numbers in BCF, which may have gaps
    lengths: dict[str, int]
    keys: dict[tuple[str, str], int]  # the number of each ("FORMAT", "DP"), ("INFO", "AA") and so on

    @property
    def commands(self) -> list[str]:
        """The command lines that earlier tools have recorded in the header."""
        found = re.findall(rb"(?m)^##\w*[Cc]ommand\w*=(.*)$", self.content)
        return [command.decode(errors="replace") for command in found]

    @property
    def n_autosomes(self) -> int | None:
        """The number of autosomes, if plink2 has written it in the header."""
        start = self.content.find(b"\n##chrSet=")
        if start < 0:
            return None
        return stated_autosomes([self.content[start + 1 : start + 100].decode(errors="replace")])

    def bcf_keys(self, passing: Collection[str], ancestral_tag: str | None) -> BcfKeys:
        n_keys = max(self.keys.values(), default=0) + 1
        keys = BcfKeys(np.zeros(n_keys, np.uint8), np.zeros(n_keys, bool))
        for (_, name), number in self.keys.items():
            keys.passes[number] = name in passing
            if name in _MEANINGS:
                keys.meaning[number] = _MEANINGS[name]
            elif name == ancestral_tag:
                keys.meaning[number] = ANCESTRAL_TAG
        return keys


def read_header(path: Path) -> Header:
    """Return a file's header. Raises SitepatError for faults that show without reading the records."""
    with open_bytes(path) as file:
        bgzf.require_end_marker(path)
        is_bcf = file.read(3) == b"BCF"
        file.seek(0)
        content = _read_bcf_header(file, path) if is_bcf else _read_text_header(file, path)
    _require_within_limits(content, path)
    contigs = {}
    lengths = {}
    keys = {}
    try:
        with open_with_cyvcf2(content) as reader:
            samples = list(reader.samples)
            for header_line in reader.header_iter():
                entry = header_line.info(extra=True)
                if b"IDX" not in entry:
                    continue
                number = int(entry[b"IDX"])
                if entry["HeaderType"] != "CONTIG":
                    keys[entry["HeaderType"], entry["ID"]] = number
                    continue
                contigs[number] = entry["ID"]
                if entry.get(b"length", b"").isdigit():
                    lengths[entry["ID"]] = int(entry[b"length"])
    except SitepatError:
        raise
    except Exception:  # cyvcf2 raises a plain Exception.
        raise SitepatError(
            f"{path}: the header cannot be read. Check its #CHROM line for repeated sample names and "
            "missing tabs; `bcftools view -h` gives details."
        ) from None
    if not samples:
        raise SitepatError(f"{path}: it has no samples, and so no genotypes. Give a VCF with genotypes.")
    compression = bgzf.compression_of(path)
    body = bgzf.cursor_after(path, compression, len(content))
    return Header(is_bcf, compression, content, body, samples, contigs, lengths, keys)


def _read_bcf_header(file: IO[bytes], path: Path) -> bytes:
    start = file.read(_BCF_START.size)
    if len(start) == _BCF_START.size:
        _, length = _BCF_START.unpack(start)
        if length > LARGEST_HEADER:
            raise _too_large(path)
        text = file.read(length)
        if len(text) == length:
            return start + text
    raise damaged(path, "its header is cut short")


def _read_text_header(file: IO[bytes], path: Path) -> bytes:
    line = file.readline(LARGEST_HEADER)
    if not line.startswith(b"##fileformat=VCF"):
        raise SitepatError(
            f"{path}, line 1: this is not VCF or BCF. A VCF starts with '##fileformat=VCF', "
            "in UTF-8 with no byte order mark."
        )
    content = bytearray(line)
    n_lines = 1
    while not line.startswith(b"#CHROM"):
        line = file.readline(LARGEST_HEADER + 1 - len(content))
        content += line
        n_lines += 1
        if len(content) > LARGEST_HEADER or n_lines > MOST_HEADER_LINES:
            raise _too_large(path)
        if not line or line.strip()[:1] not in b"#":
            raise SitepatError(
                f"{path}, line {n_lines}: the header has no #CHROM line, which names the samples. "
                "Restore that line, or download the file again."
            )
    return bytes(content)


def _require_within_limits(content: bytes, path: Path) -> None:
    """Raise SitepatError for a header on which htslib would spend minutes or gigabytes."""
    if content.count(b"\n") > MOST_HEADER_LINES:
        raise _too_large(path)
    if re.search(rb"IDX=0*[1-9]\d{7}", content):  # htslib allocates memory for every lower number.
        raise damaged(path, "its header numbers an entry in the tens of millions")
    if content.count(b"\t", content.rfind(b"#CHROM")) > MOST_SAMPLES + 8:
        raise SitepatError(
            f"{path}: it has more than the limit of {MOST_SAMPLES:,} samples. Keep those that you need, with "
            "`bcftools view -S`."
        )


def _too_large(path: Path) -> SitepatError:
    return SitepatError(
        f"{path}: its header is larger than the limit of {MOST_HEADER_LINES:,} lines or "
        f"{LARGEST_HEADER // MEGABYTE} MB. Check that it is the right file. If it lists that many contigs, "
        "keep the lines of those that have records, with `bcftools reheader -h`."
    )

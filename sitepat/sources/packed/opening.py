"""Opening a genotype matrix, and checking that it matches its lists of SNPs and samples."""

import codecs
import re
import struct
from pathlib import Path

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.content import content_size, is_gzipped, read_at
from sitepat.files.text import LONGEST_LINE, damaged, open_bytes, read_line
from sitepat.sources.packed import layouts
from sitepat.sources.packed.companions import Companions, Layout
from sitepat.sources.packed.matrix import Matrix
from sitepat.sources.packed.samples import SampleList
from sitepat.sources.packed.snps import SnpList
from sitepat.warnings import RunWarning

_HEADER_BYTES = 48
_HEADER = re.compile(rb"T?GENO\s+(\d{1,10})\s+(\d{1,10})(?:\s+([0-9a-f]{1,8})\s+([0-9a-f]{1,8}))?")
_BED_HEADER_BYTES = 3
_PGEN_HEADER = struct.Struct("<2xBIIB")  # The mode, the numbers of SNPs and samples, and the flags.
_ROWS_TO_LOOK_AT = 2000
_FEWEST_ROWS_TO_JUDGE = 200

Opened = tuple[Matrix, list[RunWarning]]


def most_snps(path: Path, layout: Layout, n_samples: int) -> int:
    """Return an upper bound on the number of SNPs in a matrix, from the size of its file."""
    if layout == "pgen":  # A SNP at which all samples are alike takes only one byte.
        return content_size(path)
    return 4 * content_size(path) // n_samples


def open_matrix(
    path: Path, layout: Layout, companions: Companions, snps: SnpList, samples: SampleList
) -> Opened:
    """Return the matrix and any warnings. Raise SitepatError if it is truncated or its lists do not fit."""
    n_snps = len(snps.position)
    n_samples = len(samples.names)
    match layout:
        case "text":
            return _open_text(path, companions, n_snps, n_samples), []
        case "bed":
            return _open_bed(path, companions, n_snps, n_samples)
        case "pgen":
            return _open_pgen(path, companions, snps, n_samples), []
    return _open_eigenstrat(path, layout == "transposed", companions, snps, samples)


def _open_eigenstrat(
    path: Path, is_transposed: bool, companions: Companions, snps: SnpList, samples: SampleList
) -> Opened:
    header = _HEADER.match(read_at(path, 0, _HEADER_BYTES))
    if not header:
        raise damaged(path, "its header does not give the numbers of samples and SNPs")
    n_samples = int(header[1])
    n_snps = int(header[2])
    _require_counts(path, companions, (n_snps, n_samples), (len(snps.position), len(samples.names)))

    size = content_size(path)
    matrix: Matrix
    if is_transposed:
        record_bytes = _bytes_for(n_snps)
        if size == _HEADER_BYTES * (1 + n_samples):  # Short records may be padded to the header's size.
            record_bytes = max(record_bytes, _HEADER_BYTES)
        expected = _HEADER_BYTES + n_samples * record_bytes
        matrix = layouts.BySample(path, n_snps, n_samples, _HEADER_BYTES, record_bytes)
    else:
        row_bytes = max(_bytes_for(n_samples), _HEADER_BYTES)
        expected = (1 + n_snps) * row_bytes
        matrix = layouts.BySnp(path, n_snps, n_samples, row_bytes, row_bytes, is_plink=False)
    if size != expected:
        raise damaged(
            path, f"it has {size:,} bytes, where {n_samples:,} samples at {n_snps:,} SNPs take {expected:,}"
        )

    warnings = []
    if int(header[3] or b"0", 16) not in (0, samples.names_hash):  # Some programs write 0 for the hash.
        effect = "each sample has another's genotypes"
        warnings.append(_names_differ(path, companions.samples, "samples", effect))
    if int(header[4] or b"0", 16) not in (0, snps.names_hash):
        effect = "each SNP has another's place and alleles"
        warnings.append(_names_differ(path, companions.snps, "SNPs", effect))
    return matrix, warnings


def _names_differ(path: Path, companion: Path, what: str, effect: str) -> RunWarning:
    message = (
        f"{companion}: its names do not match the hash in the header of {path}, so the {what} were renamed "
        "or reordered after the genotypes were written. Renaming is harmless. But if the lines were sorted "
        f"or moved, or come from another data set, then {effect} and all results are wrong. In that case, "
        "go back to the original order."
    )
    return RunWarning("companion-mismatch", str(companion), message)


def _open_bed(path: Path, companions: Companions, n_snps: int, n_samples: int) -> Opened:
    """Open a .bed file. It does not state its dimensions, so its size and padding bits are checked."""
    if read_at(path, 0, _BED_HEADER_BYTES)[-1] == 0:
        raise SitepatError(
            f"{path}: it is in PLINK's old layout, by sample. Write it again with `plink --make-bed`."
        )
    row_bytes = _bytes_for(n_samples)
    size = content_size(path)
    expected = _BED_HEADER_BYTES + n_snps * row_bytes
    if size != expected:
        raise SitepatError(
            f"{path}: it has {size:,} bytes, where the {n_samples:,} samples of {companions.samples} at the "
            f"{n_snps:,} SNPs of {companions.snps} take {expected:,}. Either it is truncated, or lines were "
            "added to or removed from those files, and they do not match it. Download or make all three "
            "again."
        )

    # A sample list with up to three lines too many or too few can still fit the size.
    n_wanted = 4 * row_bytes
    padded = layouts.BySnp(path, n_snps, n_wanted, _BED_HEADER_BYTES, row_bytes, is_plink=True)
    last, *padding = padded.genotypes(_spread_rows(n_snps), np.arange(n_samples - 1, n_wanted))
    if any(len(np.unique(unused)) > 1 for unused in padding):
        raise SitepatError(
            f"{path}: it has genotypes for more samples than the {n_samples:,} of {companions.samples}, so "
            "the two do not match. Restore the lines that were removed; `plink --remove` drops samples."
        )
    warnings = []
    # Genotype 2 is stored as zero bits, like padding.
    if n_snps >= _FEWEST_ROWS_TO_JUDGE and n_samples % 4 != 1 and (last == 2).all():
        message = (
            f"{companions.samples}: its last sample is homozygous for the first allele at all SNPs that were "
            f"checked in {path}, which is how unused padding bits read. Unless that sample is the reference "
            "genome, a line was added to the list, and the samples after that line have others' genotypes. "
            "Go back to the original list."
        )
        warnings.append(RunWarning("companion-mismatch", str(companions.samples), message))
    matrix = layouts.BySnp(path, n_snps, n_samples, _BED_HEADER_BYTES, row_bytes, is_plink=True)
    return matrix, warnings


def _spread_rows(n_snps: int) -> np.ndarray:
    """Return the indexes of some SNPs from the start, the middle and the end of the file."""
    some = np.arange(min(n_snps, _ROWS_TO_LOOK_AT))
    rest = n_snps - len(some)
    return np.unique(np.concatenate([some, some + rest // 2, some + rest]))


def _open_text(path: Path, companions: Companions, n_snps: int, n_samples: int) -> Matrix:
    """Open a text .geno file. Its lines must have one length, so that any line can be found by seeking."""
    size = content_size(path)
    start = read_at(path, 0, min(LONGEST_LINE, 2 * n_samples + 64))
    end = read_at(path, max(size - 64, 0), 64)
    header_bytes = len(start) - len(start.removeprefix(codecs.BOM_UTF8))
    first_line = re.match(rb"([^\r\n]*)(\r\n|\r|\n|)", start[header_bytes:])
    assert first_line
    if len(first_line[1]) != n_samples:
        with open_bytes(path) as file:
            n_digits = len(read_line(file, path)[header_bytes:].splitlines()[0])
        _require_counts(path, companions, (n_snps, n_digits), (n_snps, n_samples))

    line_end = first_line[2] or b"\n"
    n_trailing = len(end) - len(end.rstrip())
    n_lines, n_left = divmod(size - header_bytes - n_trailing + len(line_end), n_samples + len(line_end))
    if n_left:
        raise _first_malformed_line(path, header_bytes, n_samples, line_end)
    _require_counts(path, companions, (n_lines, n_samples), (n_snps, n_samples))
    return layouts.Text(path, n_snps, n_samples, header_bytes, line_end)


def _first_malformed_line(path: Path, header_bytes: int, n_samples: int, line_end: bytes) -> SitepatError:
    with open_bytes(path) as file:
        file.seek(header_bytes)
        number = 1
        while True:
            line = file.read(n_samples + len(line_end))
            if line[n_samples:] != line_end or not line[:n_samples].isdigit():
                return layouts.malformed_line(path, number, line, n_samples)
            number += 1


def _open_pgen(path: Path, companions: Companions, snps: SnpList, n_samples: int) -> Matrix:
    n_snps = len(snps.position)
    if is_gzipped(path):
        raise SitepatError(f"{path}: PLINK 2's library cannot read a gzipped .pgen. Unpack it with gunzip.")
    header = read_at(path, 0, _PGEN_HEADER.size)
    if len(header) < _PGEN_HEADER.size:
        raise damaged(path, "it ends within its header")
    mode, n_rows, n_columns, flags = _PGEN_HEADER.unpack(header)
    _require_counts(path, companions, (n_rows, n_columns), (n_snps, n_samples))
    # By the PGEN specification, modes 3 and 4 hold dosages. The usual mode can hold them only if it spends 8
    # bits on the type of each record, which the values 4 to 7 of its flags' low half say.
    may_have_dosages = mode in (3, 4) or (mode >= 0x10 and 4 <= flags & 0x0F <= 7)
    matrix = layouts.Pgen(path, n_snps, n_samples, snps.n_alleles, may_have_dosages)
    matrix.genotypes(np.array([n_snps - 1]), np.array([0]))  # This fails if the file is truncated.
    return matrix


def _require_counts(
    path: Path, companions: Companions, in_matrix: tuple[int, ...], in_lists: tuple[int, ...]
) -> None:
    """Raise SitepatError unless the matrix and the lists have the same (SNPs, samples) dimensions."""
    cures = (
        "If one of them is truncated, download it again. To leave out SNPs, use the key exclude",
        "Use the list that came with it. To leave out a sample, keep its line, with the population Ignore",
    )
    problems = []
    for what, companion, held, listed, cure in zip(
        ("SNPs", "samples"), companions, in_matrix, in_lists, cures, strict=True
    ):
        if held != listed:
            problems.append(
                f"{path} has {held:,} {what}, and {companion} lists {listed:,}: the two do not match. {cure}."
            )
    if problems:
        raise SitepatError(*problems)


def _bytes_for(n_genotypes: int) -> int:
    """Return the number of bytes that hold so many genotypes of two bits each."""
    return -(-n_genotypes // 4)

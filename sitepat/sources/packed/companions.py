"""Recognizing an EIGENSTRAT or PLINK file by its content, and finding its SNP and sample lists."""

import re
from pathlib import Path
from typing import Literal, NamedTuple

from sitepat.errors import SitepatError
from sitepat.files.text import open_bytes

Layout = Literal["text", "packed", "transposed", "bed", "pgen"]

GENOTYPE_SUFFIXES = (".geno", ".tgeno", ".eigenstratgeno", ".packedancestrymapgeno", ".bed", ".pgen")
SNP_SUFFIXES = (".snp", ".bim", ".pvar")
SAMPLE_SUFFIXES = (".ind", ".fam", ".psam")

# These are the possible suffixes of the SNP list and of the sample list, with the usual one first.
_OF_EIGENSTRAT = ((".snp",), (".ind",))
_SUFFIXES = {
    "text": _OF_EIGENSTRAT,
    "packed": _OF_EIGENSTRAT,
    "transposed": _OF_EIGENSTRAT,
    "bed": ((".bim", ".pvar"), (".fam", ".psam")),
    "pgen": ((".pvar", ".bim"), (".psam", ".fam")),
}
_PLINK_LAYOUTS: dict[str, Layout] = {".bed": "bed", ".pgen": "pgen"}
_PLINK_MAGIC = b"\x6c\x1b"
_TEXT_START = re.compile(rb"(\xef\xbb\xbf)?[0129][0129\r\n]*")


class Companions(NamedTuple):
    """The paths of the SNP list and the sample list that belong to a genotype matrix."""

    snps: Path
    samples: Path


def layout_of(path: Path) -> Layout | None:
    """Return the layout of a genotype matrix, or None for an unreadable file or another kind, as VCF."""
    try:
        with open_bytes(path) as file:
            start = file.read(64)
    except (OSError, SitepatError):
        return None
    if start.startswith(b"TGENO"):
        return "transposed"
    if start.startswith(b"GENO"):
        return "packed"
    if start[:3] in (_PLINK_MAGIC + b"\x00", _PLINK_MAGIC + b"\x01"):
        return "bed"
    if start.startswith(_PLINK_MAGIC):
        return "pgen"
    if _TEXT_START.fullmatch(start):
        return "text"
    return None


def refuse_misnamed(path: Path) -> None:
    """Raise SitepatError if a file that has no known layout is named like an EIGENSTRAT or PLINK file."""
    name = Path(path.name.removesuffix(".gz").removesuffix(".zst"))
    if name.suffix in SNP_SUFFIXES + SAMPLE_SUFFIXES:
        raise SitepatError(
            f"{path}: this is a list of SNPs or samples. Give the genotypes that go with it: the .geno, "
            ".bed or .pgen file."
        )
    if name.suffix == ".ped":
        raise SitepatError(f"{path}: PLINK's text format is not read. Convert it with `plink --make-bed`.")
    if not path.is_file():
        for suffix in GENOTYPE_SUFFIXES:
            if Path(f"{path}{suffix}").is_file():
                raise SitepatError(f"{path}: there is no such file. Give the whole name, {path}{suffix}.")
        return
    if name.suffix not in GENOTYPE_SUFFIXES:
        return
    with open_bytes(path) as file:
        if file.read(16).startswith((b"##fileformat", b"BCF")):
            return
    raise SitepatError(
        f"{path}: it does not start as EIGENSTRAT genotypes do (GENO, TGENO, or rows of the digits 0, 1, 2 "
        "and 9), nor as PLINK's. It is empty, damaged or another kind of file: download or make it again."
    )


def find_companions(path: Path, layout: Layout, snp_file: str | None, sample_file: str | None) -> Companions:
    """Return the lists that the config names, or else those with the same stem. They need not exist."""
    snp_suffixes, sample_suffixes = _SUFFIXES[layout]
    return Companions(
        snps=Path(snp_file or _with_stem_of(path, snp_suffixes)),
        samples=Path(sample_file or _with_stem_of(path, sample_suffixes)),
    )


def expected_companions(path: Path, snp_file: str | None, sample_file: str | None) -> list[Path]:
    """Return the SNP and sample lists of a genotype file, or no paths for a VCF.

    If the file does not exist yet, its format is inferred from its suffix.
    """
    layout = layout_of(path)
    if not path.exists() and path.suffix in GENOTYPE_SUFFIXES:
        layout = _PLINK_LAYOUTS.get(path.suffix, "packed")
    if layout is None:
        return []
    return list(find_companions(path, layout, snp_file, sample_file))


def require_companions(path: Path, companions: Companions) -> None:
    problems = []
    for key, what, companion in zip(
        ("snp_file", "sample_file"), ("SNPs", "samples"), companions, strict=True
    ):
        if companion.is_file():
            continue
        cure = f"Put it there, or name it under the source's key {key}"
        if Path(f"{companion}.zst").is_file():
            cure = f"Unpack the .zst beside it, with `plink2 --zst-decompress {companion}.zst {companion}`"
        problems.append(f"{path}: the list of its {what}, {companion}, is missing. {cure}.")
    if problems:
        raise SitepatError(*problems)


def kind_of(companion: Path, layout: Layout, suffixes: tuple[str, ...]) -> str:
    """Return the format of a list as one of `suffixes`: its own suffix, or else the layout's usual one."""
    for suffix in reversed(companion.suffixes):
        if suffix.lower() in suffixes:
            return suffix.lower()
    usual = [own[0] for own in _SUFFIXES[layout]]
    return next(suffix for suffix in usual if suffix in suffixes)


def stem_of(path: Path) -> Path:
    """Return the path of a genotype file without its suffixes: `calls` for `calls.geno.txt.gz`."""
    if path.suffix == ".gz":
        path = path.with_suffix("")
    if path.suffixes[-2:] == [".geno", ".txt"]:  # pileupCaller names its files this way.
        path = path.with_suffix("")
    return path.with_suffix("")


def _with_stem_of(path: Path, suffixes: tuple[str, ...]) -> Path:
    """Return the first existing file with the stem of `path` and one of these suffixes, or the usual name."""
    stem = stem_of(path)
    candidates = []
    for suffix in suffixes:
        for ending in ("", ".gz", ".txt", ".txt.gz"):
            candidates.append(Path(f"{stem}{suffix}{ending}"))
        candidates.append(Path(f"{stem}{suffix.upper()}"))
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    return candidates[0]

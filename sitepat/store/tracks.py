"""Storing masks and ancestral sequences as a file for each chromosome, and looking positions up in them."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import IO

import numpy as np

from sitepat.files.atomic import atomic
from sitepat.files.digests import Fingerprint, digest_values, require_unchanged
from sitepat.files.text import MEGABYTE
from sitepat.files.versioned import read_arrays, write_arrays, write_json
from sitepat.sources.bases import CASED_CODE, CODE, NO_BASE
from sitepat.sources.sequences import Subsequence
from sitepat.sources.tracks import Track

SUMMARY = "summary.json"  # It names the file of each chromosome, and is written last.

# A stored sequence has a byte for each position. Its low four bits are 1 + the ancestral base's code, and its
# high four 1 + the reference's, if the file gives that. Zeros, as in a gap of the file, mean unknown.
_LOW_BITS = 0x0F
_HIGH_BITS = 0xF0
_FROM_FASTA = (CASED_CODE + 1).tobytes()
_FROM_AXT = (CODE + 1).tobytes()
_FROM_AXT_REFERENCE = ((CODE + 1) << 4).tobytes()
_LONGEST_WRITTEN_GAP = MEGABYTE // 4  # Writing zeros over a short gap is faster than a seek.


def store_track(track: Track, entry: Path, expected: Fingerprint) -> None:
    """Write a track's files into the folder `entry`. The input must still have the fingerprint `expected`."""
    if track.is_mask:
        files = _store_mask(track, entry)
    else:
        files = _store_sequence(track.read_sequence(), entry)
    require_unchanged(expected)
    write_json(entry / SUMMARY, {"files": files})


@lru_cache(maxsize=8)
def load_mask(path: Path) -> np.ndarray:
    """Return a mask's edges: alternately the first position in an interval, and the first one past it."""
    return read_arrays(path)["edges"].astype(np.int64) + 1


def look_up_ancestral(path: Path, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the codes of the ancestral base and of the reference base at each position, or NO_BASE."""
    stored = np.memmap(path, np.uint8, "r")
    values = np.zeros(len(position), np.uint8)
    inside = position <= len(stored)
    values[inside] = stored[position[inside] - 1]
    return _decode(values & _LOW_BITS), _decode(values >> 4)


def _decode(half: np.ndarray) -> np.ndarray:
    return np.where(half == 0, NO_BASE, half - 1).astype(np.uint8)


def _store_mask(track: Track, entry: Path) -> dict[str, str]:
    files = {}
    for chromosome, edges in track.read_mask().items():
        files[chromosome] = f"{digest_values(chromosome)}.npz"
        write_arrays(entry / files[chromosome], {"edges": edges.astype(np.min_scalar_type(edges[-1]))})
    return files


def _store_sequence(subsequences: Iterable[Subsequence], entry: Path) -> dict[str, str]:
    """Write a file for each chromosome, and return the names of the files by chromosome.

    An axt file may return to a chromosome later, so all files keep temporary names until the end.
    """
    files: dict[str, str] = {}
    scratch: dict[str, Path] = {}
    with ExitStack() as unfinished:
        for chromosome, own in groupby(subsequences, lambda subsequence: subsequence.chromosome):
            if chromosome not in files:
                files[chromosome] = f"{digest_values(chromosome)}.bytes"
                scratch[chromosome] = unfinished.enter_context(atomic(entry / files[chromosome]))
                scratch[chromosome].touch()
            with scratch[chromosome].open("r+b", buffering=MEGABYTE // 4) as file:
                size = file.seek(0, os.SEEK_END)
                for subsequence in own:
                    size = _write(file, size, subsequence.start, _encode(subsequence))
    return files


def _encode(subsequence: Subsequence) -> np.ndarray:
    """Return the stored byte for each position of a subsequence."""
    if subsequence.reference is None:
        return np.frombuffer(subsequence.bases.translate(_FROM_FASTA), np.uint8)
    outgroup = np.frombuffer(subsequence.bases.translate(_FROM_AXT), np.uint8)
    reference = np.frombuffer(subsequence.reference.translate(_FROM_AXT_REFERENCE), np.uint8)
    is_in_reference = np.frombuffer(subsequence.reference, np.uint8) != ord("-")
    return (outgroup | reference)[is_in_reference]


def _write(file: IO[bytes], size: int, start: int, codes: np.ndarray) -> int:
    """Write codes at `start` in a file of `size` bytes.

    Return its new size, and leave the file at its end.
    """
    if size <= start < size + _LONGEST_WRITTEN_GAP:
        file.write(bytes(start - size))
        file.write(codes.data)
        return start + len(codes)

    # Where blocks overlap and give different bases, the ancestral one is unknown.
    file.seek(start)
    old = np.frombuffer(file.read(len(codes)), np.uint8)
    codes = codes.copy()
    new = codes[: len(old)]
    differs = (old != 0) & (old != new)
    new[differs] = (new[differs] & _HIGH_BITS) | (1 + NO_BASE)
    file.seek(start)
    file.write(codes.data)
    return file.seek(0, os.SEEK_END)

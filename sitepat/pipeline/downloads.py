"""Fetching the files that are listed under the config key `downloads`."""

import sys
from collections.abc import Sequence
from pathlib import Path

from sitepat.config.model import Download
from sitepat.errors import SitepatError
from sitepat.files.download import fetch
from sitepat.sources.chromosomes import PLACEHOLDER


def missing_downloads(entries: Sequence[Download], chromosomes: Sequence[str] | None) -> list[Download]:
    """Return a download for each file that does not exist yet, with {chrom} filled in."""
    files = []
    for entry in entries:
        if PLACEHOLDER not in entry.url and PLACEHOLDER not in entry.path:
            files.append(entry)
        elif PLACEHOLDER in entry.url and PLACEHOLDER in entry.path and chromosomes:
            files += [_for_chromosome(entry, chromosome) for chromosome in chromosomes]
        else:
            raise SitepatError(
                f"downloads: for {entry.url}, {PLACEHOLDER} must be in both url and path, and the key "
                "chromosomes must list what it stands for."
            )
    return [file for file in files if not Path(file.path).exists()]


def _for_chromosome(entry: Download, chromosome: str) -> Download:
    values = entry.model_dump(exclude_none=True)
    filled = {key: text.replace(PLACEHOLDER, chromosome) for key, text in values.items()}
    return entry.model_copy(update=filled)


def announce(files: Sequence[Download]) -> None:
    """Print the address and the destination of each file."""
    for file in files:
        print(f"{file.url}\n  -> {file.path}{'' if file.md5 else ' (no checksum)'}")
    print(f"Files to fetch: {len(files)}", flush=True)


def fetch_all(files: Sequence[Download]) -> None:
    for number, file in enumerate(files, 1):
        print(f"Fetching {number} of {len(files)}: {file.url}", file=sys.stderr, flush=True)
        fetch(file.url, Path(file.path), file.md5)

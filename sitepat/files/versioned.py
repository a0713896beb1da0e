"""JSON files and NumPy archives that record the version of their format."""

import io
import json
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from sitepat.errors import SitepatError
from sitepat.files.atomic import write_bytes, write_text

FORMAT_VERSION = 1


def format_json(content: Mapping[str, Any], indent: int | None = 1) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **content}, indent=indent, default=str) + "\n"


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write a JSON file that only sitepat reads. It is not indented, because indenting is slow."""
    write_text(path, format_json(content, indent=None))


def read_json(path: Path) -> dict[str, Any]:
    with _reading_stored(path):
        content: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        _require_version(content.pop("format_version"))
    return content


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    archive = io.BytesIO()  # Writing directly to a full disk makes older NumPy print a traceback.
    np.savez(archive, format_version=FORMAT_VERSION, **arrays)
    write_bytes(path, archive.getvalue())


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with _reading_stored(path), np.load(path) as archive:
        arrays = dict(archive)
        _require_version(int(arrays.pop("format_version")))
    return arrays


def read_slice(path: Path, start: int, stop: int, shape: tuple[int, ...]) -> np.ndarray:
    """Return rows `start` to `stop` of a raw file of float64, in which each row has this shape."""
    row_size = math.prod(shape)
    with _reading_stored(path):
        values = np.fromfile(path, float, (stop - start) * row_size, offset=8 * start * row_size)
        return values.reshape(stop - start, *shape)


def _require_version(version: int) -> None:
    if version != FORMAT_VERSION:
        raise ValueError(f"format version {version}, where this sitepat reads {FORMAT_VERSION}")


@contextmanager
def _reading_stored(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise SitepatError(
            f"{path}: this stored file cannot be used ({error}). "
            "Delete the folder 'work' in the output folder and run again."
        ) from None

"""Drawing the figures of a report, with a cache of those that an earlier run has drawn."""

import re
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sitepat.files.atomic import write_bytes
from sitepat.files.digests import DIGEST_PATTERN, digest_code, digest_values
from sitepat.parallel import Task, Workers
from sitepat.report.fonts import font_families
from sitepat.report.style import FORMATS, render

Images = dict[str, dict[str, bytes]]  # by the figure's name, and then by format


def draw_figures(drawings: Mapping[str, partial[None]], cache: Path, workers: Workers) -> Images:
    """Return the content of each figure's files, drawing only those that are not in the folder `cache`.

    A figure is cached under a digest of its data. Cached figures that are not among `drawings` are removed.
    """
    stems = {name: _digest(draw) for name, draw in drawings.items()}
    paths = {}
    missing = []
    for name, stem in stems.items():
        paths[name] = {suffix: cache / f"{stem}.{suffix}" for suffix in FORMATS}
        if not all(path.exists() for path in paths[name].values()):
            missing.append(name)

    if missing:
        _load_libraries(any("graph" in drawings[name].keywords for name in missing))
    drawn = workers.run([Task(partial(render, drawings[name])) for name in missing], "Drawing")
    for name, files in zip(missing, drawn, strict=True):
        for suffix, content in files.items():
            write_bytes(paths[name][suffix], content)

    for path in cache.glob("*"):
        if re.fullmatch(DIGEST_PATTERN, path.stem) and path.stem not in stems.values():
            path.unlink()

    images = {}
    for name in drawings:
        images[name] = {suffix: path.read_bytes() for suffix, path in paths[name].items()}
    return images


def _digest(draw: partial[None]) -> str:
    data: dict[str, Any] = dict(draw.keywords)
    if "graph" in data:
        data["graph"] = data["graph"].asdict()
    return digest_values(digest_code(), version("matplotlib"), draw.func.__name__, data)


def _load_libraries(draws_graph: bool) -> None:
    """Import the drawing libraries before the workers are forked, so that each worker need not do so."""
    font_families()
    for backend in FORMATS:
        import_module(f"matplotlib.backends.backend_{backend}")
    import_module("fontTools.subset")
    if draws_graph:
        import_module("demesdraw")

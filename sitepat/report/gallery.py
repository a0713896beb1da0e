"""Drawing those of a report's figures that an earlier run has not drawn already."""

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


def draw_figures(plan: Mapping[str, partial[None]], cache: Path, workers: Workers) -> Images:
    """The folder `cache` is left with just these figures, each under the digest of its data."""
    stems = {name: _digest(draw) for name, draw in plan.items()}
    missing = [
        name for name in plan if not all((cache / f"{stems[name]}.{suffix}").exists() for suffix in FORMATS)
    ]
    if missing:
        _load_libraries(any("graph" in plan[name].keywords for name in missing))
    drawn = workers.run([Task(partial(render, plan[name])) for name in missing], "Drawing")
    for name, files in zip(missing, drawn, strict=True):
        for suffix, content in files.items():
            write_bytes(cache / f"{stems[name]}.{suffix}", content)

    for path in cache.glob("*"):
        if re.fullmatch(DIGEST_PATTERN, path.stem) and path.stem not in stems.values():
            path.unlink()
    return {
        name: {suffix: (cache / f"{stems[name]}.{suffix}").read_bytes() for suffix in FORMATS}
        for name in plan
    }


def _digest(draw: partial[None]) -> str:
    data: dict[str, Any] = dict(draw.keywords)
    if "graph" in data:
        data["graph"] = data["graph"].asdict()
    return digest_values(digest_code(), version("matplotlib"), draw.func.__name__, data)


def _load_libraries(draws_graph: bool) -> None:
    """Once, before the workers are forked, and not in each of them."""
    font_families()
    for backend in FORMATS:
        import_module(f"matplotlib.backends.backend_{backend}")
    import_module("fontTools.subset")
    if draws_graph:
        import_module("demesdraw")

"""The list of all analyses.

Each name is a subpackage whose module `analysis` defines `ANALYSIS`. This list is the only place from which
the config, the workflow, the page and the terminal learn of an analysis. The terminal shows them in this
order.
"""

from importlib import import_module
from typing import Any

from sitepat.stages.declaration import Analysis

_FOLDERS = [
    "targets",
    "individuals",
    "fstats",
    "windows",
]

ANALYSES: list[Analysis[Any]] = [import_module(f"sitepat.{name}.analysis").ANALYSIS for name in _FOLDERS]

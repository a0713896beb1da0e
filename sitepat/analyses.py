"""The register of analyses.

Each name is a folder of this package whose module `analysis` declares `ANALYSIS`. The config, the workflow,
the page and the terminal learn of an analysis from here alone. The terminal shows them in this order.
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

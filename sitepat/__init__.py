"""Bias-corrected estimates of Neanderthal and Denisovan ancestry.

The public interface consists of the names in `__all__`, the commands, the config and the output files. All
modules are internal.
"""

from typing import TYPE_CHECKING, Any

from sitepat.errors import SitepatError
from sitepat.version import __version__

if TYPE_CHECKING:
    from sitepat.api import Results, correct, from_allele_counts, run

__all__ = ["Results", "SitepatError", "__version__", "correct", "from_allele_counts", "run"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'sitepat' has no attribute '{name}'")
    from sitepat import api  # imported late, so that the commands start without pandas

    return getattr(api, name)

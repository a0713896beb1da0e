"""Decorators that compile loops with numba. This is slow to import, so only genotype readers import it."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from sitepat.files.digests import digest_bytes, digest_values

# The files whose functions, constants and types go into machine code. Editing one causes a recompilation.
COMPILED_FILES = (
    "compiling.py",
    "individuals/carriers.py",
    "individuals/quads.py",
    "individuals/scatter.py",
    "individuals/vectors.py",
    "sources/bases.py",
    "sources/genotypes.py",
    "sources/records.py",
    "sources/vcf/header.py",
    "sources/vcf/repeats.py",
    "sources/vcf/rows.py",
    "sources/vcf/scanner/*.py",
    "store/condense.py",
    "store/genotype_table.py",
    "store/segment.py",
    "store/sparse_genotypes.py",
)

# Reference counting (_nrt) is off, which makes passing arrays free. Compiled code then cannot allocate any.
_OPTIONS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy"}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and cache its machine code between runs."""
    function.__qualname__ += "_" + cache_name()
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper function that only other compiled functions can call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


@inlined
def unsigned(index: int) -> Any:
    """Return an index as an unsigned integer, which spares numba its handling of negative indices."""
    return numba.uint64(index)


@cache
def cache_name() -> str:
    """Return a digest of the compiled source files and the CPU, which becomes part of each cache file's name.

    numba's own cache needs this for two reasons. It notices a change in a function's own file, but not in the
    files that the function inlines from. It also lists the versions for all CPUs in one index, without a
    lock, so one node of a cluster could load the machine code of another.
    """
    cpu = numba.config.CPU_NAME or binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    if features is None:  # an empty string means that no optional instructions are used
        features = binding.get_host_cpu_features().flatten()
    code = b""
    for pattern in COMPILED_FILES:
        for path in sorted(Path(__file__).parent.glob(pattern)):
            code += path.read_bytes()
    return digest_values(digest_bytes(code), cpu, features, numba.config.BOUNDSCHECK)

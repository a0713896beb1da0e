"""Passing bytes to cyvcf2, which reads only from files."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sitepat.files.atomic import write_error


@contextmanager
def open_with_cyvcf2(content: bytes) -> Iterator[Any]:
    """Yield a cyvcf2 reader of a small uncompressed VCF or BCF.

    cyvcf2 raises a plain Exception if it fails.
    """
    import cyvcf2

    cyvcf2.cyvcf2.set_htslib_log_level(0)  # We report its failures in our own messages.
    with tempfile.TemporaryDirectory(prefix="sitepat-") as folder:
        path = Path(folder, "records")
        try:
            path.write_bytes(content)
        except OSError as error:
            raise write_error(path, error) from None
        with closing(cyvcf2.VCF(str(path))) as reader:
            yield reader


def read_variants(content: bytes) -> Iterator[Any]:
    """Yield cyvcf2's records, and stop silently at the first that it cannot parse."""
    with open_with_cyvcf2(content) as reader:
        try:
            yield from reader
        except Exception:
            return

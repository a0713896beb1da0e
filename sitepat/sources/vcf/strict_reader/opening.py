"""Handing bytes to cyvcf2, which takes only files."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sitepat.files.atomic import write_error


@contextmanager
def open_with_cyvcf2(content: bytes) -> Iterator[Any]:
    """A cyvcf2 reader of a small, uncompressed VCF or BCF. cyvcf2's own failures are plain Exception."""
    import cyvcf2

    cyvcf2.cyvcf2.set_htslib_log_level(0)  # its failures are reported in our words
    with tempfile.TemporaryDirectory(prefix="sitepat-") as folder:
        path = Path(folder, "records")
        try:
            path.write_bytes(content)
        except OSError as error:
            raise write_error(path, error) from None
        with closing(cyvcf2.VCF(str(path))) as reader:
            yield reader


def read_variants(content: bytes) -> Iterator[Any]:
    """cyvcf2's records, up to the first that it cannot parse."""
    with open_with_cyvcf2(content) as reader:
        try:
            yield from reader
        except Exception:
            return

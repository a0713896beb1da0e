"""Reporting bad input from code that runs inside Snakemake's process."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sitepat.errors import FAILURES, describe_failure
from snakemake_logger_plugin_sitepat import RUN


@contextmanager
def exit_on_failure() -> Iterator[None]:
    """Exit with the error's message alone, because Snakemake would print an exception with its traceback."""
    try:
        yield
    except FAILURES as error:
        RUN.has_failed = True
        sys.exit(f"Error: {describe_failure(error)}")

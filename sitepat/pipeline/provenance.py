"""The record of how the results were made: software versions, the full config and the input files."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from sitepat.count.counts import Counts
from sitepat.files.digests import Fingerprint
from sitepat.stages.plan import Plan
from sitepat.stages.receipts import Receipt, receipt_path
from sitepat.version import __version__

_LIBRARIES = (
    "snakemake",
    "cyvcf2",
    "scikit-allel",
    "numpy",
    "scipy",
    "numba",
    "dask",
    "demes",
    "msprime",
    "pgenlib",
)


def provenance(plan: Plan[Any]) -> dict[str, Any]:
    """Return the content of provenance.json. All stages before the report must be done."""
    versions = {"sitepat": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        versions[library] = version(library)
    samples = {}
    if "count" in plan.stages:
        samples = Counts.load(plan.file("count")).members
    content = {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions,
        "config": plan.config.model_dump(mode="json"),
        "inputs": _inputs(plan),
        "samples": samples,
    }
    for analysis in plan.analyses:
        content |= analysis.provenance(plan)
    return content


def _inputs(plan: Plan[Any]) -> list[dict[str, Any]]:
    """Return the path, size and date of each input file, as they were when it was read.

    They come from the receipt that each stage wrote, because a parent workflow may since have deleted a file.
    """
    files: dict[str, Fingerprint] = {}
    for stage in plan.stages:
        if receipt := Receipt.load(receipt_path(plan.work, stage)):
            for fingerprints in receipt.files.values():
                files |= {each[0]: each for each in fingerprints if len(each) > 1}
    described = []
    for path, size, nanoseconds, _ in files.values():
        modified = datetime.fromtimestamp(nanoseconds / 1e9, UTC).isoformat(timespec="seconds")
        described.append({"path": path, "bytes": size, "modified": modified})
    return described

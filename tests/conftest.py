import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("support", "workflows")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SLOWEST_FILES = ("test_cluster", "test_workflow", "test_module", "test_docs", "test_scanner", "test_stopping")


def pytest_addoption(parser):
    parser.addoption(
        "--whole-files", action="store_true", help="compare all records of the largest real files"
    )


def pytest_collection_modifyitems(items):
    """Run the slowest tests first, so that no core is idle at the end."""
    items.sort(key=lambda item: item.path.stem not in SLOWEST_FILES)

import os
from pathlib import Path

import pytest

# Test workers share the cores, and small matrices gain nothing from threads.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

from hypothesis import HealthCheck, settings  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SYSTEM_TESTS = (
    "audit",
    "docs",
    "hifi/adapters/files/test_workbook.py",
    "studies/report",
    "studies/reuse/test_kills_while_reusing.py",
    "studies/reuse/test_project_life.py",
    "studies/test_cluster.py",
    "studies/test_durability.py",
)
"""They drive a browser, another program or a cluster, kill jobs, or run the manual or the audit."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    places = [Path(__file__).parent / name for name in SYSTEM_TESTS]
    for item in items:
        if any(item.path.is_relative_to(place) for place in places):
            item.add_marker("system")

"""Fixtures that all tests share. Nothing here reaches beyond the loopback interface."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from oceanwind.cluster.worker_start import GARBAGE_THRESHOLDS, keep_freed_memory

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_", "EARTHDATA_"))]:
    del os.environ[name]
for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
    del os.environ[name]
for name in [name for name in os.environ if name.startswith("OCEANWIND_")]:
    if not name.startswith("OCEANWIND_TEST_"):
        del os.environ[name]
os.environ |= {
    # Several processes share the cores, so a library's own threads would only spin.
    "OPENBLAS_NUM_THREADS": "1",
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "dummy-secret-key",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "NETRC": os.devnull,
    # Only a test's own imitation stands in for NASA or Google. Port 0 takes no call.
    "OCEANWIND_EARTHDATA_LOGIN": "127.0.0.1:0",
    "OCEANWIND_EARTHDATA_SEARCH": "127.0.0.1:0",
    "STORAGE_EMULATOR_HOST": "http://127.0.0.1:0",
    "GCSFS_EXPERIMENTAL_ZB_HNS_SUPPORT": "false",
    "KUBECONFIG": os.devnull,
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
}

pytest_plugins = ["support.atlases", "support.s3", "support.cluster", "support.web"]

LONGEST = "test_faults.py"
MOSTLY_QUICK = tuple(
    f"tests/{folder}/" for folder in ("planning", "readers", "science", "settings", "storage")
)
SHARED_FIXTURES = {
    f"test_{name}.py": fixture
    for fixture, names in {
        "oahu": ["oahu", "site", "crossovers", "screens"],
        "fiji": [
            "coast",
            "cyclones",
            "explorer",
            "export",
            "figures",
            "report",
            "return_levels",
            "georeference",
            "stac",
        ],
        "planted": ["calibrate", "validate"],
    }.items()
    for name in names
}
"""Files that one worker runs, so that it builds their output once. Any other is a group alone."""


@pytest.fixture(scope="session")
def data():
    """The folder of real files."""
    folder = os.environ.get("OCEANWIND_TEST_DATA")
    if not folder:
        pytest.skip("set OCEANWIND_TEST_DATA to the folder of real files")
    assert Path(folder).is_dir(), f"OCEANWIND_TEST_DATA is not a folder: {folder}"
    return Path(folder).resolve()


def pytest_configure():
    keep_freed_memory()


def pytest_collection_finish():
    """Spare the garbage collector its many searches of all that the tests have imported."""
    gc.freeze()
    gc.set_threshold(*GARBAGE_THRESHOLDS)


def pytest_collection_modifyitems(items):
    """Hand out the long files first, so that the workers end together on the quick ones."""

    def rank(item):
        return item.path.name != LONGEST, item.nodeid.startswith(MOSTLY_QUICK)

    items.sort(key=rank)
    for item in items:
        group = SHARED_FIXTURES.get(item.path.name, item.nodeid.partition("::")[0])
        item.add_marker(pytest.mark.xdist_group(group))

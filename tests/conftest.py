import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def mirror():
    """The folder of real records. CI must have it, so that no test is skipped there."""
    folder = os.environ.get("SSDP_DATA_MIRROR")
    if not folder:
        if os.environ.get("SSDP_NO_SKIPS"):
            pytest.fail("SSDP_DATA_MIRROR is not set")
        pytest.skip("set SSDP_DATA_MIRROR to a folder with the real records")
    return Path(folder).resolve()

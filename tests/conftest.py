import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from support import ROOT, ingested, skip_unless

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def mirror():
    """The folder of real records. CI must have it, so that no test is skipped there."""
    folder = os.environ.get("SSDP_DATA_MIRROR")
    skip_unless(folder, "set SSDP_DATA_MIRROR to a folder with the real records")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def feather(mirror, tmp_path_factory):
    """The real Feather study, its record and its days."""
    folder = tmp_path_factory.mktemp("feather")
    return ingested(shutil.copytree(ROOT / "examples/feather", folder, dirs_exist_ok=True))

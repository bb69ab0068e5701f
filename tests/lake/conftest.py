import shutil
from pathlib import Path

import pytest


@pytest.fixture
def old_lake(lake):
    """The archive holds generated data as the first release stored it. It must never be made again."""
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), lake)
    return lake


@pytest.fixture(autouse=True)
def copied_catalogs():
    """Here the product makes every catalog itself."""

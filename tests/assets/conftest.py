import shutil

import pytest

from bgs_pipeline.orchestrator import launch


@pytest.fixture(scope="session")
def _computed_lake(_small_lake, tmp_path_factory):
    root = shutil.copytree(_small_lake, tmp_path_factory.mktemp("computed") / "lake")
    launch.run(root, range(2020, 2024))
    return root


@pytest.fixture
def computed(_computed_lake, lake):
    """The Dagster instance of the small lake, once everything is current."""
    with launch.history(shutil.copytree(_computed_lake, lake)) as instance:
        yield instance

import shutil

import pytest

from bgs_pipeline.orchestrator import launch
from support import quick


@pytest.fixture(scope="session")
def _computed_lake(_small_lake, tmp_path_factory):
    def build(root):
        launch.run(shutil.copytree(_small_lake, root, dirs_exist_ok=True), range(2020, 2024))

    return quick.built_once(tmp_path_factory, "computed", build)


@pytest.fixture
def computed(_computed_lake, lake):
    """The Dagster instance of the small lake, once everything is current."""
    with launch.history(shutil.copytree(_computed_lake, lake)) as instance:
        yield instance

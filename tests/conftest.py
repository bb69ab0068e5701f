import os
import shutil
import sys
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

from bgs_pipeline import cli
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import inbox
from support import data, quick

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure():
    quick.keep_files_in_memory()


def pytest_collection_finish():
    quick.collect_less_garbage()


@contextmanager
def leaving_no_trace():
    """Puts back what a run changes for the whole process: the environment and the folder."""
    with mock.patch.dict(os.environ), chdir("."):
        yield


@pytest.fixture(autouse=True)
def _alone():
    with leaving_no_trace():
        yield


@pytest.fixture(autouse=True)
def lake(_alone, tmp_path, monkeypatch):
    """Every test has its own folder, and a lake in it that is not made yet."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BGS_LAKE", str(tmp_path / "lake"))
    for name in ("PJM_API_KEY", "DAGSTER_HOME", "BGS_DAGSTER_HOME", "BGS_BROKER", "BGS_TRACEBACK"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(inbox, "QUIET_SECONDS", 0.05)
    return tmp_path / "lake"


@pytest.fixture(scope="session")
def _empty_lake(tmp_path_factory):
    return quick.built_once(tmp_path_factory, "empty", open_lake)


@pytest.fixture(autouse=True)
def copied_catalogs(_empty_lake, monkeypatch):
    """The tests in lake/ turn this off, and have each catalog made by the product."""
    quick.copy_catalogs(monkeypatch, _empty_lake)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def bgs(monkeypatch, capsys):
    """Runs the command line in this process. An exception that would be a traceback fails the test."""

    def run(*arguments, code=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["bgs", *map(str, arguments)])
        with pytest.raises(SystemExit) as exited:
            cli.main()
        outcome = Outcome(exited.value.code, *capsys.readouterr())
        assert code is None or outcome.code == code, outcome
        return outcome

    return run


@pytest.fixture(scope="session")
def _small_lake(tmp_path_factory):
    return quick.built_once(
        tmp_path_factory, "small", lambda root: data.fill(root, data.small_market(), data.SMALL_SETTINGS)
    )


@pytest.fixture
def small_lake(_small_lake, lake):
    """The hand-checkable market, ingested and not yet run."""
    return shutil.copytree(_small_lake, lake)


@pytest.fixture(scope="session")
def _demo_lake(tmp_path_factory):
    from bgs_pipeline import demo
    from bgs_pipeline.orchestrator import launch

    def build(root):
        with leaving_no_trace():
            demo.fill(root, lambda text: None)
            launch.run(root, demo.YEARS)

    return quick.built_once(tmp_path_factory, "demo", build)


@pytest.fixture
def demo_lake(_demo_lake, lake):
    return shutil.copytree(_demo_lake, lake)

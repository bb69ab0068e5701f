import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support import PROJECT, program


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.exhaustive)])
def test_the_demo_works_when_installed_outside_the_checkout(tmp_path, source):
    copy, git = tmp_path / "source", program("git")
    copy.mkdir()
    for name in ("bgs_pipeline", "assets"):
        shutil.copytree(PROJECT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(PROJECT / name, copy)
    run(sys.executable, "-m", "venv", "environment")
    python = tmp_path / "environment/bin/python"
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", copy)
        (wanted,) = Path("dist").glob("*.whl")
        packed = set(zipfile.ZipFile(wanted).namelist())
        assert {str(path.relative_to(PROJECT)) for path in PROJECT.glob("bgs_pipeline/**/*.py")} <= packed
        assert {f"bgs_pipeline/core/facts/{kind}.csv" for kind in ("auctions", "capacity", "adders")} <= packed
        assert {name.split("/")[0] for name in packed if "dist-info" not in name} == {"bgs_pipeline"}
    else:
        for arguments in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "test"],
        ):
            run(git, *arguments, cwd=copy)
        wanted = f"git+{copy.as_uri()}"
    run(python, "-m", "pip", "install", "--no-deps", wanted)
    shutil.rmtree(copy)
    # The dependencies are borrowed from this environment. A path added this way does not bring its editable installs.
    next(Path("environment").glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text(
        str(Path(pytest.__file__).parents[1])
    )
    environment = {name: value for name, value in os.environ.items() if name != "BGS_LAKE"}
    assert "28 premiums" in run("environment/bin/bgs", "demo", env=environment)
    assert "Wrote" in run("environment/bin/bgs", "report", env=environment)
    assert Path("data_lake/bgs.duckdb").exists()


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], ["polars", "pydantic", "dagster"]),
        (["calc", "pseg-2022"], ["polars", "dagster", "duckdb"]),
        (["explain", "bpa-2009", "expected_cost"], ["polars", "dagster", "duckdb"]),
        (["status"], ["dagster"]),
        (["query", "SELECT 1"], ["dagster"]),
        (["ingest", "auctions", str(PROJECT / "examples/stand-in/auctions.csv")], ["dagster"]),
    ],
)
def test_quick_commands_leave_heavy_imports_alone(arguments, heavy):
    script = "import json, sys; from bgs_pipeline.cli import bgs; bgs(standalone_mode=False); "
    script += "print(json.dumps(list(sys.modules)))"
    assert set(heavy).isdisjoint(json.loads(run(sys.executable, "-c", script, *arguments).splitlines()[-1]))

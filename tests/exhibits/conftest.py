from pathlib import Path

import pytest

from support import write


@pytest.fixture
def small():
    """PSE&G's case with an arrangement of two tables, which a test may rewrite as `small.toml`."""
    write("small.toml", (Path(__file__).parent / "small.toml").read_text())
    return write("case.toml", 'extends = "pseg-2022"\nexhibits = "small.toml"\n')

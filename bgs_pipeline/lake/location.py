"""Which folder is the lake."""

import os
from pathlib import Path


def lake_root(given: str | Path | None = None) -> Path:
    """The folder given, else the one in BGS_LAKE, else ./data_lake."""
    return Path(given or os.environ.get("BGS_LAKE") or "data_lake").expanduser().resolve()

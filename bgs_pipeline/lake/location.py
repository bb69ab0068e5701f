"""Which folder is the lake."""

import os
from pathlib import Path

WINDOWS = os.name == "nt"


def lake_root(given: str | Path | None = None) -> Path:
    """The folder given, else the one in BGS_LAKE, else ./data_lake."""
    named = os.environ.get("BGS_LAKE", "")
    if WINDOWS:  # cmd's `set` keeps quotes and trailing spaces, which no folder's name can have there
        named = named.strip(' "')
    return Path(given or named or "data_lake").expanduser().resolve()


def in_lake(folder: str, command: str) -> str:
    """A command that works on another lake, as this system's shell spells it."""
    return f'$env:BGS_LAKE = "{folder}"; {command}' if WINDOWS else f"BGS_LAKE={folder} {command}"

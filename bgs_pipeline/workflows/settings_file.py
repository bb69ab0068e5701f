"""Adding settings to a lake's `bgs.toml`. Lines are only inserted, so all that the user wrote stays as it is."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.core.validation import dotted, read_toml, validate
from bgs_pipeline.lake import disk
from bgs_pipeline.lake.opening import SETTINGS_FILE
from bgs_pipeline.lake.transaction import storing, write_lock


@dataclass(frozen=True)
class Setting:
    table: tuple[str, ...]
    key: str
    value: str | float | Mapping[str, str]
    reason: str

    def __str__(self) -> str:
        return f"{dotted([*self.table, self.key])} = {_written(self.value)}"


def _written(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{key} = {_written(each)}' for key, each in value.items())} }}"
    return json.dumps(value, default=str)


def _as_spelt(document: dict[str, Any], table: tuple[str, ...]) -> tuple[str, ...]:
    """The table's name in this file, which may call PSEG `PSE&G`."""
    if table[0] != "utilities":
        return table
    spellings = {names.canonical("utility", name): name for name in document.get("utilities", {})}
    return table[0], spellings.get(table[1], table[1])


def _inserted(content: bytes, table: tuple[str, ...], line: str) -> bytes:
    """Right below the table's heading: further down, it could fall under a heading that is uncommented later."""
    newline = b"\r\n" if b"\r\n" in content else b"\n"
    parts = (rb"[ \t]*[\"']?" + re.escape(part.encode()) + rb"[\"']?[ \t]*" for part in table)
    heading = re.search(rb"(?m)^(?:\xef\xbb\xbf)?[ \t]*\[" + rb"\.".join(parts) + rb"\][^\r\n]*", content)
    if heading is None:
        return newline.join([content, f"[{dotted(table)}]".encode(), line.encode(), b""])
    return content[: heading.end()] + newline + line.encode() + content[heading.end() :]


def add_missing(root: Path, wanted: list[Setting]) -> list[str]:
    """Write the settings that the file does not have, all or none. Says which it wrote, and which differ and stay."""
    path, lines, added = root / SETTINGS_FILE, [], []
    with storing(root), write_lock(root):
        document, content = read_toml(path), path.read_bytes()
        for setting in wanted:
            table, entries = _as_spelt(document, setting.table), document
            for part in table:
                entries = entries.setdefault(part, {})
            if setting.key not in entries:
                entries[setting.key] = setting.value
                content = _inserted(content, table, f"{setting.key} = {_written(setting.value)}  # {setting.reason}")
                added.append(setting)
                lines.append(f"Added {setting}: {setting.reason}.")
            elif entries[setting.key] != setting.value:
                lines.append(f"Left your own {setting.key} = {_written(entries[setting.key])}, in place of {setting}.")
        if added:
            validate(Settings, document, str(path))
            with disk.replacing(path) as draft:
                draft.write_bytes(content)
                if not _reads_as(draft, document):
                    raise BgsError(
                        f"{path} is written in a form that lines cannot be added to, and was left as it is. "
                        f"Add these settings yourself, and run the command again: {'; '.join(map(str, added))}."
                    )
    return lines


def _reads_as(path: Path, document: dict[str, Any]) -> bool:
    try:
        return bool(read_toml(path) == document)
    except BgsError:
        return False

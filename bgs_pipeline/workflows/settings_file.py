"""Adding settings to a lake's `bgs.toml`. All that the user wrote stays as it is."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import tomlkit
from tomlkit.items import InlineTable, Item, Table

from bgs_pipeline.core import names
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.core.validation import dotted, read_toml, read_toml_text, validate
from bgs_pipeline.lake import disk
from bgs_pipeline.lake.settings import SETTINGS_FILE
from bgs_pipeline.lake.transaction import storing, write_lock


@dataclass(frozen=True)
class Setting:
    table: tuple[str, ...]
    key: str
    value: str | float | Mapping[str, str]
    reason: str

    def __str__(self) -> str:
        return f"{dotted([*self.table, self.key])} = {_item(self.value).as_string()}"


def _item(value: Any) -> Item:
    if not isinstance(value, Mapping):
        return cast(Item, tomlkit.item(value))
    table = tomlkit.inline_table()
    table.update(value)
    return table


def _as_spelt(document: dict[str, Any], table: tuple[str, ...]) -> tuple[str, ...]:
    """The table's name in this file, which may call PSEG `PSE&G`."""
    if table[0] != "utilities":
        return table
    spellings = {names.canonical("utility", name): name for name in document.get("utilities", {})}
    return table[0], spellings.get(table[1], table[1])


def _with_setting(text: str, path: tuple[str, ...], setting: Setting) -> str:
    document, item = tomlkit.parse(text), _item(setting.value)
    table: Any = document
    is_inline, missing = False, list(path)
    while missing and missing[0] in table:
        table = table[missing.pop(0)]
        is_inline = is_inline or isinstance(table, InlineTable)
    addition: dict[str, Any] = {setting.key: item}
    for part in reversed(missing):
        addition = {part: addition}
    table.update(addition)
    if not is_inline:
        item.trivia.comment_ws, item.trivia.comment = "  ", f"# {setting.reason}"
    if isinstance(table, Table):
        # Right below the heading: further down, it could fall under a heading that is uncommented later.
        table.value.body.sort(key=lambda entry: entry[1] is not item)
    return tomlkit.dumps(document)


def add_missing(root: Path, wanted: list[Setting]) -> list[str]:
    """Write the settings that the file does not have, all or none. Says which it wrote, and which differ and stay."""
    path, lines = root / SETTINGS_FILE, []
    with storing(root), write_lock(root):
        document, saved = read_toml(path), read_toml_text(path)
        text = before = saved.replace("\r\n", "\n")
        for setting in wanted:
            table, entries = _as_spelt(document, setting.table), document
            for part in table:
                entries = entries.get(part, {})
            if setting.key not in entries:
                text = _with_setting(text, table, setting)
                document = tomllib.loads(text)
                lines.append(f"Added {setting}: {setting.reason}.")
            elif entries[setting.key] != setting.value:
                own = _item(entries[setting.key]).as_string()
                lines.append(f"Left your own {setting.key} = {own}, in place of {setting}.")
        if text != before:
            validate(Settings, document, str(path))
            disk.write_whole(path, text.replace("\n", "\r\n" if "\r\n" in saved else "\n").encode())
    return lines

"""Next year's case as commented TOML."""

import textwrap
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Item, Table

from bgs_pipeline.cases import carried
from bgs_pipeline.cases.rolling.next_year import NextYear
from bgs_pipeline.core.display import printable
from bgs_pipeline.core.validation import Key, dotted
from bgs_pipeline.sheet.inputs import Written

_TABLES_OF_TABLES = ("markets", "classes", "contracts", "outlook")
_ABOUT_CARRIED = (
    "These inputs are only carried over, and the case is provisional while any is left. Change an input above, and "
    "its mark lapses; in a list, only for the numbers that you change. "
    "To confirm one as it is, delete its line here, or name it in `confirmed` at the top."
)
_ABOUT_DOUBTED = "What the lake doubted in the data behind these inputs. A doubt lapses when its input is replaced."


def _item(value: Any) -> Item:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({name: _item(part) for name, part in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(_item, value))
        return array
    if isinstance(value, Written):
        return tomlkit.value(f"{value:.{max(value.places, 1)}f}")
    item: Item = tomlkit.item(value)
    return item


def _comment(rolled: NextYear, key: Key, units: Mapping[Key, str]) -> str:
    marked = [year for at, year in rolled.carried.items() if at[: len(key)] == key]
    below = [text for at, text in rolled.comments.items() if at[: len(key)] == key]
    unit = "" if isinstance(rolled.draft.get(key), str) else units.get((key[0], key[-1]), "")
    parts = [unit, f"carried from {min(marked)}" if marked else "", *below]
    return printable("; ".join(dict.fromkeys(filter(None, parts))))


def _table(rolled: NextYear, at: Key, units: Mapping[Key, str]) -> Table:
    if len(at) == 1 and at[0] in _TABLES_OF_TABLES:
        table = tomlkit.table(is_super_table=True)
        for name in rolled.draft.get(at):
            table.add(name, _table(rolled, (*at, name), units))
        return table
    table = tomlkit.table()
    if at in rolled.comments:
        table.add(tomlkit.comment(rolled.comments[at]))
    for name, value in rolled.draft.get(at).items():
        table.add(name, _commented(_item(value), _comment(rolled, (*at, name), units)))
    return table


def _commented(item: Item, comment: str) -> Item:
    if comment:
        item.trivia.comment_ws, item.trivia.comment = "  ", f"# {comment}"
    return item


def _marks(about: str, marks: Mapping[str, Any]) -> Table:
    table = tomlkit.table()
    for line in textwrap.wrap(about, 116):
        table.add(tomlkit.comment(line))
    for name, value in marks.items():
        table.add(name, _item(value))
    return table


def as_toml(rolled: NextYear, source: str, units: Mapping[Key, str]) -> str:
    """`units` is by a key's table and its own name."""
    document, get = tomlkit.document(), rolled.draft.get
    for line in (f"Rolled from {source}. Monthly lists run January to December.", *rolled.report):
        document.add(tomlkit.comment(printable(line)))
    tables = [name for name, value in rolled.draft.document.items() if isinstance(value, dict)]
    for name, value in rolled.draft.document.items():
        if name not in tables:
            document.add(name, _commented(_item(value), _comment(rolled, (name,), units)))
    example = 'inputs that hold as they are, such as ["sales_tax", "classes.*.loss_to_bulk"]'
    document.add(carried.CONFIRMED, _commented(tomlkit.array(), example))
    for name in filter(rolled.draft.document.get, tables):
        document.add(name, _table(rolled, (name,), units))
    in_order = [(key, value) for key, value in carried.leaves(rolled.draft.document) if key in rolled.carried]
    if marks := {dotted(key): carried.mark(key, value, rolled.carried[key]) for key, value in in_order}:
        document.add(carried.CARRIED, _marks(_ABOUT_CARRIED, marks))
    doubts = {
        dotted(at): {"mark": carried.mark(at, value, rolled.year), "status": status, "notes": notes}
        for key, (status, notes) in rolled.doubted.items()
        for at, value in carried.leaves(get(key), key)
    }
    if doubts:
        document.add(carried.DOUBTED, _marks(_ABOUT_DOUBTED, doubts))
    return tomlkit.dumps(document)

"""The tables may change only in ways that a stored lake can follow. An addition needs no edit here."""

import json
import math
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

from bgs_pipeline.lake.snapshot import FORMAT, SCHEMA_PART
from bgs_pipeline.tables import TABLES, Column, Table, schemas
from bgs_pipeline.upgrades.migrations import MIGRATIONS

RECORD = json.loads(Path(__file__).with_name("released_tables.json").read_text())
RELEASED = {
    name: Table(
        name,
        "",
        tuple(Column(column, description="", **facts) for column, facts in about["columns"].items()),
        tuple(about["key"]),
        about["time"],
    )
    for name, about in RECORD.items()
    if name != "format"
}


def bounds(column):
    low, high = column.at_least, column.at_most
    return -math.inf if low is None else low, math.inf if high is None else high


def faults(then, now, migrated=False):
    """What a lake that stored `then` cannot follow. A migration mends rows, but a column stays, with its type."""
    if now.time != then.time:
        yield "is split into other parts"
    if not migrated and not set(then.key) <= set(now.key):
        yield "has a shorter key"
    for old in then.columns:
        if old.name not in now.names:
            yield f"{old.name} is removed"
            continue
        new = now.column(old.name)
        if new.type != old.type:
            yield f"{old.name} is retyped"
        if old.before is not None and str(new.before) != str(old.before):
            yield f"{old.name} has another `before`"
        narrower = bounds(new)[0] > bounds(old)[0] or bounds(new)[1] < bounds(old)[1]
        fewer = new.one_of and not (old.one_of and set(old.one_of) <= set(new.one_of))
        if not migrated and (narrower or fewer or old.nullable > new.nullable):
            yield f"{old.name} refuses values that it took"
    for new in now.columns:
        if not migrated and new.name not in then.names and not new.nullable and new.before is None:
            yield f"{new.name} is new, and neither nullable nor given a `before`"


def is_migrated(name, since):
    return any(name in step.tables and step.format > since for step in MIGRATIONS)


def test_every_released_table_can_be_carried_forward():
    assert RELEASED.keys() <= TABLES.keys()
    found = {
        name: list(faults(then, TABLES[name], is_migrated(name, RECORD["format"]))) for name, then in RELEASED.items()
    }
    assert not {name: listed for name, listed in found.items() if listed}


def test_every_column_of_format_1_can_be_carried_forward(old_lake):
    """The archive cannot be recorded anew, as `released_tables.json` can."""
    for folder in (old_lake / "tables").iterdir():
        stored, now = pl.read_parquet_schema(folder / SCHEMA_PART), TABLES[folder.name]
        assert stored.items() <= schemas.dtypes(now).items(), now.name
        then = replace(now, columns=tuple(map(now.column, stored)))
        assert not list(faults(then, now, is_migrated(now.name, 1))), now.name


def test_every_before_is_a_value_that_its_column_takes():
    types = {"text": ["str"], "float": ["float", "int"], "instant": ["datetime"]}
    for table in TABLES.values():
        for column in (column for column in table.columns if column.before is not None):
            value, (low, high), where = column.before, bounds(column), f"{table.name}.{column.name}"
            assert type(value).__name__ in types.get(column.type, [column.type]), where
            assert value in (column.one_of or [value]), where
            assert column.type not in ("int", "float") or low <= value <= high, where


def test_every_migration_belongs_to_a_format_and_a_table():
    assert not [step for step in MIGRATIONS if not (1 < step.format <= FORMAT and step.table in TABLES)]


def changed(name, **facts):
    columns = RELEASED["auctions"].columns
    return {"columns": tuple(replace(column, **facts) if column.name == name else column for column in columns)}


def added(**facts):
    return {"columns": (*RELEASED["auctions"].columns, Column("fee", "float", "", **facts))}


@pytest.mark.parametrize(
    ("change", "fault", "mended_by_a_migration"),
    [
        ({"columns": RELEASED["auctions"].columns[1:]}, "utility is removed", False),
        (changed("tranches", type="int"), "tranches is retyped", False),
        ({"time": "delivery_year"}, "other parts", False),
        (changed("tranches", nullable=False), "tranches refuses", True),
        (changed("price", at_most=500), "price refuses", True),
        (changed("product", one_of=("fp",)), "product refuses", True),
        ({"key": ("utility", "delivery_year")}, "shorter key", True),
        (added(), "fee is new", True),
    ],
)
def test_the_guard_finds(change, fault, mended_by_a_migration):
    then = RELEASED["auctions"]
    (found,) = faults(then, replace(then, **change))
    assert fault in found
    assert any(faults(then, replace(then, **change), migrated=True)) != mended_by_a_migration


@pytest.mark.parametrize(
    "change", [added(nullable=True), added(before=0.0), changed("price", nullable=True, at_least=None)]
)
def test_the_guard_lets_through(change):
    assert not list(faults(RELEASED["auctions"], replace(RELEASED["auctions"], **change)))

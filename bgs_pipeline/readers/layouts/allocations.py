"""PLAs with a column for each customer group, or with only one of the two allocations."""

import re
from functools import partial

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.readers.cells.numbers import Numbers
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.cells.units import divisor, in_one_unit
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import find_column, missing_column, split_unit
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import RecordPlan

_WORDS = {
    field: re.compile(rf"(?<![a-z])({words})(?![a-z])", re.IGNORECASE)
    for field, words in {"capacity_mw": "capacity|plcs?", "transmission_mw": "transmission|nspls?"}.items()
}
# A utility's whole fp load. In kW it would be far above this, and in GW far below.
_ONLY_IN_MW = (100, 20_000)
_Columns = dict[str, int]


def plan(table: Table, request: Request) -> RecordPlan | None:
    if request.kind != "pla":
        return None
    found = {field: at for field in _WORDS if (at := find_column(table, request.options, field)) is not None}
    if len(found) == len(_WORDS):
        return None
    group = find_column(table, request.options, "customer_group")
    groups = {} if found or group is not None else _group_columns(table)
    if not found and not groups:
        raise missing_column(table, "capacity_mw")
    fields = [field for field in _WORDS if field in found or any(field in own for own in groups.values())]
    if len(fields) == 1:
        other = next(field for field in _WORDS if field not in fields)
        request.notes.append(
            f"The file gives {fields[0]} only. {other} stays as stored, or blank until a file gives it."
        )
    keys = _keys(table, request, has_groups=bool(groups))
    if not groups:
        scale = divisor(table, request, found[fields[0]])
        return RecordPlan(
            "one allocation", keys | found, {fields[0]: scale}, partial(in_one_unit, table, request, {scale})
        )
    taken = {*keys.values(), *(at for own in groups.values() for at in own.values())}
    if others := [header for at, header in enumerate(table.headers) if header and at not in taken]:
        request.notes.append(f"Passed over the columns {listed(others)}.")
    first = next(iter(groups.values()))
    if any(own.keys() != first.keys() for own in groups.values()):
        raise table.unclear("the groups do not all have the same allocations. Give each allocation a file of its own.")
    scales = _divisors(table, request, groups)
    stacked = partial(_stacked, table, request, groups, scales)
    return RecordPlan("a column per group", keys | first | {"customer_group": len(table.headers)}, scales, stacked)


def _keys(table: Table, request: Request, has_groups: bool) -> _Columns:
    options, columns = request.options, {}
    for field, flag, given in (
        ("date", None, None),
        ("utility", "--utility", options.utility),
        ("customer_group", "--group", options.group or has_groups),
    ):
        if (at := find_column(table, options, field)) is not None:
            columns[field] = at
        elif not given:
            raise missing_column(table, field, flag)
    sheet = names.known("utility", table.grid.sheet or "")
    if "utility" not in columns and sheet not in (None, names.canonical("utility", options.utility or "")):
        raise table.unclear(f"this sheet is {sheet}'s, but --utility says {options.utility}. Choose one with --sheet.")
    return columns


def _named_in(text: str) -> list[str]:
    return [field for field, words in _WORDS.items() if words.search(text)]


def _group_columns(table: Table) -> dict[str, _Columns]:
    """Which allocation a column holds is said by its header, or else by the title, the sheet's or the file's name."""
    file_name = re.split(r"[/\\]", table.label)[-1]
    groups: dict[str, _Columns] = {}
    for at, header in enumerate(table.headers):
        bare = re.sub(r"(?i)\b(pla|obligation)s?\b", "", split_unit(header)[0])
        for words in _WORDS.values():
            bare = words.sub("", bare)
        if (group := names.known("customer_group", bare)) is None:
            continue
        said = _named_in(header) or _named_in(f"{table.titles} {table.grid.sheet or ''}") or _named_in(file_name)
        if len(said) != 1:
            raise table.unclear(
                f"the file does not say whether {header!r} is the PLA for capacity or for transmission. Add a title "
                f"that does, or give --group {group} and --column 'capacity_mw={header}' or 'transmission_mw={header}'."
            )
        if groups.setdefault(group, {}).setdefault(said[0], at) != at:
            raise table.unclear(f"two columns hold the {said[0]} of {group}. Remove one.")
    return groups


def _divisors(table: Table, request: Request, groups: dict[str, _Columns]) -> dict[str, float]:
    columns = [(field, at) for own in groups.values() for field, at in own.items()]
    try:
        found = {(field, divisor(table, request, at)) for field, at in columns}
    except BgsError:
        if request.options.unit or not _can_only_be_mw(table, groups.get("fp", {})):
            raise
        request.notes.append("The file names no unit. Read it as MW, the only one that fits a utility's fp PLA.")
        return {field: 1.0 for field, _ in columns}
    if len(found) > len(dict(found)):
        raise table.unclear("the groups' columns are in different units. Use one unit.")
    return dict(found)


def _can_only_be_mw(table: Table, fp: _Columns) -> bool:
    top = " ; ".join([table.grid.sheet or "", *(cell for row in table.grid.top for cell in row)])
    if said_in(top).units or re.search(r"(?i)thousand|000s|'000", top):
        return False
    cells = pl.Series([text for at in fp.values() for text in table.sample(at)], dtype=pl.String)
    values = cells.str.replace(r"^(\d\d?),(\d{3})\b", "$1$2").cast(pl.Float64, strict=False).drop_nulls()
    return len(values) > 0 and values.is_between(*_ONLY_IN_MW).all()


def _stacked(
    table: Table, request: Request, groups: dict[str, _Columns], scales: dict[str, float], chunk: pl.DataFrame
) -> pl.DataFrame:
    """The rows once for each group, with its values in the first group's columns and its name in a new last one."""
    chunk, first = in_one_unit(table, request, set(scales.values()), chunk), next(iter(groups.values()))
    columns = [at for own in groups.values() for at in own.values()]
    # Faults are found here, while each value is still in its own column.
    for at, values in zip(columns, Numbers(table, request.options, []).read(chunk, columns), strict=True):
        for index in (values < 0).arg_true().head(1):
            raise table.error(chunk[ROW][index], at, "the allocation is negative. Correct it, or leave it blank.")
    return pl.concat(
        chunk.with_columns(
            *(pl.col(str(at)).cast(pl.String).alias(str(first[field])) for field, at in own.items()),
            pl.lit(group).alias(str(len(table.headers))),
        )
        for group, own in groups.items()
    )

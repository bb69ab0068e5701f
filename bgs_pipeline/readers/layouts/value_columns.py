"""Which columns of an hourly table hold its values, and whose they are. Where two could be the value, it asks."""

import re

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.readers import headers
from bgs_pipeline.readers.cells import header_words
from bgs_pipeline.readers.cells.labels import FLAGS
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.cells.units import divisor, stored_unit, unit_columns
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import Clock, Value
from bgs_pipeline.tables import INPUTS

_NOT_A_SERIES = re.compile(
    r"(daily|grand|day)?(total|sum|average|avg|max|min|peak)\w*|year|month|weekday|dayofweek|dow|season|period|"
    r"(on|off)peak|holiday|notes?|comments?|temp(erature)?[fc]?|index|id|row|unnamed\d*|units?|source(file|id)?|"
)
_VALUE_WORDS = {
    "amount": re.compile(r"\b(load|usage|energy|demand|consumption)\b"),
    "energy price": re.compile(r"\b(lb?mp|price)\b"),
}
_NOT_THE_VALUE = re.compile(
    r"\b(factor|percent|pct|share|cost|charges?|count|id|flag|forecast|gas|avg|average|max|min)\b"
)
_ANY_VALUE = ("value", "quantity", "qty", "amount", "intervalvalue")
_BESIDE_A_LOAD = re.compile(r"\b(loss(es)?|ufe|unaccounted|forecast|generation|exports?)\b")
_A_CHANNEL = re.compile(
    r"\b((im|ex)port(s|ed)?|deliver(ed|y)|del|received?|rec|returned|net|gross|generat(ed|ion)|produc(ed|tion)|"
    r"consum(ed|ption)|(in|out)flow|(to|from) grid|feed in|channel|purchased|sold|grid|gas)\b|"
    r"^(in|out|value|meter( number| no| id)?)$"
)
"""What one meter measures. Such columns are never classes or utilities."""
_TAKEN_IN = re.compile(r"\b(import(s|ed)?|deliver(ed|y)|del|consum(ed|ption)|inflow|from grid|purchased|net)\b")
_FORESEEN = re.compile(r"\b(forecast(ed)?|projected|predicted)\b")


def _a_part(table: Table, column: int) -> BgsError:
    return table.error(
        table.header_index + 1,
        column,
        "this is one part of a price, and the lake keeps the total LMP. "
        "Name the total with --column usd_per_mwh=HEADER, or add a column that sums the parts.",
    )


def find_values(table: Table, request: Request, clock: Clock, named: dict[str, int]) -> list[Value]:
    spec, options = INPUTS[request.kind], request.options
    field = spec.values[0]
    taken = {clock.column, clock.hour_column, clock.zone_column, *named.values(), *unit_columns(table)}
    rest = [at for at, text in enumerate(table.headers) if text and at not in taken and not headers.time_header(text)]
    rest = [at for at in rest if not header_words.not_electric(table, at)]
    rest = [at for at in rest if names.fold(table.headers[at]) not in map(names.fold, options.rows)]
    parts = header_words.parts_of_a_price(table, rest) if request.kind == "lmp" else set()
    open_fields = [name for name in spec.series if name not in named and name != "market"]
    chosen = [at for name in (field, "value") if (at := headers.mapped(table, options, name)) is not None]
    if not chosen and (at := headers.column_named(table, names.fold(field))) is not None:
        chosen = [at] if "$" not in table.headers[at] else []
    if chosen and chosen[0] in parts:
        raise _a_part(table, chosen[0])
    columns = chosen[:1] or _likely(table, request, [at for at in rest if at not in parts], bool(open_fields))
    if not columns:
        raise _a_part(table, min(parts)) if parts else headers.missing_column(table, field)
    for at in (at for at in columns if not chosen and _FORESEEN.search(header_words.words_of(table, at))):
        cause = f"a forecast would be stored as what was measured. If you want that, give --column {field}=HEADER."
        raise table.error(table.header_index + 1, at, cause)
    markets = {at: _market(table, request, at) for at in columns}
    if len(columns) == len({market.get("market") for market in markets.values()}) and all(
        markets[at] or len(columns) == 1 for at in columns
    ):
        said = {at: _own_names(table, request, at, open_fields) | markets[at] for at in columns}
        if len(columns) == 1:
            check_flags(table, request, said[columns[0]], "the header", columns[0])
        elif len({names.fold(_title(table, request, at)) for at in columns}) > 1 and open_fields:
            said = _series(table, request, columns, open_fields, markets)
    else:
        said = _series(table, request, columns, open_fields, markets)
    return [Value(at, divisor(table, request, at), said[at]) for at in columns]


def _likely(table: Table, request: Request, rest: list[int], may_be_series: bool) -> list[int]:
    field, measure = INPUTS[request.kind].values[0], stored_unit(request.kind).measure
    split = {at: said_in(table.headers[at], measure != "amount") for at in rest}
    name = {at: names.fold(_without_market(request, said.rest)) for at, said in split.items()}
    words = {at: header_words.words_of(table, at) for at in rest}
    united = [at for at in rest if any(unit.measure == measure for unit in split[at].units)]
    usual = headers.FIELDS.get(field, headers.FIELDS["mwh"])
    plain = [at for at in rest if name[at] in usual or (not name[at] and (at in united or not split[at].units))]
    plain = [at for at in plain if at in united or not split[at].units] or plain
    series = [at for at in rest if at in plain or not _NOT_A_SERIES.fullmatch(name[at])]
    with_unit = [at for at in series if at in united]
    worded = [at for at in rest if _VALUE_WORDS[measure].search(words[at]) and not _NOT_THE_VALUE.search(words[at])]
    worded = [at for at in worded if header_words.is_numeric(table, at) and (at in united or not split[at].units)]
    totals = [at for at in rest if name[at].startswith("total") and (at in {*united, *worded} or name[at] == "total")]
    if plain:
        rivals = {*plain, *with_unit, *worded, *(at for at in totals if at in united)}
        markets = [_market(table, request, at).get("market") for at in rivals]
        is_told_apart = may_be_series and all(table.over(at) for at in rivals)
        if len(rivals) > 1 and (None in markets or len(set(markets)) < len(markets)) and not is_told_apart:
            raise headers.which_column(table, field, list(rivals))
        return sorted(rivals)
    columns = with_unit or series or united or totals
    fields = INPUTS[request.kind].series
    known = [at for at in series if header_words.names_in(table.headers[at], fields)]
    columns = sorted({*columns, *(at for at in known if header_words.is_numeric(table, at))})
    if len(columns) == 1 and not known:
        numeric = [at for at in series if header_words.is_numeric(table, at)]
        numeric = [at for at in numeric if at in worded or _TAKEN_IN.search(words[at])]
        if len(rivals := {*columns, *totals, *numeric}) > 1:
            raise headers.which_column(table, field, list(rivals))
    elif totals and any(_BESIDE_A_LOAD.fullmatch(name[at]) for at in columns) and not known:
        raise headers.which_column(table, field, [*columns, *totals])
    is_evident = all(at in {*united, *worded, *totals} for at in columns) or (
        len(columns) == 1 and (request.options.unit or (unit_columns(table) and name[columns[0]] in _ANY_VALUE))
    )
    return columns if may_be_series or is_evident else []


def _without_market(request: Request, text: str) -> str:
    return header_words.without_market(text) if request.kind == "lmp" else text


def _market(table: Table, request: Request, column: int) -> dict[str, str]:
    if request.kind != "lmp":
        return {}
    market = header_words.market_in(table.headers[column]) or header_words.market_in(table.over(column))
    return {"market": market} if market else {}


def _own_names(table: Table, request: Request, column: int, fields: list[str]) -> dict[str, str]:
    """A flag may give a lone column a name of the user's own, but not another known name."""
    said = header_words.names_in(table.over(column), fields) | header_words.names_in(table.headers[column], fields)
    given = request.given
    return {field: name for field, name in said.items() if field not in given or names.known(field, given[field])}


def check_flags(table: Table, request: Request, said: dict[str, str], where: str, column: int | None = None) -> None:
    """In a workbook, a flag may instead be picking among the sheets."""
    for field, name in said.items():
        if (given := request.given.get(field, name)) != name and table.grid.sheet is None:
            cause = f"{where} says {name}, but {FLAGS[field]} says {given}. Correct one of them."
            raise table.error(table.header_index + 1, column, cause)


def _title(table: Table, request: Request, column: int) -> str:
    name = _without_market(request, headers.split_unit(table.headers[column])[0])
    return re.sub(r"(?i)(^|[\s_]+)(total[\s_]+(?=l.?mp))?(load|usage|lmp|lbmp|price)$", "", name)


def _series(
    table: Table, request: Request, columns: list[int], fields: list[str], markets: dict[int, dict[str, str]]
) -> dict[int, dict[str, str]]:
    """The names of each of several columns."""
    value = INPUTS[request.kind].values[0]
    if not fields:
        raise headers.which_column(table, value, columns)
    titles = {at: _title(table, request, at) for at in columns}
    what, said = _what_columns_name(request, fields, list(titles.values())), {}
    for at, title in titles.items():
        above, own = (header_words.names_in(text, fields) for text in (table.over(at), title))
        first, _, others = title.partition(" ")
        if not own and len(fields) > 1 and table.spelt and others and (utility := names.known("utility", first)):
            own = {"utility": utility, "customer_group": others}
        is_exact = len(own) == 1 and names.known(what, title)
        said[at] = above | (own if own and not is_exact else {what: names.canonical(what, title)} if title else {})
    if request.kind == "load" and not any(names.known(what, own.get(what, "")) for own in said.values()):
        is_picked = request.given.get(what) in (None, *(own.get(what) for own in said.values()))
        if not is_picked or any(_A_CHANNEL.search(header_words.words_of(table, at)) for at in columns):
            raise headers.which_column(table, value, columns)
    distinct = {
        tuple(sorted((field, names.fold(name)) for field, name in (said[at] | markets[at]).items())) for at in columns
    }
    if len(distinct) < len(columns) or not all(said.values()):
        raise headers.which_column(table, value, columns)
    if len({frozenset(said[at] | markets[at]) for at in columns}) > 1:
        raise headers.which_column(table, value, columns)
    return {at: said[at] | markets[at] for at in columns}


def _what_columns_name(request: Request, open_fields: list[str], titles: list[str]) -> str:
    if len(open_fields) == 1:
        return open_fields[0]
    utilities = all(names.known("utility", title) for title in titles)
    return "utility" if utilities or (request.options.group and not request.options.utility) else "customer_group"

"""PLAs, auctions, transmission rates, capacity prices and adders: a column per field, or a price per product."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import partial

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.cells import components, header_words, units
from bgs_pipeline.readers.cells.labels import FLAGS
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.formats.grid import ROW, Table
from bgs_pipeline.readers.headers import FIELDS, column_named, find_column, mapped, missing_column, which_column
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import RecordPlan
from bgs_pipeline.tables import INPUTS

_PRICES = ("price", "usd_per_mw_year", "usd_per_mw_day", "usd_per_mwh")
_A_PRICE = re.compile(
    r"(final|annual|zonal|nits|network|transmission|capacity|clearing|winning|auction|closing|rpm|bra)*"
    r"(price|rate|nits|cost|charge|value|amount)"
)
_ANOTHER_PRICE = re.compile(r"\b(start(ing)?|opening|max(imum)?|min(imum)?|prior|previous|last|change|difference)\b")


def plan(table: Table, request: Request) -> RecordPlan:
    spec = INPUTS[request.kind]
    units.given_units(table, request)
    said = header_words.names_of_sheet(table, spec.series, request.given)
    products = _product_columns(table, request)
    adders = _adder_columns(table, request)
    columns = {}
    for field in (*spec.key, *spec.values):
        if (products or adders) and field in ("product", "component", *spec.values):
            continue
        at = _price_column(table, request, field) if field in _PRICES else find_column(table, request.options, field)
        if at is not None:
            columns[field] = at
        elif not (spec.column(field).nullable or field in said or field in request.given):
            raise missing_column(table, field, FLAGS.get(field))
    for field in spec.remarks:
        at = mapped(table, request.options, field)
        if (at := column_named(table, field) if at is None else at) is not None:
            columns[field] = at
    if "proxy_for_auction" in spec.key and "proxy_for_auction" not in columns:
        _refuse_unread_proxies(table)
    said = {field: name for field, name in said.items() if field not in columns}
    if adders:
        layout = "a column per adder"
        first, *others = (
            _with_units(
                table, request, RecordPlan(layout, columns | {"usd_per_mwh": at}, names=said | {"component": name})
            )
            for name, at in adders.items()
        )
        return replace(first, others=tuple(others))
    if not products:
        return _with_units(table, request, RecordPlan("canonical", columns, names=said))
    first, *others = (
        _with_units(table, request, RecordPlan("a column per product", columns | own, names=said | {"product": name}))
        for name, own in products.items()
    )
    return replace(first, others=tuple(others))


def _has_price_unit(header: str) -> bool:
    return any(unit.measure != "amount" for unit in said_in(header).units)


def _price_column(table: Table, request: Request, field: str) -> int | None:
    if (at := mapped(table, request.options, field)) is not None:
        return at
    if field != "price" and column_named(table, "tranches", "product") is not None:
        return find_column(table, request.options, field)  # an auction's price is no other kind's
    if field in table.headers:
        return column_named(table, fold(field))
    bare = {at: fold(said_in(header).rest) for at, header in enumerate(table.headers)}
    spelt = [at for at, header in enumerate(table.headers) if not FIELDS[field].isdisjoint([fold(header), bare[at]])]
    likely = [
        at
        for at, header in enumerate(table.headers)
        if (_has_price_unit(header) or (_A_PRICE.fullmatch(bare[at]) and (not spelt or "price" in bare[at])))
        and header_words.is_numeric(table, at)
        and not _ANOTHER_PRICE.search(header_words.words_of(table, at))
    ]
    fitting = sorted({*spelt, *likely})
    if len(fitting) > 1 and len({bare[at] for at in fitting}) == 1 and request.kind != "auctions":
        stored = units.stored_unit(request.kind)  # one price in several units
        fitting = [at for at in fitting if stored in said_in(table.headers[at]).units] or fitting
    if len(fitting) > 1:
        raise which_column(table, field, fitting)
    return fitting[0] if fitting else None


def _product_columns(table: Table, request: Request) -> dict[str, dict[str, int]]:
    """Each product's columns, where the headers name the products: `RSCP price`, `CIEP tranches`."""
    if request.kind != "auctions" or find_column(table, request.options, "product") is not None:
        return {}
    chosen = mapped(table, request.options, "price")
    found: dict[str, dict[str, int]] = {}
    for at, header in enumerate(table.headers):
        said = header_words.names_in(table.over(at), ["product"]) | header_words.names_in(header, ["product"])
        field = "tranches" if "tranche" in header_words.words_of(table, at) else "price"
        if not said or (field == "price" and chosen not in (None, at)):
            continue
        if (other := found.setdefault(said["product"], {}).setdefault(field, at)) != at:
            raise which_column(table, field, [other, at])
    found = {product: own for product, own in found.items() if "price" in own}
    for own in found.values() if len(found) == 1 else ():
        if "tranches" not in own and (tranches := find_column(table, request.options, "tranches")) is not None:
            own["tranches"] = tranches
    return found


def _adder_columns(table: Table, request: Request) -> dict[str, int]:
    """Each adder's column, where the headers name them: `Ancillary ($/MWh)`."""
    if request.kind != "adders" or find_column(table, request.options, "component") is not None:
        return {}
    keys = {find_column(table, request.options, field) for field in INPUTS["adders"].key}
    keys.add(column_named(table, "source"))
    named = {
        at: components.stored_name(said_in(header).rest)
        for at, header in enumerate(table.headers)
        if at not in keys and header_words.is_numeric(table, at)
    }
    found = {name: at for at, name in named.items() if name in ("ancillary", "renewable")}
    rest = [at for at in named if at not in found.values()]
    if found and (others := [repr(table.headers[at]) for at in rest if not re.search(components.TOTAL, named[at])]):
        raise table.unclear(
            f"a column per adder is read only for ancillary and renewable, not {listed(others)}. "
            "Give each adder a row, under the headers utility, delivery_year, component and usd_per_mwh."
        )
    return found


def _with_units(table: Table, request: Request, plan: RecordPlan) -> RecordPlan:
    measured = [field for field in INPUTS[request.kind].values if field != "tranches"]
    return replace(plan, factors={field: partial(_factors, table, request, plan, field) for field in measured})


def _factors(table: Table, request: Request, plan: RecordPlan, field: str, chunk: pl.DataFrame) -> list[Fraction]:
    """For each row, what brings its value to the stored unit. That may go by its product and its column of units."""
    column, unit_columns = plan.columns[field], units.unit_columns(table)
    header = table.headers[column]
    is_spelt = not FIELDS[field].isdisjoint([fold(header), fold(said_in(header).rest)])
    usual = field in _PRICES and (is_spelt or field == "price" or field in request.options.columns)
    if request.kind == "adders":
        usual = units.is_quoted_price(table, column)
    telling = [*unit_columns, *([plan.columns["product"]] if "product" in plan.columns else [])]
    texts = chunk.select(ROW, *(pl.col(str(at)).cast(pl.String).str.strip_chars().fill_null("") for at in telling))
    known: dict[tuple[str, ...], Fraction] = {}

    def factor(row: int, cells: tuple[str, ...]) -> Fraction:
        product = names.known("product", cells[-1]) if "product" in plan.columns else plan.names.get("product")
        for at, text in zip(unit_columns, cells, strict=False):
            units.check_cell(table, product or request.kind, text, row, at)
        cell = (row, list(cells[: len(unit_columns)])) if telling else None
        known[cells] = units.factor(table, request, column, usual=usual, quantity=product, cell=cell)
        return known[cells]

    if not telling:
        return [factor(0, ())] * chunk.height
    return [known.get(cells[1:]) or factor(cells[0], cells[1:]) for cells in texts.iter_rows()]


def _refuse_unread_proxies(table: Table) -> None:
    """Without their column, proxy prices would be stored as the zone's own."""
    for header in table.headers:
        if "prox" in fold(header):
            raise table.unclear(
                f"the column {header!r} seems to be about proxy prices. Give each proxy price a row of its own, "
                "with its auction's year in a column headed proxy_for_auction."
            )

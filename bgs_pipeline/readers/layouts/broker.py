"""Futures in the canonical layout, or as brokers send them: a price per row, or a column per period or hub."""

import re
from functools import partial

from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.names import canonical, fold
from bgs_pipeline.readers.cells.products import Product, product_in
from bgs_pipeline.readers.cells.strips import strip_named
from bgs_pipeline.readers.cells.units import divisor, in_one_unit
from bgs_pipeline.readers.curve_plan import CurvePlan, Price
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import TERM_HEADERS, column_named, find_column, mapped, missing_column
from bgs_pipeline.readers.layouts import titles
from bgs_pipeline.readers.layouts.markets import column_of_markets
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.tables import INPUTS

_DESCRIPTION = re.compile(
    r"\w*type|product(name)?|contract(name)?|instrument|desc(ription)?|block|shape|hours|peakoffpeak|side|quote|"
    r"putcall|callput|tenor|term|frequency|granularity"
)
_TRADE_DATES = ("asof", "asofdate", "curvedate", "quotedate", "settledate", "businessdate", "date")
_END = re.compile(r"(delivery|contract|strip|term)?(end|to|thru|through)(date|month)?")
_A_DATE = re.compile(r"\d+[-/.]\d|\d{5}")


def plan(table: Table, request: Request) -> CurvePlan:
    spec = INPUTS["futures"]
    is_canonical = {fold(name) for name in (*spec.key, *spec.values) if name != "market"} <= set(
        map(fold, table.headers)
    )
    columns = _columns(table, request)
    prices = _prices(table, request, columns)
    taken = {*columns.values(), *(price.column for price in prices)}
    rest = {at: fold(header) for at, header in enumerate(table.headers) if at not in taken}
    descriptions = [at for at, header in rest.items() if _DESCRIPTION.fullmatch(header)]
    if is_canonical:
        descriptions = [at for at in descriptions if not rest[at].startswith("desc")]  # free text, such as `base case`
    else:
        _check_heading(table, request, bool(descriptions))
        for at in (at for at, header in rest.items() if _END.fullmatch(header)):
            raise table.unclear(
                f"{table.headers[at]!r} may end a strip. Name each strip in one column, as `Jul-Aug 26`, and remove it."
            )
    return CurvePlan(
        "canonical" if is_canonical else "broker's curve",
        columns,
        prices,
        None if "trade_date" in columns else titles.trade_date_of(table, request),
        descriptions,
        column_named(table, "strike", "strikeprice"),
        is_canonical,
        partial(in_one_unit, table, request, {price.divisor for price in prices}),
    )


def _columns(table: Table, request: Request) -> dict[str, int]:
    fields = ("contract_month", "trade_date", "location", "period", "market")
    found = {field: find_column(table, request.options, field) for field in fields}
    headers = dict(enumerate(map(fold, table.headers)))
    if found["contract_month"] is None:
        terms = [
            at
            for at, header in headers.items()
            if header in (*TERM_HEADERS, "period", "product", "")
            and any(strip_named(cell) or (header and _A_DATE.match(cell)) for cell in table.sample(at))
        ]
        if len(terms) != 1:
            raise missing_column(table, "contract_month")
        found["contract_month"] = terms[0]
    if found["period"] in (None, found["contract_month"]):
        blocks = (at for at, header in headers.items() if _DESCRIPTION.fullmatch(header) and at not in found.values())
        found["period"] = next(
            (at for at in blocks if any(product_in(cell).periods for cell in table.sample(at))), None
        )
    if found["market"] is None:
        found["market"] = column_of_markets(table)
    if found["trade_date"] is None and (dated := column_named(table, *_TRADE_DATES)) not in found.values():
        found["trade_date"] = dated
    if (strip := mapped(table, request.options, "strip") or column_named(table, "strip")) not in found.values():
        found["strip"] = strip
    return {field: at for field, at in found.items() if at is not None}


def _prices(table: Table, request: Request, columns: dict[str, int]) -> list[Price]:
    options, headers = request.options, table.headers
    products = {at: product_in(text) for at, text in enumerate(headers) if text and at not in columns.values()}
    chosen: dict[int, str | None] = {
        at: period for period in PERIODS if (at := mapped(table, options, period)) is not None
    }
    if not chosen and "usd_per_mwh" not in options.columns:
        chosen = {at: None for at, product in products.items() if _is_a_curve(product, request, columns)}
    if "period" in columns and "location" in columns:
        chosen = {}
    if not chosen and (single := find_column(table, options, "usd_per_mwh")) is not None:
        chosen = {single: None}
    if not chosen:
        if quotes := [repr(headers[at]) for at, product in products.items() if product.is_quote]:
            fix = "usd_per_mwh=HEADER" if "period" in columns else "peak=HEADER --column off_peak=HEADER"
            raise table.unclear(f"{listed(quotes)} are quotes, not settlements. To take them, give --column {fix}.")
        raise missing_column(table, "usd_per_mwh")
    if others := [repr(headers[at]) for at, product in products.items() if at not in chosen and _is_priced(product)]:
        request.notes.append(f"Passed over the columns {listed(others)}.")
    for at in chosen:
        if (product := product_in(headers[at])).is_quote or product.other_block:
            request.notes.append(f"Took {headers[at]!r} for peak or off-peak settlements, as --column says.")
    return [_price(table, request, columns, at, product_in(headers[at]), period) for at, period in chosen.items()]


def _is_priced(product: Product) -> bool:
    return bool(product.periods or product.other_block or product.is_quote or product.location or not product.rest)


def _location(product: Product, request: Request) -> str | None:
    """A name that the product does not know counts if it calls itself a hub or zone, or --location gives it."""
    is_named = re.search(r"(?i)\w (hub|zone)$", product.rest) or fold(product.rest) == fold(
        request.options.location or ""
    )
    return product.location or (canonical("location", product.rest) if is_named else None) or None


def _is_a_curve(product: Product, request: Request, columns: dict[str, int]) -> bool:
    location = None if "location" in columns else _location(product, request)
    if product.is_quote or product.is_derived or product.other_block or (product.rest and not location):
        return False
    return "period" not in columns if product.period else bool(location) and not product.periods


def _price(
    table: Table, request: Request, columns: dict[str, int], at: int, product: Product, period: str | None
) -> Price:
    around = [product, product_in(table.over(at)), product_in(table.grid.sheet or ""), product_in(table.titles)]
    names = {"market": next((said.market for said in around if said.market), "")}
    if period and product.period not in (None, period):
        cause = f"the header says {product.period}, but --column says {period}. Correct one of them."
        raise table.error(table.header_index + 1, at, cause)
    if "period" not in columns:
        nearest = next((said for said in around if said.periods or said.other_block), product)
        if not (period := period or nearest.period):
            raise table.error(
                table.header_index + 1,
                at,
                "nothing says that this is peak (5x16) or off-peak (wrap). Add a column period, or say so: "
                "--column peak=HEADER or --column off_peak=HEADER.",
            )
        names["period"] = period
    if "location" not in columns:
        above = product_in(table.over(at)).location if len(set(table.above) - {""}) > 1 else None
        names["location"] = _location(product, request) or above or titles.location_of(table, request)
    return Price(at, divisor(table, request, at, is_futures_price=True), names)


def _check_heading(table: Table, request: Request, rows_say: bool) -> None:
    said = product_in(titles.heading(table))
    if said.is_derived and not rows_say and request.options.columns.keys().isdisjoint(["usd_per_mwh", *PERIODS]):
        raise table.unclear(
            "the title or the sheet's name speaks of options, basis or spreads. If these are outright futures prices, "
            "name them with --column usd_per_mwh=HEADER, or peak= and off_peak=. --sheet reads one sheet only."
        )
    if said.is_quote:
        request.notes.append(f"The title of {table.label} speaks of bids, offers or mids; they stand for settlements.")

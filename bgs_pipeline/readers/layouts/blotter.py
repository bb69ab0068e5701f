"""A desk's list of trades: a row for each, with its contract, its months, its MW and its price."""

import re

from bgs_pipeline.core.names import fold
from bgs_pipeline.readers.cells.labels import FLAGS
from bgs_pipeline.readers.cells.unit_words import said_in
from bgs_pipeline.readers.formats.grid import Table
from bgs_pipeline.readers.headers import FIELDS, mapped, missing_column
from bgs_pipeline.readers.layouts.request import Request
from bgs_pipeline.readers.plan import RecordPlan

SIGNS = dict.fromkeys(["buy", "b", "bought", "purchase", "long"], 1) | dict.fromkeys(
    ["sell", "s", "sold", "sale", "short"], -1
)
OPTIONAL = ("last_month", "side", "status", "instrument")
_HEADERS = {
    "contract": "contract|contractname|case|book|portfolio",
    "trade_date": "tradedate|traded(on)?|dealdate|dateoftrade|transactiondate|executiondate|date",
    "location": "|".join([*FIELDS["location"], "deliverypoint"]),
    "contract_month": "(contract|delivery)?(month|strip|term)s?|month(or)?strip|tenor|delivery(period)?",
    "last_month": "(delivery|contract|strip|term)?(end|last|to|thru|through)(date|month)?",
    "period": "period|peaktype|(on)?peakoffpeak|block|shape",
    "mw": "mw|kw|megawatts|volume|quantity|qty|size",
    "usd_per_mwh": "usdpermwh|(trade|fixed|deal|contract)?price",
    "side": "side|buy(or)?sell|boughtsold|bs|direction",
    "status": "(trade|deal)?status",
    "instrument": "instrument(type)?",
}
_START = re.compile("(delivery|contract|strip|term)?(start|begin|first|from)(date|month)?")
_UNITS = {"mw": "[kMG]W", "usd_per_mwh": ".+/[kMG]Wh"}
_NEEDED = ("contract", "trade_date", "contract_month", "mw", "usd_per_mwh")


def _fitting(table: Table, field: str) -> list[int]:
    """The columns that are headed so, with or without a unit. A unit alone, or words such as `Sell`, will do too."""
    said = [said_in(header) for header in table.headers]
    spelt = [
        at
        for at, header in enumerate(table.headers)
        if any(re.fullmatch(_HEADERS[field], fold(text)) for text in (header, said[at].rest))
    ]
    if unit := _UNITS.get(field):
        in_unit = [at for at, each in enumerate(said) if any(re.fullmatch(unit, own.name) for own in each.units)]
        return [at for at in in_unit if at in spelt or not said[at].rest] or spelt
    if field == "side" and not spelt:
        cells = ({fold(text) for text in table.sample(at)} for at in range(len(table.headers)))
        return [at for at, words in enumerate(cells) if any(len(word) > 1 and word in SIGNS for word in words)]
    if field == "contract_month" and not spelt:
        return [at for at, header in enumerate(table.headers) if _START.fullmatch(fold(header))]
    if field == "period" and not spelt:
        return [at for at, header in enumerate(table.headers) if fold(header) in ("product", "hours")]
    return spelt


def fits(table: Table) -> bool:
    """Whether the table can be nothing but trades. A curve may have a volume too, but not in MW."""
    found = {field: _fitting(table, field) for field in _NEEDED}
    return all(found.values()) and any(said_in(table.headers[at]).units for at in found["mw"])


def sign_of_trades(table: Table) -> int | None:
    """A column that a curve has no use for: who bought or sold, or a size beside a price that is no settlement."""
    sides = [at for at in _fitting(table, "side") if any(fold(text) in SIGNS for text in table.sample(at))]
    folded = [fold(header) for header in table.headers]
    sizes = [at for at in _fitting(table, "mw") if folded[at] != "volume"]
    sizes += [at for at, header in enumerate(folded) if header in ("lots", "counterparty")]
    return next(iter(sides if any("settle" in header for header in folded) else sides + sizes), None)


def plan(table: Table, request: Request) -> RecordPlan:
    chosen = {field: at for field in _HEADERS if (at := mapped(table, request.options, field)) is not None}
    columns = dict(chosen)
    for field in (field for field in _HEADERS if field not in chosen):
        fitting = [at for at in _fitting(table, field) if at not in columns.values()]
        fitting = [at for at in fitting if fold(table.headers[at]) == fold(field)] or fitting
        if len(fitting) > 1:
            choices = " or ".join(repr(table.headers[at]) for at in fitting)
            raise table.unclear(f"{field} could be {choices}. Choose with --column {field}=HEADER.")
        if fitting:
            columns[field] = fitting[0]
        elif field not in (*OPTIONAL, *request.given):
            raise missing_column(table, field, FLAGS.get(field))
    return RecordPlan("a trade per row", columns)

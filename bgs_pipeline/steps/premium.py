"""The multipliers, the converted rates, and the premium as expected and as realized."""

import polars as pl

from bgs_pipeline.core.calendar import MONTHS, Month, covers_transmission, ranges
from bgs_pipeline.kinds.auction import quantities
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.premium import formulas
from bgs_pipeline.kinds.premium import gather as premium_inputs
from bgs_pipeline.kinds.premium import sheets as model
from bgs_pipeline.kinds.premium.inputs import Conversion, History, Premium, Served
from bgs_pipeline.sheet import Sheet
from bgs_pipeline.steps import rows


def load_shape_multipliers(scope: Scope, monthly_summary: pl.DataFrame) -> pl.DataFrame:
    found = []
    for key, stored in quantities.windows(monthly_summary, "history").items():
        history = quantities.history(stored)
        if history.value is None:
            continue
        hours, sheet, shared = history.value.pop("hours"), Sheet(), rows.row(key, {}, history.findings)
        given = History.model_validate(history.value)
        for month, period in formulas.multipliers(sheet, given.history, given.years_pooled):
            figures = {
                name: sheet[name][month, period].value for name in ("shape", "basis", "multiplier", "load_share")
            }
            index = MONTHS.index(month)
            found.append(shared | figures | {"month": index + 1, "period": period, "hours": int(hours[period][index])})
    return rows.frame("load_shape_multipliers", found).sort("utility", "delivery_year", "month", "period")


def converted_rates(scope: Scope, monthly_summary: pl.DataFrame, auctions: pl.DataFrame) -> pl.DataFrame:
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, auctions=auctions), []
    for key in lake.keys:
        gathered = premium_inputs.conversion(lake, key)
        if "load_years" not in gathered.inputs or not gathered.inputs.keys() & {"ciep_prices", "transmission"}:
            continue
        sheet, case = rows.built(model.build_conversion, Conversion, gathered.inputs)
        window = lake.windows("load_years")[key].whole
        values = {
            "load_first_day": window["first_day"],
            "load_last_day": window["last_day"],
            "load_days": int(sum(days.value for days in case.load_years.days)),
            **({} if case.ciep_prices else {"ciep_price": None}),
        }
        found.append(rows.row(key, sheet.figures | values, gathered.findings))
    return rows.frame("converted_rates", found)


def premium(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    load_shape_multipliers: pl.DataFrame,
    converted_rates: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
) -> pl.DataFrame:
    """The premium of each auction that has both multipliers and converted rates."""
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity}
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, **prices), []
    for key in sorted(set(rows.keys(load_shape_multipliers)) & set(rows.keys(converted_rates))):
        gathered, curve = premium_inputs.from_lake(lake, key), lake.curves.chosen(key).value
        if gathered.findings.blocked or curve is None:
            continue
        sheet, case = rows.built(model.build, Premium, gathered.inputs)
        values = {
            "fp_price": case.fp_price,
            "true_up": 0.0,
            "ancillary": case.ancillary,
            "transmission_in_price": covers_transmission(key[1]),
            "trade_date": curve.day,
        }
        found.append(rows.row(key, values | sheet.figures, gathered.findings))
    return rows.frame("premium", found)


def realized_premium(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    premium: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    transmission: pl.DataFrame,
) -> pl.DataFrame:
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity, "transmission": transmission}
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, **prices), []
    for key, (expected,) in quantities.rows_by_key(premium).items():
        if key not in lake.keys:
            continue
        at_auction, since = premium_inputs.from_lake(lake, key), premium_inputs.since_the_auction(lake, key)
        if at_auction.findings.blocked or since.findings.blocked:
            continue
        sheet, served = Sheet(), Served.model_validate(since.inputs)
        model.build_realized(sheet, Premium.model_validate(at_auction.inputs), served)
        values = {
            "months": len(served.realized),
            "months_covered": ", ".join(ranges(map(Month.parse, served.realized))),
            "expected_premium": expected["premium"],
            "insurance_payout": expected["premium"] - sheet.figures["realized_premium"],
        }
        found.append(rows.row(key, values | sheet.figures, at_auction.findings, since.findings))
    return rows.frame("realized_premium", found)

"""Steps 3 and 7: the expected LMP and the premium."""

from bisect import bisect_left, bisect_right

import polars as pl

from bgs_pipeline.calendar import CONTRACT_YEARS, PERIODS, contract_months
from bgs_pipeline.errors import MissingDataError
from bgs_pipeline.market import conversions, curves, formulas, multipliers
from bgs_pipeline.market.data import NEARBY_TRADES, MarketData
from bgs_pipeline.market.findings import KEY, Findings, Key, keyed
from bgs_pipeline.market.sums import mean, total
from bgs_pipeline.settings import Settings

RESULT = "premium"
_PRICES_IN_A_CURVE = CONTRACT_YEARS * 12 * len(PERIODS)


def contract_curves(data: MarketData, settings: Settings, keys: list[Key], findings: Findings) -> pl.DataFrame:
    """The whole 36-month curves traded around each auction. `chosen` marks the one that the method takes."""
    traded = dict(data.futures.group_by("location").agg(pl.col("trade_date").unique().sort()).iter_rows())
    rows: list[tuple[object, ...]] = []
    for key in keys:
        location, wanted = settings.futures_location(key[0]), settings.premium.trade_date(key[1])
        days = traded.get(location, [])
        nearby = days[bisect_left(days, wanted - NEARBY_TRADES) : bisect_right(days, wanted + NEARBY_TRADES)]
        try:
            chosen = curves.choose_date(nearby, location, wanted)
        except MissingDataError as error:
            findings.gap(key, RESULT, str(error))
            continue
        if chosen != wanted:
            findings.note(key, RESULT, f"there is no curve of {wanted}, so that of {chosen} is used", provisional=True)
        rows += [(*key, location, day, day == chosen) for day in nearby]
    wanted_curves = keyed(rows, location=pl.String(), trade_date=pl.Date(), chosen=pl.Boolean())
    year, month = pl.col("delivery_year"), pl.col("contract_month")
    whole = (
        wanted_curves.join(data.futures, on=["location", "trade_date"])
        .filter(month.is_between(pl.date(year, 6, 1), pl.date(year + CONTRACT_YEARS, 5, 1)))
        .filter(pl.len().over(*KEY, "trade_date") == _PRICES_IN_A_CURVE)
        .select(*KEY, "trade_date", "chosen", "contract_month", "period", "usd_per_mwh", month=month.dt.month())
        .sort(*KEY, "trade_date", "contract_month", "period")
    )
    short = wanted_curves.filter("chosen").join(whole, on=[*KEY, "trade_date"], how="anti")
    for utility, delivery_year, location, day, _ in short.iter_rows():
        try:
            curves.curve(data.futures, location, day, contract_months(delivery_year))
        except MissingDataError as error:
            findings.gap((utility, delivery_year), RESULT, str(error))
    return whole


def expected_lmp(prices: pl.DataFrame, shaped: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """For each trade date of `prices` and each group of multipliers in `shaped`."""
    curve_cells = [*KEY, "trade_date", "month", "period"]
    yearly = prices.group_by(curve_cells, maintain_order=True).agg(mean("usd_per_mwh"))
    part = formulas.shaped_price(pl.col("usd_per_mwh"), pl.col("multiplier"), pl.col("load_share"))
    shaped = shaped.select(*by, "month", "period", "multiplier", "load_share")
    return (
        yearly.join(shaped, on=[*KEY, "month", "period"], maintain_order="left_right")
        .group_by(*by, "trade_date", maintain_order=True)
        .agg(expected_lmp=total(part))
    )


def less_costs(lmp: pl.Expr, ciep: pl.Expr, transmission: pl.Expr) -> pl.Expr:
    """Step 7, on a frame that has the premium's own columns."""
    in_price = pl.when("transmission_in_price").then(transmission).otherwise(0.0)
    return formulas.premium(pl.col("fp_price"), lmp, pl.col("ancillary"), ciep, in_price)


def premium(
    data: MarketData,
    settings: Settings,
    keys: list[Key],
    shaped: pl.DataFrame,
    rates: pl.DataFrame,
    prices: pl.DataFrame,
    findings: Findings,
) -> pl.DataFrame:
    auctions = data.auctions.filter(product="fp").select(*KEY, fp_price="price")
    for key in keyed(keys).join(auctions, on=KEY, how="anti").iter_rows():
        findings.gap(key, RESULT, f"auctions: no fp price of {key[0]} for {key[1]}")
    frame = (
        auctions.join(expected_lmp(prices.filter("chosen"), shaped, KEY), on=KEY)
        .join(rates.drop("status", "note"), on=KEY)
        .with_columns(
            ancillary=pl.lit(settings.premium.ancillary, pl.Float64),
            transmission_in_price=pl.col("delivery_year") < formulas.FIRST_AUCTION_WITHOUT_TRANSMISSION,
        )
        .with_columns(premium=less_costs(*map(pl.col, ("expected_lmp", "converted_ciep", "converted_transmission"))))
        .drop_nulls("premium")
    )
    return findings.remarks(frame, RESULT, conversions.RESULT, multipliers.RESULT)

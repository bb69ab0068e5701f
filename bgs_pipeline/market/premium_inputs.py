"""One premium's monthly inputs, in the form of a case of kind `premium`."""

from datetime import date

import polars as pl

from bgs_pipeline.calendar import CONTRACT_YEARS, PERIODS
from bgs_pipeline.errors import MissingDataError
from bgs_pipeline.market import monthly, years
from bgs_pipeline.market.data import MarketData
from bgs_pipeline.market.filing_inputs import Derived
from bgs_pipeline.settings import Settings


def _contract_years(frame: pl.DataFrame, day: str, year: int) -> dict[str, pl.DataFrame]:
    return {
        f"year_{index + 1}": frame.filter(
            pl.col(day).is_between(date(year + index, 6, 1), date(year + index + 1, 5, 31))
        )
        for index in range(CONTRACT_YEARS)
    }


def _by_month(days: pl.DataFrame, /, **sums: pl.Expr) -> dict[str, list[float]]:
    months = days.group_by(month=pl.col("date").dt.month()).agg(**sums).sort("month")
    return {name: months[name].to_list() for name in sums}


def premium_inputs(data: MarketData, settings: Settings, utility: str, year: int, today: date) -> dict[str, Derived]:
    results = years.compute(data, settings, [year], today, [utility])
    if results.premium.is_empty():
        reasons = results.gaps.filter("blocking")["missing"].to_list() or ["the lake has no load or auction of it"]
        raise MissingDataError(f"there is no premium of {utility} for {year}: {'; '.join(reasons)}.")
    row, converted = results.premium.row(0, named=True), results.conversions
    window, hub = settings.premium.history_years(year), settings.futures_location(utility)
    means = ("weighted_lmp", "zonal_lmp", "hub_lmp")
    history = {
        period: results.multipliers.filter(period=period)
        .sort("month")
        .select(*means, normalized_load="weight")
        .to_dict(as_series=False)
        for period in PERIODS
    }
    futures = {
        name: {period: rows.filter(period=period).sort("month")["usd_per_mwh"].to_list() for period in PERIODS}
        for name, rows in _contract_years(results.prices.filter("chosen"), "contract_month", year).items()
    }
    note = [f"{row['status']}: {row['note'].removesuffix('.')}"] if row["note"] else []
    inputs = {
        "fp_price": Derived(row["fp_price"], f"the fp auction of {utility} {year}", note),
        "ancillary": Derived(row["ancillary"], "bgs.toml"),
        "reserve_margin": Derived(row["reserve_margin"], "bgs.toml"),
        "ciep_prices": Derived(converted.ciep_prices["ciep_price"].to_list(), f"the ciep auctions of {utility}"),
        "history": Derived(history, f"load, pla and lmp of {utility} and {hub}, {window[0]} to {window[-1]}"),
        "futures": Derived(futures, f"futures of {hub} traded on {row['trade_date']}"),
        "load_years": Derived(
            _by_month(converted.load_days, normalized_load=pl.col("ldn").sum(), days=pl.len()),
            f"load and pla of {utility} fp, {row['load_first_day']} to {row['load_last_day']}",
        ),
    }
    if converted.contract_days.height:
        # Weighted by the rate, so that a change in mid-month leaves the month's dollars exact.
        ratio = monthly.weighted_mean("plaxn", by="usd_per_mw_year")
        transmission = {
            name: _by_month(days, rate=pl.col("usd_per_mw_year").mean(), pla_ratio=ratio, days=pl.len())
            for name, days in _contract_years(converted.contract_days, "date", year).items()
        }
        inputs["transmission"] = Derived(transmission, f"transmission and pla of {utility} fp")
    return inputs

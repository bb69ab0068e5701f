"""The monthly quantities behind a CIEP supplier's payment."""

import polars as pl

from bgs_pipeline.core.calendar import TRANSMISSION_REMOVED, Month, days_in_year
from bgs_pipeline.core.errors import MissingDataError, listed
from bgs_pipeline.core.names import NEW_JERSEY
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.request import Months
from bgs_pipeline.market import monthly
from bgs_pipeline.market.parts import Part


def is_paid_for_transmission(utility: str, month: Month) -> bool:
    """New Jersey's utilities now pay PJM for transmission themselves."""
    return utility not in NEW_JERSEY or month < TRANSMISSION_REMOVED


def supply_months(
    tables: dict[str, pl.DataFrame], settings: Settings, utility: str, group: str, first: Month, last: Month
) -> Part[Months]:
    series = {
        "mwh": monthly.load_of(tables["load"], utility, group),
        "lmp": monthly.lmp_of(tables["lmp"], settings.zone(utility), settings.premium.market),
    }
    aligned = monthly.align(series, first, last, whole=True)
    rates = tables["transmission"].filter(utility=utility).sort("effective_date")
    days = (
        aligned.hours.select("date", "year", "month")
        .unique(maintain_order=True)
        .join(tables["pla"].filter(utility=utility, customer_group=group), on="date", how="left", maintain_order="left")
        .join_asof(rates, left_on="date", right_on="effective_date")
    )
    if not is_paid_for_transmission(utility, last):
        is_earlier = pl.col("date") < TRANSMISSION_REMOVED.first_day
        days = days.with_columns(pl.when(is_earlier).then("usd_per_mw_year").otherwise(0.0))
    for column, what in (
        ("capacity_mw", f"pla of {utility} {group}" + (" for capacity" if days["transmission_mw"].count() else "")),
        ("transmission_mw", f"pla of {utility} {group} for transmission"),
        ("usd_per_mw_year", f"transmission rate of {utility}"),
    ):
        if absent := days.filter(pl.col(column).is_null())["date"].to_list():
            raise MissingDataError(f"there is no {what} on {listed(list(map(str, absent)))}. Ingest it.")
    prices = dict(
        tables["auctions"].filter(utility=utility, product="ciep").select("delivery_year", "price").iter_rows()
    )
    by_day = days.group_by("year", "month").agg(
        capacity_mw_days=pl.col("capacity_mw").sum(),
        transmission_mw_days=pl.col("transmission_mw").sum(),
        yearly_rate=monthly.weighted_mean("usd_per_mw_year", by="transmission_mw"),
    )
    by_hour = aligned.hours.group_by("year", "month").agg(
        pl.col("mwh").sum(), lmp=monthly.weighted_mean("lmp", by="mwh")
    )
    months = {}
    for row in by_day.join(by_hour, on=["year", "month"]).sort("year", "month").iter_rows(named=True):
        month = Month(row.pop("year"), row.pop("month"))
        if month.delivery_year not in prices:
            raise MissingDataError(
                f"there is no ciep price of {utility} for {month.delivery_year}. Ingest the auction."
            )
        daily_rate = row.pop("yearly_rate") / days_in_year(month.year)
        months[str(month)] = row | {"price": prices[month.delivery_year], "transmission_rate": daily_rate}
    return Part(months, f"{aligned.about}, with its pla, auctions and transmission")


def eligible_months(load: pl.DataFrame, utility: str, group: str, first: Month, last: Month) -> Part[Months]:
    """Each month's usage of the customers on whom the standby fee is charged."""
    aligned = monthly.align({"mwh": monthly.load_of(load, utility, group)}, first, last, whole=True)
    sums = aligned.hours.group_by("year", "month").agg(pl.col("mwh").sum()).sort("year", "month")
    months = {str(Month(year, month)): {"eligible_mwh": mwh} for year, month, mwh in sums.iter_rows()}
    return Part(months, aligned.about)

"""The steps of a supply cost, in order."""

from bgs_pipeline.core.calendar import CONTRACT_YEARS, TRANSMISSION_REMOVED, delivery_months
from bgs_pipeline.kinds.supply_cost.inputs import Auction, SupplyCost
from bgs_pipeline.sheet import Expr, Sheet, total


def _net_price(auction: Auction, delivery_year: int) -> Expr:
    """The price, less the transmission assumed in it for the year's days from February 2021 on."""
    if auction.assumed_transmission is None:
        return auction.price
    months = delivery_months(delivery_year)
    days = sum(month.last_day.day for month in months)
    later = sum(month.last_day.day for month in months if month >= TRANSMISSION_REMOVED)
    return auction.price - (
        auction.assumed_transmission if later == days else auction.assumed_transmission * later / days
    )


def build(sheet: Sheet, case: SupplyCost) -> None:
    """Supply cost = the sum of net price x tranches over the last three auctions / all their tranches.

    Without tranches it is the plain mean of the three prices, as in the text of Appendix F, the premium's source.
    """
    sheet.table("Supply cost", "Appendix F", headline=True)
    bought = [
        (_net_price(each, case.delivery_year), each.tranches)
        for each in case.auctions.values()
        if each.tranches is not None
    ]
    if bought:
        tranches = sheet.figure("tranches", "Tranches", "", total(count for _, count in bought), decimals=0)
        mean = total(price * count for price, count in bought) / tranches
    else:
        mean = total(_net_price(each, case.delivery_year) for each in case.auctions.values()) / CONTRACT_YEARS
    sheet.figure("supply_cost", "Supply cost", "$/MWh", mean)

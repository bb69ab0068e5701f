"""What fixed-price customers pay for supply in one delivery year."""

from typing import Annotated, Self

from pydantic import model_validator

from bgs_pipeline.core.calendar import CONTRACT_YEARS, TRANSMISSION_REMOVED, delivery_months
from bgs_pipeline.core.validation import Strict, Year
from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.kinds.kind import CaseModel, Kind
from bgs_pipeline.kinds.premium.inputs import LAKE_TABLES, AssumedTransmission, FixedPrice
from bgs_pipeline.sheet import Expr, Given, Input, Sheet, total


class Auction(Strict):
    price: FixedPrice
    tranches: Annotated[Input, Given("Tranches", "", "tranches", positive=True, exact="always")] | None = None
    assumed_transmission: AssumedTransmission | None = None
    """Given if transmission was taken out of its contracts while they ran."""


class SupplyCost(CaseModel):
    utility: str
    delivery_year: Year
    auctions: dict[str, Auction]

    @model_validator(mode="after")
    def _the_last_three(self) -> Self:
        years = [str(self.delivery_year - back) for back in reversed(range(CONTRACT_YEARS))]
        if sorted(self.auctions) != years:
            raise ValueError(f"auctions: give exactly those of {', '.join(years)}")
        if len({auction.tranches is None for auction in self.auctions.values()}) > 1:
            raise ValueError("auctions: give the tranches of all three, or of none")
        return self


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


def _review(_: Sheet, case: SupplyCost) -> list[str]:
    counts = list(slips.inputs_at(case, "auctions.*.tranches"))
    prices = slips.unusual_at(
        case, {"auctions.*.price": usual.CONTRACT_PRICE, "auctions.*.assumed_transmission": usual.ADDER}
    )
    return prices + (slips.uneven_tranches(counts) or slips.unusual(counts, usual.TRANCHES))


KIND = Kind(
    description="The supply cost of a delivery year: the mean price of the last three auctions.",
    schema=SupplyCost,
    build=build,
    main_figure=lambda sheet: "supply_cost",
    example="example-supply-cost",
    reads=LAKE_TABLES,
    review=_review,
)

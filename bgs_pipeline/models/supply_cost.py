"""What fixed-price customers pay for supply in one delivery year."""

from typing import Annotated, Self

from pydantic import model_validator

from bgs_pipeline.calendar import CONTRACT_YEARS
from bgs_pipeline.config.validation import Strict, Year
from bgs_pipeline.models import slips, usual
from bgs_pipeline.models.kind import CaseModel, Kind
from bgs_pipeline.models.premium.case import FixedPrice
from bgs_pipeline.sheet import Given, Input, Sheet, total


class Auction(Strict):
    price: FixedPrice
    tranches: Annotated[Input, Given("Tranches", "", "tranches", positive=True, exact="always")] | None = None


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


def build(sheet: Sheet, case: SupplyCost) -> None:
    """Supply cost = the sum of price x tranches over the last three auctions / all their tranches.

    Without tranches it is the plain mean of the three prices, as in the text of Appendix F, the premium's source.
    """
    sheet.table("Supply cost", "Appendix F", headline=True)
    bought = [(each.price, each.tranches) for each in case.auctions.values() if each.tranches is not None]
    if bought:
        tranches = sheet.figure("tranches", "Tranches", "", total(count for _, count in bought), decimals=0)
        mean = total(price * count for price, count in bought) / tranches
    else:
        mean = total(each.price for each in case.auctions.values()) / CONTRACT_YEARS
    sheet.figure("supply_cost", "Supply cost", "$/MWh", mean)


def _review(_: Sheet, case: SupplyCost) -> list[str]:
    counts = list(slips.inputs_at(case, "auctions.*.tranches"))
    prices = slips.unusual_at(case, {"auctions.*.price": usual.CONTRACT_PRICE})
    return prices + (slips.uneven_tranches(counts) or slips.unusual(counts, usual.TRANCHES))


KIND = Kind(
    description="The supply cost of a delivery year: the mean price of the last three auctions.",
    schema=SupplyCost,
    build=build,
    main_figure=lambda sheet: "supply_cost",
    example="example-supply-cost",
    reads=("auctions",),
    review=_review,
)

"""Tranche size: how a utility's peak load share divides into the equal parts that an auction sells."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bgs_pipeline.core.validation import Strict, dotted
from bgs_pipeline.kinds.kind import CaseModel, Kind, Name
from bgs_pipeline.sheet import Expr, Given, Input, Sheet, greatest, rounded, rounded_down, total

# New Jersey's tranches are of 60 to 110 MW. One far outside that points to a peak load share in kW or GW.
_USUAL_MW = (10, 500)
_MOST_MW = 200_000


class Product(Strict):
    peak_load_share: Annotated[Input, Given("Peak load share", "MW", "obligations", positive=True, high=_MOST_MW)]
    tranches: Annotated[Input, Given("Tranches, all contracts", "tranches", "tranches", 1, exact="always")] | None = (
        None
    )
    target_mw: Annotated[Input, Given("Size to aim at", "MW", "tranches", positive=True, exact="always")] | None = None
    continuing: (
        Annotated[Input, Given("Tranches still under contract", "tranches", "tranches", 0, exact="always")] | None
    ) = None

    @model_validator(mode="after")
    def _one_way_to_count(self) -> Self:
        if (self.tranches is None) == (self.target_mw is None):
            raise ValueError("give either tranches, or a target_mw to work them out from")
        return self


class Tranches(CaseModel):
    products: Annotated[dict[Name, Product], Field(min_length=1)]


def build(sheet: Sheet, case: Tranches) -> None:
    """Each product's tranches, their size, and what the next auction has to buy.

    tranches = as given, or peak load share / the size to aim at, rounded to a whole number and at least 1
    share of the load = 100% / tranches
    MW of a tranche = peak load share / tranches, rounded to 2 places
    tranches to buy = tranches - those still under contract
    MW to buy = tranches to buy x MW of a tranche

    RECO's filing for June 2015, section C, states its tranches in these terms and prints no working.
    """
    sheet.table("Tranches", "tranche size", headline=True)
    count = sheet.family("tranche_count", "Tranches", "tranches", decimals=0)
    percent = sheet.family("tranche_percent", "A tranche's share of the load", "%")
    size = sheet.family("tranche_mw", "A tranche's peak load share", "MW")
    to_buy = sheet.family("auction_tranches", "Tranches to buy", "tranches", decimals=0)
    mw_to_buy = sheet.family("auction_mw", "Peak load share to buy", "MW", decimals=2)
    for name, product in case.products.items():
        key = dotted(["products", name])
        for field, given in (("tranches", product.tranches), ("continuing", product.continuing)):
            if given:
                sheet.require(given - rounded_down(given, 0), 0, 0, f"{key}.{field}: must have no fraction")
        if product.tranches:
            count[name] = product.tranches
        elif product.target_mw:
            count[name] = greatest(rounded(product.peak_load_share / product.target_mw, 0), 1)
        percent[name] = 100 / count[name]
        size[name] = rounded(product.peak_load_share / count[name], 2)
        open_tranches: Expr = count[name] - product.continuing if product.continuing else count[name]
        sheet.require(open_tranches, 0, float("inf"), f"{key}.continuing: tranches less these cannot be negative")
        to_buy[name] = open_tranches
        mw_to_buy[name] = to_buy[name] * size[name]
    sheet.table("All products", "tranche size", headline=True)
    sheet.figure("total_auction_tranches", "Tranches to buy", "tranches", total(to_buy), decimals=0)
    sheet.figure("total_auction_mw", "Peak load share to buy", "MW", total(mw_to_buy), decimals=2)


def _review(sheet: Sheet, case: Tranches) -> list[str]:
    return [
        f"{size.id} is {size.value:g} MW, outside {_USUAL_MW[0]} to {_USUAL_MW[1]}; give the peak load share in MW"
        for size in sheet["tranche_mw"]
        if not _USUAL_MW[0] <= size.value <= _USUAL_MW[1]
    ]


KIND = Kind(
    description="The size of a tranche, from the peak load share, and what an auction has to buy.",
    schema=Tranches,
    build=build,
    main_figure=lambda sheet: "total_auction_mw",
    example="example-tranches",
    review=_review,
    reads=("pla",),
)

"""The inputs of a supply contract."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Tag

from bgs_pipeline.config.validation import Strict
from bgs_pipeline.sheet import Given, Input, Seasonal, default, unless_given


def _number_or_table(value: Any) -> str:
    return "<table>" if isinstance(value, dict) else "<word>" if isinstance(value, str) else "<number>"


class TrueUp(Strict):
    capacity_price: Annotated[Input, Given("Zonal capacity price", "$/MW-day", "contracts", low=0, exact="always")]
    proxy_price: Annotated[Input, Given("Capacity proxy price", "$/MW-day", "contracts", low=0, exact="always")]


class AssumedTransmission(Strict):
    mw: Annotated[Input, Given("Transmission obligation at the auction", "MW", "contracts", low=0)]
    rate: Annotated[Input, Given("Transmission rate at the auction", "$/MW-year", "contracts", low=0)]
    mwh: Annotated[Input, Given("Usage at the auction", "MWh", "contracts", positive=True)]


class Contract(Strict):
    price: Annotated[Input, Given("Winning price", "$/MWh", "contracts", low=0, exact="always")]
    tranches: Annotated[Input, Given("Tranches", "tranches", "contracts", low=0, exact="if_whole")]
    transmission: Annotated[
        Annotated[Input, Given("Transmission in the price", "$/MWh", "contracts", exact="always"), Tag("<number>")]
        | Annotated[AssumedTransmission, Tag("<table>")]
        | Annotated[Literal["at_cost"], Tag("<word>")],
        Discriminator(_number_or_table),
    ] = default(0)
    true_up: Annotated[
        Annotated[Input, Given("Capacity true-up", "$/MWh", "contracts", exact="always"), Tag("<number>")]
        | Annotated[TrueUp, Tag("<table>")],
        Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>"),
    ] = default(0)
    true_up_times: Annotated[Input, Given("Times the true-up is paid", "", "contracts", exact="always")] | None = None
    """Only for reproducing a filing that counts it more than once."""
    payment_factor: Annotated[
        Seasonal[Annotated[Input, Given("Payment factor", "", "contracts", positive=True, high=5, exact="always")]],
        unless_given(1),
    ] = default({})
    extra_payment: Annotated[Seasonal[Annotated[Input, Given("Extra payment", "$", "contracts")]], unless_given(0)] = (
        default({})
    )

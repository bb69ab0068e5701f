"""The inputs of a supply contract."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, ModelWrapValidatorHandler, PrivateAttr, Tag, model_validator

from bgs_pipeline.core.validation import Strict, Year
from bgs_pipeline.kinds.kind import Name
from bgs_pipeline.sheet import Given, Input, Seasonal, default, unless_given

TERM_YEARS = 3
"""A contract supplies the delivery year of its auction and the next two."""


def _number_or_table(value: Any) -> str:
    return "<table>" if isinstance(value, dict) else "<word>" if isinstance(value, str) else "<number>"


class TrueUp(Strict):
    capacity_price: Annotated[Input, Given("Zonal capacity price", "$/MW-day", "contracts", low=0, exact="always")]
    proxy_price: Annotated[Input, Given("Capacity proxy price", "$/MW-day", "contracts", low=0, exact="always")]
    delivery_year: Annotated[Input, Given("Delivery year of these prices", "", "contracts", exact="always")] | None = (
        None
    )
    """Enters no formula. It lets the review see a true-up that was left over from another year."""


class EquivalentTranches(Strict):
    """Supply bought outside the auction for one market's load, which that market's weight turns into tranches."""

    market: Name


class AssumedTransmission(Strict):
    mw: Annotated[Input, Given("Transmission obligation at the auction", "MW", "contracts", low=0)]
    rate: Annotated[Input, Given("Transmission rate at the auction", "$/MW-year", "contracts", low=0)]
    mwh: Annotated[Input, Given("Usage at the auction", "MWh", "contracts", positive=True)]


class Contract(Strict):
    price: Annotated[Input, Given("Winning price", "$/MWh", "contracts", low=0, exact="always")]
    tranches: Annotated[
        Annotated[Input, Given("Tranches", "tranches", "contracts", low=0, exact="if_whole"), Tag("<number>")]
        | Annotated[EquivalentTranches, Tag("<table>")],
        Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>"),
    ]
    auction_year: Year | None = None
    """For a contract that is not named by the year of its auction."""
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
    _own_factors: frozenset[str] = PrivateAttr(frozenset())

    @model_validator(mode="wrap")
    @classmethod
    def _note_own_factors(cls, raw: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        contract = handler(raw)
        if isinstance(raw, dict):
            contract._own_factors = frozenset(raw.get("payment_factor", ()))
        return contract

    def states_factor(self, season: str) -> bool:
        """Whether the case gives this contract a payment factor for the season."""
        return season in self._own_factors

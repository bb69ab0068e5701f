"""The inputs of a filing's outlook: what it assumes for a later delivery year."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from bgs_pipeline.core import limits
from bgs_pipeline.core.validation import Strict, require_none
from bgs_pipeline.sheet import Given, Input, Seasonal

_GROUP = "outlook"


def _year(text: str) -> str:
    if not re.fullmatch("[0-9]{4}", text) or not limits.FIRST_YEAR < int(text) < limits.LAST_YEAR:
        raise ValueError(f"{text!r:.60} is not a year; write 2023 for the year from June 2023, or for its auction")
    return text


YearKey = Annotated[str, AfterValidator(_year)]
Price = Annotated[Input, Given("Assumed winning price", "$/MWh", _GROUP, 0, 5000, exact="always")]
Tranches = Annotated[Input, Given("Assumed tranches", "tranches", _GROUP, positive=True, exact="if_whole")]
Factor = Annotated[Input, Given("Assumed payment factor", "", _GROUP, positive=True, high=5, exact="always")]
Proxy = Annotated[Input, Given("Proxy price for that year", "$/MW-day", _GROUP, 0, 10_000, exact="always")]
Capacity = Annotated[Input, Given("Assumed zonal capacity price", "$/MW-day", _GROUP, 0, 10_000, exact="always")]
Eligible = Annotated[Input, Given("Tranches counted in the true-up", "tranches", _GROUP, low=0, exact="always")]


class LaterContract(Strict):
    """A price, tranches or payment factors that are left out stay as they were in the year before."""

    price: Price | None = None
    tranches: Tranches | None = None
    payment_factor: Seasonal[Factor] | None = None
    proxy_price: Proxy | None = None
    """Gives the contract a true-up in this year only."""
    true_up: Literal[0] | None = None
    """Says that the contract has no proxy price on purpose. A proxy price wins over it."""
    eligible_tranches: Eligible | None = None
    """Only for reproducing a filing whose true-up counts other tranches than the contract has."""


class LaterYear(Strict):
    capacity_price: Capacity | None = None
    days: Annotated[Input, Given("Days in that year", "days", _GROUP, 365, 366, exact="always")] | None = None
    capacity_mw: Annotated[Input, Given("Assumed capacity obligation", "MW", _GROUP, positive=True)] | None = None
    supplier_energy: (
        Seasonal[Annotated[Input, Given("Assumed supplier energy", "MWh", _GROUP, positive=True)]] | None
    ) = None
    contracts: dict[YearKey, LaterContract] = Field(default_factory=dict)
    """By the year of their auction."""

    @model_validator(mode="after")
    def _true_ups_have_both_prices(self) -> Self:
        require_none(self._problems())
        return self

    def _problems(self) -> Iterator[str]:
        trued_up = [name for name, contract in self.contracts.items() if contract.proxy_price is not None]
        if trued_up and self.capacity_price is None:
            yield f"contracts.{trued_up[0]} has a proxy_price, so give the year's capacity_price too"
        for name, contract in self.contracts.items():
            if contract.eligible_tranches is not None and name not in trued_up:
                yield f"contracts.{name}.eligible_tranches: it counts only with a proxy_price; remove it"

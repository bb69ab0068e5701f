"""The inputs of hourly-priced (CIEP) service that tariffs, bills and supplier payments share."""

from typing import Annotated

from bgs_pipeline.models.transmission import unlikely_amount
from bgs_pipeline.sheet import Given, Input

CiepPrice = Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")]
Ancillary = Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", 0, exact="always")]
StandbyFee = Annotated[Input, Given("Standby fee", "$/kWh", "ancillary", 0, 1, exact="always")]
_USUAL = {"price": (15, 3_000), "ancillary": (1, 50), "standby_fee": (0.00001, 0.002)}


def review_ciep(prefix: str, price: Input | None, ancillary: Input | None, standby_fee: Input | None) -> list[str]:
    """Warnings about amounts that look as if they were in another unit. `prefix` starts their keys."""
    amounts = zip(_USUAL.items(), (price, ancillary, standby_fee), strict=True)
    return [text for (name, usual), amount in amounts for text in unlikely_amount(prefix + name, amount, *usual)]

"""The inputs of hourly-priced (CIEP) service that tariffs, bills and supplier payments share."""

from collections.abc import Iterable
from typing import Annotated

from bgs_pipeline.kinds import slips, usual
from bgs_pipeline.sheet import Given, Input

CiepPrice = Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")]
Ancillary = Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", 0, exact="always")]
StandbyFee = Annotated[Input, Given("Standby fee", "$/kWh", "ancillary", 0, 1, exact="always")]
_USUAL_ANCILLARY = (1, 50)
_USUAL_FEE = (0.00001, 0.002)


def review_ciep(prices: Iterable[Input | None], ancillary: Input | None, standby_fee: Input | None) -> list[str]:
    """Warnings about amounts that look as if they were in another unit."""
    return [
        *slips.unusual(prices, usual.CIEP_PRICE),
        *slips.unusual([ancillary], _USUAL_ANCILLARY),
        *slips.unusual([standby_fee], _USUAL_FEE),
    ]

"""The inputs of hourly-priced (CIEP) service that tariffs, bills and supplier payments share."""

from collections.abc import Iterable
from typing import Annotated

from bgs_pipeline.core import usual
from bgs_pipeline.core.findings import Finding
from bgs_pipeline.kinds import slips
from bgs_pipeline.sheet import Given, Input

CiepPrice = Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")]
Ancillary = Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", 0, exact="always")]
StandbyFee = Annotated[Input, Given("Standby fee", "$/kWh", "ancillary", 0, 1, exact="always")]


def review_ciep(prices: Iterable[Input | None], ancillary: Input | None, standby_fee: Input | None) -> list[Finding]:
    """Warnings about amounts that look as if they were in another unit."""
    return [
        *slips.unusual(prices, usual.CIEP_PRICE),
        *slips.unusual([ancillary], usual.CIEP_ANCILLARY_CHARGE),
        *slips.unusual([standby_fee], usual.STANDBY_FEE),
    ]

"""The usual size of each kind of amount, by which both the lake's data and a case's inputs are judged.

The ranges are wide. They catch a wrong unit, and leave room for the extremes that PJM has seen.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Range:
    least: float
    most: float
    unit: str = ""
    or_credit: bool = False
    """Whether a negative amount of the same size is usual too."""

    def __contains__(self, value: float) -> bool:
        size = abs(value) if self.or_credit else value
        return self.least <= size <= self.most

    def __str__(self) -> str:
        return f"{self.least:,.10g} to {self.most:,.10g}"


# Energy
CONTRACT_PRICE = Range(30, 250, "$/MWh")
FUTURES = Range(10, 200, "$/MWh")
"""The median of a curve. `CONTRACT_TO_CURVE` bounds each of its months."""
MONTHLY_LMP = Range(3, 400, "$/MWh")
YEARLY_LMP = Range(8, 150, "$/MWh")
STORM_LMP = Range(-500, 5_000, "$/MWh")
"""The mean of less than two weeks, which one storm can fill."""
ANCILLARY = Range(0.25, 12, "$/MWh")
RENEWABLE = Range(0.25, 60, "$/MWh")
NAMED_ADDERS = {"ancillary": ANCILLARY, "renewable": RENEWABLE}
OTHER_ADDER = Range(0.01, 50, "$/MWh", or_credit=True)
TRUE_UP = Range(0.01, 100, "$/MWh", or_credit=True)

# Capacity and transmission. A price per kW-month is about a thirtieth of one per MW-day.
CAPACITY_PRICE = Range(15, 1_000, "$/MW-day")
CIEP_PRICE = Range(15, 1_500, "$/MW-day")
TRANSMISSION_RATE = Range(5_000, 400_000, "$/MW-year")
DAILY_TRANSMISSION_RATE = Range(TRANSMISSION_RATE.least / 365, TRANSMISSION_RATE.most / 365, "$/MW-day")
TRANSMISSION_IN_PRICE = Range(1, 100, "$/MWh")
SURCHARGE = Range(1, 5_000, "$/MW-month", or_credit=True)
SURCHARGE_PER_KWH = Range(-1, 1, "cents/kWh")

# Retail charges
RETAIL_RATE = Range(0.5, 60, "cents/kWh")
BLOCK_STEP = Range(0.3, 200, "$/MWh", or_credit=True)
DEMAND_CHARGE = Range(0.1, 100, "$/kW-month")
DELIVERY_CHARGE = Range(0.2, 50, "cents/kWh", or_credit=True)
CUSTOMER_CHARGE = Range(0.5, 50_000, "$/month")
SMALL_CUSTOMER_CHARGE = Range(0.5, 200, "$/month")
CIEP_ANCILLARY_CHARGE = Range(1, 50, "$/MWh")
STANDBY_FEE = Range(0.00001, 0.002, "$/kWh")
RECONCILIATION_CHARGE = Range(-10, 10, "cents/kWh")
RECONCILIATION_CAP = Range(0.1, 20, "cents/kWh")

# BPA's rates and loads. Its whole Tier 1 system is about 7,300 aMW.
BPA_DEMAND_RATE = Range(0.5, 50, "$/kW-month")
BPA_ENERGY_RATE = Range(1, 500, "$/MWh", or_credit=True)
BPA_COMPOSITE_RATE = Range(100_000, 20_000_000, "$")
BPA_NON_SLICE_RATE = Range(10_000, 10_000_000, "$", or_credit=True)
BPA_CUSTOMER_LOAD = Range(0, 5_000, "aMW")
BPA_SYSTEM_LOAD = Range(1_000, 20_000, "aMW")

# Quantities
LOAD = Range(0, 200_000, "MW")
COINCIDENT_PEAK = Range(50, 200_000, "MW")
HEDGED_LOAD = Range(0.1, 10_000, "MW")
PEAK_CONTRACT = Range(1, 2_000, "MWh")
OFF_PEAK_CONTRACT = Range(0.1, 100, "MW")
TRANCHES = Range(0.1, 200)
TRANCHE_SIZE = Range(10, 500, "MW")
"""New Jersey's tranches are of 60 to 110 MW."""
BLOCK_TOP = Range(10, 100_000, "kWh")
TIER_TOP = Range(1, 2_000, "kW")
CUSTOMER_USAGE = Range(2, math.inf, "kWh")
SMALL_CUSTOMER_USAGE = Range(2, 200_000, "kWh")
MEAN_BILL = Range(30, 1_000_000, "kWh")

# Shares and ratios
SHARE = Range(0.002, math.inf, or_credit=True)
"""A share cannot be too large without being refused."""
SALES_TAX = Range(0.01, 0.2)
INTEREST_RATE = Range(0.0005, 0.25)
LOSS_FACTOR = Range(1.0, 1.2)
SMALL_LOSS = Range(0.0001, 0.1, or_credit=True)
PEAK_SHARE = Range(0.05, 0.85, "on average")
LOAD_FACTOR = Range(0.1, 2)
"""A month's mean load / its peak load allocation, which is set in summer and which a heating load passes in winter."""
CELL_LOAD_FACTOR = Range(0.02, 5)
"""The same for the peak or the off-peak hours alone, and for any rate class."""
YEARLY_LOAD_FACTOR = Range(0.1, 1.5)
"""An obligation is the load at the system's peak, not at the class's own, so this too may pass 100%."""
CONTRACT_TO_CURVE = Range(0.25, 6)
"""One month's futures price / the median of its curve. A winter month may stand far above it."""
ALIKE = Range(0.2, 5)
"""The ratio of two amounts that measure nearly the same thing."""
SAME_UNIT = Range(0.02, 50)
"""The ratio of two amounts that have little in common but their unit."""

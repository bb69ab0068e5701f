"""The usual size of each kind of amount. The ranges are wide, to catch a wrong unit and not an unusual view."""

import math

Range = tuple[float, float]

# $/MWh
CONTRACT_PRICE = (25, 400)
FORWARD = (10, 500)
MONTHLY_LMP = (1, 2_000)
ADDER = (0.1, 75)
RENEWABLE = (0.3, 75)
# $/MW-day. A price per kW-month is about a thirtieth of it.
CAPACITY_PRICE = (15, 1_500)
CIEP_PRICE = (15, 3_000)
DAILY_TRANSMISSION_RATE = (20, 3_000)
# $/MW-year
TRANSMISSION_RATE = (2_000, 1_000_000)
# $/kW-month
DEMAND_CHARGE = (0.1, 100)
# kWh in a month
BLOCK_TOP = (10, 100_000)

TRANCHES = (0.1, 200)
SHARE = (0.002, math.inf)
"""A share cannot be too large without being refused."""
SALES_TAX = (0.01, 0.2)
LOSS_FACTOR = (1.0, 1.2)
LOAD_FACTOR = (0.1, 2)
"""A month's mean load / its peak load allocation, which is set in summer and which a heating load passes in winter."""
ALIKE = (0.2, 5)
"""The ratio of two amounts that measure nearly the same thing."""
SAME_UNIT = (0.02, 50)
"""The ratio of two amounts that have little in common but their unit."""

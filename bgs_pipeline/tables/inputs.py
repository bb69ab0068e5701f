"""The tables that `bgs ingest` fills."""

from dataclasses import replace

from bgs_pipeline.core import limits
from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.tables.spec import Column, Table

HOUR_START = Column("hour_start", "instant", "The instant at which the hour begins.")
UTILITY = Column("utility", "text", "The electric distribution company.")
GROUP = Column("customer_group", "text", "`fp`, `ciep`, a rate class, or `zone` for the whole zone.")
LOCATION = Column("location", "text", "The zone, hub or node that is priced.")
MARKET = Column("market", "text", "`rt` (real time) or `da` (day ahead).", one_of=("rt", "da"))
PERIOD = Column("period", "text", "`peak` or `off_peak`.", one_of=PERIODS)
DELIVERY_YEAR = Column(
    "delivery_year",
    "int",
    "The year, from June to May, named by its June. An auction's is the year in which it is held.",
    at_least=limits.FIRST_YEAR,
    at_most=limits.LAST_YEAR,
)
SOURCE_FILE = Column("source_file", "text", "The name of the file that the row came from.")
SOURCE_ID = Column("source_id", "text", "That file's entry in `sources`.")
SOURCE = Column("source", "text", "Who published the figure, if the file says so.", nullable=True)

LOAD = Table(
    "load",
    "Hourly load by utility and customer group.",
    (
        HOUR_START,
        UTILITY,
        GROUP,
        Column("mwh", "float", "Energy in the hour. It is negative where customers generate more than they use."),
        SOURCE_FILE,
        SOURCE_ID,
        Column(
            "is_verified", "bool", "Whether PJM has verified the hour; blank if the file does not say.", nullable=True
        ),
    ),
    key=("utility", "customer_group", "hour_start"),
    time="hour_start",
)
PLA = Table(
    "pla",
    "Daily peak load allocations (PLAs).",
    (
        Column("date", "date", "The day on which the allocations apply."),
        UTILITY,
        GROUP,
        Column(
            "capacity_mw",
            "float",
            "The allocation for capacity; above 0 for `fp`. Blank until a file gives it.",
            nullable=True,
            at_least=0,
        ),
        Column(
            "transmission_mw",
            "float",
            "The allocation for network transmission. Blank until a file gives it.",
            nullable=True,
            at_least=0,
        ),
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("utility", "customer_group", "date"),
    time="date",
)
LMP = Table(
    "lmp",
    "Hourly locational marginal prices.",
    (
        HOUR_START,
        LOCATION,
        MARKET,
        Column("usd_per_mwh", "float", "The total LMP; it may be negative."),
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("location", "market", "hour_start"),
    time="hour_start",
)
FUTURES = Table(
    "futures",
    "Settlement prices of monthly peak and off-peak futures.",
    (
        Column("trade_date", "date", "The day of the settlement."),
        LOCATION,
        replace(MARKET, description="The LMPs on which the contract settles: `rt` (real time) or `da` (day ahead)."),
        Column("contract_month", "date", "The first day of the month of delivery."),
        PERIOD,
        Column("usd_per_mwh", "float", "The settlement price."),
        Column("strip", "text", "The longer contract whose price was spread over this month, if any.", nullable=True),
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("location", "period", "market", "contract_month", "trade_date"),
    time="trade_date",
)
AUCTIONS = Table(
    "auctions",
    "Clearing prices of the BGS auctions.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("product", "text", "`fp` (also called RSCP) or `ciep`.", one_of=("fp", "ciep")),
        Column("price", "float", "$/MWh for `fp`, $/MW-day for `ciep`.", at_least=0),
        Column("tranches", "float", "Tranches bought.", nullable=True, at_least=0),
        SOURCE,
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("utility", "product", "delivery_year"),
)
TRANSMISSION = Table(
    "transmission",
    "Network transmission rates. Each applies until the next takes effect.",
    (
        UTILITY,
        Column("effective_date", "date", "The first day of the rate."),
        Column("usd_per_mw_year", "float", "The tariffed rate.", at_least=0),
        SOURCE,
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("utility", "effective_date"),
)
PEAKS = Table(
    "peaks",
    "Zonal load at PJM's five summer coincident peaks. They can stand in for the daily allocations.",
    (
        HOUR_START,
        UTILITY,
        Column("mw", "float", "The zone's load, with any demand response added back.", at_least=0),
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("utility", "hour_start"),
)

CAPACITY = Table(
    "capacity",
    "Zonal capacity prices, and the proxy prices written into an auction's contracts.",
    (
        LOCATION,
        DELIVERY_YEAR,
        Column("usd_per_mw_day", "float", "The price of capacity in that delivery year.", at_least=0),
        Column(
            "proxy_for_auction",
            "int",
            "Blank for the zone's own price; for a proxy price, the year of the auction whose contracts name it.",
            nullable=True,
            at_least=limits.FIRST_YEAR,
            at_most=limits.LAST_YEAR,
        ),
        SOURCE,
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("location", "proxy_for_auction", "delivery_year"),
)

ADDERS = Table(
    "adders",
    "A supplier's costs per MWh besides energy, capacity and transmission.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("component", "text", "`ancillary`, `renewable`, or any other name, such as `arr_credit`."),
        Column("usd_per_mwh", "float", "The cost; a credit is negative."),
        SOURCE,
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("utility", "component", "delivery_year"),
)

TRADES = Table(
    "trades",
    "The blocks of power that were bought or sold to hedge a contract, with a row for each month of a strip.",
    (
        Column("contract", "text", "The name of the contract's case file, in lower case and without `.toml`."),
        Column("trade_date", "date", "The day of the trade."),
        LOCATION,
        Column("contract_month", "date", "The first day of the month of delivery."),
        PERIOD,
        Column("mw", "float", "MW bought in each hour of the period; a sale is negative."),
        Column("usd_per_mwh", "float", "The price."),
        Column("trade_number", "int", "Tells apart the trades of one day that are for the same block.", at_least=1),
        SOURCE_FILE,
        SOURCE_ID,
    ),
    key=("contract", "location", "period", "contract_month", "trade_number", "trade_date"),
)
TRADE_BLOCK = [name for name in TRADES.key if name != "trade_number"]
"""What the trades that `trade_number` tells apart have in common."""

INPUTS = {
    table.name: table for table in (LOAD, PLA, LMP, FUTURES, AUCTIONS, TRANSMISSION, PEAKS, CAPACITY, ADDERS, TRADES)
}
SUPERSEDED = {
    name: replace(
        table,
        name=f"{name}_superseded",
        description=f"Rows of `{name}` that a later file restated.",
        key=("source_id", *table.key),
    )
    for name, table in INPUTS.items()
}

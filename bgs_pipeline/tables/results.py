"""The tables that a run computes."""

from dataclasses import replace

from bgs_pipeline.tables.inputs import DELIVERY_YEAR, PERIOD, UTILITY
from bgs_pipeline.tables.spec import Column, Table


def _figure(name: str, description: str, lineage: str = "", nullable: bool = False) -> Column:
    return Column(name, "float", description, nullable=nullable, lineage=tuple(lineage.split()))


def _copied(column: Column, table: Table) -> Column:
    return replace(column, lineage=(f"{table.name}.{column.name}",))


STATUS = Column("status", "text", "`final`, or `provisional` as `note` explains.", one_of=("final", "provisional"))
NOTE = Column("note", "text", "What was left out, carried forward or assumed; empty if nothing was.")
GENERATED = Column("generated", "bool", "True if any input is generated or invented, not measured.")
_YEAR_KEY = ("utility", "delivery_year")
_LDN = "load.mwh pla.capacity_mw"

MULTIPLIERS = Table(
    "load_shape_multipliers",
    "What turns a futures price into the expected price of serving the fixed-price load, by month and period.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("month", "int", "Calendar month, 1 to 12.", at_least=1, at_most=12),
        PERIOD,
        _figure("shape", "Load-weighted mean zonal LMP / plain mean zonal LMP.", f"{_LDN} lmp.usd_per_mwh"),
        _figure("basis", "Mean zonal LMP / mean LMP at the futures' location.", "lmp.usd_per_mwh"),
        _figure("multiplier", "Shape x basis.", f"{_LDN} lmp.usd_per_mwh"),
        _figure("load_share", "This cell's share of the window's normalized load.", _LDN),
        Column("hours", "int", "Hours pooled in the cell.", at_least=1),
        NOTE,
        GENERATED,
    ),
    key=(*_YEAR_KEY, "month", "period"),
)
CONVERTED_RATES = Table(
    "converted_rates",
    "The CIEP price and the transmission rate in $/MWh of fixed-price load, with their inputs.",
    (
        UTILITY,
        DELIVERY_YEAR,
        _figure("daily_normalized_load", "D: MWh per MW of capacity PLA per day.", _LDN),
        Column("load_first_day", "date", "The first day behind D."),
        Column("load_last_day", "date", "The last day behind D."),
        Column("load_days", "int", "Whole days behind D.", at_least=1),
        _figure("ciep_price", "Mean CIEP price of the contract's three years, $/MW-day.", "auctions.price", True),
        _figure("reserve_margin", "The margin applied to the CIEP price."),
        _figure("converted_ciep", "CIEP price x (1 + margin) / D, $/MWh.", f"auctions.price {_LDN}", True),
        _figure(
            "daily_transmission_cost",
            "Mean daily transmission cost over the contract, $ per MW of capacity PLA.",
            "transmission.usd_per_mw_year pla.transmission_mw pla.capacity_mw",
            True,
        ),
        _figure(
            "converted_transmission",
            "Daily transmission cost / D, $/MWh.",
            f"transmission.usd_per_mw_year pla.transmission_mw {_LDN}",
            True,
        ),
        STATUS,
        NOTE,
        GENERATED,
    ),
    key=_YEAR_KEY,
)
_SHAPED = "futures.usd_per_mwh load_shape_multipliers.multiplier load_shape_multipliers.load_share"
_RATES = "auctions.price converted_rates.converted_ciep converted_rates.converted_transmission"
PREMIUM = Table(
    "premium",
    "What fixed-price customers pay for price insurance, per utility and auction, in $/MWh.",
    (
        UTILITY,
        DELIVERY_YEAR,
        _figure("fp_price", "The auction's fixed price.", "auctions.price"),
        _figure("expected_lmp", "Futures, shaped to the load, over the 36 months.", _SHAPED),
        _figure("ancillary", "The allowance for ancillary services."),
        _copied(CONVERTED_RATES.column("converted_transmission"), CONVERTED_RATES),
        replace(_copied(CONVERTED_RATES.column("converted_ciep"), CONVERTED_RATES), nullable=False),
        _figure("premium", "The fixed price less its expected costs.", f"{_SHAPED} {_RATES}"),
        Column("transmission_in_price", "bool", "Whether transmission is subtracted: true before the 2021 auction."),
        Column("trade_date", "date", "The day of the futures curve.", lineage=("futures.trade_date",)),
        STATUS,
        NOTE,
        GENERATED,
    ),
    key=_YEAR_KEY,
)
PREMIUM_RANGE = Table(
    "premium_range",
    "The premium under other choices of history years and trade date.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("history", "text", "`all`, `only YEAR` or `without YEAR`."),
        Column("trade_date", "date", "The day of the futures curve.", lineage=("futures.trade_date",)),
        _figure("premium", "The premium under that choice, $/MWh.", "premium.premium futures.usd_per_mwh"),
        GENERATED,
    ),
    key=(*_YEAR_KEY, "history", "trade_date"),
)
REALIZED_PREMIUM = Table(
    "realized_premium",
    "The premium with the prices and loads that came, over the contract's months so far, in $/MWh.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("months", "int", "Months covered, of 36.", at_least=1, at_most=36),
        Column("months_covered", "text", "Which months those are."),
        _figure("realized_lmp", "Zonal LMP weighted by normalized load.", f"{_LDN} lmp.usd_per_mwh"),
        _figure("daily_normalized_load", "D over those months.", _LDN),
        _figure("expected_premium", "The premium at the auction.", "premium.premium"),
        _figure("realized_premium", "The premium as it turned out.", f"premium.fp_price lmp.usd_per_mwh {_LDN}"),
        _figure("insurance_payout", "Expected less realized.", "premium.premium"),
        GENERATED,
    ),
    key=_YEAR_KEY,
)
GAPS = Table(
    "gaps",
    "Data that a delivery year needs and the lake lacks.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("result", "text", "The table that needs it."),
        Column("blocking", "bool", "True if there is no figure; false if the rows were left out."),
        Column("missing", "text", "The rows that are missing."),
    ),
    key=(*_YEAR_KEY, "result", "missing"),
)

CASE_NAME = Column("case_name", "text", "A built-in case, or a file of the lake's `cases/` without `.toml`.")
FIGURES = Table(
    "figures",
    "Every computed figure of every case.",
    (
        CASE_NAME,
        Column("figure", "text", "The figure's id, as `bgs explain` takes it."),
        _figure("value", "Its value."),
        Column("unit", "text", "Its unit; empty for a pure number."),
        Column("label", "text", "What it is."),
        Column("kind", "text", "The kind of the case."),
        GENERATED,
    ),
    key=("case_name", "figure"),
)
_RATE_ROW = (
    CASE_NAME,
    UTILITY,
    DELIVERY_YEAR,
    Column("class", "text", "The rate class."),
    Column("season", "text", "`summer` or `winter`.", one_of=("summer", "winter")),
    Column("period", "text", "`all`, `peak`, `off_peak` or `block_1`, `block_2`, ..."),
)
_RATE_KEY = ("case_name", "class", "season", "period")
BID_FACTORS = Table(
    "bid_factors",
    "A filing's bid factors. A block has its class's factor and a constant of its own.",
    (
        *_RATE_ROW,
        _figure("bid_factor", "Unit cost / all-in cost, less transmission.", "figures.value"),
        _figure("bid_constant", "Added after the factor, $/MWh; 0 if there is none.", "figures.value"),
        _figure("bid_factor_with_transmission", "The factor with transmission.", "figures.value"),
        _figure("bid_constant_with_transmission", "The constant with transmission.", "figures.value"),
        GENERATED,
    ),
    key=_RATE_KEY,
)
RETAIL_RATES = Table(
    "retail_rates",
    "A filing's energy rates, in cents/kWh. Its demand charges are in `figures`.",
    (
        *_RATE_ROW,
        _figure("preliminary_rate", "Before the revenue adjustment.", "figures.value"),
        _figure("retail_rate", "The final rate.", "figures.value"),
        _figure("retail_rate_with_tax", "With sales tax.", "figures.value"),
        GENERATED,
    ),
    key=_RATE_KEY,
)

YEARLY = {table.name: table for table in (MULTIPLIERS, CONVERTED_RATES, PREMIUM, PREMIUM_RANGE, REALIZED_PREMIUM, GAPS)}
BY_CASE = {table.name: table for table in (FIGURES, BID_FACTORS, RETAIL_RATES)}

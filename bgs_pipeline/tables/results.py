"""The tables that a run computes."""

from dataclasses import replace

from bgs_pipeline.core.findings import Code, Status
from bgs_pipeline.tables.inputs import DELIVERY_YEAR, PERIOD, UTILITY
from bgs_pipeline.tables.spec import Column, Table


def _figure(name: str, description: str, lineage: str = "", nullable: bool = False) -> Column:
    return Column(name, "float", description, nullable=nullable, lineage=tuple(lineage.split()))


def _copied(column: Column, table: Table) -> Column:
    return replace(column, lineage=(f"{table.name}.{column.name}",))


STATUS = Column(
    "status",
    "text",
    "From best to worst: `final`, `provisional`, `indicative` (it uses a stand-in) or `suspect`. `note` says why.",
    one_of=tuple(status.value for status in Status),
    before="final",
)
STAND_INS = Column(
    "stand_ins", "text", "The settings of the stand-ins that were used; empty if there are none.", before=""
)
NOTE = Column("note", "text", "What was left out, carried forward or assumed; empty if nothing was.", before="")
GENERATED = Column("generated", "bool", "True if any input is generated or invented, not measured.")
_DOUBTS = (STATUS, STAND_INS, NOTE, GENERATED)
_YEAR_KEY = ("utility", "delivery_year")
_LDN = "monthly_summary.normalized_load"
_DAYS = "monthly_summary.whole_day_load monthly_summary.days"
_TRUE_UP = Column(
    "true_up",
    "float",
    "Paid to the supplier if capacity cost more than the proxy price, negative if less; 0 without a proxy.",
    lineage=("capacity.usd_per_mw_day",),
    before=0.0,
)
PURPOSES = ("history", "load_years", "transmission", "realized", "pooled", "transmission_ahead", "settled")

MONTHLY_SUMMARY = Table(
    "monthly_summary",
    "The hourly and daily data behind each auction, summed by month, with any stand-ins in place.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column(
            "purpose",
            "text",
            "The months read. The premium takes `history`, `load_years`, `transmission` and `realized`. The cost to "
            "serve takes `pooled` and `transmission_ahead` as expected, and `settled` as realized.",
            one_of=PURPOSES,
        ),
        Column("month", "text", "A month, as 2024-07; or `all`, for the row that describes the whole window."),
        Column("period", "text", "`peak`, `off_peak` or `all`."),
        Column("hours", "int", "Hours that have a load and prices.", nullable=True),
        _figure(
            "normalized_load",
            "Load / capacity PLA, summed over those hours.",
            "load.mwh pla.capacity_mw peaks.mw",
            True,
        ),
        _figure("weighted_lmp_sum", "Normalized load x zonal LMP, summed.", "load.mwh lmp.usd_per_mwh", True),
        _figure("zonal_lmp_sum", "The zonal LMP, summed.", "lmp.usd_per_mwh", True),
        _figure("hub_lmp_sum", "The LMP at the futures' location, summed.", "lmp.usd_per_mwh", True),
        Column("days", "int", "Days that have every hour; for `transmission`, days with a PLA.", nullable=True),
        Column("window_days", "int", "The month's days inside the load years, if any month is skipped.", nullable=True),
        _figure(
            "whole_day_load", "The normalized load, summed over `days`.", "load.mwh pla.capacity_mw peaks.mw", True
        ),
        _figure("transmission_rate", "The mean rate in force, $/MW-year.", "transmission.usd_per_mw_year", True),
        _figure("pla_ratio", "Transmission PLA / capacity PLA.", "pla.transmission_mw pla.capacity_mw", True),
        _figure("mwh", "The period's load, with a missing hour at the mean of the others.", "load.mwh", True),
        _figure("weighted_lmp", "The zonal LMP, weighted by that load.", "load.mwh lmp.usd_per_mwh", True),
        _figure("hub_lmp", "The mean LMP at the futures' location, where a hedge needs it.", "lmp.usd_per_mwh", True),
        _figure("pla_mw", "The month's mean capacity PLA; for `pooled`, the last one known.", "pla.capacity_mw", True),
        Column("first_day", "date", "The first day of the window.", nullable=True),
        Column("last_day", "date", "Its last day.", nullable=True),
        Column("findings", "text", "JSON: the window's stand-ins, gaps and values carried forward.", nullable=True),
        GENERATED,
    ),
    key=(*_YEAR_KEY, "purpose", "month", "period"),
)

MULTIPLIERS = Table(
    "load_shape_multipliers",
    "What turns a futures price into the expected price of serving the fixed-price load, by month and period.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("month", "int", "Calendar month, 1 to 12.", at_least=1, at_most=12),
        PERIOD,
        _figure(
            "shape", "Load-weighted mean zonal LMP / plain mean zonal LMP.", f"{_LDN} monthly_summary.weighted_lmp_sum"
        ),
        _figure(
            "basis",
            "Mean zonal LMP / mean LMP at the futures' location.",
            "monthly_summary.zonal_lmp_sum monthly_summary.hub_lmp_sum",
        ),
        _figure("multiplier", "Shape x basis.", f"{_LDN} monthly_summary.weighted_lmp_sum"),
        _figure("load_share", "This month and period's share of the history's normalized load.", _LDN),
        Column("hours", "int", "The hours of history in this month and period.", at_least=1),
        NOTE,
        GENERATED,
        STATUS,
        STAND_INS,
    ),
    key=(*_YEAR_KEY, "month", "period"),
)
CONVERTED_RATES = Table(
    "converted_rates",
    "The CIEP price and the transmission rate in $/MWh of fixed-price load, with their inputs.",
    (
        UTILITY,
        DELIVERY_YEAR,
        _figure("daily_normalized_load", "D: MWh per MW of capacity PLA per day.", _DAYS),
        Column("load_first_day", "date", "The first day that D averages."),
        Column("load_last_day", "date", "The last day that D averages."),
        Column("load_days", "int", "How many whole days D averages.", at_least=1),
        _figure("ciep_price", "Mean CIEP price of the contract's three years, $/MW-day.", "auctions.price", True),
        _figure(
            "reserve_margin", "The reserve margin on the CIEP price; if it differs by year, its price-weighted mean."
        ),
        _figure(
            "converted_ciep",
            "CIEP price x (1 + reserve margin) x scaling factor / D, $/MWh.",
            f"auctions.price {_DAYS}",
            True,
        ),
        _figure(
            "daily_transmission_cost",
            "Mean daily transmission cost over the contract, $ per MW of capacity PLA.",
            "monthly_summary.transmission_rate monthly_summary.pla_ratio",
            True,
        ),
        _figure(
            "converted_transmission",
            "Daily transmission cost / D, $/MWh.",
            f"monthly_summary.transmission_rate monthly_summary.pla_ratio {_DAYS}",
            True,
        ),
        STATUS,
        NOTE,
        GENERATED,
        STAND_INS,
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
        _figure("expected_lmp", "The mean of 36 months' futures x multipliers, weighted by load.", _SHAPED),
        _figure("ancillary", "The allowance for ancillary services."),
        _copied(CONVERTED_RATES.column("converted_transmission"), CONVERTED_RATES),
        replace(_copied(CONVERTED_RATES.column("converted_ciep"), CONVERTED_RATES), nullable=False),
        _figure("premium", "The fixed price and the true-up, less the expected costs.", f"{_SHAPED} {_RATES}"),
        Column("transmission_in_price", "bool", "Whether transmission is subtracted: true before the 2021 auction."),
        Column("trade_date", "date", "The day of the futures curve.", lineage=("futures.trade_date",)),
        STATUS,
        NOTE,
        GENERATED,
        STAND_INS,
        _TRUE_UP,
        _figure("premium_percent", "The premium as a percentage of the fixed price.", "auctions.price", True),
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
        STATUS,
        STAND_INS,
        NOTE,
    ),
    key=(*_YEAR_KEY, "history", "trade_date"),
)
REALIZED_PREMIUM = Table(
    "realized_premium",
    "The premium at the actual prices and loads of the contract's months so far, in $/MWh.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("months", "int", "Months covered, of 36.", at_least=1, at_most=36),
        Column("months_covered", "text", "Which months those are."),
        _figure("realized_lmp", "Zonal LMP weighted by normalized load.", f"{_LDN} monthly_summary.weighted_lmp_sum"),
        _figure("daily_normalized_load", "D over those months.", _DAYS),
        _figure("expected_premium", "The premium at the auction.", "premium.premium"),
        _figure(
            "realized_premium",
            "The premium as it turned out.",
            f"premium.fp_price monthly_summary.weighted_lmp_sum {_DAYS}",
        ),
        _figure("insurance_payout", "The expected premium less the realized one.", "premium.premium"),
        GENERATED,
        STATUS,
        STAND_INS,
        NOTE,
        _TRUE_UP,
    ),
    key=_YEAR_KEY,
)
_LEDGER_LOAD = "monthly_summary.normalized_load monthly_summary.mwh monthly_summary.pla_mw"
_LEDGER_ENERGY = "futures.usd_per_mwh monthly_summary.weighted_lmp_sum monthly_summary.weighted_lmp"
COST_TO_SERVE = Table(
    "cost_to_serve",
    "The break-even bid, priced part by part, in $/MWh: as expected before the auction, and as it turned out.",
    (
        UTILITY,
        DELIVERY_YEAR,
        Column("view", "text", "`expected` or `realized`.", one_of=("expected", "realized")),
        Column("months", "int", "Months covered, of 36.", at_least=1, at_most=36),
        _figure(
            "energy",
            "The zonal LMP weighted by the load: futures shaped by the history, or as it settled.",
            _LEDGER_ENERGY,
        ),
        _figure(
            "capacity",
            "MW-days of PLA x (1 + reserve margin) x scaling factor x capacity price / the settled MWh.",
            f"capacity.usd_per_mw_day {_LEDGER_LOAD}",
        ),
        _figure(
            "transmission",
            "Transmission per settled MWh before the 2021 auction; 0 since. As realized, it ends with January 2021.",
            "monthly_summary.transmission_rate",
        ),
        _figure("ancillary", "Ancillary services.", "adders.usd_per_mwh"),
        _figure("renewable", "The renewable portfolio standard.", "adders.usd_per_mwh"),
        _figure("other", "All other adders.", "adders.usd_per_mwh"),
        _figure(
            "total",
            "The sum of the costs above. Without a true-up, this is the break-even bid.",
            f"{_LEDGER_ENERGY} capacity.usd_per_mw_day adders.usd_per_mwh",
        ),
        _figure("fp_price", "The auction's fixed price, once it is known.", "auctions.price", True),
        _TRUE_UP,
        Column(
            "transmission_deduction",
            "float",
            "What came off the price from February 2021, when transmission left the contract, over all months covered.",
            lineage=("transmission.usd_per_mw_year",),
            before=0.0,
        ),
        _figure("margin", "Fixed price - break-even bid.", "auctions.price capacity.usd_per_mw_day", True),
        _figure(
            "break_even_bid",
            "Total - true-up + transmission deduction: the price at which the margin is 0.",
            "capacity.usd_per_mw_day",
            True,
        ),
        _figure("daily_normalized_load", "Settled MWh per MW of capacity PLA per day.", _LEDGER_LOAD),
        *_DOUBTS,
    ),
    key=(*_YEAR_KEY, "view"),
)

COST_RANGE = Table(
    "cost_range",
    "How far each unknown alone could move a margin, in $/MWh. The whole range adds up the lows and the highs.",
    (
        UTILITY,
        DELIVERY_YEAR,
        COST_TO_SERVE.column("view"),
        Column("term", "text", "What is unknown: a stand-in, a borrowed or estimated input, or the choice of data."),
        _figure("low", "The margin's greatest fall, at most 0. The bid rises by as much.", "cost_to_serve.margin"),
        _figure("high", "The margin's greatest rise, at least 0.", "cost_to_serve.margin"),
        _figure("premium_low", "The premium's greatest fall; blank without a premium.", nullable=True),
        _figure("premium_high", "The premium's greatest rise.", nullable=True),
        Column("basis", "text", "Where the span comes from."),
        GENERATED,
    ),
    key=(*_YEAR_KEY, "view", "term"),
)

PERCENTILES = {"p05": 5, "p50": 50, "p95": 95}
_LEDGER_COST = f"{_LEDGER_ENERGY} capacity.usd_per_mw_day adders.usd_per_mwh"
_LEDGER_MARGIN = f"auctions.price {_LEDGER_COST}"


def _percentiles(name: str, what: str, lineage: str) -> list[Column]:
    return [
        _figure(f"{name}_{suffix}", f"The {percent}th percentile of {what}.", lineage, True)
        for suffix, percent in PERCENTILES.items()
    ]


AUCTION_RISK = Table(
    "auction_risk",
    "The risk beside the margin of each auction that has a curve, in $/MWh. It always uses the default price "
    "volatility, so it differs from `bgs risk` where that measures one on the lake's earlier curves.",
    (
        UTILITY,
        DELIVERY_YEAR,
        COST_TO_SERVE.column("fp_price"),
        _TRUE_UP,
        _figure(
            "fixed_cost",
            "Customers' cost at the fixed price: that price + the true-up.",
            "auctions.price capacity.usd_per_mw_day",
            True,
        ),
        _figure("total", "The expected cost to serve, which customers would pay on spot prices.", _LEDGER_COST),
        _figure("margin", "The expected margin: fixed cost - total.", _LEDGER_MARGIN, True),
        *_percentiles("total", "the cost without a hedge, which is customers' cost on spot prices", _LEDGER_COST),
        *_percentiles("hedged_total", "the cost with the model hedge", _LEDGER_COST),
        *_percentiles("hedged_margin", "the margin with the model hedge", _LEDGER_MARGIN),
        _figure("hedged_bid_p95", "The bid that breaks even in 95% of outcomes when hedged.", _LEDGER_COST, True),
        _figure(
            "loss_chance",
            "The share of outcomes, from 0 to 1, in which an unhedged supplier loses money. In just those, spot "
            "prices would cost customers more than the fixed price.",
            _LEDGER_MARGIN,
            True,
        ),
        _figure("hedged_loss_chance", "The share in which a hedged supplier loses money.", _LEDGER_MARGIN, True),
        _figure("history_years", "Years of history for each calendar month. Under 2, nothing is simulated."),
        _figure("price_volatility", "The yearly volatility of the price level in the simulation.", nullable=True),
        Column("record", "text", "How often the 90% band held in the manual's backtest; empty without percentiles."),
        *_DOUBTS,
    ),
    key=_YEAR_KEY,
)

SUPPLY_COST = Table(
    "supply_cost",
    "What fixed-price customers pay for supply in a delivery year: the mean price of the last three auctions.",
    (
        UTILITY,
        DELIVERY_YEAR,
        _figure(
            "supply_cost",
            "The prices, weighted by tranches, $/MWh; from February 2021, without transmission.",
            "auctions.price auctions.tranches",
        ),
        _figure("tranches", "The three auctions' tranches; blank if any is unknown.", "auctions.tranches", True),
        *_DOUBTS,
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
        Column("blocking", "bool", "True if the gap prevents the result; false if it was computed without those rows."),
        Column("missing", "text", "The rows that are missing."),
        Column("remedy", "text", "The input or setting that would make the result possible.", before=""),
    ),
    key=(*_YEAR_KEY, "result", "missing"),
)

FINDINGS = Table(
    "findings",
    "Everything that weakens a result or prevents it. A result's `status` is the worst of its findings'.",
    (
        Column("result", "text", "The table that holds the result; `figures` for a case."),
        replace(UTILITY, nullable=True),
        replace(DELIVERY_YEAR, nullable=True, description="The result's delivery year; blank for a case."),
        Column("view", "text", "For `cost_to_serve`, `expected` or `realized`; otherwise empty."),
        Column("case_name", "text", "For a case or a contract, its name; otherwise empty."),
        Column("code", "text", "What sort of finding it is.", one_of=tuple(code.value for code in Code)),
        replace(
            STATUS,
            description="The best status that a result with this finding can have; blank if it prevents the result.",
            before=None,
            nullable=True,
        ),
        Column("kind", "text", "The kind of input that it concerns, such as `load`; empty if it is no one kind."),
        Column("subject", "text", "The series, file or key that it concerns; for a stand-in, the setting."),
        Column("value", "text", "For a stand-in, the setting's value; otherwise empty."),
        Column("first_day", "date", "The first day concerned, if it has a span.", nullable=True),
        Column("last_day", "date", "The last day concerned.", nullable=True),
        Column("text", "text", "What was found."),
        Column("remedy", "text", "The input or setting that would remove it; empty if none is known."),
        GENERATED,
    ),
    key=("result", "utility", "delivery_year", "view", "case_name", "text"),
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
        STATUS,
        STAND_INS,
        NOTE,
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
        _figure("bid_factor", "Unit cost / all-in cost, less transmission.", "bgs_filing_cases.value"),
        _figure("bid_constant", "Added after the factor, $/MWh; 0 if there is none.", "bgs_filing_cases.value"),
        _figure("bid_factor_with_transmission", "The factor with transmission.", "bgs_filing_cases.value"),
        _figure("bid_constant_with_transmission", "The constant with transmission.", "bgs_filing_cases.value"),
        GENERATED,
        STATUS,
    ),
    key=_RATE_KEY,
)
RETAIL_RATES = Table(
    "retail_rates",
    "A filing's energy rates, in cents/kWh. Its demand charges are in `figures`.",
    (
        *_RATE_ROW,
        _figure("preliminary_rate", "Before the revenue adjustment.", "bgs_filing_cases.value"),
        _figure("retail_rate", "The final rate.", "bgs_filing_cases.value"),
        _figure("retail_rate_with_tax", "With sales tax.", "bgs_filing_cases.value"),
        GENERATED,
        STATUS,
    ),
    key=_RATE_KEY,
)
CASE_VALUES = Table(
    "case_values",
    "Every value that the cases computed. `figures`, `bid_factors` and `retail_rates` are made from it.",
    (
        CASE_NAME,
        Column("kind", "text", "The kind of the case."),
        Column(
            "for_table",
            "text",
            "The table that the value goes into.",
            one_of=("figures", "bid_factors", "retail_rates"),
        ),
        Column("figure", "text", "The figure's id, or the column of a rate's row."),
        Column("class", "text", "A rate's class; otherwise empty."),
        Column("season", "text", "A rate's season; otherwise empty."),
        Column("period", "text", "A rate's period or block; otherwise empty."),
        _figure("value", "Its value."),
        Column("unit", "text", "A figure's unit.", nullable=True),
        Column("label", "text", "What a figure is.", nullable=True),
        Column("utility", "text", "A rate's utility.", nullable=True),
        Column("delivery_year", "int", "A rate's delivery year.", nullable=True),
        GENERATED,
        STATUS,
        STAND_INS,
        NOTE,
    ),
    key=("case_name", "for_table", "figure", "class", "season", "period"),
)

YEARLY = {
    table.name: table
    for table in (
        MONTHLY_SUMMARY,
        MULTIPLIERS,
        CONVERTED_RATES,
        PREMIUM,
        PREMIUM_RANGE,
        REALIZED_PREMIUM,
        COST_TO_SERVE,
        COST_RANGE,
        AUCTION_RISK,
        SUPPLY_COST,
        FINDINGS,
        GAPS,
    )
}
BY_CASE = {table.name: table for table in (FIGURES, BID_FACTORS, RETAIL_RATES)}

"""The book: each contract of the lake's `cases/`, as it was valued on each day."""

from bgs_pipeline.tables.inputs import PERIOD, UTILITY
from bgs_pipeline.tables.results import GENERATED, NOTE, STAND_INS, STATUS
from bgs_pipeline.tables.spec import Column, Table

_CONTRACT = Column("contract", "text", "The contract's file in the lake's `cases/`, without `.toml`.")
_AS_OF = Column("as_of", "date", "The day of the valuation. No later load, price or trade is used.")


def _figures(*, nullable: bool = False, **described: str) -> list[Column]:
    return [Column(name, "float", text, nullable=nullable) for name, text in described.items()]


CONTRACT_LEDGER = Table(
    "contract_ledger",
    "Each contract's load, cost, revenue and hedge by month and period, on each day that the book was valued.",
    (
        _CONTRACT,
        _AS_OF,
        Column("month", "text", "A month of the term, as 2027-07."),
        PERIOD,
        Column("settled", "bool", "True if the month is valued on its own load and prices, and not on a curve."),
        Column("hours", "int", "The hours of the month and period.", at_least=1),
        *_figures(
            mwh="The contract's load, after de-rating.",
            energy_usd="The cost of energy.",
            capacity_usd="The month's cost of capacity, divided between its periods by their hours.",
            transmission_usd="The same for transmission; 0 if the contract does not cover it.",
            adders_usd="The month's adders, divided between its periods by their load.",
            cost_usd="Energy + capacity + transmission + adders.",
        ),
        *_figures(
            nullable=True,
            revenue_usd="What the supplier is paid, with any true-up; blank without a price.",
            margin_usd="Revenue less cost, without the hedge; blank without a price.",
            model_hedge_mw="The flat block that has the value of the load; blank where there is no hedge.",
            hedge_mw="The block that is held: the stored trades, or without any the model hedge.",
            hedge_lots="The hedge in whole exchange lots.",
            open_mw="The model hedge less the stored trades; blank without trades.",
            needed_mw="The hedge that covers the load as known on the day; blank if the model hedge is that one.",
            hedge_payoff_usd="What the hedge has gained since it was bought.",
        ),
        STATUS,
        GENERATED,
    ),
    key=("contract", "as_of", "month", "period"),
)
CONTRACT_VALUES = Table(
    "contract_values",
    "Each contract's totals over its whole term, on each day that the book was valued.",
    (
        _CONTRACT,
        _AS_OF,
        UTILITY,
        Column("product", "text", "`fp` or `ciep`.", one_of=("fp", "ciep")),
        Column("first_month", "text", "The first month of the term, as 2027-06."),
        Column("last_month", "text", "Its last month."),
        Column("months_settled", "int", "The months that are valued on their own load and prices.", at_least=0),
        *_figures(
            mwh="The contract's load, after de-rating.",
            total="The cost to serve, $/MWh.",
            total_usd="The cost to serve, $.",
            break_even_bid="The price at which the margin is 0, in $/MWh; for CIEP in $/MW-day.",
        ),
        *_figures(
            nullable=True,
            energy="The cost of energy, $/MWh.",
            capacity="The cost of capacity, $/MWh.",
            transmission="The cost of transmission, $/MWh.",
            ancillary="The adder for ancillary services, $/MWh.",
            renewable="The adder for the renewable standard, $/MWh.",
            other="The other adders, $/MWh.",
            true_up="Paid to the supplier if capacity cost more than the proxy price, $/MWh.",
            price="The contract's price, in the unit of the bid. Without one, it and the margins are blank.",
            margin="Revenue less cost, $/MWh.",
            margin_usd="Revenue less cost, $.",
            hedged_total="The cost to serve less the hedge's payoff, $/MWh.",
            hedged_margin="The margin with the hedge's payoff, $/MWh.",
            hedged_margin_usd="The margin with the hedge's payoff, $.",
        ),
        STATUS,
        STAND_INS,
        NOTE,
        Column("findings", "text", "JSON: the findings from which the status and the note are made."),
        GENERATED,
    ),
    key=("contract", "as_of"),
)
BOOK = {table.name: table for table in (CONTRACT_LEDGER, CONTRACT_VALUES)}

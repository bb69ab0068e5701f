"""A computed contract as rows: its ledger by month and period, and its totals."""

from typing import Any

from bgs_pipeline.cases import Case
from bgs_pipeline.core.calendar import PERIODS, PJM_PEAK
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.kinds.contract.inputs import Contract

Row = dict[str, Any]
_HEDGE = ("model_hedge_mw", "hedge_mw", "hedge_lots", "open_mw", "needed_mw", "hedge_payoff_usd")
_COSTS = ("energy_usd", "capacity_usd", "transmission_usd", "adders_usd")
LEDGER = ("month", "period", "settled", "hours", "mwh", *_COSTS, "cost_usd", "revenue_usd", "margin_usd", *_HEDGE)
TOTALS = (
    *("mwh", "energy", "capacity", "transmission", "ancillary", "renewable", "other", "total", "true_up"),
    *("break_even_bid", "margin", "hedged_total", "hedged_margin", "total_usd", "margin_usd", "hedged_margin_usd"),
)


def contract_of(case: Case) -> Contract:
    if not isinstance(case.model, Contract):
        raise BgsError(
            f"{case.name} is a case of kind {case.model.kind}, not a contract. "
            "`bgs new bid.toml --kind contract` writes one."
        )
    return case.model


def _value(case: Case, family: str, *keys: str) -> float | None:
    figures = case.sheet.families.get(family)
    return figures[keys].value if figures is not None and keys in figures else None


def rows(case: Case) -> list[Row]:
    """What is charged for a whole month is divided between its periods, so that every column adds up to its total.

    What goes by the MW-day is divided by hours, and what goes by the MWh by load.
    """
    contract, sheet, found = contract_of(case), case.sheet, []
    price = contract.own_price
    for month in contract.served:
        at = str(month)
        whole = {name: family[at].value for name, family in sheet.families.items() if at in family}
        for period in PERIODS:
            hours, mwh = PJM_PEAK.hours(month, period), sheet["load_mwh"][at, period].value
            by_hours = hours / month.hours()
            by_load = mwh / whole["month_mwh"] if whole["month_mwh"] else by_hours
            costs = {
                "energy_usd": sheet["energy_usd"][at, period].value,
                "capacity_usd": whole["capacity_usd"] * by_hours,
                "transmission_usd": whole["transmission_usd"] * by_hours,
                "adders_usd": whole["adders_usd"] * by_load,
            }
            row: Row = {"month": at, "period": period, "settled": at in contract.settled, "hours": hours, "mwh": mwh}
            row |= {**costs, "cost_usd": sum(costs.values()), "revenue_usd": None, "margin_usd": None}
            if price is not None:
                billed = whole["billed"] * (by_load if contract.product == "fp" else by_hours)
                other = whole["true_up_usd"] * by_hours + whole["other_revenue_usd"] * by_load
                row["revenue_usd"] = billed * price.value + other
                row["margin_usd"] = row["revenue_usd"] - row["cost_usd"]
            found.append(row | {name: _value(case, name, at, period) for name in _HEDGE})
    return found


def figures(case: Case) -> Row:
    return {name: _value(case, name) for name in TOTALS}


def totals(case: Case) -> Row:
    """The margins are None for a contract that has no price. A CIEP price and bid are in $/MW-day."""
    contract = contract_of(case)
    price = contract.own_price
    about: Row = {
        "contract": case.name,
        "as_of": contract.as_of,
        "utility": contract.utility,
        "product": contract.product,
        "first_month": str(contract.served[0]),
        "last_month": str(contract.served[-1]),
        "months_settled": len(contract.settled),
        "price": price.value if price else None,
    }
    return about | figures(case) | case.findings.columns() | {"generated": case.generated}

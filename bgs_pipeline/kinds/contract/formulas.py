"""The ledger of a load-following contract: a row for each month and period, and their totals.

No source prints it. A month ahead is priced with Appendix F's multiplier, and a month that has ended as it settled.
"""

from collections import defaultdict
from typing import NamedTuple

from bgs_pipeline.core.calendar import (
    MONTHS,
    PERIODS,
    PJM_PEAK,
    SUMMER_MONTHS,
    TRANSMISSION_REMOVED,
    Month,
    days_in_year,
    season_of,
)
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.kinds.contract import scenarios
from bgs_pipeline.kinds.contract.inputs import Contract, Trade
from bgs_pipeline.kinds.contract.scenarios import given
from bgs_pipeline.kinds.premium.formulas import with_reserves
from bgs_pipeline.sheet import Expr, Family, Input, Sheet, Term, rounded, total

_NAMED_ADDERS = {"ancillary": "Ancillary services", "renewable": "Renewable standard"}


class _Size(NamedTuple):
    share: Expr
    settled_share: Expr


def _size(sheet: Sheet, case: Contract) -> _Size:
    """The share is given, or is tranches x a tranche's share. PJM settles the load less its marginal losses."""
    sheet.table("Size", "contract")
    share: Term = case.tranches * case.tranche_share if case.tranches and case.tranche_share else case.share or 1
    served = sheet.figure("load_share", "Share of the group's load", "", share, decimals=6)
    return _Size(
        served, sheet.figure("settled_share", "Share as settled", "", served * (1 - case.derating), decimals=6)
    )


def _energy(sheet: Sheet, case: Contract, size: _Size) -> None:
    """Each month and period's MWh and their cost.

    ahead:   MWh = settled share x last PLA x hours x the cell's mean normalized load
             energy = MWh x futures price x the cell's load-weighted zonal LMP / its mean LMP at the hub
    settled: MWh = settled share x the load;  energy = MWh x the load-weighted zonal LMP

    A CIEP supplier passes its energy through, so that cost is 0.
    """
    sheet.table("Load and energy", "contract ledger")
    load = sheet.family("load_mwh", "Load", "MWh", across=1)
    energy = sheet.family("energy_usd", "Energy", "$", across=1)
    for month in case.served:
        for period in PERIODS:
            at = str(month), period
            price: Term = 0
            if settled := case.settled.get(str(month)):
                load[at] = size.settled_share * settled.periods[period].mwh
                if case.product == "fp":
                    price = given(
                        settled.periods[period].weighted_lmp, f"settled.{month}.periods.{period}.weighted_lmp"
                    )
            else:
                cell, hours = scenarios.weather(case, month, period), PJM_PEAK.hours(month, period)
                load[at] = size.settled_share * scenarios.pla(case) * hours * cell.normalized_load
                if case.product == "fp":
                    price = scenarios.futures(case, month, period) * scenarios.multiplier(case, month, period)
            energy[at] = load[at] * price


def _months(sheet: Sheet, case: Contract, size: _Size) -> None:
    """What is charged and paid by the month. Capacity is split at June 1, as each month takes its own year's price.

    obligation = share x the month's PLA x its days x (1 + reserve margin) x scaling factor, in MW-days
    capacity = obligation x capacity price;  true-up = obligation x (capacity price - proxy price)
    transmission = share x PLA x days x transmission PLA / capacity PLA x the yearly rate / the days in that year
    """
    sheet.table("Months", "contract ledger")
    labels = {
        "month_mwh": ("Load", "MWh"),
        "pla_mw_days": ("Capacity PLA", "MW-days"),
        "obligation_mw_days": ("Capacity obligation", "MW-days"),
        "capacity_usd": ("Capacity", "$"),
        "transmission_usd": ("Transmission", "$"),
        "adders_usd": ("Adders", "$"),
        "cost_usd": ("Cost to serve", "$"),
        "true_up_usd": ("Capacity true-up", "$"),
        "other_revenue_usd": ("Other payments", "$"),
        "billed": ("Billed at the price", "MWh" if case.product == "fp" else "MW-days"),
    }
    mwh, pla, obligation, capacity, transmission, adders, cost, true_up, other, billed = (
        sheet.family(name, *label) for name, label in labels.items()
    )
    for month in case.served:
        at, settled = str(month), case.settled.get(str(month))
        mwh[at] = total(sheet["load_mwh"][at, period] for period in PERIODS)
        pla[at] = size.share * (settled.pla_mw if settled else scenarios.pla(case)) * month.last_day.day
        scaling = case.scaling_factor and case.in_year(case.scaling_factor, month)
        obligation[at] = with_reserves(pla[at], case.in_year(case.reserve_margin, month), scaling or None)
        price = case.in_year(case.capacity_prices, month)
        capacity[at] = obligation[at] * price
        proxy = case.proxy_prices.get(case.year_name(month.delivery_year))
        true_up[at] = obligation[at] * (price - proxy) if proxy else 0
        rates = case.transmission.get(at)
        transmission[at] = pla[at] * rates.pla_ratio * rates.rate / days_in_year(month.year) if rates else 0
        adders[at] = mwh[at] * total(case.in_year(years, month) for years in case.adders.values())
        energy = [sheet["energy_usd"][at, period] for period in PERIODS]
        cost[at] = total([*energy, capacity[at], transmission[at], adders[at]])
        if case.product == "ciep":
            billed[at], other[at] = obligation[at], mwh[at] * case.ancillary_payment
        else:
            billed[at] = mwh[at] * case.payment_factors[season_of(month.month, SUMMER_MONTHS)]
            is_cut = case.assumed_transmission and month >= TRANSMISSION_REMOVED
            other[at] = -(mwh[at] * case.assumed_transmission) if is_cut and case.assumed_transmission else 0
    if contract_price := case.own_price:
        margin = sheet.family("month_margin_usd", "Margin", "$")
        for at in map(str, case.served):
            margin[at] = billed[at] * contract_price + true_up[at] + other[at] - cost[at]


def _floating_price(case: Contract, month: str, period: str) -> Expr:
    """What a block at the curve's location is worth: its mean LMP once it has settled, else its futures price."""
    if settled := case.settled.get(month):
        return given(settled.periods[period].hub_lmp, f"settled.{month}.periods.{period}.hub_lmp")
    return scenarios.hub_price(case, Month.parse(month), period)


def _trade_price(case: Contract, trade: Trade) -> Expr:
    floating = trade.mark or _floating_price(case, trade.month, trade.period)
    return floating * trade.basis if trade.basis else floating


def _hedge(sheet: Sheet, case: Contract, size: _Size) -> Family | None:
    """A flat block for each month and period that has the value of the load, so that it offsets a move in prices.

    model hedge = settled share x PLA x mean(normalized load x zonal LMP) / mean(hub LMP), as known on its day
    payoff = MW x hours x (the floating price - the price paid)

    Trades replace the model hedge. The open position is the model hedge less the trades.
    """
    if case.product == "ciep" or not (case.hedge or case.trades):
        return None
    sheet.table("Hedge", "contract hedge")
    model = sheet.family("model_hedge_mw", "Hedge that covers the load", "MW", across=1, decimals=2)
    held = sheet.family("hedge_mw", "Hedge held", "MW", across=1, decimals=2)
    lots = sheet.family("hedge_lots", "Hedge held, in whole lots", "lots", across=1)
    open_mw = sheet.family("open_mw", "Open position", "MW", across=1, decimals=2)
    needed = sheet.family("needed_mw", "Hedge that covers the load as known now", "MW", across=1, decimals=2)
    worth = sheet.family("hedge_worth_usd", "Worth", "$", across=1)
    payoff = sheet.family("hedge_payoff_usd", "Payoff", "$", across=1)
    trades: dict[tuple[str, str], list[Trade]] = defaultdict(list)
    for trade in case.trades.values():
        trades[trade.month, trade.period].append(trade)
    for month in case.served:
        for period in PERIODS:
            at, hours = (str(month), period), PJM_PEAK.hours(month, period)
            blocks: list[tuple[Expr, Input, Expr]] = []
            if case.hedge and at[0] in case.hedge.prices:
                if (ratios := case.hedge.ratios.get(MONTHS[month.month - 1])) is None:
                    raise BgsError(f"hedge.ratios.{MONTHS[month.month - 1]}: is missing. Add it.")
                model[at] = size.settled_share * case.hedge.pla_mw * ratios[period]
                blocks = [(model[at], case.hedge.prices[at[0]][period], _floating_price(case, *at))]
            if case.trades:
                blocks = [(trade.mw, trade.price, _trade_price(case, trade)) for trade in trades[at]]
            held[at] = total(mw for mw, _, _ in blocks)
            lots[at] = rounded(held[at] / case.lot_mw, 0)
            if case.trades and at in model and at[0] not in case.settled:
                open_mw[at] = model[at] - held[at]
            if at[0] not in case.settled and case.hedged_on not in (None, case.as_of):
                needed[at] = sheet["load_mwh"][at] / hours * scenarios.multiplier(case, month, period)
            worth[at] = total(mw * hours * floating for mw, _, floating in blocks)
            payoff[at] = worth[at] - total(mw * hours * paid for mw, paid, _ in blocks)
    return payoff


def _adder_dollars(sheet: Sheet, case: Contract, names: list[str]) -> Expr:
    by_year: dict[int, list[Month]] = defaultdict(list)
    for month in case.served:
        by_year[month.delivery_year].append(month)
    return total(
        case.in_year(case.adders[name], months[0]) * total(sheet["month_mwh"][str(month)] for month in months)
        for name in names
        if name in case.adders
        for months in by_year.values()
    )


def _totals(sheet: Sheet, case: Contract, payoff: Family | None) -> None:
    """The term's dollars / its MWh.

    break-even bid = (cost - true-up - other payments) / what is billed at the price
    margin = the price x what is billed + true-up + other payments - cost

    For CIEP the price is billed on the obligation, so the bid is in $/MW-day.
    """
    sheet.page("Contract")
    sheet.table("Cost to serve", "contract totals", headline=True)
    mwh = sheet.figure("mwh", "Load", "MWh", total(sheet["month_mwh"]))

    def per_mwh(name: str, label: str, dollars: Term) -> Expr:
        return sheet.figure(name, label, "$/MWh", dollars / mwh)

    others = [name for name in case.adders if name not in _NAMED_ADDERS]
    parts = [
        per_mwh("energy", "Energy", total(sheet["energy_usd"])),
        per_mwh("capacity", "Capacity", total(sheet["capacity_usd"])),
        per_mwh("transmission", "Transmission in the price", total(sheet["transmission_usd"])),
        *(per_mwh(name, label, _adder_dollars(sheet, case, [name])) for name, label in _NAMED_ADDERS.items()),
        per_mwh("other", "Other adders", _adder_dollars(sheet, case, others)),
    ]
    cost = sheet.figure("total", "Total cost to serve", "$/MWh", total(parts))
    net = cost - per_mwh("true_up", "Capacity true-up", total(sheet["true_up_usd"]))
    if case.product == "ciep":
        net -= per_mwh("ancillary_paid", "Paid for ancillary services", total(sheet["other_revenue_usd"]))
    elif case.assumed_transmission:
        net += per_mwh("transmission_deduction", "Transmission taken off the price", -total(sheet["other_revenue_usd"]))
    unit, billed = "$/MWh" if case.product == "fp" else "$/MW-day", total(sheet["billed"])
    bid = sheet.figure("break_even_bid", "Break-even bid", unit, net * mwh / billed)
    margin = None
    if price := case.own_price:
        sheet.figure("auction_price", "Contract price", unit, price)
        margin = per_mwh("margin", "Margin", (price - bid) * billed)
        sheet.figure("margin_usd", "Margin", "$", margin * mwh)

    sheet.table("With the hedge", "contract totals", headline=payoff is not None)
    gain = per_mwh("hedge_payoff", "The hedge's payoff", total(payoff or ()))
    sheet.figure("hedged_total", "Total less the payoff", "$/MWh", cost - gain)
    if margin is not None:
        hedged = sheet.figure("hedged_margin", "Margin with the hedge", "$/MWh", margin + gain)
        sheet.figure("hedged_margin_usd", "Margin with the hedge", "$", hedged * mwh)

    sheet.table("In all", "contract totals")
    sheet.figure("total_usd", "Cost to serve", "$", total(sheet["cost_usd"]))
    per_day = mwh / total(sheet["pla_mw_days"])
    sheet.figure("daily_normalized_load", "Daily normalized load", "MWh/MW-day", per_day, decimals=4)


def build(sheet: Sheet, case: Contract) -> None:
    sheet.page("Ledger")
    size = _size(sheet, case)
    _energy(sheet, case, size)
    _months(sheet, case, size)
    _totals(sheet, case, _hedge(sheet, case, size))

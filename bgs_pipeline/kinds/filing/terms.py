"""The formulas of a supply contract, which this year's payments and the outlook share."""

from bgs_pipeline.sheet import Expr, rounded


def capacity_gap(capacity_price: Expr, proxy_price: Expr) -> Expr:
    """The true-up in $/MW-day = the zonal capacity price - the proxy price that the bidders were given."""
    return capacity_price - proxy_price


def gap_dollars(gap: Expr, capacity_mw: Expr, days: Expr) -> Expr:
    """A year of that gap on the whole load = gap x capacity MW x days."""
    return gap * capacity_mw * days


def true_up_price(dollars: Expr, energy: Expr) -> Expr:
    """The true-up in $/MWh = those dollars / supplier energy, rounded to the cent. A contract's share cancels out."""
    return rounded(dollars / energy, 2)


def payment(share: Expr, supply_price: Expr, factor: Expr, true_up: Expr, energy: Expr) -> Expr:
    """Share x (the price without transmission x payment factor + true-up) x supplier energy."""
    return share * (supply_price * factor + true_up) * energy

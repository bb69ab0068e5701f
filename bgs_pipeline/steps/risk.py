"""The risk of each auction's contract, beside its margin."""

from datetime import date

import numpy as np
import polars as pl

from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.kinds import contract
from bgs_pipeline.kinds.auction.gathering import AuctionInputs
from bgs_pipeline.kinds.auction.quantities import Key, Row
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.contract.inputs import Contract
from bgs_pipeline.kinds.contract.risk_inputs import Risk
from bgs_pipeline.kinds.cost_to_serve import gather as cost_inputs
from bgs_pipeline.risk import exposure, simulation, sizes, words
from bgs_pipeline.sheet import Sheet
from bgs_pipeline.steps import rows
from bgs_pipeline.tables.results import PERCENTILES

_RECORD = f"These 36-month bands have no backtest of their own. {words.PUBLISHED_RECORD}"


def short_history(lake: AuctionInputs, key: Key) -> Findings:
    """Why an auction that has an expected cost has no percentiles; empty if it has them."""
    found, years = Findings(), sizes.years_of(lake.windows("pooled")[key].rows)
    if years < sizes.FEWEST_YEARS:
        text = f"there are no percentiles, as the history has {years:.1f} of the {sizes.FEWEST_YEARS} years they need"
        remedy = "Ingest earlier load, PLAs and prices, or widen premium.history"
        found.add(Code.NOTE, text, "load", "history", remedy=remedy)
    return found


def _position(sheet: Sheet, case: Contract, curve_day: date, measured: sizes.Sizes) -> simulation.Position:
    """The model hedge is bought on the curve's day, so its worth and its price are the month's expected energy cost."""
    months = [
        each._replace(hedge_worth=each.energy, hedge_paid=each.energy) for each in exposure.of_ledger(sheet, case)
    ]
    return simulation.Position(months, curve_day, measured, case.own_price.value if case.own_price else None)


def _spread(position: simulation.Position, draws: simulation.Draws) -> Row:
    paths = simulation.simulate([position], draws)
    dollars = {"total": paths.cost, "hedged_total": paths.cost - paths.payoff}
    found: Row = {
        "hedged_bid_p95": float(np.percentile(paths.hedged_bid, 95)),
        "price_volatility": position.sizes.price_volatility,
        "record": _RECORD,
    }
    if position.price is not None:
        dollars["hedged_margin"] = paths.margin + paths.payoff
        found["loss_chance"] = float(np.mean(paths.margin < 0))
        found["hedged_loss_chance"] = float(np.mean(dollars["hedged_margin"] < 0))
    for name, each in dollars.items():
        values = np.percentile(each / paths.mwh, list(PERCENTILES.values())).tolist()
        found |= {f"{name}_{percentile}": value for percentile, value in zip(PERCENTILES, values, strict=True)}
    return found


def auction_risk(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    adders: pl.DataFrame,
    transmission: pl.DataFrame,
) -> pl.DataFrame:
    """The expected ledger of `cost_to_serve`, simulated.

    A year rests only on the curves near its auction, so the price volatility is the default and is never measured.
    """
    prices = {"futures": futures, "auctions": auctions, "capacity": capacity, "adders": adders}
    lake, found = AuctionInputs(scope, monthly_summary=monthly_summary, transmission=transmission, **prices), []
    risk = Risk()
    draws = simulation.Draws(risk.seed, risk.paths, keep=True)
    for key in lake.keys:
        gathered, curve = cost_inputs.from_lake(lake, key, "expected"), lake.curves.chosen(key).value
        if gathered.findings.blocked or curve is None:
            continue
        sheet, case = rows.built(contract.KIND.build, contract.KIND.schema, gathered.inputs)
        measured, figures = sizes.measure(risk, lake.windows("pooled")[key].rows), sheet.figures
        values: Row = {name: figures.get(name) for name in ("total", "true_up", "margin")}
        values |= {"fp_price": case.fp_price, "history_years": measured.years, "record": ""}
        if case.fp_price is not None:
            values["fixed_cost"] = case.fp_price + figures["true_up"]
        if not (too_short := short_history(lake, key)):
            values |= _spread(_position(sheet, case, curve.day, measured), draws)
        found.append(rows.row(key, values, gathered.findings, too_short))
    return rows.frame("auction_risk", found)

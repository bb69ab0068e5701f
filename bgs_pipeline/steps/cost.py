"""The cost to serve, and the supply cost that customers pay."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from bgs_pipeline.calendar import Month, contract_months, covers_transmission
from bgs_pipeline.config.validation import Document
from bgs_pipeline.market import prices, quantities
from bgs_pipeline.market.contract_curves import ContractCurves
from bgs_pipeline.market.findings import Findings, Part
from bgs_pipeline.market.quantities import Key
from bgs_pipeline.market.summary import Scope
from bgs_pipeline.models import cost_to_serve as cost_model
from bgs_pipeline.models import supply_cost as supply_model
from bgs_pipeline.models.premium import steps
from bgs_pipeline.models.premium.case import LoadYears, RealizedMonth
from bgs_pipeline.sheet import Expr, Sheet
from bgs_pipeline.steps import rows

_View = tuple[Key, str, list[Month], Expr, Expr, Findings]
"""An auction, a view, its months, its energy cost, its daily normalized load, and their findings."""


def _expected(summary: pl.DataFrame, multipliers: pl.DataFrame, curves: ContractCurves) -> Iterator[_View]:
    cells = quantities.rows_by_key(multipliers)
    for key, stored in quantities.windows(summary, "load_years").items():
        if key in cells and (years := quantities.load_years(stored)).value and (curve := curves.chosen(key)).value:
            load = steps.daily_load(Sheet(), LoadYears.model_validate(years.value))
            findings = Findings.of(Findings.of_row(cells[key][0]), years.findings, curve.findings)
            energy = rows.expected_lmp(curve.value.futures, cells[key])
            yield key, "expected", contract_months(key[1]), energy, load, findings


def _realized(summary: pl.DataFrame) -> Iterator[_View]:
    for key, stored in quantities.windows(summary, "realized").items():
        if (months := quantities.realized(stored)).value:
            each = {month: RealizedMonth.model_validate(sums) for month, sums in months.value.items()}
            load, energy = steps.realized_load_and_lmp(Sheet(), each)
            yield key, "realized", list(map(Month.parse, each)), energy, load, months.findings


def cost_to_serve(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    load_shape_multipliers: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
    adders: pl.DataFrame,
) -> pl.DataFrame:
    if capacity.is_empty():
        return rows.frame("cost_to_serve", [])
    settings, found, contracts = scope.settings, [], quantities.windows(monthly_summary, "transmission")
    prices_of, capacity_of = (
        prices.Auctions(auctions, scope.doubted),
        prices.Capacity(capacity, settings, scope.doubted),
    )
    adders_of, curves = prices.Adders(adders, settings, scope.doubted), ContractCurves(futures, settings, scope.doubted)
    views = (*_expected(monthly_summary, load_shape_multipliers, curves), *_realized(monthly_summary))
    for key, view, months, energy, load, findings in views:
        days, in_price = steps.days_by_contract_year(key[1], months), covers_transmission(key[1])
        transmission = quantities.transmission(contracts[key]) if in_price else Part[Document]({})
        capacity_prices, its_adders = capacity_of.prices(key, days), adders_of.of(key, days)
        if capacity_prices.value is None or transmission.value is None:
            continue
        price, margins, sheet = prices_of.fp_price(key), prices.reserve_margin(settings, key[1], days), Sheet()
        given = {"fp_price": price.value, "reserve_margin": margins.value, "adders": its_adders.value}
        daily = rows.daily_transmission_cost(transmission.value, key[1]) if in_price else None
        cost_model.cost(
            sheet, cost_model.CostTerms.model_validate(given | capacity_prices.value), days, energy, load, daily
        )
        values = {"view": view, "months": len(months), "fp_price": price.value, "daily_normalized_load": load}
        used: tuple[Part[Any], ...] = (
            capacity_prices,
            margins,
            its_adders,
            transmission,
            *([] if price.value is None else [price]),
        )
        found.append(rows.row(key, sheet.figures | values, findings, *(part.findings for part in used)))
    return rows.frame("cost_to_serve", found)


def supply_cost(scope: Scope, auctions: pl.DataFrame) -> pl.DataFrame:
    found, prices_of = [], prices.Auctions(auctions, scope.doubted)
    for key in [(utility, year) for utility in prices_of.utilities() for year in scope.years]:
        if (bought := prices_of.in_supply(key)).value:
            case, sheet = {"kind": "supply_cost", "utility": key[0], "delivery_year": key[1]}, Sheet()
            supply_model.build(sheet, supply_model.SupplyCost.model_validate(case | {"auctions": bought.value}))
            found.append(rows.row(key, sheet.figures, bought.findings))
    return rows.frame("supply_cost", found)

"""The multipliers, the converted rates, and the premium as expected and as realized."""

import polars as pl

from bgs_pipeline.calendar import MONTHS, Month, contract_months, covers_transmission, ranges
from bgs_pipeline.market import prices, quantities
from bgs_pipeline.market.contract_curves import ContractCurves
from bgs_pipeline.market.findings import Findings
from bgs_pipeline.market.summary import Scope
from bgs_pipeline.models.premium import steps
from bgs_pipeline.models.premium.case import CapacityTerms, History, LoadYears, RealizedMonth
from bgs_pipeline.sheet import Sheet
from bgs_pipeline.steps import rows


def load_shape_multipliers(scope: Scope, monthly_summary: pl.DataFrame) -> pl.DataFrame:
    found = []
    for key, stored in quantities.windows(monthly_summary, "history").items():
        history = quantities.history(stored)
        if history.value is None:
            continue
        hours, sheet, shared = history.value.pop("hours"), Sheet(), rows.row(key, {}, history.findings)
        given = History.model_validate(history.value)
        for month, period in steps.multipliers(sheet, given.history, given.years_pooled):
            figures = {
                name: sheet[name][month, period].value for name in ("shape", "basis", "multiplier", "load_share")
            }
            index = MONTHS.index(month)
            found.append(shared | figures | {"month": index + 1, "period": period, "hours": int(hours[period][index])})
    return rows.frame("load_shape_multipliers", found).sort("utility", "delivery_year", "month", "period")


def converted_rates(scope: Scope, monthly_summary: pl.DataFrame, auctions: pl.DataFrame) -> pl.DataFrame:
    found, prices_of = [], prices.Auctions(auctions, scope.doubted)
    contracts = quantities.windows(monthly_summary, "transmission")
    for key, stored in quantities.windows(monthly_summary, "load_years").items():
        years = quantities.load_years(stored)
        ciep, transmission = prices_of.ciep_prices(key), quantities.transmission(contracts[key])
        if years.value is None or (ciep.value is None and transmission.value is None):
            continue
        sheet, margins = Sheet(), prices.reserve_margin(scope.settings, key[1])
        load = steps.daily_load(sheet, LoadYears.model_validate(years.value))
        terms = CapacityTerms.model_validate({"reserve_margin": margins.value})
        price, margin = steps.ciep_price_and_margin(sheet, ciep.value or [0.0] * 3, terms)
        values: dict[str, object] = {
            "daily_normalized_load": load,
            "load_first_day": stored.whole["first_day"],
            "load_last_day": stored.whole["last_day"],
            "load_days": sum(years.value["days"]),
            "reserve_margin": margin,
        }
        if ciep.value is not None:
            values |= {"ciep_price": price, "converted_ciep": steps.converted(steps.with_reserves(price, margin), load)}
        if transmission.value is not None:
            daily = rows.daily_transmission_cost(transmission.value, key[1])
            values |= {"daily_transmission_cost": daily, "converted_transmission": steps.converted(daily, load)}
        found.append(rows.row(key, values, years.findings, ciep.findings, margins.findings, transmission.findings))
    return rows.frame("converted_rates", found)


def premium(
    scope: Scope,
    load_shape_multipliers: pl.DataFrame,
    converted_rates: pl.DataFrame,
    futures: pl.DataFrame,
    auctions: pl.DataFrame,
    capacity: pl.DataFrame,
) -> pl.DataFrame:
    settings, found = scope.settings, []
    multipliers, curves = (
        quantities.rows_by_key(load_shape_multipliers),
        ContractCurves(futures, settings, scope.doubted),
    )
    prices_of, capacity_of = (
        prices.Auctions(auctions, scope.doubted),
        prices.Capacity(capacity, settings, scope.doubted),
    )
    for key, (rates,) in quantities.rows_by_key(converted_rates).items():
        year, in_price = key[1], covers_transmission(key[1])
        if (
            key not in multipliers
            or rates["converted_ciep"] is None
            or (in_price and rates["converted_transmission"] is None)
        ):
            continue
        price, curve, proxies = prices_of.fp_price(key), curves.chosen(key), capacity_of.true_up(key)
        if price.value is None or curve.value is None or proxies.value is None:
            continue
        terms = CapacityTerms.model_validate(
            proxies.value | {"reserve_margin": prices.reserve_margin(settings, year).value}
        )
        true_up = steps.true_up(
            terms, steps.days_by_contract_year(year, contract_months(year)), rates["daily_normalized_load"]
        )
        lmp, transmission = rows.expected_lmp(curve.value.futures, multipliers[key]), rates["converted_transmission"]
        ancillary, ciep = settings.premium.ancillary, rates["converted_ciep"]
        left = steps.premium(price.value, true_up, lmp, ancillary, ciep, transmission if in_price else None)
        values = {
            "fp_price": price.value,
            "true_up": true_up,
            "expected_lmp": lmp,
            "ancillary": ancillary,
            "converted_ciep": ciep,
            "converted_transmission": transmission,
            "transmission_in_price": in_price,
            "premium": left,
            "premium_percent": steps.percent_of_price(left, price.value),
            "trade_date": curve.value.day,
        }
        inherited = map(Findings.of_row, (multipliers[key][0], rates))
        found.append(rows.row(key, values, *inherited, curve.findings, price.findings, proxies.findings))
    return rows.frame("premium", found)


def realized_premium(
    scope: Scope,
    monthly_summary: pl.DataFrame,
    converted_rates: pl.DataFrame,
    premium: pl.DataFrame,
    capacity: pl.DataFrame,
) -> pl.DataFrame:
    """Step 7 with the prices and loads of the contract's complete months."""
    found, capacity_of = [], prices.Capacity(capacity, scope.settings, scope.doubted)
    windows, all_rates = quantities.windows(monthly_summary, "realized"), quantities.rows_by_key(converted_rates)
    for key, (expected,) in quantities.rows_by_key(premium).items():
        if key not in windows or key not in all_rates or (months := quantities.realized(windows[key])).value is None:
            continue
        (rates,), covered = all_rates[key], list(map(Month.parse, months.value))
        days = steps.days_by_contract_year(key[1], covered)
        proxies, margins = capacity_of.true_up(key, days), prices.reserve_margin(scope.settings, key[1])
        daily = rates["daily_transmission_cost"] if expected["transmission_in_price"] else None
        if (
            proxies.value is None
            or rates["ciep_price"] is None
            or (expected["transmission_in_price"] and daily is None)
        ):
            continue
        each = {month: RealizedMonth.model_validate(sums) for month, sums in months.value.items()}
        load, lmp = steps.realized_load_and_lmp(Sheet(), each)
        terms = CapacityTerms.model_validate(proxies.value | {"reserve_margin": margins.value})
        true_up = steps.true_up(terms, days, load)
        ciep = steps.converted(steps.with_reserves(rates["ciep_price"], rates["reserve_margin"]), load)
        transmission = None if daily is None else steps.converted(daily, load)
        left = steps.premium(expected["fp_price"], true_up, lmp, expected["ancillary"], ciep, transmission)
        values = {
            "months": len(covered),
            "months_covered": ", ".join(ranges(covered)),
            "realized_lmp": lmp,
            "daily_normalized_load": load,
            "true_up": true_up,
            "expected_premium": expected["premium"],
            "realized_premium": left,
            "insurance_payout": expected["premium"] - left,
        }
        found.append(rows.row(key, values, Findings.of_row(expected), months.findings))
    return rows.frame("realized_premium", found)

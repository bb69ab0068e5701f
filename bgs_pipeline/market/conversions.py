"""Steps 4 to 6: the daily normalized load, and the CIEP and transmission rates in $/MWh."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date

import polars as pl

from bgs_pipeline.calendar import CONTRACT_YEARS, DAY, Month, contract_span
from bgs_pipeline.market import formulas
from bgs_pipeline.market.coverage import shortfall
from bgs_pipeline.market.data import MarketData, reads
from bgs_pipeline.market.findings import KEY, Findings, Key, keyed
from bgs_pipeline.market.hourly import History
from bgs_pipeline.market.multipliers import has_pla
from bgs_pipeline.market.sums import mean
from bgs_pipeline.settings import Settings

RESULT = "converted_rates"
_DATE = pl.col("date")


@dataclass(frozen=True)
class Conversions:
    rates: pl.DataFrame
    load_days: pl.DataFrame
    """The days behind each D: date, ldn."""
    ciep_prices: pl.DataFrame
    """Each contract's three CIEP prices, in order."""
    contract_days: pl.DataFrame
    """The days behind each transmission cost: date, plaxn, usd_per_mw_year, days_in_year."""


def _years_before(day: date, years: int) -> date:
    return date(day.year - years, day.month, 1) + (day.day - 1) * DAY


def _every_day(spans: pl.DataFrame) -> pl.DataFrame:
    return spans.with_columns(date=pl.date_ranges("first", "last")).explode("date").drop("first", "last")


def _load_days(history: History, settings: Settings, keys: list[Key], findings: Findings) -> pl.DataFrame:
    whole_days = {name: days["date"].to_list() for (name,), days in history.days.group_by("utility")}
    spans = []
    for key in keys:
        utility, year = key
        if not has_pla(history, settings, key):
            findings.gap(key, RESULT, f"pla of {utility} fp: there is none for these years")
            continue
        days, last = whole_days.get(utility, []), date(year, 5, 31)
        known = bisect_right(days, reads(settings.premium, year)["load"][1].last_day)
        if known and date(year - 1, 6, 1) <= days[known - 1] < last:
            last = days[known - 1]
            text = f"the load years have not ended, so they are slid back to end on {last}"
            findings.note(key, RESULT, text, provisional=True)
        first, lacking = _years_before(last + DAY, settings.premium.load_years), history.lacking[utility]
        if findings.allows(key, RESULT, shortfall(lacking.load | lacking.pla, first, last)):
            spans.append((*key, first, last))
    days_wanted = _every_day(keyed(spans, first=pl.Date(), last=pl.Date()))
    return days_wanted.join(history.days, on=["utility", "date"], maintain_order="left")


def _ciep_prices(data: MarketData, keys: list[Key], findings: Findings) -> pl.DataFrame:
    known = {(u, y): price for u, y, price in data.auctions.filter(product="ciep").select(*KEY, "price").iter_rows()}
    rows: list[tuple[object, ...]] = []
    for key in keys:
        utility, years = key[0], range(key[1], key[1] + CONTRACT_YEARS)
        latest = max((year for year in years if (utility, year) in known), default=years[0])
        if holes := [str(year) for year in years if year <= latest and (utility, year) not in known]:
            findings.gap(key, RESULT, f"auctions: no ciep price of {utility} for {' or '.join(holes)}")
            continue
        if later := [str(year) for year in years if year > latest]:
            text = f"the CIEP price of {latest} is carried forward to {' and '.join(later)}"
            findings.note(key, RESULT, text, provisional=True)
        rows += [(*key, known[utility, min(year, latest)]) for year in years]
    return keyed(rows, ciep_price=pl.Float64())


def _contract_days(
    data: MarketData, history: History, settings: Settings, keys: list[Key], today: date, findings: Findings
) -> pl.DataFrame:
    pla = data.pla.filter(customer_group="fp").sort("utility", "date")
    pla = pla.select("utility", pla_date="date", plaxn=pl.col("transmission_mw") / pl.col("capacity_mw"))
    rates = data.transmission.sort("utility", "effective_date").select("utility", "effective_date", "usd_per_mw_year")
    pla_days = {name: days["pla_date"].to_list() for (name,), days in pla.group_by("utility")}
    first_rates = dict(rates.group_by("utility").agg(pl.col("effective_date").min()).iter_rows())
    spans = []
    for key in keys:
        utility, year = key
        first, last = Month(year, 6).first_day, contract_span(year)[-1].last_day
        days = pla_days[utility]
        known = days[bisect_right(days, reads(settings.premium, year)["pla"][1].last_day) - 1]
        if last >= today:
            text = f"the contract runs to {last}, so the latest transmission rate is carried forward"
            findings.note(key, RESULT, text, provisional=True)
        if first_rates.get(utility, date.max) > first:
            findings.gap(key, RESULT, f"transmission: no rate of {utility} is in force on {first}")
            continue
        if known >= first:
            lack = shortfall(history.lacking[utility].pla, first, min(known, last))
            if not findings.allows(key, RESULT, lack):
                continue
        if known < last:
            findings.note(key, RESULT, f"the PLA of {known} is carried forward to {last}", provisional=True)
        spans.append((*key, first, last, known))
    return (
        _every_day(keyed(spans, first=pl.Date(), last=pl.Date(), known=pl.Date()))
        .with_columns(pla_date=pl.min_horizontal("date", "known"), days_in_year=365 + _DATE.dt.is_leap_year().cast(int))
        .join(pla, on=["utility", "pla_date"], maintain_order="left")
        .sort("date", maintain_order=True)
        .join_asof(rates, left_on="date", right_on="effective_date", by="utility", check_sortedness=False)
    )


def convert(
    data: MarketData, history: History, settings: Settings, keys: list[Key], today: date, findings: Findings
) -> Conversions:
    load_days = _load_days(history, settings, keys, findings)
    daily = load_days.group_by(KEY, maintain_order=True).agg(
        daily_normalized_load=mean("ldn"),
        load_first_day=_DATE.min(),
        load_last_day=_DATE.max(),
        load_days=pl.len(),
    )
    load = pl.col("daily_normalized_load")
    for key in daily.filter(load == 0).select(KEY).iter_rows():
        findings.gap(key, RESULT, f"load of {key[0]} fp: it is zero in all the load years")
    daily = daily.filter(load > 0)
    keys = daily.select(KEY).rows()
    ciep_prices = _ciep_prices(data, keys, findings)
    contract_days = _contract_days(data, history, settings, keys, today, findings)
    cost = pl.col("plaxn") * pl.col("usd_per_mw_year") / pl.col("days_in_year")
    rates = (
        daily.join(ciep_prices.group_by(KEY).agg(mean("ciep_price")), on=KEY, how="left")
        .join(contract_days.group_by(KEY).agg(daily_transmission_cost=mean(cost)), on=KEY, how="left")
        .with_columns(reserve_margin=pl.lit(settings.premium.reserve_margin, pl.Float64))
        .with_columns(
            converted_ciep=formulas.converted_ciep(pl.col("ciep_price"), pl.col("reserve_margin"), load),
            converted_transmission=formulas.converted_transmission(pl.col("daily_transmission_cost"), load),
        )
        .filter(pl.any_horizontal(pl.col("converted_ciep", "converted_transmission").is_not_null()))
    )
    return Conversions(findings.remarks(rates, RESULT), load_days, ciep_prices, contract_days)

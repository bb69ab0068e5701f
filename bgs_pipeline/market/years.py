"""All the steps of the premium, for many utilities and delivery years at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from bgs_pipeline.market import certainty, conversions, hourly, multipliers, premium
from bgs_pipeline.market.coverage import covers_nothing
from bgs_pipeline.market.data import MarketData, joined, reads
from bgs_pipeline.market.findings import KEY, Findings
from bgs_pipeline.settings import Settings


@dataclass(frozen=True)
class Results:
    """The frames have the columns of their tables, and those of the steps between."""

    history: hourly.History
    cells: pl.DataFrame
    multipliers: pl.DataFrame
    conversions: conversions.Conversions
    prices: pl.DataFrame
    premium: pl.DataFrame
    gaps: pl.DataFrame

    def tables(self) -> dict[str, pl.DataFrame]:
        return {
            "load_shape_multipliers": self.multipliers,
            "converted_rates": self.conversions.rates,
            "premium": self.premium,
            "premium_range": certainty.premium_range(self.premium, self.cells, self.prices),
            "realized_premium": certainty.realized_premium(self.premium, self.history),
            "gaps": self.gaps,
        }


def utilities_in(load: pl.DataFrame, auctions: pl.DataFrame) -> list[str]:
    with_load = load.lazy().filter(customer_group="fp").select(pl.col("utility").unique())
    return sorted({*with_load.collect().to_series(), *auctions["utility"]})


def compute(
    data: MarketData,
    settings: Settings,
    years: Sequence[int],
    today: date,
    utilities: list[str],
    findings: Findings | None = None,
) -> Results:
    """A year's results are the same whichever other years are computed with it."""
    spans = {year: reads(settings.premium, year) for year in years}
    history = hourly.summarize(data, settings, utilities, joined(spans.values())["load"])
    auctioned = set(data.auctions.select(KEY).iter_rows())

    def takes_part(utility: str, year: int) -> bool:
        (runs,), (first, last) = history.lacking[utility].load.values(), spans[year]["load"]
        return (utility, year) in auctioned or not covers_nothing(runs, first.first_day, last.last_day)

    keys = [(utility, year) for utility in utilities for year in years if takes_part(utility, year)]
    findings = findings or Findings()
    cells = multipliers.windows(history, settings, keys, findings)
    shaped = multipliers.multipliers(cells, findings)
    converted = conversions.convert(data, history, settings, keys, today, findings)
    prices = premium.contract_curves(data, settings, keys, findings)
    premiums = premium.premium(data, settings, keys, shaped, converted.rates, prices, findings)
    return Results(history, cells, shaped, converted, prices, premiums, findings.gaps())

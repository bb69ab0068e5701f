"""How sure the premium is: its range over other choices, and what it turned out to be."""

import polars as pl

from bgs_pipeline.calendar import Month, contract_months, ranges
from bgs_pipeline.market import formulas
from bgs_pipeline.market.coverage import MOST_MISSING
from bgs_pipeline.market.findings import KEY, keyed
from bgs_pipeline.market.hourly import History
from bgs_pipeline.market.multipliers import pooled
from bgs_pipeline.market.premium import expected_lmp, less_costs
from bgs_pipeline.market.sums import total


def premium_range(premium: pl.DataFrame, cells: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """The premium for every nearby curve, with the whole window, each year alone, and each year left out."""
    cells = cells.join(premium, on=KEY, how="semi", maintain_order="left")
    years = cells.select(*KEY, other="year").unique(maintain_order=True).filter(pl.len().over(KEY) > 1)
    pairs = cells.join(years, on=KEY, maintain_order="left_right")
    word = pl.when(pl.col("year") == pl.col("other")).then(pl.lit("only")).otherwise(pl.lit("without"))
    choices = pl.concat(
        [
            cells.with_columns(history=pl.lit("all")),
            pairs.with_columns(history=pl.format("{} {}", word, "other")).drop("other"),
        ]
    )
    by = [*KEY, "history"]
    return (
        expected_lmp(prices, pooled(choices, by), by)
        .join(premium.drop("expected_lmp", "trade_date"), on=KEY)
        .with_columns(premium=less_costs(*map(pl.col, ("expected_lmp", "converted_ciep", "converted_transmission"))))
        .filter(pl.col("premium").is_finite())
    )


def realized_premium(premium: pl.DataFrame, history: History) -> pl.DataFrame:
    """Step 7 with the prices and loads of the contract's complete months."""
    months = keyed(
        (
            (utility, year, month.year, month.month, month.hours())
            for utility, year in premium.select(KEY).iter_rows()
            for month in contract_months(year)
        ),
        year=pl.Int32(),
        month=pl.Int8(),
        length=pl.Int64(),
    )
    when = ["utility", "year", "month"]
    day = pl.col("date")
    days = history.days.group_by("utility", year=day.dt.year(), month=day.dt.month())
    covered = (
        months.join(history.served, on=when, maintain_order="left")
        .filter(pl.col("length") - pl.col("hours") <= MOST_MISSING * pl.col("length"))
        .join(days.agg(total("ldn"), days=pl.len()), on=when, how="left", maintain_order="left")
        .group_by(KEY, maintain_order=True)
        .agg(
            "year",
            "month",
            months=pl.len(),
            realized_lmp=total("weighted") / total("weight"),
            daily_normalized_load=total("ldn") / pl.col("days").sum(),
        )
    )
    texts = [", ".join(ranges(list(map(Month, *row)))) for row in covered.select("year", "month").iter_rows()]
    load = pl.col("daily_normalized_load")
    ciep = formulas.converted_ciep(pl.col("ciep_price"), pl.col("reserve_margin"), load)
    transmission = formulas.converted_transmission(pl.col("daily_transmission_cost"), load)
    return (
        covered.with_columns(months_covered=pl.Series(texts, dtype=pl.String))
        .join(premium.drop("daily_normalized_load"), on=KEY)
        .with_columns(
            expected_premium="premium", realized_premium=less_costs(pl.col("realized_lmp"), ciep, transmission)
        )
        .with_columns(insurance_payout=pl.col("expected_premium") - pl.col("realized_premium"))
        .filter(pl.col("realized_premium").is_finite())
    )

"""Step 2: load-shape and basis multipliers."""

from datetime import date

import polars as pl

from bgs_pipeline.market import formulas
from bgs_pipeline.market.coverage import covers_nothing, shortfall
from bgs_pipeline.market.data import reads
from bgs_pipeline.market.findings import KEY, Findings, Key, keyed
from bgs_pipeline.market.hourly import History
from bgs_pipeline.market.sums import total
from bgs_pipeline.settings import Settings

RESULT = "load_shape_multipliers"


def has_pla(history: History, settings: Settings, key: Key) -> bool:
    first, last = reads(settings.premium, key[1])["pla"]
    (runs,) = history.lacking[key[0]].pla.values()
    return not covers_nothing(runs, first.first_day, last.last_day)


def windows(history: History, settings: Settings, keys: list[Key], findings: Findings) -> pl.DataFrame:
    """The history's cells that each delivery year pools, for the years whose window is complete enough."""
    rows: list[tuple[object, ...]] = []
    for key in keys:
        lacking, years = history.lacking[key[0]], settings.premium.history_years(key[1])
        normalized = has_pla(history, settings, key)
        series = lacking.load | (lacking.pla if normalized else {}) | lacking.zone | lacking.hub
        if findings.allows(key, RESULT, shortfall(series, date(years[0], 1, 1), date(years[-1], 12, 31))):
            rows += [(*key, year, normalized) for year in years]
            if not normalized:
                findings.note(key, RESULT, f"{key[0]} has no PLA for these years, so the raw load is the weight")
    chosen = keyed(rows, year=pl.Int32(), normalized=pl.Boolean())
    same_place = [name for name in history.lacking if settings.zone(name) == settings.futures_location(name)]
    return chosen.join(history.cells, on=["utility", "year", "normalized"], maintain_order="left_right").with_columns(
        at_hub=pl.col("utility").is_in(same_place)
    )


def pooled(cells: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """The 24 multipliers of each group of cells, with the means behind them."""
    zonal, hub = pl.col("zonal_lmp"), pl.col("hub_lmp")
    return (
        cells.group_by(*by, "month", "period", maintain_order=True)
        .agg(*map(total, ("hours", "weight", "weighted", "zone", "hub")), pl.col("at_hub").first())
        .with_columns(
            weighted_lmp=pl.col("weighted") / pl.col("weight"),
            zonal_lmp=pl.col("zone") / pl.col("hours"),
            hub_lmp=pl.col("hub") / pl.col("hours"),
            load_share=pl.col("weight") / total("weight").over(by),
        )
        .with_columns(
            shape=formulas.shape(pl.col("weighted_lmp"), zonal),
            basis=pl.when("at_hub").then(1.0).otherwise(formulas.basis(zonal, hub)),
        )
        .with_columns(multiplier=pl.col("shape") * pl.col("basis"))
    )


def multipliers(cells: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    frame = pooled(cells, KEY)
    undefined = frame.filter(~pl.col("multiplier").is_finite())
    for row in undefined.iter_rows(named=True):
        cause = f"month {row['month']} {row['period']} has no multiplier: its load or its mean LMP is zero"
        findings.gap((row["utility"], row["delivery_year"]), RESULT, cause)
    return findings.remarks(frame.join(undefined, on=KEY, how="anti", maintain_order="left"), RESULT)

"""Step 1, and the only pass over the hours: each utility's load, PLA and prices, summed by month and by day."""

from dataclasses import dataclass
from functools import cache

import polars as pl

from bgs_pipeline.calendar import Span
from bgs_pipeline.calendar import frames as calendar
from bgs_pipeline.market.coverage import Run, missing_runs
from bgs_pipeline.market.data import MarketData
from bgs_pipeline.market.sums import total
from bgs_pipeline.settings import Settings

_LOAD, _LDN, _ZONE, _HUB = map(pl.col, ("mwh", "ldn", "zone", "hub"))


@dataclass(frozen=True)
class Lacking:
    """The hours that each of one utility's series lacks, under the series' name."""

    load: dict[str, list[Run]]
    pla: dict[str, list[Run]]
    zone: dict[str, list[Run]]
    hub: dict[str, list[Run]]


@dataclass(frozen=True)
class History:
    cells: pl.DataFrame
    """By utility, year, month and period, over the hours with load and both prices: hours, and the sums weight,
    weighted, zone and hub. `normalized` rows weigh by LDN, the others by raw load."""
    served: pl.DataFrame
    """By utility, year and month, over the hours with LDN and a zonal price: hours, weight, weighted."""
    days: pl.DataFrame
    """By utility and date, for the days with every hour of LDN: ldn."""
    lacking: dict[str, Lacking]


def on_every_hour(hours: pl.DataFrame, rows: pl.DataFrame, column: str) -> pl.Series:
    """One series' values, in the order of `hours` (which has no gaps), with nulls where it has none."""
    start, times = hours["hour_start"].to_physical()[0], rows["hour_start"].to_physical()
    if len(times) and times.is_sorted() and times[-1] - times[0] == (len(times) - 1) * calendar.HOUR_US:
        # An unbroken series only needs moving into place.
        late = (times[0] - start) // calendar.HOUR_US
        values = pl.concat(
            [pl.Series([], dtype=pl.Float64).extend_constant(None, max(late, 0)), rows[column].slice(max(-late, 0))]
        )
        return values.head(hours.height).extend_constant(None, max(hours.height - len(values), 0)).rechunk()
    position = (times - start) // calendar.HOUR_US
    inside = position.is_between(0, hours.height - 1)
    blank = pl.repeat(None, hours.height, dtype=pl.Float64, eager=True)
    return blank.scatter(position.filter(inside), rows[column].filter(inside))


def _cells(hours: pl.LazyFrame, weight: pl.Expr, normalized: bool) -> pl.LazyFrame:
    return (
        hours.filter((weight + _ZONE + _HUB).is_not_null())
        .group_by("cell")
        .agg(hours=pl.len(), weight=total(weight), weighted=total(weight * _ZONE), zone=total(_ZONE), hub=total(_HUB))
        .with_columns(normalized=normalized)
    )


def summarize(data: MarketData, settings: Settings, utilities: list[str], span: Span) -> History:
    first, market = span[0].first_day, settings.premium.market
    hours = calendar.hours(first, span[1].last_day)
    # Small integers group far faster than dates and text.
    hours = hours.with_columns(
        day=pl.col("date").rle_id(), cell=pl.col("month").rle_id() * 2 + (pl.col("period") == "peak")
    )
    cell_names = hours.lazy().select("cell", "year", "month", "period").unique("cell").collect().lazy()
    dates = hours.select(pl.col("day").rle()).unnest("day").select(day="value", length="len")
    dates = dates.with_columns(date=hours["date"].unique(maintain_order=True))

    @cache
    def prices(location: str) -> pl.Series:
        rows = data.lmp.lazy().filter(location=location, market=market).select("hour_start", "usd_per_mwh")
        return on_every_hour(hours, rows.collect(), "usd_per_mwh")

    plans: list[pl.LazyFrame] = []
    lacking = {}
    for utility in utilities:
        zone, hub = settings.zone(utility), settings.futures_location(utility)
        load = data.load.lazy().filter(utility=utility, customer_group="fp").select("hour_start", "mwh").collect()
        pla = data.pla.filter(utility=utility, customer_group="fp").select("date", "capacity_mw")
        capacity = dates.join(pla, on="date", how="left", maintain_order="left")["capacity_mw"].gather(hours["day"])
        mwh = on_every_hour(hours, load, "mwh")
        lacking[utility] = Lacking(
            {f"load of {utility} fp": missing_runs(mwh, first)},
            {f"pla of {utility} fp": missing_runs(capacity, first)},
            *({f"lmp of {place} {market}": missing_runs(prices(place), first)} for place in (zone, hub)),
        )
        own = hours.select("cell", "day", mwh=mwh, ldn=mwh / capacity, zone=prices(zone), hub=prices(hub)).lazy()
        cells = [_cells(own, _LDN, True)] + ([_cells(own, _LOAD, False)] if capacity.has_nulls() else [])
        served = (
            own.filter((_LDN + _ZONE).is_not_null())
            .group_by(cell=pl.col("cell") // 2 * 2)
            .agg(hours=pl.len(), weight=total(_LDN), weighted=total(_LDN * _ZONE))
        )
        days = own.group_by("day").agg(total(_LDN), known=_LDN.count()).join(dates.lazy(), on="day")
        plans += [
            plan.with_columns(utility=pl.lit(utility))
            for plan in (
                pl.concat(cells).join(cell_names, on="cell").sort("normalized", "cell").drop("cell"),
                served.join(cell_names, on="cell").sort("cell").drop("cell", "period"),
                days.filter(pl.col("known") == pl.col("length")).sort("day").select("date", "ldn"),
            )
        ]
    done = pl.collect_all(plans, engine="in-memory")
    return History(pl.concat(done[0::3]), pl.concat(done[1::3]), pl.concat(done[2::3]), lacking)

"""The one pass over the hours: a utility's load, PLA and prices, summed by month and by day. It knows no contract."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import polars as pl

from bgs_pipeline.core.calendar import Month, Span
from bgs_pipeline.core.calendar import frames as calendar
from bgs_pipeline.core.settings import Settings, UtilitySettings
from bgs_pipeline.market import stand_ins
from bgs_pipeline.market.coverage import TOP_HOURS, Lacking, missing_runs
from bgs_pipeline.market.sums import mean, total

_LOAD, _NORMALIZED, _ZONE, _HUB = map(pl.col, ("mwh", "normalized", "zone", "hub"))


class Cell(NamedTuple):
    """Sums over the hours of one month and period that have a load and both prices."""

    hours: int
    normalized_load: float
    weighted_lmp_sum: float
    zonal_lmp_sum: float
    hub_lmp_sum: float


class Usage(NamedTuple):
    """Means over the hours of one month and period. Each is None where the lake has no such hour."""

    hours: int
    """Those with a normalized load."""
    normalized_load: float | None
    mwh: float | None
    weighted_lmp: float | None
    hub_lmp: float | None


@dataclass(frozen=True)
class History:
    """What is known of one customer group of a utility, with its stand-ins in place."""

    utility: str
    group: str
    own: UtilitySettings
    """The utility's settings, as they apply to this group."""
    hub_market: str
    hours: pl.DataFrame
    """Every hour: date, year, month, period, mwh, normalized, zone and hub, each null where it is missing."""
    plas: pl.DataFrame
    """date, capacity_mw: the days that have a capacity PLA."""
    cells: dict[tuple[Month, str], Cell]
    raw_cells: dict[tuple[Month, str], Cell]
    """The same, weighted by the load itself, for years without any PLA."""
    served: dict[Month, tuple[int, float, float]]
    """Over the hours with a normalized load and a zonal price: hours, that load, and load x price."""
    days: pl.DataFrame
    """For the days that have every hour: date, normalized (their normalized load)."""
    pla_ratios: pl.DataFrame
    """date, pla_ratio (transmission PLA / capacity PLA)."""
    whole_zone: set[Month]
    """The months with load from a file that holds a whole zone's."""
    load: Lacking
    pla: Lacking
    both_plas: Lacking
    """The hours without a capacity PLA or without a transmission PLA."""
    zone: Lacking
    hub: Lacking

    @property
    def load_group(self) -> str:
        return self.own.load_group if self.group == "fp" else self.group

    @cached_property
    def usage(self) -> dict[tuple[Month, str], Usage]:
        # Polars sums in another order if the column has a null anywhere, which would move the last digit.
        priced, cost = _LOAD.filter(_ZONE.is_not_null()).drop_nulls(), (_LOAD * _ZONE).drop_nulls()
        weighted = pl.when(total(priced) != 0).then(total(cost) / total(priced)).otherwise(mean(_ZONE.drop_nulls()))
        means = self.hours.group_by("year", "month", "period").agg(
            hours=_NORMALIZED.count(),
            normalized_load=mean(_NORMALIZED.drop_nulls()),
            mwh=mean(_LOAD.drop_nulls()),
            weighted_lmp=weighted,
            hub_lmp=mean(_HUB.drop_nulls()),
        )
        return {(Month(year, month), period): Usage(*rest) for year, month, period, *rest in means.iter_rows()}

    @cached_property
    def exporting(self) -> set[Month]:
        """The months in which the peak or the off-peak load adds up to less than zero."""
        if not (self.hours["mwh"] < 0).any():
            return set()
        return {month for (month, _), usage in self.usage.items() if (usage.mwh or 0) < 0}

    @cached_property
    def mean_plas(self) -> dict[Month, float]:
        months = self.plas.group_by(pl.col("date").dt.month_start()).agg(mean("capacity_mw"))
        return {Month.of(day): mw for day, mw in months.iter_rows()}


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


def _cells(hours: pl.LazyFrame, weight: pl.Expr) -> pl.LazyFrame:
    return (
        hours.filter((weight + _ZONE + _HUB).is_not_null())
        .group_by("cell")
        .agg(hours=pl.len(), weight=total(weight), weighted=total(weight * _ZONE), zone=total(_ZONE), hub=total(_HUB))
    )


class Hours:
    """The hours of a span, on which each utility's series are laid."""

    def __init__(self, settings: Settings, span: Span) -> None:
        self._settings, self._first = settings, span[0].first_day
        # Small integers group far faster than dates and text.
        self._hours = calendar.hours(self._first, span[1].last_day).with_columns(
            day=pl.col("date").rle_id(), cell=pl.col("month").rle_id() * 2 + (pl.col("period") == "peak")
        )
        self._cell_names = [(month, period) for month in span[0].through(span[1]) for period in ("off_peak", "peak")]
        lengths = self._hours.select(pl.col("day").rle()).unnest("day").select(day="value", length="len")
        self._dates = lengths.with_columns(date=self._hours["date"].unique(maintain_order=True))

    def _lacking(self, kind: str, series: str, values: pl.Series) -> Lacking:
        return Lacking(kind, series, missing_runs(values, self._first))

    def _without_peaks(self, mwh: pl.Series, prices: pl.Series) -> frozenset[Month]:
        if not (prices.is_null() & mwh.is_not_null()).any():
            return frozenset()
        hours = self._hours.select("year", "month", mwh=mwh, unpriced=prices.is_null())
        # Of hours with the same load, those that have a price rank first.
        ranked = pl.col("unpriced").sort_by(["mwh", "unpriced"], descending=[True, False], nulls_last=True)
        top = ranked & (pl.int_range(pl.len()) < pl.min_horizontal(pl.len() * TOP_HOURS, _LOAD.count()))
        months = hours.group_by("year", "month").agg(lacks=top.any()).filter("lacks")
        return frozenset(Month(year, month) for year, month, _ in months.iter_rows())

    def _prices(
        self, utility: str, location: str, market: str, lmp: pl.DataFrame, mwh: pl.Series
    ) -> tuple[pl.Series, Lacking]:
        stand_in = self._settings.of(utility).lmp_stand_in if location == self._settings.zone(utility) else None
        location = stand_in.location if stand_in else location
        rows = lmp.lazy().filter(location=location, market=market).select("hour_start", "usd_per_mwh").collect()
        prices = on_every_hour(self._hours, rows, "usd_per_mwh")
        lacking = Lacking(
            "lmp", f"lmp of {location} {market}", missing_runs(prices, self._first), self._without_peaks(mwh, prices)
        )
        return stand_ins.lmp(self._hours, prices, stand_in) if stand_in else prices, lacking

    def _for_group(self, utility: str, group: str, pla: pl.DataFrame) -> UtilitySettings:
        """Another group than fp has its own load. Its own PLAs outrank a stand-in, and the zone's peaks are not its."""
        own = self._settings.of(utility)
        if group == "fp":
            return own
        may_stand_in = pla.is_empty() and (own.pla_stand_in == "load" or group == "zone")
        changes = {"load_stand_in": None, "pla_scale": None, "pla_stand_in": own.pla_stand_in if may_stand_in else None}
        return own.model_copy(update=changes)

    def _stand_in_pla(
        self, utility: str, own: UtilitySettings, mwh: pl.Series, peaks: pl.DataFrame, whole_zone: set[Month]
    ) -> pl.DataFrame:
        if own.pla_stand_in == "load":
            summers = stand_ins.peaks_of_load(self._hours, mwh, self._settings.premium.most_missing)
        else:
            summers = stand_ins.coincident_peaks(peaks.filter(utility=utility))
        is_zone_load = pl.lit(own.load_group == "zone")
        if whole_zone:
            is_zone_load |= pl.col("date").dt.month_start().is_in([month.first_day for month in whole_zone])
        scale = pl.when(is_zone_load).then(self._settings.pla_scale(utility)).otherwise(1.0)
        return stand_ins.pla(self._dates["date"], summers).with_columns(pl.exclude("date") * scale)

    def _whole_zone(self, load: pl.DataFrame, sources: Collection[str]) -> set[Month]:
        if not sources:
            return set()
        local = calendar.wall_clock(pl.col("hour_start")).dt.date().dt.month_start().unique()
        days: list[date] = load.filter(pl.col("source_id").is_in(sources)).select(local).to_series().to_list()
        return set(map(Month.of, days))

    def history(
        self,
        utility: str,
        load: pl.DataFrame,
        pla: pl.DataFrame,
        lmp: pl.DataFrame,
        peaks: pl.DataFrame,
        whole_zone_sources: Collection[str],
        curve_market: str,
        group: str = "fp",
    ) -> History:
        """Step 1: the normalized load is the hour's load / the day's capacity PLA.

        The zone's prices are those of `premium.market`, and the hub's those of the market in which the curve settles.
        """
        pla, pla_name = pla.filter(utility=utility, customer_group=group).sort("date"), f"pla of {utility} {group}"
        settings, own = self._settings, self._for_group(utility, group, pla)
        load_group = own.load_group if group == "fp" else group
        load = load.filter(utility=utility, customer_group=load_group)
        mwh = on_every_hour(self._hours, load, "mwh")
        whole_zone = self._whole_zone(load, whole_zone_sources if group == "fp" else ())
        if own.pla_stand_in:
            pla, pla_name = self._stand_in_pla(utility, own, mwh, peaks, whole_zone), f"pla stand-in of {utility}"
        daily = self._dates.join(pla, on="date", how="left", maintain_order="left")
        capacity = daily["capacity_mw"].gather(self._hours["day"])
        ratios = pla.select("date", pla_ratio=pl.col("transmission_mw") / pl.col("capacity_mw")).drop_nulls()
        pla_lacks = both_lack = self._lacking(
            "pla", f"capacity {pla_name}" if pla["capacity_mw"].has_nulls() else pla_name, capacity
        )
        if pla["transmission_mw"].has_nulls():
            transmission = daily["transmission_mw"].gather(self._hours["day"])
            both_lack = self._lacking("pla", f"transmission {pla_name}", transmission + capacity)
        zone, zone_lacks = self._prices(utility, settings.zone(utility), settings.premium.market, lmp, mwh)
        hub, hub_lacks = self._prices(utility, settings.futures_location(utility), curve_market, lmp, mwh)
        series = self._hours.with_columns(mwh=mwh, normalized=mwh / capacity, zone=zone, hub=hub)
        hours = series.lazy()
        cells, raw_cells, served, days = pl.collect_all(
            [
                _cells(hours, _NORMALIZED),
                _cells(hours if capacity.has_nulls() else hours.clear(), _LOAD),
                hours.filter((_NORMALIZED + _ZONE).is_not_null())
                .group_by(cell=pl.col("cell") // 2 * 2)
                .agg(hours=pl.len(), weight=total(_NORMALIZED), weighted=total(_NORMALIZED * _ZONE)),
                hours.group_by("day")
                .agg(total(_NORMALIZED), known=_NORMALIZED.count())
                .join(self._dates.lazy(), on="day")
                .filter(pl.col("known") == pl.col("length"))
                .sort("day")
                .select("date", "normalized"),
            ],
            engine="in-memory",
        )
        names = self._cell_names
        return History(
            utility,
            group,
            own,
            curve_market,
            series,
            pla.select("date", "capacity_mw").drop_nulls(),
            {names[cell]: Cell(*sums) for cell, *sums in cells.iter_rows()},
            {names[cell]: Cell(*sums) for cell, *sums in raw_cells.iter_rows()},
            {names[cell][0]: (count, weight, weighted) for cell, count, weight, weighted in served.iter_rows()},
            days,
            ratios,
            whole_zone,
            self._lacking("load", f"load of {utility} {load_group}", mwh),
            pla_lacks,
            both_lack,
            zone_lacks,
            hub_lacks,
        )

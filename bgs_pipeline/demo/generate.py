"""Plausible, seeded, invented market data: weather drives load, load and gas drive prices, and extremes spike."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bgs_pipeline.core import facts
from bgs_pipeline.core.calendar import PERIODS, auction_tuesday, contract_months, covers_transmission
from bgs_pipeline.core.calendar import frames as calendar
from bgs_pipeline.core.names import WESTERN_HUB

Numbers = NDArray[np.float64]
_SEED = 20020204


@dataclass(frozen=True)
class _Utility:
    zone: str
    peak_mw: float
    cooling: float
    """Load added by each degree Fahrenheit above 68, as a share of the base."""
    basis: float
    transmission: float
    tranches: int


_UTILITIES = {
    "PSEG": _Utility("PSEG", 7600, 0.040, 0.94, 98_000, 28),
    "JCPL": _Utility("JCPL", 4700, 0.046, 0.95, 26_000, 18),
    "ACE": _Utility("AECO", 1900, 0.050, 0.93, 48_000, 7),
    "RECO": _Utility("RECO", 370, 0.044, 0.98, 42_000, 1),
}


def _wander(random: np.random.Generator, days: int, memory: int) -> Numbers:
    """A daily series of unit spread that forgets over about `memory` days."""
    kernel = np.exp(-np.arange(memory * 5) / memory)
    return np.convolve(random.normal(size=days + len(kernel) - 1), kernel / np.linalg.norm(kernel), "valid")


class _World:
    def __init__(self, first: date, last: date) -> None:
        self.random = random = np.random.default_rng(_SEED)
        self.hours = calendar.hours(first, last)
        self.days = self.hours["date"].unique(maintain_order=True)
        self.day = self.hours["date"].rle_id().to_numpy()
        wall = self.hours.select(calendar.wall_clock(pl.col("hour_start"))).to_series()
        hour, season = wall.dt.hour().to_numpy(), 2 * np.pi * (wall.dt.ordinal_day().to_numpy() - 22) / 365.25
        weather = 6.5 * _wander(random, len(self.days), 3)[self.day]
        self.temperature = 54 - 22 * np.cos(season) - 8 * np.cos(2 * np.pi * (hour - 4) / 24) + weather
        self.awake = 0.5 - 0.5 * np.cos(2 * np.pi * (hour - 4) / 24)
        self.at_work = (self.hours["period"] == "peak").to_numpy()
        self.gas = np.exp(0.13 * _wander(random, len(self.days), 200))[self.day]

    def noise(self, spread: float) -> Numbers:
        return 1 + spread * self.random.normal(size=self.hours.height)

    def load(self, cooling: float, business: float) -> Numbers:
        """As a share of the summer peak."""
        weather = cooling * np.maximum(self.temperature - 68, 0) + 0.010 * np.maximum(50 - self.temperature, 0)
        shape = (0.72 + 0.36 * self.awake + business * self.at_work + weather) * self.noise(0.015)
        return np.asarray(shape / np.quantile(shape, 0.9995))

    def hub_price(self) -> Numbers:
        stress, cold = self.load(0.04, 0.10), np.maximum(24 - self.temperature, 0)
        spikes = (
            self.random.random(self.hours.height) < 0.001 + 0.03 * (stress > 0.88) + 0.002 * cold
        ) * self.random.lognormal(4.6, 0.8, self.hours.height)
        glut = (self.random.random(self.hours.height) < 0.004) * (stress < 0.42) * -38
        return np.asarray(self.gas * (15 + 72 * stress**2 + 1.6 * cold) * self.noise(0.13) + spikes + glut)


def _hourly(world: _World, column: str, values: Numbers, **names: str) -> pl.DataFrame:
    labels = {key: pl.lit(name) for key, name in names.items()}
    return world.hours.select("hour_start", **labels).with_columns(pl.Series(column, values).round(3))


def _loads(
    world: _World, name: str, utility: _Utility, since: date | None
) -> tuple[list[pl.DataFrame], list[pl.DataFrame]]:
    groups = {"fp": (1.0, utility.cooling, 0.06), "ciep": (0.2, 0.012, 0.25)}
    if since:
        groups |= {"residential": (0.66, utility.cooling * 1.25, 0.0), "commercial": (0.34, 0.022, 0.22)}
    loads, plas = [], []
    for group, (share, cooling, business) in groups.items():
        # Customers come and go, which moves the load and its allocation together.
        capacity = utility.peak_mw * share * (1 + 0.02 * _wander(world.random, len(world.days), 300))
        ratio = 0.9 + 0.01 * (world.days.dt.year().to_numpy() % 3)
        load = _hourly(
            world, "mwh", capacity[world.day] * world.load(cooling, business) * 0.92, utility=name, customer_group=group
        )
        pla = pl.DataFrame(
            {
                "date": world.days,
                "utility": name,
                "customer_group": group,
                "capacity_mw": capacity.round(1),
                "transmission_mw": (capacity * ratio).round(1),
            }
        )
        first = since if since and group not in ("fp", "ciep") else world.days[0]
        loads.append(load.filter(world.hours["date"] >= first))
        plas.append(pla.filter(pl.col("date") >= first))
    return loads, plas


def _futures(world: _World, hub: Numbers, levels: dict[int, float]) -> pl.DataFrame:
    means = world.hours.with_columns(price=hub).group_by("month", "period").agg(pl.col("price").mean())
    usual = {(month, period): price for month, period, price in means.iter_rows()}
    rows = []
    for year, level in levels.items():
        for offset in (-7, -1, 0, 1, 7):
            day, move = auction_tuesday(year) + timedelta(days=offset), 1 + 0.02 * world.random.normal() * bool(offset)
            rows += [
                (
                    day,
                    WESTERN_HUB,
                    month.first_day,
                    period,
                    round(usual[month.month, period] * level * move * (1.04 - ahead / 900), 2),
                )
                for ahead, month in enumerate(contract_months(year))
                for period in PERIODS
            ]
    return pl.DataFrame(
        rows, schema=["trade_date", "location", "contract_month", "period", "usd_per_mwh"], orient="row"
    ).with_columns(market=pl.lit("rt"))


def _auctions(world: _World, levels: dict[int, float], first: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    auctions, rates = [], []
    for name, utility in _UTILITIES.items():
        rate = {year: round(utility.transmission * 1.04 ** (year - 2020)) for year in range(first, max(levels) + 1)}
        rates += [(name, date(year, 1, 1), float(dollars)) for year, dollars in rate.items()]
        for year, level in levels.items():
            capacity = 250 + 45 * np.sin(np.minimum(np.arange(year, year + 3), max(levels)) * 0.9)
            ciep = round(capacity[0] + 8 * world.random.normal(), 2)
            transmission = rate[year] / 4300 if covers_transmission(year) else 0
            costs = 40 * level * utility.basis + 6 + capacity.mean() * (0.04 + 1.7 * utility.cooling) + transmission
            price = round(costs + 8 + 1.5 * world.random.normal(), 2)
            auctions += [
                (name, year, "fp", price, utility.tranches),
                (name, year, "ciep", ciep, max(utility.tranches // 2, 1)),
            ]
    return (
        pl.DataFrame(auctions, schema=["utility", "delivery_year", "product", "price", "tranches"], orient="row"),
        pl.DataFrame(rates, schema=["utility", "effective_date", "usd_per_mw_year"], orient="row"),
    )


def _costs(auctions: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """A CIEP price is mostly capacity; the rest of it pays for the renewable standard."""
    ciep, year = auctions.filter(product="ciep"), pl.col("delivery_year")
    zone = pl.col("utility").replace_strict({name: utility.zone for name, utility in _UTILITIES.items()})
    adders = {"ancillary": pl.lit(2.1), "renewable": (10.5 + 0.6 * (year - 2020)).clip(lower_bound=1).round(2)}
    last = ciep.filter(year == year.max())
    years = pl.concat([ciep, *(last.with_columns(year + ahead) for ahead in (1, 2))])
    prices = years.select(year, location=zone, usd_per_mw_day=(pl.col("price") * 0.7).round(2))
    proxy_years = pl.DataFrame(facts.published("proxy_years")).select(year, proxy_for_auction="auction")
    proxies = prices.join(proxy_years, on="delivery_year", maintain_order="left_right")
    return {
        "capacity": pl.concat(
            [prices, proxies.with_columns((pl.col("usd_per_mw_day") * 0.95).round(2))], how="diagonal"
        ),
        "adders": pl.concat(
            years.select("utility", year, component=pl.lit(name), usd_per_mwh=cost) for name, cost in adders.items()
        ),
    }


def generate(first_auction: int, last_auction: int, history_years: int = 5) -> dict[str, pl.DataFrame]:
    """The input tables, as the lake would hold them just after the last auction."""
    first = first_auction - history_years
    world = _World(date(first, 1, 1), date(last_auction, 1, 31))
    hub = world.hub_price()
    lmps = [_hourly(world, "usd_per_mwh", hub, location=WESTERN_HUB, market="rt")]
    loads: list[pl.DataFrame] = []
    plas: list[pl.DataFrame] = []
    for index, (name, utility) in enumerate(_UTILITIES.items()):
        its_loads, its_plas = _loads(world, name, utility, None if index else date(last_auction - 1, 1, 1))
        loads, plas = loads + its_loads, plas + its_plas
        congestion = 0.35 * np.maximum(world.temperature - 84, 0)
        zonal = hub * utility.basis * world.noise(0.04) + congestion
        lmps.append(_hourly(world, "usd_per_mwh", zonal, location=utility.zone, market="rt"))
    january = world.hours.with_columns(gas=world.gas).filter(month=1).group_by("year").agg(pl.col("gas").mean())
    levels = {year: gas**0.7 for year, gas in january.sort("year").iter_rows() if year >= first_auction}
    auctions, transmission = _auctions(world, levels, first)
    hourly = {"load": pl.concat(loads), "pla": pl.concat(plas), "lmp": pl.concat(lmps)}
    return (
        hourly
        | {"futures": _futures(world, hub, levels), "auctions": auctions, "transmission": transmission}
        | _costs(auctions)
    )

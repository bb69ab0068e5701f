"""A lake's `bgs.toml`."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, Tag, field_validator, model_validator

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import auction_tuesday
from bgs_pipeline.core.validation import ONE, ONE_OR_SEVERAL, SEVERAL, Day, Strict, Year, YearSpan, read_toml, validate

Market = Literal["rt", "da"]
Location = Annotated[str, Field(min_length=1), AfterValidator(lambda text: names.canonical("location", text))]
InputKind = Literal[
    "load", "pla", "lmp", "futures", "auctions", "transmission", "peaks", "capacity", "adders", "trades"
]
Feed = Literal["pjm-load", "pjm-rt", "pjm-da", "nyiso-rt", "nyiso-da", "eia-load", "eia-rt", "eia-da"]
BUILT_IN_UTILITIES = names.NEW_JERSEY
MOST_MISSING = 0.05
"""The share of a month's hours that may be left out, unless a setting says otherwise."""
NEW_JERSEY_DERATING = 0.0067126
"""The marginal losses that PJM takes out of the load before settlement, from PSE&G's filing for June 2022."""
MEASURED_PLA_SCALE = {"PSEG": 1.27}
"""How much more PLA the fixed-price customers have for each MWh than the whole zone, where a filing shows it."""

TEMPLATE = """\
# Settings of this lake. Every line is optional, and shows its default or an example.

[premium]
# reserve_margin = 0.09    # added to the capacity PLA; default: PJM's pool requirement of each year, less 1
# ancillary = 6.0          # $/MWh
# history = [2018, 2022]   # fixes the multipliers' years; default: the five before each auction
# load_years = 4           # delivery years behind the daily normalized load
# market = "rt"            # or "da"
# incomplete = "stop"      # or "skip", which leaves out the months that lack too many hours
# most_missing = 0.05      # the share of a month's hours that may be missing
# trade_dates = { 2023 = 2023-02-06 }   # default: the Tuesday after February's first Sunday

# PSEG, JCPL, ACE and RECO are built in. Another utility:
# [utilities.DOM]
# zone = "DOM"
# futures_location = "WESTERN HUB"
# scaling_factor = 1.0     # the zone's, on the capacity PLA; or by year, as { 2025 = 1.02 }

# Stand-ins for the inputs that are not public. A result that uses one is marked indicative.
# [utilities.PSEG]
# load_stand_in = "zone"   # the load of this group, for the fixed-price load
# pla_stand_in = "load"    # or "peaks"
# lmp_stand_in = { location = "WESTERN HUB", basis_peak = { summer = 0.88, winter = 0.90 } }

# How to read files whose layout does not explain itself, also in the inbox:
# [mappings.data-room]
# match = "bgs_load_*.xlsx"
# kind = "load"
# utility = "PSEG"
# group = "fp"
# hours = "ending"
# unit = "kwh"

# What the nightly job downloads. PJM's feeds need a key in PJM_API_KEY.
# [[fetch]]
# source = "pjm-rt"
# start = 2024-01-01

# To run on Celery workers, together with Postgres storage in dagster/dagster.yaml:
# [cluster]
# broker = "redis://localhost:6379/0"
"""


def _fraction(share: float) -> float:
    if not -1 < share < 1:
        raise ValueError(f"{share:g} is not a fraction between -1 and 1; write 16% as 0.16")
    return share


def _ratio(basis: float) -> float:
    if not 0.2 <= basis <= 3:
        hint = f"write {basis:g}% as {basis / 100:g}" if basis >= 20 else "it is a ratio, not a difference in $/MWh"
        raise ValueError(f"{basis:g} is not a basis between 0.2 and 3; {hint}")
    return basis


Fraction = Annotated[float, Field(strict=True), AfterValidator(_fraction)]
Ratio = Annotated[float, Field(strict=True), AfterValidator(_ratio)]


def _factor(factor: float) -> float:
    if not 0.5 <= factor <= 2:
        raise ValueError(f"{factor:g} is not a factor between 0.5 and 2; write 3% more as 1.03")
    return factor


Factor = Annotated[float, Field(strict=True), AfterValidator(_factor)]
_T = TypeVar("_T")
OneOrByYear = Annotated[
    Annotated[_T, Tag(ONE)] | Annotated[dict[Year, _T], Field(min_length=1), Tag(SEVERAL)], ONE_OR_SEVERAL
]


class PremiumSettings(Strict):
    reserve_margin: OneOrByYear[Fraction] | None = None
    ancillary: Annotated[float, Field(strict=True)] = 6.0
    history: YearSpan | None = None
    load_years: Annotated[
        Annotated[int, Field(strict=True, ge=1, le=20), Tag(ONE)] | Annotated[YearSpan, Tag(SEVERAL)], ONE_OR_SEVERAL
    ] = 4
    market: Market = "rt"
    trade_dates: dict[Year, Day] = Field(default_factory=dict)
    incomplete: Literal["stop", "skip"] = "stop"
    most_missing: Annotated[Fraction, Field(ge=0)] = MOST_MISSING

    @property
    def own_ancillary(self) -> float | None:
        """The allowance for ancillary services, if bgs.toml gives one."""
        return self.ancillary if "ancillary" in self.model_fields_set else None

    def trade_date(self, delivery_year: int) -> date:
        return self.trade_dates.get(delivery_year) or auction_tuesday(delivery_year)

    def priced_on(self, delivery_year: int) -> date:
        """The day from which an auction's expected cost is seen."""
        return max(auction_tuesday(delivery_year), self.trade_date(delivery_year))

    def history_years(self, delivery_year: int) -> range:
        first, last = self.history or (delivery_year - 5, delivery_year - 1)
        return range(first, last + 1)

    def load_window(self, delivery_year: int) -> range:
        """The delivery years behind the daily normalized load."""
        if isinstance(self.load_years, int):
            return range(delivery_year - self.load_years, delivery_year)
        return range(self.load_years[0], self.load_years[1] + 1)


class Basis(Strict):
    summer: Ratio = 1.0
    winter: Ratio = 1.0

    @model_validator(mode="before")
    @classmethod
    def _all_year(cls, given: object) -> object:
        return {"summer": given, "winter": given} if isinstance(given, int | float) else given


class LmpStandIn(Strict):
    location: Location
    basis_peak: Basis = Field(default_factory=Basis)
    basis_off_peak: Basis = Field(default_factory=Basis)


class UtilitySettings(Strict):
    zone: Location | None = None
    futures_location: Location = names.WESTERN_HUB
    load_stand_in: Annotated[str, Field(min_length=1)] | None = None
    pla_stand_in: Literal["load", "peaks"] | None = None
    lmp_stand_in: LmpStandIn | None = None
    pla_scale: Factor | None = None
    derating: Annotated[float, Field(strict=True, ge=0, le=0.1)] | None = None
    scaling_factor: OneOrByYear[Factor] | None = None
    assumed_transmission: dict[Year, Annotated[float, Field(strict=True, ge=0, le=200)]] = Field(default_factory=dict)
    """By auction: the $/MWh that came off its price when transmission was taken out of its contracts."""

    @property
    def load_group(self) -> str:
        """The customer group whose load is taken as the fixed-price load."""
        return names.canonical("customer_group", self.load_stand_in or "fp")


def _time_zone(name: str) -> str:
    name = {"eastern": "America/New_York", "ept": "America/New_York", "est": "Etc/GMT+5", "utc": "UTC"}.get(
        name.casefold(), name
    )
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use eastern, est, utc or a name like America/Chicago") from None
    return name


class ReadOptions(Strict):
    """What a user may say about a file that the file does not. Each is also a flag of `bgs ingest`."""

    utility: Annotated[str, Field(min_length=1)] | None = None
    group: Annotated[str, Field(min_length=1)] | None = None
    location: Annotated[str, Field(min_length=1)] | None = None
    market: Market | None = None
    trade_date: str | None = None
    """As YYYY-MM-DD: the options are stored as JSON."""
    hours: Literal["beginning", "ending"] | None = None
    timezone: Annotated[str, AfterValidator(_time_zone)] | None = None
    unit: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    hour_25: Literal["last", "repeat"] | None = None
    zeros: Literal["keep", "missing"] | None = None
    negative: Literal["refuse", "keep"] | None = None
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    rows: dict[str, str] = Field(default_factory=dict)
    """By header, the value that a row must have to be read."""

    @field_validator("trade_date", mode="before")
    @classmethod
    def _is_a_day(cls, day: object) -> str | None:
        try:
            return None if day is None else date.fromisoformat(str(day).removesuffix(" 00:00:00")).isoformat()
        except ValueError:
            raise ValueError(f"{day!r} is not a day; write it as 2026-02-03") from None


class FileMapping(ReadOptions):
    """Read options saved under a name, for the files whose names fit `match`."""

    match: str | None = None
    kind: InputKind | None = None


class Download(Strict):
    source: Feed
    start: Day
    end: Day | None = None
    only: list[str] = Field(default_factory=list)
    group: Annotated[str, Field(min_length=1)] | None = None
    zeros: Literal["keep", "missing"] | None = None
    base_url: str | None = None
    requests_per_minute: Annotated[float, Field(gt=0)] | None = None

    @property
    def publisher(self) -> str:
        return self.source.partition("-")[0]

    @property
    def data(self) -> str:
        """`load`, or the market of the prices."""
        return self.source.partition("-")[2]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.only and self.data != "load" and self.publisher != "pjm":
            raise ValueError(f"only: {self.source} files are stored whole; leave it out")
        if self.end and self.end < self.start:
            raise ValueError(f"the end, {self.end}, is before the start, {self.start}")
        return self


class Cluster(Strict):
    broker: Annotated[str, Field(min_length=1)]


class Settings(Strict):
    premium: PremiumSettings = Field(default_factory=PremiumSettings)
    utilities: dict[str, UtilitySettings] = Field(default_factory=dict)
    mappings: dict[str, FileMapping] = Field(default_factory=dict)
    fetch: list[Download] = Field(default_factory=list)
    cluster: Cluster | None = None

    @field_validator("utilities")
    @classmethod
    def _with_built_ins(cls, given: dict[str, UtilitySettings]) -> dict[str, UtilitySettings]:
        named = {names.canonical("utility", name): utility for name, utility in given.items()}
        if len(named) < len(given):
            raise ValueError(f"two of {', '.join(given)} name the same utility; keep one")
        return {name: UtilitySettings() for name in BUILT_IN_UTILITIES} | named

    @classmethod
    def read(cls, path: Path) -> "Settings":
        return validate(cls, read_toml(path) if path.exists() else {}, str(path))

    def of(self, utility: str) -> UtilitySettings:
        return self.utilities.get(utility) or UtilitySettings()

    def pla_scale(self, utility: str) -> float:
        """The factor on a stand-in PLA that is used with the whole zone's load."""
        return self.of(utility).pla_scale or MEASURED_PLA_SCALE.get(utility, 1.0)

    def derating(self, utility: str) -> float:
        """The share of the load that is not settled."""
        own = self.of(utility).derating
        default = NEW_JERSEY_DERATING if utility in BUILT_IN_UTILITIES else 0.0
        return default if own is None else own

    def with_zone_load(self, utilities: Iterable[str]) -> "Settings":
        """These settings, with the zone's load standing in for those utilities unless they name another stand-in."""
        changed = {
            name: self.of(name).model_copy(update={"load_stand_in": "zone"})
            for name in utilities
            if self.of(name).load_stand_in is None
        }
        return self.model_copy(update={"utilities": self.utilities | changed})

    def zone(self, utility: str) -> str:
        """Where the utility's own LMP is priced."""
        return self.of(utility).zone or names.canonical("location", utility)

    def capacity_zone(self, utility: str) -> str:
        """Where its capacity is priced: the whole zone, also if its energy settles at the residual aggregate."""
        return self.zone(utility).removesuffix(names.RESIDUAL)

    def futures_location(self, utility: str) -> str:
        return self.of(utility).futures_location

    def lmp_locations(self, utility: str) -> set[str]:
        """The locations whose hourly prices its results use."""
        stand_in = self.of(utility).lmp_stand_in
        return {self.zone(utility), self.futures_location(utility), *([stand_in.location] if stand_in else [])}

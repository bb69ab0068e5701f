"""A lake's `bgs.toml`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, field_validator, model_validator

from bgs_pipeline import names
from bgs_pipeline.calendar import auction_tuesday
from bgs_pipeline.validation import Day, Strict, Year, YearSpan, read_toml, validate

Market = Literal["rt", "da"]
Location = Annotated[str, Field(min_length=1), AfterValidator(lambda text: names.canonical("location", text))]
InputKind = Literal["load", "pla", "lmp", "futures", "auctions", "transmission", "peaks", "capacity", "adders"]
Feed = Literal["pjm-load", "pjm-rt", "pjm-da", "nyiso-rt", "nyiso-da", "eia-load", "eia-rt", "eia-da"]
BUILT_IN_UTILITIES = ("PSEG", "JCPL", "ACE", "RECO")

TEMPLATE = """\
# Settings of this lake. Every line is optional, and shows its default or an example.

[premium]
# reserve_margin = 0.16    # added to the capacity PLA; 0 leaves it out
# ancillary = 6.0          # $/MWh
# history = [2018, 2022]   # fixes the multipliers' years; default: the five before each auction
# load_years = 4           # delivery years behind the daily normalized load
# market = "rt"            # or "da"
# trade_dates = { 2023 = 2023-02-06 }   # default: the Tuesday after February's first Sunday

# PSEG, JCPL, ACE and RECO are built in. Another utility:
# [utilities.DOM]
# zone = "DOM"
# futures_location = "WESTERN HUB"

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


class PremiumSettings(Strict):
    reserve_margin: Annotated[float, Field(strict=True)] = 0.16
    ancillary: Annotated[float, Field(strict=True)] = 6.0
    history: YearSpan | None = None
    load_years: Annotated[int, Field(strict=True, ge=1, le=20)] = 4
    market: Market = "rt"
    trade_dates: dict[Year, Day] = Field(default_factory=dict)

    @field_validator("reserve_margin")
    @classmethod
    def _is_a_fraction(cls, margin: float) -> float:
        if not -1 < margin < 1:
            raise ValueError(f"{margin:g} is not a fraction between -1 and 1; write 16% as 0.16")
        return margin

    def trade_date(self, delivery_year: int) -> date:
        return self.trade_dates.get(delivery_year) or auction_tuesday(delivery_year)

    def history_years(self, delivery_year: int) -> range:
        first, last = self.history or (delivery_year - 5, delivery_year - 1)
        return range(first, last + 1)


class UtilitySettings(Strict):
    zone: Location | None = None
    futures_location: Location = names.WESTERN_HUB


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
    unit: Literal["mwh", "mw", "kwh", "kw", "gwh", "usd/mwh", "usd/kwh", "cents/kwh"] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["mdy", "dmy"] | None = None
    hour_25: Literal["last", "repeat"] | None = None
    zeros: Literal["keep", "missing"] | None = None
    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)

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

    def zone(self, utility: str) -> str:
        """Where the utility's own LMP is priced."""
        return self.utilities.get(utility, UtilitySettings()).zone or names.canonical("location", utility)

    def futures_location(self, utility: str) -> str:
        return self.utilities.get(utility, UtilitySettings()).futures_location

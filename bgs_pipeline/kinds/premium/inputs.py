"""The inputs of one auction's premium. The cost to serve shares most of them."""

from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from bgs_pipeline.core.calendar import CONTRACT_YEAR_NAMES, CONTRACT_YEARS, PERIODS, covers_transmission
from bgs_pipeline.core.validation import ONE, ONE_OR_SEVERAL, SEVERAL, Strict, Year
from bgs_pipeline.kinds.kind import CaseModel
from bgs_pipeline.sheet import Given, Input, Keyed, MonthKey, Monthly, default

LAKE_TABLES = ("load", "pla", "lmp", "peaks", "futures", "auctions", "transmission", "capacity")
_EACH_YEAR = Field(min_length=CONTRACT_YEARS, max_length=CONTRACT_YEARS)
_Margin = Annotated[Input, Given("Reserve margin", "", "capacity", -1, 1, exact="always")]
_Scaling = Annotated[Input, Given("Zonal scaling factor", "", "capacity", 0.5, 2, exact="always")]
AssumedTransmission = Annotated[
    Input, Given("Transmission taken off the price", "$/MWh", "transmission", low=0, exact="always")
]
FixedPrice = Annotated[Input, Given("Fixed price at the auction", "$/MWh", "auction", low=0, exact="always")]
YearsPooled = Monthly[Annotated[Input, Given("Years pooled", "years", "history", positive=True, exact="always")]]


class PeriodHistory(Strict):
    weighted_lmp: Monthly[Annotated[Input, Given("Load-weighted zonal LMP", "$/MWh", "history")]]
    zonal_lmp: Monthly[Annotated[Input, Given("Mean zonal LMP", "$/MWh", "history")]]
    hub_lmp: Monthly[Annotated[Input, Given("Mean LMP at the futures' location", "$/MWh", "history")]]
    normalized_load: Monthly[Annotated[Input, Given("Normalized load", "MWh/MW", "history", low=0)]]


class Curve(Keyed[list[Input]]):
    peak: Monthly[Annotated[Input, Given("Futures price", "$/MWh", "futures")]]
    off_peak: Monthly[Annotated[Input, Given("Futures price", "$/MWh", "futures")]]


class LoadYears(Strict):
    normalized_load: Monthly[Annotated[Input, Given("Normalized load", "MWh/MW", "load", low=0)]]
    days: Monthly[Annotated[Input, Given("Whole days", "days", "load", low=0, exact="always")]]
    window_days: (
        Monthly[Annotated[Input, Given("Days in the window", "days", "load", low=0, exact="always")]] | None
    ) = None
    """Given where months were skipped."""


class Transmission(Strict):
    rate: Monthly[Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)]]
    pla_ratio: Monthly[Annotated[Input, Given("Transmission PLA / capacity PLA", "", "transmission", low=0)]]
    days: Monthly[Annotated[Input, Given("Days", "days", "transmission", low=0, high=31, exact="always")]]


class RealizedMonth(Strict):
    weighted_lmp: Annotated[Input, Given("Load-weighted zonal LMP", "$/MWh", "prices")]
    normalized_load: Annotated[Input, Given("Normalized load", "MWh/MW", "load", low=0)]
    whole_day_load: Annotated[Input, Given("Normalized load of the whole days", "MWh/MW", "load", low=0)]
    days: Annotated[Input, Given("Whole days", "days", "load", low=0, high=31, exact="always")]


class CapacityTerms(Strict):
    reserve_margin: Annotated[
        Annotated[_Margin, Tag(ONE)] | Annotated[list[_Margin], _EACH_YEAR, Tag(SEVERAL)], ONE_OR_SEVERAL
    ]
    scaling_factor: (
        Annotated[Annotated[_Scaling, Tag(ONE)] | Annotated[list[_Scaling], _EACH_YEAR, Tag(SEVERAL)], ONE_OR_SEVERAL]
        | None
    ) = None
    capacity_prices: dict[str, Annotated[Input, Given("Capacity price", "$/MW-day", "capacity", low=0)]] = default({})
    proxy_prices: dict[str, Annotated[Input, Given("Proxy price", "$/MW-day", "proxy", low=0, exact="always")]] = (
        default({})
    )

    @model_validator(mode="after")
    def _each_proxy_has_a_price(self) -> Self:
        for year in self.capacity_prices.keys() - set(CONTRACT_YEAR_NAMES):
            raise ValueError(f"capacity_prices.{year}: the contract's years are {', '.join(CONTRACT_YEAR_NAMES)}")
        for year in self.proxy_prices.keys() - self.capacity_prices.keys():
            raise ValueError(f"proxy_prices.{year}: there is no capacity_prices.{year} to compare it with")
        return self

    def margin(self, year: str) -> Input:
        margins = self.reserve_margin
        return margins[CONTRACT_YEAR_NAMES.index(year)] if isinstance(margins, list) else margins

    def scaling(self, year: str) -> Input | None:
        factors = self.scaling_factor
        return factors[CONTRACT_YEAR_NAMES.index(year)] if isinstance(factors, list) else factors


class History(Strict):
    history: dict[str, PeriodHistory] = default({})
    years_pooled: YearsPooled | None = None
    """Given where months were skipped."""


class Contract(History, CapacityTerms, CaseModel):
    """What the premium and the cost to serve both take."""

    utility: str
    delivery_year: Year
    futures: dict[str, Curve] = default({})
    transmission: dict[str, Transmission] = default({})

    def require_tables(self, *, expected: bool, transmission: bool) -> None:
        wanted: dict[str, tuple[str, ...]] = {"history": PERIODS, "futures": CONTRACT_YEAR_NAMES} if expected else {}
        if self.transmission or transmission:
            wanted["transmission"] = CONTRACT_YEAR_NAMES
        for table, keys in wanted.items():
            if set(getattr(self, table)) != set(keys):
                raise ValueError(f"{table}: give the tables {', '.join(keys)}")


CiepPrices = Annotated[
    list[Annotated[Input, Given("CIEP price", "$/MW-day", "capacity", low=0, exact="always")]], _EACH_YEAR
]


class Conversion(Contract):
    """The inputs of steps 4 to 6, which need neither futures nor a fixed price."""

    load_years: LoadYears
    ciep_prices: CiepPrices | None = None


class Served(Strict):
    """The contract's complete months."""

    realized: dict[MonthKey, RealizedMonth] = default({})
    assumed_transmission: AssumedTransmission | None = None
    """Given if transmission was taken out of the contract while it ran."""


class Premium(Contract):
    fp_price: FixedPrice
    ancillary: Annotated[Input, Given("Ancillary services", "$/MWh", "ancillary", exact="always")] = default(6)
    ciep_prices: CiepPrices
    load_years: LoadYears

    @model_validator(mode="after")
    def _whole(self) -> Self:
        self.require_tables(expected=True, transmission=covers_transmission(self.delivery_year))
        return self

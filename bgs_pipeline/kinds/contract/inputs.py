"""The inputs of a contract's ledger. A case gives the terms, and the lake supplies the rest."""

import difflib
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import ConfigDict, StrictBool, Tag, model_validator

from bgs_pipeline.core.calendar import CONTRACT_YEAR_NAMES, MONTHS, Month
from bgs_pipeline.core.validation import ONE, ONE_OR_SEVERAL, SEVERAL, Strict, dotted, require_none
from bgs_pipeline.kinds.contract.risk_inputs import Risk
from bgs_pipeline.kinds.contract.terms import EXPECTED, WORST_DAYS, Terms
from bgs_pipeline.kinds.kind import CaseModel, Name
from bgs_pipeline.sheet import Given, Input, Keyed, MonthKey, Seasonal, default, unless_given

T = TypeVar("T")
ByYear = Annotated[Annotated[T, Tag(ONE)] | Annotated[dict[str, T], Tag(SEVERAL)], ONE_OR_SEVERAL]
"""One number for all years, or a table by delivery year."""
_Pla = Annotated[Input, Given("Last capacity PLA known", "MW", "volumes", low=0)]
_Futures = Annotated[Input, Given("Futures price", "$/MWh", "prices")]
_NAMED_ADDERS = {"ancillary", "renewable"}
_BY_YEAR = ("capacity_prices", "proxy_prices", "reserve_margin", "scaling_factor")


class Periods(Keyed[T], Generic[T]):
    peak: T
    off_peak: T


class Cell(Strict):
    """One calendar month and period of the history, pooled over its hours."""

    normalized_load: Annotated[Input, Given("Mean load / capacity PLA", "MWh/MW", "volumes", low=0)]
    weighted_lmp: Annotated[Input, Given("Load-weighted zonal LMP", "$/MWh", "history")] | None = None
    hub_lmp: Annotated[Input, Given("Mean LMP at the futures' location", "$/MWh", "history")] | None = None


class WorstHours(Cell):
    """One period of one of the history's worst days."""

    hours: Annotated[Input, Given("Hours", "hours", "history", 0, 25, exact="always")]


class SettledPeriod(Strict):
    mwh: Annotated[Input, Given("The group's load", "MWh", "months settled")]
    weighted_lmp: Annotated[Input, Given("Load-weighted zonal LMP", "$/MWh", "months settled")] | None = None
    hub_lmp: Annotated[Input, Given("Mean LMP at the futures' location", "$/MWh", "months settled")] | None = None


class SettledMonth(Strict):
    pla_mw: Annotated[Input, Given("Mean capacity PLA", "MW", "months settled", low=0)]
    periods: Periods[SettledPeriod]


class Hedge(Strict):
    """What was known on the day that the hedge was bought."""

    pla_mw: Annotated[Input, Given("Capacity PLA on the hedge's day", "MW", "hedge", low=0)]
    ratios: dict[str, Periods[Annotated[Input, Given("Hedge per MW of PLA", "MW/MW", "hedge")]]]
    prices: dict[MonthKey, Periods[Annotated[Input, Given("Price on the hedge's day", "$/MWh", "hedge")]]]


class Trade(Strict):
    month: MonthKey
    period: Literal["peak", "off_peak"]
    mw: Annotated[Input, Given("Bought", "MW", "trades", exact="always")]
    price: Annotated[Input, Given("Price paid", "$/MWh", "trades", exact="always")]
    basis: Annotated[Input, Given("Its location's futures price / the curve's", "", "prices")] | None = None
    """For a trade at another location than the contract's curve, so that it moves with that curve."""
    mark: Annotated[Input, Given("Its location's mean LMP", "$/MWh", "months settled")] | None = None
    """For such a trade, once its month has settled."""

    def worth(self, curve_price: float) -> float:
        if self.mark:
            return self.mark.value
        return curve_price * (self.basis.value if self.basis else 1.0)


class TransmissionMonth(Strict):
    rate: Annotated[Input, Given("Transmission rate", "$/MW-year", "transmission", low=0)]
    pla_ratio: Annotated[Input, Given("Transmission PLA / capacity PLA", "", "transmission", low=0)]


class Contract(Terms, CaseModel):
    model_config = ConfigDict(extra="forbid")

    lake: StrictBool = True
    """False if the case holds all its inputs."""
    gathered_for: str = ""
    view: Literal["expected", "realized"] | None = None
    """`realized` keeps the ledger to the months that have settled."""
    share: (
        Annotated[Input, Given("Share of the group's load", "", "share", high=1, positive=True, exact="always")] | None
    ) = None
    tranches: Annotated[Input, Given("Tranches", "", "share", positive=True, exact="always")] | None = None
    tranche_share: (
        Annotated[Input, Given("One tranche's share of the load", "", "share", high=1, positive=True)] | None
    ) = None
    price: Annotated[Input, Given("Contract price", "$/MWh", "price", low=0, exact="always")] | None = None
    """In $/MW-day for CIEP."""
    fp_price: Annotated[Input, Given("Price at the auction", "$/MWh", "auction", low=0, exact="always")] | None = None
    payment_factors: Annotated[
        Seasonal[Annotated[Input, Given("Payment factor", "", "price", 0.5, 2, exact="always")]], unless_given(1)
    ] = default({})
    ancillary_payment: Annotated[Input, Given("Paid for ancillary services", "$/MWh", "price", 0, exact="always")] = (
        default(6)
    )
    derating: Annotated[Input, Given("De-rating for marginal losses", "", "volumes", 0, 0.1, exact="always")] = default(
        0
    )
    lot_mw: Annotated[Input, Given("One exchange lot", "MW", "hedge", positive=True, exact="always")] = default(5)

    reserve_margin: ByYear[Annotated[Input, Given("Reserve margin", "", "capacity", -1, 1, exact="always")]]
    scaling_factor: (
        ByYear[Annotated[Input, Given("Zonal scaling factor", "", "capacity", 0.5, 2, exact="always")]] | None
    ) = None
    capacity_prices: ByYear[Annotated[Input, Given("Capacity price", "$/MW-day", "capacity", low=0)]]
    proxy_prices: dict[str, Annotated[Input, Given("Proxy price", "$/MW-day", "proxy", low=0, exact="always")]] = (
        default({})
    )
    adders: dict[Name, ByYear[Annotated[Input, Given("Adder", "$/MWh", "adders")]]] = default({})
    transmission: dict[MonthKey, TransmissionMonth] = default({})
    assumed_transmission: (
        Annotated[Input, Given("Transmission taken off the price", "$/MWh", "transmission", low=0, exact="always")]
        | None
    ) = None

    pla_mw: _Pla | None = None
    cells: dict[str, Periods[Cell]] = default({})
    futures: dict[MonthKey, Periods[_Futures]] = default({})
    settled: dict[MonthKey, SettledMonth] = default({})
    hedge: Hedge | None = None
    trades: dict[str, Trade] = default({})

    risk: Risk = default({})
    replays: dict[str, dict[str, Periods[Cell]]] = default({})
    """The cells of the year that the scenario replays."""
    worst_days: dict[str, dict[str, WorstHours]] = default({})

    @model_validator(mode="before")
    @classmethod
    def _years_by_either_name(cls, given: Any) -> Any:
        """A BGS auction's contract also takes `2027` for `year_1`, and that outranks what the lake supplied."""
        auction = given.get("auction") if isinstance(given, dict) else None
        if not isinstance(auction, int):
            return given
        names = {str(auction + index): name for index, name in enumerate(CONTRACT_YEAR_NAMES)}

        def renamed(table: Any) -> Any:
            if not isinstance(table, dict):
                return table
            by_number = {names[year]: value for year, value in table.items() if year in names}
            return {year: value for year, value in table.items() if year not in names} | by_number

        changed = {key: renamed(given[key]) for key in _BY_YEAR if key in given}
        if isinstance(given.get("adders"), dict):
            changed["adders"] = {name: renamed(table) for name, table in given["adders"].items()}
        return given | changed

    @property
    def served(self) -> list[Month]:
        """The months of the ledger."""
        return [month for month in self.term if self.view != "realized" or str(month) in self.settled]

    @property
    def ahead(self) -> list[Month]:
        return [month for month in self.served if str(month) not in self.settled]

    @property
    def own_price(self) -> Input | None:
        return self.price or self.fp_price

    @property
    def summary(self) -> str:
        group, months = self.customer_group or self.product, self.served
        words = [f"{self.utility} {group}, {months[0]} to {months[-1]}"]
        if self.as_of:
            words.append(f"as of {self.as_of}")
        if self.settled:
            words.append(f"{len(self.settled)} of {len(months)} months settled")
        if self.scenario != EXPECTED:
            words.append(f"in the scenario {self.scenario}")
        return ", ".join(words)

    def cell(self, month: Month, period: str) -> Cell:
        return self.cells[MONTHS[month.month - 1]][period]

    def in_year(self, table: Input | dict[str, Input], month: Month) -> Input:
        return table[self.year_name(month.delivery_year)] if isinstance(table, dict) else table

    def _check_years(self) -> None:
        years, term_years = self.years(self.served), self.years(self.term)
        tables = {key: getattr(self, key) for key in _BY_YEAR}
        tables |= {dotted(["adders", name]): each for name, each in self.adders.items()}
        found = []
        for key, table in ((key, table) for key, table in tables.items() if isinstance(table, dict)):
            for name in sorted(table.keys() - term_years.keys()):
                found.append(f"{key}.{name}: the term's delivery years are {', '.join(term_years)}")
            for name in sorted(years.keys() - table.keys()) if key != "proxy_prices" else ():
                found.append(f"{key}.{name}: is missing. Give it, or one number for all years")
        require_none(found)

    def _check_months(self) -> None:
        term = set(map(str, self.term))
        months = {
            "futures": set(self.futures),
            "settled": set(self.settled),
            "transmission": set(self.transmission),
            "trades": {each.month for each in self.trades.values()},
            "hedge.prices": set(self.hedge.prices if self.hedge else ()),
        }
        for key, its in months.items():
            if outside := sorted(its - term):
                raise ValueError(f"{key}: {outside[0]} is outside the term, {self.term[0]} to {self.term[-1]}")
        for month in self.ahead:
            name, has_energy = MONTHS[month.month - 1], self.product == "fp"
            needs = {"pla_mw": self.pla_mw, f"cells.{name}": self.cells.get(name)}
            needs_price = {f"futures.{month}": self.futures.get(str(month))} if has_energy else {}
            for key in (key for key, value in {**needs, **needs_price}.items() if value is None):
                raise ValueError(f"{key}: is missing, and {month} has not settled")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.share and self.tranches:
            raise ValueError("give share or tranches, not both")
        if self.tranches and self.tranche_share is None:
            raise ValueError("tranches: the size of a tranche is not known. Give tranche_share, or a share instead")
        if self.tranches and self.tranche_share and self.tranches.value * self.tranche_share.value > 1.005:
            raise ValueError(f"tranches: {self.tranches.value:g} tranches are more than the group's whole load")
        if not self.served:
            raise ValueError("settled: no month has settled, so there is no realized view")
        for price in filter(None, (self.price, self.fp_price)) if self.product == "ciep" else ():
            price.unit = "$/MW-day"
        for name in self.adders.keys() - _NAMED_ADDERS:
            for known in difflib.get_close_matches(name.lower(), _NAMED_ADDERS, cutoff=0.8):
                raise ValueError(f"adders.{name}: would be charged as well as {known}. Did you mean {known}?")
        lacks_year = self.replayed_year and self.replayed_year not in self.replays
        if self.ahead and (lacks_year or (self.scenario == WORST_DAYS and not self.worst_days)):
            raise ValueError(f"scenario: {self.scenario} needs the lake's history. Give the contract's TOML file")
        self._check_years()
        self._check_months()
        return self

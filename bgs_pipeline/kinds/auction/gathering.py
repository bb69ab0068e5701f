"""Everything that the premium, the cost to serve or the supply cost of one auction takes from the lake.

The stored tables, their gaps and the traced cases all start from these.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any

import polars as pl

from bgs_pipeline.core import facts
from bgs_pipeline.core.calendar import (
    CONTRACT_YEAR_NAMES,
    CONTRACT_YEARS,
    PERIODS,
    TRANSMISSION_REMOVED,
    Month,
    auction_tuesday,
    covers_transmission,
    days_in_year,
    lost_transmission,
)
from bgs_pipeline.core.findings import Finding, Findings, Part, Unknown
from bgs_pipeline.core.settings import BUILT_IN_UTILITIES
from bgs_pipeline.core.validation import Document, dotted
from bgs_pipeline.kinds.auction import quantities
from bgs_pipeline.kinds.auction.curves import ContractCurves
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.filing.from_lake import Derived
from bgs_pipeline.market import obligation, prices, unknowns
from bgs_pipeline.tables.results import PURPOSES


@dataclass
class Gathered:
    key: Key
    inputs: dict[str, Derived] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    cited: dict[tuple[str | int, ...], str] = field(default_factory=dict)
    """The origins of the numbers that have a source of their own, by their keys in the case."""
    unknowns: list[Unknown] = field(default_factory=list)

    def take(self, key: str | None, part: Part[Any], *, optional: bool = False) -> None:
        """Put the part under a key of the case. With no key, the part is a table of such keys."""
        if part.value is not None:
            values = part.value if key is None else {key: part.value}
            self.inputs |= {name: Derived(value, part.origin) for name, value in values.items() if value != {}}
            under = () if key is None else (key,)
            for place, source in part.sources.items():
                self.cited[*under, *place] = f"{part.origin} ({source})" if part.origin else source
            self.unknowns += part.unknowns
        if part.value is not None or not optional:
            self.findings += part.findings

    def document(self, kind: str) -> Document:
        """The inputs as a case of that kind."""
        about = {"kind": kind, "utility": self.key[0], "delivery_year": self.key[1]}
        return about | {name: derived.value for name, derived in self.inputs.items()}

    @property
    def reasons(self) -> str:
        missing = dict.fromkeys(f"{each.text}. {each.remedy}" for each in self.findings if each.blocking)
        return ". ".join(missing)


def _lost_transmission(key: Key) -> bool:
    """The Board's order reaches only New Jersey's contracts."""
    return key[0] in BUILT_IN_UTILITIES and lost_transmission(key[1])


class AuctionInputs:
    """`tables` holds the monthly summary, and those of the input tables that the results asked for need."""

    def __init__(self, scope: Scope, **tables: pl.DataFrame) -> None:
        self._scope, self._settings, self._tables = scope, scope.settings, tables
        self.windows = {purpose: quantities.windows(tables["monthly_summary"], purpose) for purpose in PURPOSES}

    @property
    def keys(self) -> list[Key]:
        """The auctions that the monthly summary has windows for."""
        return list(self.windows["history"])

    @cached_property
    def auctions(self) -> prices.Auctions:
        return prices.Auctions(self._tables["auctions"], self._scope.doubted)

    @cached_property
    def curves(self) -> ContractCurves:
        return ContractCurves(self._tables["futures"], self._settings, self._scope.doubted)

    @cached_property
    def _capacity(self) -> prices.Capacity:
        return prices.Capacity(self._tables["capacity"], self._settings, self._scope.doubted)

    @cached_property
    def _adders(self) -> prices.Adders:
        return prices.Adders(self._tables["adders"], self._settings, self._scope.doubted)

    def _take_expected(self, gathered: Gathered) -> None:
        key = gathered.key
        history, curve = quantities.history(self.windows["history"][key]), self.curves.chosen(key)
        if history.value:
            del history.value["hours"]
            hub = f"hub_lmp is the {self.curves.market(key)} lmp of {self._settings.futures_location(key[0])}"
            history.sources = {("history", period, "hub_lmp"): hub for period in PERIODS}
        gathered.take(None, history)
        gathered.take("load_years", quantities.load_years(self.windows["load_years"][key]))
        futures = curve.value and curve.value.futures
        gathered.take("futures", Part(futures, curve.origin, curve.findings, unknowns=curve.unknowns))

    def _take_obligation(self, gathered: Gathered, names: Collection[str] = CONTRACT_YEAR_NAMES) -> None:
        utility, first = gathered.key
        years = range(first, first + CONTRACT_YEARS)
        used = [year for year, name in zip(years, CONTRACT_YEAR_NAMES, strict=True) if name in names]
        margins = {year: obligation.reserve_margin(self._settings, year) for year in years}
        gathered.take("reserve_margin", obligation.joined(margins, used))
        if self._settings.of(utility).scaling_factor is not None:
            factors = {year: obligation.scaling_factor(self._settings, utility, year) for year in years}
            gathered.take("scaling_factor", obligation.joined(factors, used))

    def _transmission(self, key: Key) -> Part[Document]:
        return quantities.transmission(self.windows["transmission"][key])

    def _estimated_transmission(self, key: Key, usage_of: Key) -> float | None:
        """PSE&G's Attachment 5 with the lake's data: the rate at the auction x transmission PLA / a year's MWh."""
        rates = self._tables["transmission"].filter(utility=key[0]).sort("effective_date")
        known = rates.filter(pl.col("effective_date") <= auction_tuesday(key[1]))
        known = known if known.height else rates.filter(pl.col("effective_date") <= Month(key[1], 6).first_day)
        if known.is_empty() or usage_of not in self.windows["transmission"]:
            return None
        ratios = [row["pla_ratio"] for row in self.windows["transmission"][usage_of].rows[:12]]
        months = self.windows["load_years"][usage_of].rows or self.windows["realized"][usage_of].rows
        load, days = (sum(row[column] for row in months) for column in ("whole_day_load", "days"))
        if not (ratios and load):
            return None
        return float(known["usd_per_mw_year"][-1] * fmean(ratios) / (days_in_year(key[1]) * load / days))

    def _assumed_transmission(self, key: Key, usage_of: Key) -> Part[float]:
        """What came off an auction's price when transmission was taken out: the user's, published or estimated."""
        (utility, year), part = key, Part[float]()
        setting = dotted(["utilities", utility, "assumed_transmission"])
        about = f"the transmission that was taken off the price of {utility} {year} in {TRANSMISSION_REMOVED}"
        is_invented = self.auctions.fp_source_id(key) in set(self._scope.sources.filter("generated")["source_id"])
        published = [row for row in facts.published("assumed_transmission") if (row["utility"], row["auction"]) == key]
        if (own := self._settings.of(utility).assumed_transmission.get(year)) is not None:
            return Part(own, f"{setting} of bgs.toml")
        if published and not is_invented:
            return Part(published[0]["usd_per_mwh"], published[0]["source"])
        part.value = self._estimated_transmission(key, usage_of)
        if part.value is None:
            remedy = f"Set {setting} = {{ {year} = DOLLARS_PER_MWH }}, or ingest the transmission rates, load and PLAs"
            part.findings.missing(f"assumed transmission: {about} is not known", remedy)
        else:
            part.origin = "estimated from the transmission rate at the auction, the PLAs and the load"
            part.findings.note(f"{about} is estimated at {part.value:.2f} $/MWh", provisional=True)
            part.unknowns.append(unknowns.estimated_transmission())
        return part

    def _take_realized(self, gathered: Gathered) -> Collection[str]:
        """Take the contract's complete months, and return the contract years in which they lie."""
        key = gathered.key
        months = quantities.realized(self.windows["realized"][key])
        gathered.take("realized", months)
        if months.value is None and not months.findings:
            gathered.findings.append(
                Finding("no month of the contract is complete yet", blocking=True, remedy="Ask again when one is")
            )
        if _lost_transmission(key) and max(months.value or [""]) >= str(TRANSMISSION_REMOVED):
            gathered.take("assumed_transmission", self._assumed_transmission(key, key))
        return quantities.contract_years_of(key[1], months.value or ())

    def converted_rates(self, key: Key) -> Gathered:
        """Steps 4 to 6 of the premium."""
        gathered = Gathered(key)
        gathered.take("load_years", quantities.load_years(self.windows["load_years"][key]))
        gathered.take("ciep_prices", self.auctions.ciep_prices(key))
        self._take_obligation(gathered)
        gathered.take("transmission", self._transmission(key))
        return gathered

    def premium(self, key: Key) -> Gathered:
        gathered, premium = Gathered(key), self._settings.premium
        self._take_expected(gathered)
        gathered.take("fp_price", self.auctions.fp_price(key))
        gathered.take("ancillary", Part(premium.ancillary, prices.ancillary_origin(premium)))
        self._take_obligation(gathered)
        gathered.take("ciep_prices", self.auctions.ciep_prices(key))
        gathered.take("transmission", self._transmission(key), optional=not covers_transmission(key[1]))
        gathered.take(None, self._capacity.true_up(key))
        return gathered

    def realized(self, key: Key) -> Gathered:
        """What the realized premium takes beyond the premium's own inputs."""
        gathered = Gathered(key)
        self._take_realized(gathered)
        return gathered

    def cost(self, key: Key, view: str) -> Gathered:
        gathered = Gathered(key)
        names: Collection[str] = CONTRACT_YEAR_NAMES
        if view == "expected":
            self._take_expected(gathered)
        else:
            names = self._take_realized(gathered)
        gathered.take("view", Part(view))
        gathered.take("fp_price", self.auctions.fp_price(key), optional=True)
        self._take_obligation(gathered, names)
        gathered.take(None, self._capacity.prices(key, names))
        gathered.take("adders", self._adders.of(key, names))
        served = [row["month"] for row in self.windows["realized"][key].rows] if view == "realized" else []
        only_later = _lost_transmission(key) and min(served, default="") >= str(TRANSMISSION_REMOVED)
        if covers_transmission(key[1]) and not only_later:
            gathered.take("transmission", self._transmission(key))
        elif key[0] not in BUILT_IN_UTILITIES:
            gathered.findings.note("the cost has no transmission, as in New Jersey's contracts since 2021")
        uses_basis = view == "realized" or self._settings.futures_location(key[0]) != self._settings.zone(key[0])
        gathered.unknowns += unknowns.of_stand_ins(key[0], self._settings, gathered.findings, uses_basis=uses_basis)
        return gathered

    def supply(self, key: Key) -> Gathered:
        gathered, bought = Gathered(key), self.auctions.in_supply(key)
        if Month(key[1] + 1, 5) >= TRANSMISSION_REMOVED:
            for year, auction in (bought.value or {}).items():
                if _lost_transmission((key[0], int(year))):
                    assumed = self._assumed_transmission((key[0], int(year)), key)
                    auction["assumed_transmission"] = assumed.value
                    bought.findings += assumed.findings
                    gathered.cited["auctions", year, "assumed_transmission"] = assumed.origin
        gathered.take("auctions", bought)
        return gathered

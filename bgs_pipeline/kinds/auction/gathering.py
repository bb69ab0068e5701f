"""The parts of the lake from which the premium, the cost to serve and the supply cost of an auction are gathered."""

from collections.abc import Collection
from functools import cached_property
from statistics import fmean

import polars as pl

from bgs_pipeline.core import facts
from bgs_pipeline.core.calendar import (
    CONTRACT_YEAR_NAMES,
    PERIODS,
    TRANSMISSION_REMOVED,
    Month,
    auction_tuesday,
    days_in_year,
    lost_transmission,
)
from bgs_pipeline.core.findings import Code
from bgs_pipeline.core.names import NEW_JERSEY
from bgs_pipeline.core.validation import Document, dotted
from bgs_pipeline.kinds.auction import quantities
from bgs_pipeline.kinds.auction.curves import ContractCurves
from bgs_pipeline.kinds.auction.prices import Auctions
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.kinds.auction.summary import Scope
from bgs_pipeline.kinds.gathered import Gathered
from bgs_pipeline.market import obligation, prices, unknowns
from bgs_pipeline.market.parts import Part


def contract_years(auction: int) -> dict[str, int]:
    return {name: auction + index for index, name in enumerate(CONTRACT_YEAR_NAMES)}


def was_amended(key: Key) -> bool:
    """Whether transmission left the contract while it ran. The Board's order reaches only New Jersey."""
    return key[0] in NEW_JERSEY and lost_transmission(key[1])


def started(kind: str, key: Key) -> Gathered:
    return Gathered({"kind": kind, "utility": key[0], "delivery_year": key[1]})


class AuctionInputs:
    """`tables` holds the monthly summary, and those of the input tables that the results asked for need."""

    def __init__(self, scope: Scope, **tables: pl.DataFrame) -> None:
        self._scope, self.settings, self._tables = scope, scope.settings, tables
        self._windows: dict[str, dict[Key, quantities.Stored]] = {}

    def windows(self, purpose: str) -> dict[Key, quantities.Stored]:
        if purpose not in self._windows:
            self._windows[purpose] = quantities.windows(self._tables["monthly_summary"], purpose)
        return self._windows[purpose]

    @property
    def keys(self) -> list[Key]:
        """The auctions that the monthly summary has windows for."""
        return list(self.windows("load_years"))

    @cached_property
    def auctions(self) -> Auctions:
        return Auctions(self._tables["auctions"], self._scope.doubted)

    @cached_property
    def curves(self) -> ContractCurves:
        return ContractCurves(self._tables["futures"], self.settings, self._scope.doubted)

    @cached_property
    def capacity(self) -> prices.Capacity:
        return prices.Capacity(self._tables["capacity"], self.settings, self._scope.doubted)

    @cached_property
    def adders(self) -> prices.Adders:
        return prices.Adders(self._tables["adders"], self.settings, self._scope.doubted)

    def load_years(self, key: Key) -> Part[Document]:
        return quantities.load_years(self.windows("load_years")[key])

    def transmission(self, key: Key) -> Part[Document]:
        return quantities.transmission(self.windows("transmission")[key])

    def take_expected(self, gathered: Gathered, key: Key) -> None:
        """The history, the load years and the curve."""
        history, curve = quantities.history(self.windows("history")[key]), self.curves.chosen(key)
        if history.value:
            del history.value["hours"]
            hub = f"hub_lmp is the {self.curves.market(key)} lmp of {self.settings.futures_location(key[0])}"
            history.sources = {("history", period, "hub_lmp"): hub for period in PERIODS}
        gathered.take(None, history)
        gathered.take("load_years", self.load_years(key))
        futures = curve.value and curve.value.futures
        gathered.take("futures", Part(futures, curve.origin, curve.findings, unknowns=curve.unknowns))

    def take_realized(self, gathered: Gathered, key: Key) -> list[Month]:
        """The contract's complete months, which it also returns."""
        part = quantities.realized(self.windows("realized")[key])
        gathered.take("realized", part)
        months = list(map(Month.parse, part.value or ()))
        if was_amended(key) and months and months[-1] >= TRANSMISSION_REMOVED:
            gathered.take("assumed_transmission", self.assumed_transmission(key, key))
        return months

    def take_obligation(self, gathered: Gathered, key: Key, used: Collection[int]) -> None:
        """The factors of all the contract's years, and the findings of those that are used."""
        utility, years = key[0], contract_years(key[1]).values()
        margins = {year: obligation.reserve_margin(self.settings, year) for year in years}
        gathered.take("reserve_margin", obligation.joined(margins, used))
        if self.settings.of(utility).scaling_factor is not None:
            factors = {year: obligation.scaling_factor(self.settings, utility, year) for year in years}
            gathered.take("scaling_factor", obligation.joined(factors, used))

    def _estimated_transmission(self, key: Key, usage_of: Key) -> float | None:
        """PSE&G's Attachment 5 with the lake's data: the rate at the auction x transmission PLA / a year's MWh."""
        rates = self._tables["transmission"].filter(utility=key[0]).sort("effective_date")
        known = rates.filter(pl.col("effective_date") <= auction_tuesday(key[1]))
        known = known if known.height else rates.filter(pl.col("effective_date") <= Month(key[1], 6).first_day)
        if known.is_empty() or usage_of not in self.windows("transmission"):
            return None
        ratios = [row["pla_ratio"] for row in self.windows("transmission")[usage_of].rows[:12]]
        months = self.windows("load_years")[usage_of].rows or self.windows("realized")[usage_of].rows
        load, days = (sum(row[column] for row in months) for column in ("whole_day_load", "days"))
        if not (ratios and load):
            return None
        return float(known["usd_per_mw_year"][-1] * fmean(ratios) / (days_in_year(key[1]) * load / days))

    def assumed_transmission(self, key: Key, usage_of: Key) -> Part[float]:
        """What came off an auction's price when transmission was taken out: the user's, published or estimated."""
        (utility, year), part = key, Part[float]()
        setting = dotted(["utilities", utility, "assumed_transmission"])
        about = f"the transmission that was taken off the price of {utility} {year} in {TRANSMISSION_REMOVED}"
        is_invented = self.auctions.fp_row(key).get("source_id") in set(
            self._scope.sources.filter("generated")["source_id"]
        )
        published = [row for row in facts.published("assumed_transmission") if (row["utility"], row["auction"]) == key]
        if (own := self.settings.of(utility).assumed_transmission.get(year)) is not None:
            return Part(own, f"{setting} of bgs.toml")
        if published and not is_invented:
            return Part(published[0]["usd_per_mwh"], published[0]["source"])
        part.value = self._estimated_transmission(key, usage_of)
        if part.value is None:
            remedy = f"Set {setting} = {{ {year} = DOLLARS_PER_MWH }}, or ingest the transmission rates, load and PLAs"
            part.findings.add(
                Code.MISSING,
                f"assumed transmission: {about} is not known",
                "auctions",
                "assumed transmission price",
                remedy=remedy,
            )
        else:
            part.origin = "estimated from the transmission rate at the auction, the PLAs and the load"
            part.findings.add(
                Code.ESTIMATED,
                f"{about} is estimated at {part.value:.2f} $/MWh",
                "auctions",
                "assumed transmission price",
            )
            part.unknowns.append(unknowns.estimated_transmission())
        return part

"""Everything that the traced premium, cost to serve or supply cost of one auction takes from the lake."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from bgs_pipeline.calendar import CONTRACT_YEAR_NAMES, covers_transmission
from bgs_pipeline.errors import MissingDataError
from bgs_pipeline.market import prices, quantities
from bgs_pipeline.market.contract_curves import ContractCurves
from bgs_pipeline.market.filing_inputs import Derived
from bgs_pipeline.market.findings import Finding, Findings, Part
from bgs_pipeline.market.summary import Scope, monthly_summary


@dataclass
class Gathered:
    inputs: dict[str, Derived] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    cited: dict[tuple[str | int, ...], str] = field(default_factory=dict)
    """The origins of the numbers that have a source of their own, by their keys in the case."""

    def take(self, key: str | None, part: Part[Any], *, optional: bool = False) -> None:
        """Put the part under a key of the case. With no key, the part is a table of such keys."""
        if part.value is not None:
            values = part.value if key is None else {key: part.value}
            self.inputs |= {name: Derived(value, part.origin) for name, value in values.items() if value != {}}
            under = () if key is None else (key,)
            self.cited |= {(*under, *place): f"{part.origin} ({source})" for place, source in part.sources.items()}
        if part.value is not None or not optional:
            self.findings += part.findings

    @property
    def reasons(self) -> str:
        missing = dict.fromkeys(f"{each.text}. {each.remedy}" for each in self.findings if each.blocking)
        return ". ".join(missing)


class AuctionInputs:
    def __init__(self, scope: Scope, tables: Mapping[str, pl.DataFrame]) -> None:
        self._settings, self._tables, self._key = scope.settings, tables, (scope.utility or "", scope.years[0])
        self._doubts = scope.doubted
        hourly = (tables[name] for name in ("load", "pla", "lmp", "peaks", "transmission", "auctions"))
        self._summary = monthly_summary(scope, *hourly)
        self._auctions = prices.Auctions(tables["auctions"], self._doubts)
        self._capacity = prices.Capacity(tables["capacity"], scope.settings, self._doubts)

    def _window(self, purpose: str, result: str) -> quantities.Stored:
        if self._summary.is_empty():
            raise self._missing(result, "the lake has no load or auction of it")
        return quantities.windows(self._summary, purpose)[self._key]

    def _missing(self, result: str, reasons: str) -> MissingDataError:
        return MissingDataError(f"there is no {result} of {self._key[0]} for {self._key[1]}: {reasons}.")

    def _expected(self, result: str) -> Gathered:
        gathered, history = Gathered(), quantities.history(self._window("history", result))
        if history.value:
            del history.value["hours"]
        curve = ContractCurves(self._tables["futures"], self._settings, self._doubts).chosen(self._key)
        gathered.take(None, history)
        gathered.take("load_years", quantities.load_years(self._window("load_years", result)))
        gathered.take("futures", Part(curve.value and curve.value.futures, curve.origin, curve.findings))
        return gathered

    def premium(self) -> Gathered:
        gathered, key = self._expected("premium"), self._key
        transmission = quantities.transmission(self._window("transmission", "premium"))
        gathered.take("fp_price", self._auctions.fp_price(key))
        gathered.take("ancillary", Part(self._settings.premium.ancillary, "bgs.toml"))
        gathered.take("reserve_margin", prices.reserve_margin(self._settings, key[1]))
        gathered.take("ciep_prices", self._auctions.ciep_prices(key))
        gathered.take("transmission", transmission, optional=not covers_transmission(key[1]))
        gathered.take(None, self._capacity.true_up(key))
        if gathered.findings.blocked:
            raise self._missing("premium", gathered.reasons)
        return gathered

    def _cost(self, view: str) -> Gathered:
        key, names = self._key, list(CONTRACT_YEAR_NAMES)
        if view == "expected":
            gathered = self._expected("cost to serve")
        else:
            gathered, months = Gathered(), quantities.realized(self._window("realized", "cost to serve"))
            gathered.take("realized", months)
            names = quantities.contract_years_of(key[1], months.value or ())
            if months.value is None and not months.findings:
                gathered.findings.missing("no month of the contract is complete yet", "Ask again when one is")
        gathered.take("view", Part(view))
        gathered.take("fp_price", self._auctions.fp_price(key), optional=True)
        gathered.take("reserve_margin", prices.reserve_margin(self._settings, key[1], names))
        gathered.take(None, self._capacity.prices(key, names))
        gathered.take("adders", prices.Adders(self._tables["adders"], self._settings, self._doubts).of(key, names))
        if covers_transmission(key[1]):
            gathered.take("transmission", quantities.transmission(self._window("transmission", "cost to serve")))
        return gathered

    def cost(self, view: str | None) -> Gathered:
        """One view; by default the expected cost, or the realized one where there is no expected."""
        reasons: list[str] = []
        for each in [view] if view else ["expected", "realized"]:
            gathered = self._cost(each)
            if not gathered.findings.blocked:
                if reasons:
                    text = "this is the realized cost, as the lake lacks data for the expected one"
                    gathered.findings.insert(0, Finding(text))
                return gathered
            reasons.append(f"for the {each} cost, {gathered.reasons}")
        raise self._missing("cost to serve", "; and ".join(reasons))

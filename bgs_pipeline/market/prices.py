"""Capacity prices and adders by delivery year: the user's own, and under them the published ones."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import polars as pl

from bgs_pipeline.core import facts
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.names import NEW_JERSEY
from bgs_pipeline.core.settings import PremiumSettings, Settings
from bgs_pipeline.core.validation import Document, Key, dotted
from bgs_pipeline.market import unknowns
from bgs_pipeline.market.doubts import Doubts
from bgs_pipeline.market.parts import Part

Row = dict[str, Any]
Years = Mapping[str, int]
"""Delivery years, by the names under which a case holds them."""
_CAUTIONS = {
    "second-hand": (Code.NOTE, "second-hand, not taken from the publisher"),
    "borrowed": (Code.ESTIMATED, "borrowed from another utility"),
    "not yet final": (Code.ESTIMATED, "some are from PJM's base auction, and not yet final"),
}
"""By how a figure's source starts, what the result then says."""


def by_year(rows: Iterable[Row], *series: str) -> Mapping[tuple[Any, ...], dict[int, Row]]:
    """Of two rows for one year, the later counts."""
    found: dict[tuple[Any, ...], dict[int, Row]] = defaultdict(dict)
    for row in rows:
        found[tuple(row[name] for name in series)][row["delivery_year"]] = row
    return found


def _over_the_published(kind: str, stored: pl.DataFrame) -> list[Row]:
    """The published figures, then the user's own. What `bgs facts` stored gives way to this release's figures."""
    is_own = pl.col("source_file").ne_missing(facts.file_name(kind))
    return [*stored.filter(~is_own).to_dicts(), *facts.published(kind), *stored.filter(is_own).to_dicts()]


def in_words(years: Iterable[int]) -> str:
    return " and ".join(map(str, years))


def cite(part: Part[Any], kind: str, what: str, rows: Mapping[Key, Row], doubts: Doubts) -> None:
    """Record each number's source, by its place in the part, and whatever is known against those rows."""
    part.origin, part.sources = what, {place: row["source"] for place, row in rows.items() if row["source"]}
    for start, (code, caution) in _CAUTIONS.items():
        if any(source.casefold().startswith(start) for source in part.sources.values()):
            part.findings.add(code, f"{what}: {caution}", kind)
    part.findings += doubts.of_rows(kind, rows.values())


def carried_forward(
    known: dict[int, Row], years: Collection[int], kind: str, what: str, findings: Findings
) -> dict[int, Row]:
    """Each year's row. One after the last known takes that; one before it that is absent is left out."""
    latest = max(known, default=None)
    later = [year for year in years if latest is not None and year > latest]
    if later:
        findings.add(Code.CARRIED, f"the {what} of {latest} is carried forward to {in_words(later)}", kind, what)
    rows = known | {year: known[max(known)] | {"source": f"carried forward from {latest}"} for year in later}
    return {year: rows[year] for year in years if year in rows}


class Capacity:
    def __init__(self, capacity: pl.DataFrame, settings: Settings, doubts: Doubts) -> None:
        self._doubts, self._settings = doubts, settings
        self._prices = by_year(_over_the_published("capacity", capacity), "location", "proxy_for_auction")

    def _zone(self, utility: str) -> str:
        own = self._settings.zone(utility)
        return own if self._prices[own, None] else self._settings.capacity_zone(utility)

    def proxy_years(self, utility: str, auction: int) -> list[int]:
        published = facts.proxy_years(auction) if utility in NEW_JERSEY else []
        return sorted({*published, *self._prices[self._zone(utility), auction]})

    def _proxies(self, utility: str, auction: int, years: Years, part: Part[Document]) -> dict[int, Row]:
        """A proxy price that is not held is estimated as the zone's price in the year before the first proxy year."""
        zone, proxy_years = self._zone(utility), self.proxy_years(utility, auction)
        rows = {year: row for year, row in self._prices[zone, auction].items() if year in years.values()}
        lacking = {name: year for name, year in years.items() if year in proxy_years and year not in rows}
        if not lacking:
            return rows
        before, about = proxy_years[0] - 1, f"the {auction} auction's proxy price for {in_words(lacking.values())}"
        if (basis := self._prices[zone, None].get(before)) is None:
            text = f"capacity: {about} is not held, nor a price of {zone} for {before}"
            part.findings.add(Code.MISSING, text, "capacity", zone, remedy="Ingest it with proxy_for_auction")
            return rows
        text = f"{about} is not held, and is estimated as the price of {before}"
        part.findings.add(Code.ESTIMATED, text, "capacity", zone, remedy="Ingest it with proxy_for_auction")
        estimates = {f"proxy_prices.{name}": basis["usd_per_mw_day"] for name in lacking}
        part.unknowns.append(unknowns.estimated_proxies(estimates))
        return rows | dict.fromkeys(lacking.values(), basis | {"source": f"estimated as the zone's price of {before}"})

    def prices(
        self,
        utility: str,
        years: Years,
        auction: int | None,
        typed: Mapping[int, float] | None = None,
        typed_proxies: Collection[int] = (),
    ) -> Part[Document]:
        """`capacity_prices` of those years, and the `proxy_prices` that an auction's contracts have in them.

        `typed` are the prices that a case gives itself, and `typed_proxies` the years whose proxy price it gives.
        """
        zone, part = self._zone(utility), Part[Document]()
        own = {
            year: {"location": "", "delivery_year": year, "usd_per_mw_day": price, "source": ""}
            for year, price in (typed or {}).items()
        }
        known = self._prices[zone, None] | own
        rows = carried_forward(known, years.values(), "capacity", "capacity price", part.findings)
        if absent := [year for year in years.values() if year not in rows]:
            text = f"capacity: no price of {zone} for {in_words(absent)}"
            part.findings.add(Code.MISSING, text, "capacity", zone, remedy="Ingest it with `bgs ingest capacity FILE`")
        left = {name: year for name, year in years.items() if year not in typed_proxies}
        proxies = {} if auction is None else self._proxies(utility, auction, left, part)
        if part.findings.blocked:
            return part
        if carried := [f"capacity_prices.{name}" for name, year in years.items() if year not in known]:
            part.unknowns.append(unknowns.carried_capacity(carried))
            if auction and utility in NEW_JERSEY and not self.proxy_years(utility, auction):
                text = f"no proxy price of the {auction} auction is held, so there is no true-up"
                part.findings.add(Code.NOTE, text, "capacity", zone)
        part.value = {"capacity_prices": {}, "proxy_prices": {}}
        used: dict[Key, Row] = {}
        for table, found in {"capacity_prices": rows, "proxy_prices": proxies}.items():
            for name in (name for name, year in years.items() if year in found):
                used[table, name] = found[years[name]]
                part.value[table][name] = used[table, name]["usd_per_mw_day"]
        cite(part, "capacity", f"the capacity prices of {zone}", used, self._doubts)
        return part


class Adders:
    def __init__(self, adders: pl.DataFrame, settings: Settings, doubts: Doubts) -> None:
        self._doubts, self._premium = doubts, settings.premium
        rows = _over_the_published("adders", adders)
        if settings.premium.own_ancillary is not None:
            stored = set(adders.filter(component="ancillary")["utility"])
            rows = [row for row in rows if row["component"] != "ancillary" or row["utility"] in stored]
        self._adders = by_year(rows, "utility", "component")

    def of(self, utility: str, years: Years, given: Collection[str] = ()) -> Part[Document]:
        """By component and year. A year without one takes the nearest that has it, or of two the earlier.

        The components in `given` are left to the case.
        """
        part, used, steps = Part[Document](), dict[Key, Row](), {}
        part.value = {}
        for (owner, component), known in sorted(self._adders.items()):
            if owner != utility or component in given:
                continue
            nearest = {year: min((abs(each - year), each) for each in known)[1] for year in years.values()}
            for source in dict.fromkeys(nearest.values()):
                if borrowing := [year for year, taken in nearest.items() if year != taken == source]:
                    text = f"the {component} adder of {source} is used for {in_words(borrowing)}"
                    part.findings.add(Code.CARRIED, text, "adders", component)
            part.value[component] = {name: known[nearest[year]]["usd_per_mwh"] for name, year in years.items()}
            for name, year in years.items():
                row = used[component, name] = known[nearest[year]]
                is_borrowed = (row["source"] or "").casefold().startswith("borrowed")
                steps[dotted(["adders", component, name])] = abs(nearest[year] - year) + is_borrowed
        cite(part, "adders", f"the adders of {utility}", used, self._doubts)
        if any(steps.values()):
            part.unknowns.append(unknowns.borrowed_adders(steps))
        if "ancillary" not in (*part.value, *given):
            part.value["ancillary"] = dict.fromkeys(years, self._premium.ancillary)
            part.sources["ancillary",] = f"none is held, so {ancillary_origin(self._premium)}"
            if self._premium.own_ancillary is None:
                text = f"there is no ancillary adder, so Appendix F's {self._premium.ancillary:g} $/MWh is used"
                part.findings.add(Code.ESTIMATED, text, "adders", "ancillary")
        if "renewable" not in (*part.value, *given):
            remedy = "Ingest it with `bgs ingest adders FILE`; give 0 if the supplier has no renewable obligation"
            part.findings.add(
                Code.MISSING, f"adders: no renewable adder of {utility}", "adders", "renewable", remedy=remedy
            )
        return part


def ancillary_origin(premium: PremiumSettings) -> str:
    is_default = premium.own_ancillary is None
    return "Appendix F's allowance for ancillary services" if is_default else "premium.ancillary of bgs.toml"

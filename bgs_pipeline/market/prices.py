"""The published prices that one auction needs: its own and the CIEP's, capacity and adders."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import polars as pl

from bgs_pipeline.core import facts
from bgs_pipeline.core.calendar import CONTRACT_YEAR_NAMES, CONTRACT_YEARS
from bgs_pipeline.core.findings import Findings, Part
from bgs_pipeline.core.settings import BUILT_IN_UTILITIES, PremiumSettings, Settings
from bgs_pipeline.core.validation import Document, dotted
from bgs_pipeline.kinds.auction.quantities import Key, Row
from bgs_pipeline.market import unknowns
from bgs_pipeline.market.doubts import Doubts

_CAUTIONS = {
    "second-hand": ("second-hand, not taken from the publisher", False),
    "borrowed": ("borrowed from another utility", True),
    "not yet final": ("some are from PJM's base auction, and not yet final", True),
}
"""By how a figure's source starts: what the result then says, and whether that makes it provisional."""
_ADD_FACTS = "Ingest it; `bgs facts` adds the published ones"


def _contract_years(year: int, names: Collection[str] = CONTRACT_YEAR_NAMES) -> dict[str, int]:
    return {name: year + index for index, name in enumerate(CONTRACT_YEAR_NAMES) if name in names}


def _by_year(rows: Iterable[Row], *series: str) -> Mapping[tuple[Any, ...], dict[int, Row]]:
    """Of two rows for one year, the later counts."""
    found: dict[tuple[Any, ...], dict[int, Row]] = defaultdict(dict)
    for row in rows:
        found[tuple(row[name] for name in series)][row["delivery_year"]] = row
    return found


def _over_the_published(kind: str, stored: pl.DataFrame) -> list[Row]:
    """The published figures, then the user's own. What `bgs facts` stored gives way to this release's figures."""
    is_own = pl.col("source_file").ne_missing(facts.file_name(kind))
    return [*stored.filter(~is_own).to_dicts(), *facts.published(kind), *stored.filter(is_own).to_dicts()]


def _and(years: Iterable[int]) -> str:
    return " and ".join(map(str, years))


def _cite(part: Part[Any], what: str, rows: Mapping[tuple[str | int, ...], Row]) -> None:
    """Record each number's source, by its place in the part, and note the sources that call for caution."""
    part.origin, part.sources = what, {place: row["source"] for place, row in rows.items() if row["source"]}
    for start, (caution, provisional) in _CAUTIONS.items():
        if any(source.casefold().startswith(start) for source in part.sources.values()):
            part.findings.note(f"{what}: {caution}", provisional=provisional)


def _carried(known: dict[int, Row], years: Collection[int], what: str, findings: Findings) -> dict[int, Row]:
    """Each year's row. One after the last known takes that; one before it that is absent is left out."""
    latest = max(known, default=None)
    later = [year for year in years if latest is not None and year > latest]
    if later:
        findings.note(f"the {what} of {latest} is carried forward to {_and(later)}", provisional=True)
    carried = {year: known[max(known)] | {"source": f"carried forward from {latest}"} for year in later}
    return {year: (known | carried)[year] for year in years if year in known or year in later}


class Auctions:
    def __init__(self, auctions: pl.DataFrame, doubts: Doubts) -> None:
        self._doubts = doubts
        self._prices = _by_year(auctions.to_dicts(), "utility", "product")

    def utilities(self) -> list[str]:
        return sorted({utility for utility, _ in self._prices})

    def fp_source_id(self, key: Key) -> str | None:
        source_id: str | None = self._prices[key[0], "fp"].get(key[1], {}).get("source_id")
        return source_id

    def fp_price(self, key: Key) -> Part[float]:
        (utility, year), part = key, Part[float]()
        if row := self._prices[utility, "fp"].get(year):
            part.value = row["price"]
            _cite(part, f"the fp auction of {utility} {year}", {(): row})
            part.findings += self._doubts.of_rows("auctions", [row])
        else:
            remedy = "Ingest it; the cost to serve needs none"
            part.findings.missing(f"auctions: no fp price of {utility} for {year}", remedy)
        return part

    def ciep_prices(self, key: Key) -> Part[list[float]]:
        (utility, year), part = key, Part[list[float]]()
        years = _contract_years(year).values()
        known = {each: row for each, row in self._prices[utility, "ciep"].items() if each in years}
        rows = _carried(known, years, "CIEP price", part.findings)
        if holes := [str(each) for each in (years if known else [year]) if each not in rows]:
            part.findings.clear()
            text = f"auctions: no ciep price of {utility} for {' or '.join(holes)}"
            part.findings.missing(text, "Ingest it; the cost to serve needs none")
        else:
            part.value = [row["price"] for row in rows.values()]
            _cite(part, f"the ciep auctions of {utility}", {(at,): row for at, row in enumerate(rows.values())})
            part.findings += self._doubts.of_rows("auctions", rows.values())
        return part

    def in_supply(self, key: Key) -> Part[Document]:
        """The three auctions whose contracts serve a delivery year."""
        (utility, year), part = key, Part[Document]()
        known, years = self._prices[utility, "fp"], range(year - CONTRACT_YEARS + 1, year + 1)
        if absent := [each for each in years if each not in known]:
            part.findings.missing(f"auctions: no fp price of {utility} for {_and(absent)}", _ADD_FACTS)
            return part
        if blank := [each for each in years if not known[each]["tranches"]]:
            text = f"the tranches of {_and(blank)} are not known, so the three auctions count equally"
            part.findings.note(text, provisional=True)
        names = ["price"] if blank else ["price", "tranches"]
        part.value = {str(each): {name: known[each][name] for name in names} for each in years}
        _cite(part, f"the fp auctions of {utility}", {(str(each),): known[each] for each in years})
        part.findings += self._doubts.of_rows("auctions", (known[each] for each in years))
        return part


class Capacity:
    def __init__(self, capacity: pl.DataFrame, settings: Settings, doubts: Doubts) -> None:
        self._doubts, self._settings = doubts, settings
        self._prices = _by_year(_over_the_published("capacity", capacity), "location", "proxy_for_auction")

    def _zone(self, utility: str) -> str:
        own = self._settings.zone(utility)
        return own if self._prices[own, None] else self._settings.capacity_zone(utility)

    def _proxy_years(self, key: Key) -> list[int]:
        published = facts.proxy_years(key[1]) if key[0] in BUILT_IN_UTILITIES else []
        return sorted({*published, *self._prices[self._zone(key[0]), key[1]]})

    def _proxies(self, key: Key, years: Mapping[str, int], part: Part[Document]) -> dict[int, Row]:
        """A proxy price that is not held is estimated as the zone's price in the year before the first proxy year."""
        zone, proxy_years = self._zone(key[0]), self._proxy_years(key)
        rows = {year: row for year, row in self._prices[zone, key[1]].items() if year in years.values()}
        lacking = {name: year for name, year in years.items() if year in proxy_years and year not in rows}
        if not lacking:
            return rows
        before, about = proxy_years[0] - 1, f"the {key[1]} auction's proxy price for {_and(lacking.values())}"
        if (basis := self._prices[zone, None].get(before)) is None:
            remedy = "Ingest it with proxy_for_auction"
            part.findings.missing(f"capacity: {about} is not held, nor a price of {zone} for {before}", remedy)
            return rows
        part.findings.note(f"{about} is not held, and is estimated as the price of {before}", provisional=True)
        estimates = {f"proxy_prices.{name}": basis["usd_per_mw_day"] for name in lacking}
        part.unknowns.append(unknowns.estimated_proxies(estimates))
        return rows | dict.fromkeys(lacking.values(), basis | {"source": f"estimated as the zone's price of {before}"})

    def prices(self, key: Key, names: Collection[str] = CONTRACT_YEAR_NAMES) -> Part[Document]:
        """`capacity_prices` of those contract years, and the `proxy_prices` of those that have one."""
        zone, years, part = self._zone(key[0]), _contract_years(key[1], names), Part[Document]()
        known = self._prices[zone, None]
        rows = _carried(known, years.values(), "capacity price", part.findings)
        if absent := [year for year in years.values() if year not in rows]:
            part.findings.missing(f"capacity: no price of {zone} for {_and(absent)}", "Ingest it")
        tables = {"capacity_prices": rows, "proxy_prices": self._proxies(key, years, part)}
        if part.findings.blocked:
            return part
        if carried := [f"capacity_prices.{name}" for name, year in years.items() if year not in known]:
            part.unknowns.append(unknowns.carried_capacity(carried))
            if key[0] in BUILT_IN_UTILITIES and not self._proxy_years(key):
                part.findings.note(f"no proxy price of the {key[1]} auction is held, so there is no true-up")
        used = {
            (table, name): found[year]
            for table, found in tables.items()
            for name, year in years.items()
            if year in found
        }
        part.value = {table: {} for table in tables}
        for (table, name), row in used.items():
            part.value[table][name] = row["usd_per_mw_day"]
        _cite(part, f"the capacity prices of {zone}", {(*place,): row for place, row in used.items()})
        part.findings += self._doubts.of_rows("capacity", used.values())
        return part

    def true_up(self, key: Key) -> Part[Document]:
        """The same for only the years that have a proxy price, which is all that the premium needs."""
        proxy_years = self._proxy_years(key)
        return self.prices(key, [name for name, year in _contract_years(key[1]).items() if year in proxy_years])


class Adders:
    def __init__(self, adders: pl.DataFrame, settings: Settings, doubts: Doubts) -> None:
        self._doubts, self._premium = doubts, settings.premium
        rows = _over_the_published("adders", adders)
        if settings.premium.own_ancillary is not None:
            stored = set(adders.filter(component="ancillary")["utility"])
            rows = [row for row in rows if row["component"] != "ancillary" or row["utility"] in stored]
        self._adders = _by_year(rows, "utility", "component")

    def of(self, key: Key, names: Collection[str] = CONTRACT_YEAR_NAMES) -> Part[Document]:
        """By component and contract year. A year without one takes the nearest that has it, or of two the earlier."""
        years, part = _contract_years(key[1], names), Part[Document]()
        part.value = {}
        used: dict[tuple[str | int, ...], Row] = {}
        for (utility, component), known in sorted(self._adders.items()):
            if utility != key[0]:
                continue
            nearest = {year: min((abs(each - year), each) for each in known)[1] for year in years.values()}
            for source in dict.fromkeys(nearest.values()):
                if borrowing := [year for year, taken in nearest.items() if year != taken == source]:
                    text = f"the {component} adder of {source} is used for {_and(borrowing)}"
                    part.findings.note(text, provisional=True)
            part.value[component] = {name: known[nearest[year]]["usd_per_mwh"] for name, year in years.items()}
            used |= {(component, name): known[nearest[year]] for name, year in years.items()}
        _cite(part, f"the adders of {key[0]}", used)
        part.findings += self._doubts.of_rows("adders", used.values())
        steps = {
            dotted(["adders", *place]): abs(row["delivery_year"] - years[str(place[1])])
            + (row["source"] or "").casefold().startswith("borrowed")
            for place, row in used.items()
        }
        if any(steps.values()):
            part.unknowns.append(unknowns.borrowed_adders(steps))
        if "ancillary" not in part.value:
            part.value["ancillary"] = dict.fromkeys(years, self._premium.ancillary)
            part.sources["ancillary",] = f"none is held, so {ancillary_origin(self._premium)}"
            if self._premium.own_ancillary is None:
                text = f"there is no ancillary adder, so Appendix F's {self._premium.ancillary:g} $/MWh is used"
                part.findings.note(text, provisional=True)
        if "renewable" not in part.value:
            remedy = "Ingest it with `bgs ingest adders FILE`; give 0 if the supplier has no renewable obligation"
            part.findings.missing(f"adders: no renewable adder of {key[0]}", remedy)
        return part


def ancillary_origin(premium: PremiumSettings) -> str:
    is_default = premium.own_ancillary is None
    return "Appendix F's allowance for ancillary services" if is_default else "premium.ancillary of bgs.toml"

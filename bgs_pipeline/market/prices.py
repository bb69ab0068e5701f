"""The published prices that one auction needs: its own and the CIEP's, capacity, adders and the reserve margin."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import polars as pl

from bgs_pipeline.calendar import CONTRACT_YEAR_NAMES, CONTRACT_YEARS, covers_transmission
from bgs_pipeline.config.settings import RESERVE_MARGIN, Settings
from bgs_pipeline.config.validation import Document
from bgs_pipeline.market.doubts import Doubts
from bgs_pipeline.market.findings import Findings, Part
from bgs_pipeline.market.quantities import Key, Row

_CAUTIONS = {
    "second-hand": "second-hand, not taken from the publisher",
    "borrowed": "borrowed from another utility",
}
"""By how a figure's source starts, what the result then says."""
_ADD_FACTS = "Ingest it; `bgs facts` adds the published ones"


def _contract_years(year: int, names: Collection[str] = CONTRACT_YEAR_NAMES) -> dict[str, int]:
    return {name: year + index for index, name in enumerate(CONTRACT_YEAR_NAMES) if name in names}


def _by_year(table: pl.DataFrame, *series: str) -> Mapping[tuple[Any, ...], dict[int, Row]]:
    found: dict[tuple[Any, ...], dict[int, Row]] = defaultdict(dict)
    for row in table.iter_rows(named=True):
        found[tuple(row[name] for name in series)][row["delivery_year"]] = row
    return found


def _and(years: Iterable[int]) -> str:
    return " and ".join(map(str, years))


def _cite(part: Part[Any], what: str, rows: Mapping[tuple[str | int, ...], Row]) -> None:
    """Record each number's source, by its place in the part, and note the sources that call for caution."""
    part.origin, part.sources = what, {place: row["source"] for place, row in rows.items() if row["source"]}
    for start, caution in _CAUTIONS.items():
        if any(source.casefold().startswith(start) for source in part.sources.values()):
            part.findings.note(f"{what}: {caution}")


def _carried(known: Mapping[int, Row], years: Collection[int], what: str, findings: Findings) -> dict[int, Row]:
    """Each year's row. One after the last known takes that; one before it that is absent is left out."""
    latest = max(known, default=None)
    later = [year for year in years if latest is not None and year > latest]
    if later:
        findings.note(f"the {what} of {latest} is carried forward to {_and(later)}", provisional=True)
    return {year: known[min(year, max(known))] for year in years if year in known or year in later}


def reserve_margin(
    settings: Settings, year: int, used: Collection[str] = CONTRACT_YEAR_NAMES
) -> Part[float | list[float]]:
    """One number, or one for each contract year. In a table by year, an entry holds until the next."""
    given, part = settings.premium.reserve_margin, Part[float | list[float]](origin="bgs.toml")
    if not isinstance(given, dict):
        part.value = given
        return part
    part.value = []
    for name, each in _contract_years(year).items():
        earlier = max((listed for listed in given if listed <= each), default=None)
        part.value.append(RESERVE_MARGIN if earlier is None else given[earlier])
        if earlier != each and name in used:
            instead = f"the default of {RESERVE_MARGIN}" if earlier is None else f"that of {earlier}"
            text = f"premium.reserve_margin has no entry for {each}, so {instead} is used"
            part.findings.note(text, provisional=each > max(given))
    return part


class Auctions:
    def __init__(self, auctions: pl.DataFrame, doubts: Doubts) -> None:
        self._doubts = doubts
        self._prices = _by_year(auctions, "utility", "product")

    def utilities(self) -> list[str]:
        return sorted({utility for utility, _ in self._prices})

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
        if covers_transmission(years[0]) and not covers_transmission(year):
            earlier = _and(filter(covers_transmission, years))
            part.findings.note(f"the price of {earlier} includes transmission, and the later ones do not")
        names = ["price"] if blank else ["price", "tranches"]
        part.value = {str(each): {name: known[each][name] for name in names} for each in years}
        _cite(part, f"the fp auctions of {utility}", {(str(each),): known[each] for each in years})
        part.findings += self._doubts.of_rows("auctions", (known[each] for each in years))
        return part


class Capacity:
    def __init__(self, capacity: pl.DataFrame, settings: Settings, doubts: Doubts) -> None:
        self._doubts = doubts
        self._prices, self._settings = _by_year(capacity, "location", "proxy_for_auction"), settings

    def _zone(self, utility: str) -> str:
        own = self._settings.zone(utility)
        return own if self._prices[own, None] else self._settings.capacity_zone(utility)

    def prices(self, key: Key, names: Collection[str] = CONTRACT_YEAR_NAMES) -> Part[Document]:
        """`capacity_prices` of those contract years, and the `proxy_prices` of those that have one."""
        zone, years, part = self._zone(key[0]), _contract_years(key[1], names), Part[Document]()
        rows = _carried(self._prices[zone, None], years.values(), "capacity price", part.findings)
        if absent := [year for year in years.values() if year not in rows]:
            part.findings.missing(f"capacity: no price of {zone} for {_and(absent)}", _ADD_FACTS)
            return part
        proxies = {year: row for year, row in self._prices[zone, key[1]].items() if year in rows}
        tables = {"capacity_prices": rows, "proxy_prices": proxies}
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

    def true_up(self, key: Key, names: Collection[str] = CONTRACT_YEAR_NAMES) -> Part[Document]:
        """The same for only the years that have a proxy price, which is all that the premium needs."""
        proxies = self._prices[self._zone(key[0]), key[1]]
        return self.prices(key, [name for name, year in _contract_years(key[1], names).items() if year in proxies])


class Adders:
    def __init__(self, adders: pl.DataFrame, settings: Settings, doubts: Doubts) -> None:
        self._doubts = doubts
        self._adders, self._ancillary = _by_year(adders, "utility", "component"), settings.premium.ancillary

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
        if "ancillary" not in part.value:
            part.value["ancillary"] = dict.fromkeys(years, self._ancillary)
            part.origin += ", and premium.ancillary of bgs.toml"
        if "renewable" not in part.value:
            part.findings.note("there is no renewable adder, so the total lacks the cost of the renewable standard")
        return part

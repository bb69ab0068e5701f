"""What the lake knows of next year. An input that it knows only in part stays carried over."""

from statistics import fmean
from typing import Any

import polars as pl

from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.cases.rolling.contracts import auction_years
from bgs_pipeline.cases.rolling.next_year import NextYear
from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import CONTRACT_YEARS, SEASONS, Month
from bgs_pipeline.core.errors import MissingDataError
from bgs_pipeline.core.validation import Key, dotted
from bgs_pipeline.kinds.draft import Draft
from bgs_pipeline.kinds.filing import gather
from bgs_pipeline.sheet.inputs import Written

Row = dict[str, Any]


def take_all(rolled: NextYear, data: CaseData) -> None:
    document = rolled.draft.document
    utility = names.canonical("utility", document["utility"])
    span = Month(rolled.year - CONTRACT_YEARS, 6), Month(rolled.year + CONTRACT_YEARS, 5)
    auctions = data.table("auctions", *span).filter(utility=utility, product="fp")
    capacity, adders = data.table("capacity", *span), data.table("adders", *span).filter(utility=utility)
    data.reads.clear()  # their rows name their own files
    zone = data.settings().capacity_zone(utility)
    for name, year in auction_years(document).items():
        _auction(rolled, data, name, _row(auctions, delivery_year=year))
        _true_up(rolled, data, name, year, capacity.filter(location=zone, delivery_year=rolled.year))
    markets = _markets_in_the_lake(rolled)
    for name, its_zone in markets.items():
        _capacity(rolled, data, name, capacity.filter(location=its_zone or zone))
        for key in () if its_zone and its_zone != zone else ("ancillary", "renewable"):
            if key in document["markets"][name] and (row := _row(adders, delivery_year=rolled.year, component=key)):
                _take(rolled, data, ("markets", name, key), _price(row["usd_per_mwh"]), "adders", [row])
    for table, entries in (("markets", markets), ("classes", document["classes"])):
        for name in entries:
            for key in (key for key in gather.KEYS[table] if key in document[table][name]):
                _derived(rolled, data, (table, name, key))
    if data.drew_on_generated_data():
        document["generated"] = True


def _markets_in_the_lake(rolled: NextYear) -> dict[str, str | None]:
    """The markets that the lake's prices are for, each with its zone if that is not the utility's."""
    placed, markets = rolled.draft.get(("lake", "markets")) or {}, rolled.draft.document["markets"]
    chosen = [name for name in markets if name in placed or name.upper() == "PJM" or len(markets) == 1]
    zones = {name: placed.get(name, {}).get("zone") for name in chosen}
    return {name: zone and names.canonical("location", zone) for name, zone in zones.items()}


def _row(rows: pl.DataFrame, **where: object) -> Row | None:
    found = rows.filter(*(pl.col(column).eq_missing(value) for column, value in where.items()))
    return found.row(0, named=True) if found.height else None


def _price(value: float) -> float:
    return Written.parse(f"{value:.2f}") if round(value, 2) == value else value


def _store(rolled: NextYear, key: Key, value: object, origin: str, doubts: Draft) -> None:
    rolled.put(key, value, f"from the lake: {origin}")
    rolled.from_lake.append(key)
    if doubts.findings:
        rolled.doubted[key] = doubts.findings.status.value, list(dict.fromkeys(each.clause for each in doubts.findings))


def _take(rolled: NextYear, data: CaseData, key: Key, value: object, kind: str, rows: list[Row]) -> None:
    """Take a value that rests on rows of a table of published figures."""
    doubts = Draft(rolled.draft.source)
    doubts.findings += data.doubts().of_rows(kind, rows)
    files = data.records()[0].filter(pl.col("source_id").is_in([row["source_id"] for row in rows]))
    if files["generated"].any():
        rolled.draft.document["generated"] = True
    years = ", ".join(dict.fromkeys(str(row["delivery_year"]) for row in rows))
    cited = dict.fromkeys([*files["source_file"], *(row["source"] for row in rows if row.get("source"))])
    _store(rolled, key, value, f"{kind} of {years} ({'; '.join(cited)})", doubts)


def _auction(rolled: NextYear, data: CaseData, name: str, row: Row | None) -> None:
    """An older contract's own terms stay, if they were confirmed."""
    for key in ("price", "tranches"):
        if row is None or row[key] is None:
            continue
        at, value = ("contracts", name, key), row[key]
        if rolled.is_carried(at) or row["delivery_year"] >= rolled.year - 1:
            whole = key == "tranches" and value == int(value)
            _take(rolled, data, at, int(value) if whole else _price(value), "auctions", [row])
        elif value != (own := rolled.draft.get(at)):
            rolled.comments[at] = f"the lake has {value:g}"
            rolled.report.append(f"Kept {dotted(at)} at {own}, although the lake has {value:g}.")


def _keep(rolled: NextYear, at: Key, lakes: float) -> None:
    """A price that was typed for this very year stays. It is marked, so that someone chooses between the two."""
    rolled.carry(at)
    rolled.comments[at] = f"the lake has {lakes:g}"
    rolled.report.append(f"Kept {dotted(at)} at {rolled.draft.get(at)}, although the lake has {lakes:g}.")


def _replace(rolled: NextYear, data: CaseData, at: Key, value: float, rows: list[Row], was: str) -> None:
    """Take a capacity price in place of one that only stood in for it, and say so. `was` describes that one."""
    own = rolled.draft.get(at)
    _take(rolled, data, at, dict.fromkeys(SEASONS, value) if isinstance(own, dict) else value, "capacity", rows)
    if (numbers := list(dict.fromkeys(own.values() if isinstance(own, dict) else [own]))) != [value]:
        replaced = f"{was} {' and '.join(map(str, numbers))}"
        rolled.comments[at] += f", in place of {replaced}"
        rolled.report.append(f"Set {dotted(at)} to the lake's {value:g}, in place of {replaced}.")


def _true_up(rolled: NextYear, data: CaseData, name: str, auction: int, prices: pl.DataFrame) -> None:
    at = ("contracts", name, "true_up")
    zonal, proxy = _row(prices, proxy_for_auction=None), _row(prices, proxy_for_auction=auction)
    if isinstance(from_outlook := rolled.draft.get(at), dict):
        if zonal:
            _replace(rolled, data, (*at, "capacity_price"), _price(zonal["usd_per_mw_day"]), [zonal], "the assumed")
        if proxy and proxy["usd_per_mw_day"] != from_outlook["proxy_price"]:
            _keep(rolled, (*at, "proxy_price"), proxy["usd_per_mw_day"])
        elif proxy:
            _take(rolled, data, (*at, "proxy_price"), from_outlook["proxy_price"], "capacity", [proxy])
    elif zonal and proxy:
        value = {"capacity_price": _price(zonal["usd_per_mw_day"]), "proxy_price": _price(proxy["usd_per_mw_day"])}
        _take(rolled, data, at, value | {"delivery_year": rolled.year}, "capacity", [zonal, proxy])
    elif proxy:
        known = f"proxy_price = {proxy['usd_per_mw_day']}"
        rolled.put(at, 0, f"the lake has only the proxy price. Write {{ capacity_price = ..., {known} }}")
        rolled.carry(at)
    elif zonal and at in rolled.comments:
        rolled.comments[at] += f"; the lake has a capacity price of {zonal['usd_per_mw_day']}, but no proxy price"


def _capacity(rolled: NextYear, data: CaseData, name: str, prices: pl.DataFrame) -> None:
    """Each of the new contract's years at its auction's proxy price, or else at the zonal price."""
    rows = {
        year: _row(prices, delivery_year=year, proxy_for_auction=rolled.year)
        or _row(prices, delivery_year=year, proxy_for_auction=None)
        for year in range(rolled.year, rolled.year + CONTRACT_YEARS)
    }
    known = {year: row for year, row in rows.items() if row}
    if rolled.draft.get(by_year := ("markets", name, "capacity_by_year")):
        for year, row in known.items():
            at, price = (*by_year, str(year)), _price(row["usd_per_mw_day"])
            if at in rolled.settled and rolled.draft.get(at) != price:
                _keep(rolled, at, price)
            else:
                _replace(rolled, data, at, price, [row], "the carried")
    elif len(known) == len(rows):
        mean = Written.parse(f"{fmean(row['usd_per_mw_day'] for row in known.values()):.2f}")
        _replace(rolled, data, ("markets", name, "capacity"), mean, [*known.values()], "last year's")
        rolled.comments["markets", name, "capacity"] += "; it is the three years' mean"


def _derived(rolled: NextYear, data: CaseData, key: tuple[str, str, str]) -> None:
    doubts, reads = Draft(rolled.draft.source, rolled.draft.document), dict(data.reads)
    try:
        derived = gather.derive(doubts, data, *key)
    except MissingDataError:
        data.reads = reads
        return
    doubts.findings += derived.findings
    _store(rolled, key, derived.value, derived.origin, doubts)

"""From the rows of a window to a contract's inputs. A contract's own case and the stored cost to serve share these."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from bgs_pipeline.core.calendar import MONTHS, PERIODS, Month
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.core.validation import Document, dotted
from bgs_pipeline.kinds.contract.terms import Terms
from bgs_pipeline.kinds.gathered import Gathered
from bgs_pipeline.market import obligation, prices
from bgs_pipeline.market.parts import Part

Row = Mapping[str, Any]
_RECENT_MONTHS = 3


def cells_of(rows: Sequence[Row]) -> Document:
    """By calendar month and period: the mean normalized load, and where the rows have prices, the two mean LMPs."""
    grouped: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        grouped[MONTHS[int(row["month"][5:]) - 1], row["period"]].append(row)
    cells: Document = {name: {} for name in MONTHS if (name, PERIODS[0]) in grouped}
    for (name, period), its in grouped.items():
        hours, load = (math.fsum(row[column] for row in its) for column in ("hours", "normalized_load"))
        cells[name][period] = {"normalized_load": load / hours}
        if its[0].get("hub_lmp_sum") is not None:
            cost, hub = (math.fsum(row[column] for row in its) for column in ("weighted_lmp_sum", "hub_lmp_sum"))
            cells[name][period] |= {"weighted_lmp": cost / load if load else 0.0, "hub_lmp": hub / hours}
    return cells


def naive_curve(rows: Sequence[Row], months: Sequence[Month]) -> Document:
    """The history's mean hub price of each cell, moved to the level of its last three months."""
    cells, recent = cells_of(rows), rows[-len(PERIODS) * _RECENT_MONTHS :]
    usual = sum(row["hours"] * cells[MONTHS[int(row["month"][5:]) - 1]][row["period"]]["hub_lmp"] for row in recent)
    level = sum(row["hub_lmp_sum"] for row in recent) / usual
    return {
        str(month): {period: level * cell["hub_lmp"] for period, cell in cells[MONTHS[month.month - 1]].items()}
        for month in months
    }


def pooled(rows: Sequence[Row], origin: str, findings: Findings) -> Part[Document]:
    """`cells` and `pla_mw`."""
    part = Part[Document](None, origin, Findings(findings))
    cells = cells_of(rows)
    for name in (
        name for name, periods in cells.items() if any(cell.get("hub_lmp", 1) <= 0 for cell in periods.values())
    ):
        text = f"lmp: the mean price of {name.title()} at the futures' location is not above 0, so no curve scales it"
        part.findings.add(Code.MISSING, text, "lmp", remedy="Ingest the true prices, or choose other years of history")
    if rows and not part.findings.blocked:
        part.value = {"cells": cells, "pla_mw": rows[0]["pla_mw"]}
    return part


def settled(rows: Sequence[Row], origin: str, findings: Findings) -> Part[Document]:
    months: Document = {}
    for row in rows:
        month = months.setdefault(row["month"], {"pla_mw": row["pla_mw"], "periods": {}})
        names = ("mwh", "weighted_lmp", "hub_lmp")
        month["periods"][row["period"]] = {name: row[name] for name in names if row[name] is not None}
    return Part(None if findings.blocked else months, origin, findings)


def transmission(rows: Sequence[Row], months: Collection[Month], origin: str, findings: Findings) -> Part[Document]:
    wanted = set(map(str, months))
    rates = {row["month"]: {"rate": row["transmission_rate"], "pla_ratio": row["pla_ratio"]} for row in rows}
    return Part({month: its for month, its in rates.items() if month in wanted} if rows else None, origin, findings)


def _by_year(parts: Mapping[str, Part[float]]) -> Part[Document]:
    whole = Part[Document]({name: part.value for name, part in parts.items()})
    whole.sources = {(name,): part.origin for name, part in parts.items()}
    whole.findings = Findings.of(*(part.findings for part in parts.values()))
    return whole


def _typed_years(given: object, years: Mapping[str, int]) -> dict[int, float]:
    """The years for which a case gives a number itself, under either of its names or as one for all."""
    table = given if isinstance(given, dict) else dict.fromkeys(years, given)
    found = {year: table.get(str(year), table.get(name)) for name, year in years.items()}
    return {year: value for year, value in found.items() if isinstance(value, int | float)}


def take_yearly(
    gathered: Gathered,
    terms: Terms,
    months: list[Month],
    settings: Settings,
    lake: tuple[prices.Capacity, prices.Adders],
    typed: Document,
) -> None:
    """What goes by delivery year, and the de-rating. `typed` is the case, whose own numbers stand."""
    utility, years, (capacity, adders) = terms.utility, terms.years(months), lake
    setting = dotted(["utilities", utility, "derating"])
    origin = f"{setting} of bgs.toml" if settings.of(utility).derating is not None else "the default de-rating"
    gathered.take("derating", Part(settings.derating(utility), origin))
    own = _typed_years(typed.get("reserve_margin"), years)
    margins = {name: obligation.reserve_margin(settings, year) for name, year in years.items() if year not in own}
    gathered.take("reserve_margin", _by_year(margins))
    if settings.of(utility).scaling_factor is not None:
        factors = {name: obligation.scaling_factor(settings, utility, year) for name, year in years.items()}
        gathered.take("scaling_factor", _by_year(factors))
    auction = terms.auction if terms.product == "fp" else None
    own_prices, own_proxies = (_typed_years(typed.get(key), years) for key in ("capacity_prices", "proxy_prices"))
    gathered.take(None, capacity.prices(utility, years, auction, own_prices, own_proxies))
    own_adders = typed["adders"] if isinstance(typed.get("adders"), dict) else {}
    whole = [name for name, given in own_adders.items() if len(_typed_years(given, years)) == len(years)]
    gathered.take("adders", adders.of(utility, years, whole))

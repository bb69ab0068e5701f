"""Which delivery years a lake has, and which of their tables are stale."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline.core import facts
from bgs_pipeline.core.calendar import contract_span, today
from bgs_pipeline.core.settings import Settings, UtilitySettings
from bgs_pipeline.lake import frames, zone_load
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.tables import YEARLY, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import provenance

FIRST_YEAR, LAST_YEAR = 2000, 2050
"""The delivery years that can be computed."""
_WITHOUT_FIGURES = ("monthly_summary", "findings", "gaps")


def settings_used(snapshot: Snapshot, settings: Settings, year: int | None, on: date) -> dict[str, object]:
    """The settings behind a year's results, or with no year all that a case can read, by their keys in bgs.toml."""
    settings = zone_load.settings_for(snapshot, settings)
    premium = settings.premium.model_dump(mode="json")
    premium["ancillary"] = settings.premium.own_ancillary
    used = {f"premium.{key}": value for key, value in premium.items()}
    if year is not None:
        used["premium.trade_dates"] = premium["trade_dates"].get(str(year))
        used["whether the contract has ended"] = contract_span(year)[-1].last_day < on
    changed = {name: utility for name, utility in settings.utilities.items() if utility != UtilitySettings()}
    return used | {
        f"utilities.{name}": utility.model_dump(mode="json", exclude_defaults=True) for name, utility in changed.items()
    }


def step_name(table: str, year: int) -> str:
    return f"{table}/{year}"


def years_with_data(snapshot: Snapshot, settings: Settings) -> list[int]:
    """Return the years that have an auction, a trade date, or enough hourly data for a result."""
    premium, years = settings.premium, set(frames.read_unchecked(snapshot, "auctions")["delivery_year"])
    months = snapshot.changed.get("load", {}).keys() & snapshot.changed.get("lmp", {}).keys()
    if premium.history and months and not years:
        years.add(premium.history[1] + 1)
    # The years before the first auction are history, unless the lake has capacity prices of its own for them.
    published = min(row["delivery_year"] for row in facts.published("capacity"))
    first_auction = min(frames.read_unchecked(snapshot, "auctions")["delivery_year"], default=FIRST_YEAR)
    first_priced = min([max(published, first_auction), *frames.read_unchecked(snapshot, "capacity")["delivery_year"]])
    traded = snapshot.changed.get("futures", {}) if months else {}
    for year in range(FIRST_YEAR, LAST_YEAR + 1):
        window = premium.history_years(year)
        first = window[-1] if premium.incomplete == "skip" else window[0]
        has_history = not premium.history and {f"{first}-01", f"{window[-1]}-12"} <= months
        has_cost = year >= first_priced and (f"{year}-06" in months or f"{year}-02" in traded)
        if has_history or has_cost or year in premium.trade_dates:
            years.add(year)
    return sorted(year for year in years if FIRST_YEAR <= year <= LAST_YEAR)


def known_years(snapshot: Snapshot, settings: Settings) -> list[int]:
    """Return the years that have data, or stored figures that must be kept current."""
    years = set(years_with_data(snapshot, settings))
    for table in YEARLY.keys() - _WITHOUT_FIGURES:
        years.update(frames.read_unchecked(snapshot, table)["delivery_year"].unique())
    return sorted(years)


def forget_empty_years(root: Path, but: Collection[int]) -> None:
    """Remove the gaps and records of the years that were once run, and have neither data nor figures."""
    snapshot = open_lake(root)
    computed = {int(name.partition("/")[2]) for name in provenance.records(snapshot, "table") if "/" in name}
    if empty := sorted(computed - {*known_years(snapshot, read_settings(root)), *but}):
        with transaction(root) as change:
            for table in _WITHOUT_FIGURES:
                change.replace(
                    table, pl.col("delivery_year").is_in(empty).fill_null(False), schemas.empty(YEARLY[table])
                )
            steps = [("table", step_name(table, year)) for table in YEARLY for year in empty]
            provenance.write(change, [], [*steps, *(("year", str(year)) for year in empty)])


def stale_tables(snapshot: Snapshot, settings: Settings) -> dict[int, dict[str, list[str]]]:
    """For every known year: the tables that are stale, each with its reasons."""
    steps, on = provenance.records(snapshot, "table"), today()
    found = {}
    for year in known_years(snapshot, settings):
        used, reasons = settings_used(snapshot, settings, year, on), {}
        for table in YEARLY:
            if why := provenance.changes(snapshot, steps.get(step_name(table, year)), used):
                reasons[table] = why
        found[year] = reasons
    return found


def reasons_of_year(tables: dict[str, list[str]]) -> list[str]:
    """Each reason once. One that holds for only some of the tables names them."""
    having: dict[str, list[str]] = {}
    for table, reasons in tables.items():
        for why in reasons:
            having.setdefault(why, []).append(table)
    return [why if len(names) == len(YEARLY) else f"{why} ({', '.join(names)})" for why, names in having.items()]


def stale_years(snapshot: Snapshot, settings: Settings) -> dict[int, list[str]]:
    return {year: reasons_of_year(tables) for year, tables in stale_tables(snapshot, settings).items() if tables}

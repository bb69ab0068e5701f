"""Computing and storing delivery years, and telling which ones are due."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline import steps
from bgs_pipeline.calendar import Span, contract_span, today
from bgs_pipeline.config.settings import Settings, UtilitySettings
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.market.data import joined, reads
from bgs_pipeline.market.summary import Hourly, Scope
from bgs_pipeline.tables import INPUTS, TABLES, schemas
from bgs_pipeline.workflows import provenance

FIRST_YEAR, LAST_YEAR = 2000, 2050
"""The delivery years that have a partition."""


def settings_used(settings: Settings, year: int | None, on: date) -> dict[str, object]:
    """The settings behind a year's results, or with no year all that a case can read, by their keys in bgs.toml."""
    premium = settings.premium.model_dump(mode="json")
    used = {f"premium.{key}": value for key, value in premium.items()}
    if year is not None:
        used["premium.trade_dates"] = premium["trade_dates"].get(str(year))
        used["whether the contract has ended"] = contract_span(year)[-1].last_day < on
    changed = {name: utility for name, utility in settings.utilities.items() if utility != UtilitySettings()}
    return used | {
        f"utilities.{name}": utility.model_dump(mode="json", exclude_defaults=True) for name, utility in changed.items()
    }


def read_inputs(snapshot: Snapshot, settings: Settings, spans: dict[str, Span]) -> dict[str, Hourly]:
    """The hourly tables are left for the monthly summary to read, a few utilities at a time."""
    only = {"pla": pl.col("customer_group") == "fp"}
    return {
        name: schemas.empty(table)
        if name not in spans
        else frames.Unread(snapshot, name, spans[name])
        if name in ("load", "lmp")
        else frames.read(snapshot, name, spans[name], only.get(name))
        for name, table in INPUTS.items()
    }


def compute(snapshot: Snapshot, settings: Settings, years: Sequence[int], on: date) -> dict[str, pl.DataFrame]:
    """Every yearly table's rows for those years, and their provenance. The hourly data is read once."""
    spans = {year: reads(settings, year, supply_cost=True) for year in years}
    sources = ledger.active_sources(snapshot)
    made = [
        provenance.record("year", str(year), snapshot, sources, spans[year], settings_used(settings, year, on))
        for year in years
    ]
    scope = Scope(settings, years, on, sources, frames.read_unchecked(snapshot, "flags"))
    tables = steps.compute_all(scope, read_inputs(snapshot, settings, joined(spans.values())))
    return tables | {"provenance": schemas.from_rows(TABLES["provenance"], made)}


def materialize(root: Path, years: Sequence[int]) -> None:
    """Replace those years in all the yearly tables, in one commit."""
    open_lake(root)
    # Computing under the lock means that a slow run can never overwrite a newer one with older inputs.
    with transaction(root) as change:
        tables = compute(change.base, read_settings(root), years, today())
        these = (pl.col("scope") == "year") & pl.col("name").is_in(list(map(str, years)))
        change.replace("provenance", these, tables.pop("provenance"))
        for name, rows in tables.items():
            change.replace(name, pl.col("delivery_year").is_in(list(years)), rows)


def known_years(snapshot: Snapshot, settings: Settings) -> list[int]:
    """The years that have an auction, a trade date, results already, or enough hourly data for a result."""
    premium = settings.premium
    years = {
        *frames.read_unchecked(snapshot, "auctions")["delivery_year"],
        *map(int, provenance.records(snapshot, "year")),
    }
    months = snapshot.changed.get("load", {}).keys() & snapshot.changed.get("lmp", {}).keys()
    if premium.history and months and not years:
        years.add(premium.history[1] + 1)
    first_priced = min(frames.read_unchecked(snapshot, "capacity")["delivery_year"], default=LAST_YEAR + 1)
    traded = snapshot.changed.get("futures", {}) if months else {}
    for year in range(FIRST_YEAR, LAST_YEAR + 1):
        window = premium.history_years(year)
        first = window[-1] if premium.incomplete == "skip" else window[0]
        has_history = not premium.history and {f"{first}-01", f"{window[-1]}-12"} <= months
        has_cost = year >= first_priced and (f"{year}-06" in months or f"{year}-02" in traded)
        if has_history or has_cost or year in premium.trade_dates:
            years.add(year)
    return sorted(year for year in years if FIRST_YEAR <= year <= LAST_YEAR)


def stale_years(snapshot: Snapshot, settings: Settings) -> dict[int, list[str]]:
    made, on = provenance.records(snapshot, "year"), today()
    reasons = {
        year: provenance.changes(snapshot, made.get(str(year)), settings_used(settings, year, on))
        for year in known_years(snapshot, settings)
    }
    return {year: why for year, why in reasons.items() if why}

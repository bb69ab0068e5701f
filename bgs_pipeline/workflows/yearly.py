"""Computing and storing delivery years, and telling which ones are due."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline import schemas
from bgs_pipeline.calendar import Month, Span, contract_span, midnight, today
from bgs_pipeline.errors import counted
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.market import years as market
from bgs_pipeline.market.data import MarketData, joined, reads
from bgs_pipeline.market.findings import Findings
from bgs_pipeline.settings import Settings, UtilitySettings
from bgs_pipeline.tables import TABLES, YEARLY
from bgs_pipeline.workflows import provenance

FIRST_YEAR, LAST_YEAR = 2000, 2050
"""The delivery years that have a partition."""
_HOURLY = ("load", "pla", "lmp")
_MADE_FROM = {"load_shape_multipliers": _HOURLY, "converted_rates": ("load", "pla", "auctions", "transmission")}


def settings_used(settings: Settings, year: int | None, on: date) -> dict[str, object]:
    """The settings behind a year's results, or with no year all that a case can read, by their keys in bgs.toml."""
    premium = settings.premium.model_dump(mode="json")
    used = {f"premium.{key}": value for key, value in premium.items()}
    if year is not None:
        used["premium.trade_dates"] = premium["trade_dates"].get(str(year))
        used["whether the contract has ended"] = contract_span(year)[-1].last_day < on
    changed = {name: utility for name, utility in settings.utilities.items() if utility != UtilitySettings()}
    return used | {f"utilities.{name}": utility.model_dump() for name, utility in changed.items()}


def read_market(snapshot: Snapshot, settings: Settings, spans: dict[str, Span]) -> MarketData:
    """Only the fixed-price loads, and the prices of the places that their utilities use."""
    fixed_price = pl.col("customer_group") == "fp"
    load, pla = (frames.read(snapshot, table, spans[table], fixed_price) for table in ("load", "pla"))
    auctions, transmission = (frames.read(snapshot, table, spans[table]) for table in ("auctions", "transmission"))
    utilities = market.utilities_in(load, auctions)
    places = pl.col("location").is_in([*map(settings.zone, utilities), *map(settings.futures_location, utilities)])
    lmp = frames.read(snapshot, "lmp", spans["lmp"], places & (pl.col("market") == settings.premium.market))
    return MarketData(
        load, pla, lmp, frames.read(snapshot, "futures", spans["futures"], places), auctions, transmission
    )


def _note_suspects(snapshot: Snapshot, data: MarketData, settings: Settings, years: Sequence[int]) -> Findings:
    """Flagged hours are used as given, and the results that they reach say so."""
    findings = Findings()
    flags = frames.peek(snapshot, "flags").filter(kind="load")
    if flags.is_empty():
        return findings
    stored = data.load.select("utility", "source_id", first_hour="hour_start", series=pl.col("utility") + " fp")
    flags = flags.join(stored, on=["source_id", "series", "first_hour"])
    for year in years:
        history, load_years = settings.premium.history_years(year), settings.premium.load_years
        windows = {
            "load_shape_multipliers": (date(history[0], 1, 1), date(history[-1] + 1, 1, 1)),
            "converted_rates": (date(year - load_years, 6, 1), date(year, 6, 1)),
        }
        for result, (first, end) in windows.items():
            inside = flags.filter(pl.col("last_hour") >= midnight(first), pl.col("first_hour") < midnight(end))
            for utility, hours in inside.group_by("utility").agg(pl.col("hours").sum()).iter_rows():
                text = f"the load behind {result} has {counted(hours, 'suspect hour')}, used as given (table flags)"
                findings.note((utility, year), result, text)
    return findings


def compute(snapshot: Snapshot, settings: Settings, years: Sequence[int], on: date) -> dict[str, pl.DataFrame]:
    """Every yearly table's rows for those years, and their provenance. The hourly data is read once."""
    spans = {year: reads(settings.premium, year) for year in years}
    data = read_market(snapshot, settings, joined(spans.values()))
    sources = ledger.active_sources(snapshot)
    made = [
        provenance.record("year", str(year), snapshot, sources, spans[year], settings_used(settings, year, on))
        for year in years
    ]
    tables = {name: schemas.empty(table) for name, table in YEARLY.items()}
    if utilities := market.utilities_in(data.load, data.auctions):
        results = market.compute(data, settings, years, on, utilities, _note_suspects(snapshot, data, settings, years))
        generated = sources.filter("generated")
        for name, frame in results.tables().items():
            inputs = _MADE_FROM.get(name, tuple(spans[years[0]]))
            marked = [
                year
                for year in years
                if generated.height and ledger.covering(generated, {t: spans[year][t] for t in inputs}).height
            ]
            frame = frame.with_columns(generated=pl.col("delivery_year").is_in(marked))
            tables[name] = frame.select(YEARLY[name].names).cast(pl.Schema(schemas.dtypes(YEARLY[name])))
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
    """The years that have an auction, a history window with data at both ends, or results already."""
    years = {*frames.peek(snapshot, "auctions")["delivery_year"], *map(int, provenance.records(snapshot, "year"))}
    months = snapshot.changed.get("load", {}).keys() & snapshot.changed.get("lmp", {}).keys()
    if settings.premium.history and months and not years:
        years.add(settings.premium.history[1] + 1)
    for year in () if settings.premium.history else range(FIRST_YEAR, LAST_YEAR + 1):
        window = settings.premium.history_years(year)
        if {str(Month(window[0], 1)), str(Month(window[-1], 12))} <= months:
            years.add(year)
    return sorted(year for year in years if FIRST_YEAR <= year <= LAST_YEAR)


def stale_years(snapshot: Snapshot, settings: Settings) -> dict[int, list[str]]:
    made, on = provenance.records(snapshot, "year"), today()
    reasons = {
        year: provenance.changes(snapshot, made.get(str(year)), settings_used(settings, year, on))
        for year in known_years(snapshot, settings)
    }
    return {year: why for year, why in reasons.items() if why}

"""Taking a file into the lake, whole or not at all, and withdrawing it again."""

import fnmatch
import hashlib
import json
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from bgs_pipeline import upgrades
from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError, counted, suggest
from bgs_pipeline.core.settings import FileMapping, ReadOptions, Settings
from bgs_pipeline.lake import disk, frames, ledger, merging
from bgs_pipeline.lake.settings import SETTINGS_FILE, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import Transaction, storing, transaction
from bgs_pipeline.quality.levels import levels_of
from bgs_pipeline.readers import Reading, suspects
from bgs_pipeline.readers.ahead import ahead
from bgs_pipeline.readers.formats.unpack import check_file
from bgs_pipeline.readers.report import Report
from bgs_pipeline.tables import INPUTS, TABLES, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import doubts, repeats, trades, zone_load

_PREVIEW_ROWS = 5


@dataclass
class Ingested:
    label: str
    kind: str
    source_id: str
    report: Report = field(default_factory=Report)
    merged: merging.Merged = field(default_factory=merging.Merged)
    preview: pl.DataFrame | None = None
    seen_before: list[str] = field(default_factory=list)
    """What there is to say about the same file's earlier ingests."""
    is_relabelled: bool = False
    doubts: list[str] = field(default_factory=list)
    levels: list[pl.DataFrame] = field(default_factory=list)
    """Of its hours, taken while they were in memory."""

    @property
    def stored(self) -> bool:
        return self.merged.rows > 0

    def lines(self, dry_run: bool = False) -> list[str]:
        if not self.stored:
            unchanged = "." if self.is_relabelled else "; nothing changed."
            return [f"{self.label}: already in the lake{unchanged}", *(f"  {line}" for line in self.seen_before)]
        rows, restated = counted(self.merged.rows, "row"), self.merged.restated
        first = f"would store {rows} in {self.kind}" if dry_run else f"stored {rows} in {self.kind} as {self.source_id}"
        unit = "stored hour" if "hour_start" in INPUTS[self.kind].key else "stored row"
        details = [*self.report.lines(), f"restated: {counted(restated, unit)}"]
        details[-1] += f", {self.merged.revised:,} with a new value" if restated else ""
        return [f"{self.label}: {first}", *(f"  {line}" for line in (*details, *self.seen_before, *self.doubts))]


def mapping_for(settings: Settings, file_name: str, kind: str | None, chosen: str | None = None) -> FileMapping:
    """The saved mapping that was chosen, else the one whose `match` fits the file's name, else an empty one."""
    if chosen is not None:
        if chosen not in settings.mappings:
            raise BgsError(f"{SETTINGS_FILE} has no [mappings.{chosen}].{suggest(chosen, settings.mappings)}")
        return settings.mappings[chosen]
    fitting = [
        name
        for name, mapping in settings.mappings.items()
        if mapping.match
        and fnmatch.fnmatch(file_name.lower(), mapping.match.lower())
        and (kind is None or mapping.kind in (None, kind))
    ]
    if len(fitting) > 1:
        raise BgsError(
            f"{file_name}: fits the mappings {' and '.join(fitting)} of {SETTINGS_FILE}. Narrow their `match`."
        )
    return settings.mappings[fitting[0]] if fitting else FileMapping()


def _given(options: ReadOptions) -> dict[str, object]:
    return {name: value for name in ReadOptions.model_fields if (value := getattr(options, name))}


def _copy(path: Path, target: Path | None) -> str:
    """The file's SHA-256, taken while it is copied."""
    digest = hashlib.sha256()
    with path.open("rb") as source, target.open("wb") if target else tempfile.TemporaryFile() as out:
        while block := source.read(limits.MB):
            digest.update(block)
            if target:
                out.write(block)
    if target:
        disk.sync(target)
    return digest.hexdigest()


@contextmanager
def _workspace(root: Path, dry_run: bool) -> Iterator[Path]:
    if dry_run:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    else:
        open_lake(root)
        with storing(root), disk.scratch(root) as scratch:
            yield scratch


@contextmanager
def _change(root: Path, scratch: Path, dry_run: bool) -> Iterator[Transaction]:
    """A dry run does all the work of a real one in a transaction that is never committed."""
    if dry_run:
        yield Transaction(upgrades.latest(root) or Snapshot(root), scratch)
    else:
        with transaction(root) as change:
            yield change


def ingest(
    root: Path,
    kind: str,
    path: Path,
    flags: ReadOptions | None = None,
    *,
    mapping: str | None = None,
    label: str | None = None,
    generated: bool = False,
    dry_run: bool = False,
    only_news: bool = False,
    use_mappings: bool = True,
) -> Ingested:
    """Validate and store one file. `only_news` skips the rows that repeat what is stored."""
    label = label or str(path)
    if kind not in INPUTS:
        raise BgsError(f"{kind!r} is not a kind of data.{suggest(kind, INPUTS)} The kinds are {', '.join(INPUTS)}.")
    check_file(path, label)
    settings = read_settings(root)
    saved = mapping_for(settings, path.name, kind, mapping) if use_mappings else FileMapping()
    given = _given(saved) | _given(flags or ReadOptions())
    before = path.stat()
    with _workspace(root, dry_run) as scratch, ThreadPoolExecutor(1) as pool:
        original = scratch / "original"
        hashing = pool.submit(_copy, path, None if dry_run else original)
        importing = pool.submit(schemas.schema, kind)  # importing pandera takes half a second, which reading can hide
        reading = Reading(path, label, kind, ReadOptions.model_validate(given), settings, scratch)
        importing.result()
        sha256, after = hashing.result(), path.stat()
        if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
            raise BgsError(f"{label}: changed while it was being read. Ingest it when it is complete.")
        options = json.dumps(given, sort_keys=True)
        # The series count too: the settings decide which of a wide file's columns are taken.
        identity = json.dumps([sha256, kind, options, reading.series])
        done = Ingested(label, kind, hashlib.sha256(identity.encode()).hexdigest()[:12], reading.report)
        with _change(root, scratch, dry_run) as change:
            for stored in ledger.active_sources(change.base).filter(source_id=done.source_id).iter_rows(named=True):
                if not only_news:
                    done.is_relabelled = generated and not stored["generated"]
                    done.seen_before = repeats.relabel(change, stored, generated) + repeats.overridden(change, stored)
                return done
            zone_load.check(change.base, reading, label)
            name = path.name.encode(errors="replace").decode()
            placed = reading.trades.placed()
            trades.check_cancelled(change, reading.trades.cancelled, placed)
            if placed:
                trades.check_terms(root, placed, done.report)
                trades.against_stored(change, placed, label, name, done.report)
            _store(change, reading, done, name, only_news)
            if done.stored:
                facts = {"source_file": name, "sha256": sha256, "options": options, "generated": generated}
                source = _record(change, done, facts)
                corrected, done.seen_before = ([], []) if only_news else repeats.earlier_readings(change, source)
                for source_id in corrected:
                    _withdraw(change, source_id)
                added = [] if corrected or done.merged.restated else done.levels
                done.doubts = doubts.after_change(change, [done.source_id, *corrected], added)
                suffix = re.search(r"(\.[a-z]{3,7})?(\.gz)?$", name.lower())
                change.keep_file(original, f"originals/{sha256}{suffix[0] if suffix else ''}")
    return done


def _store(change: Transaction, reading: Reading, done: Ingested, name: str, only_news: bool) -> None:
    table = INPUTS[done.kind]
    for rows in ahead(reading.batches()):
        if done.preview is None:
            done.preview = rows.head(_PREVIEW_ROWS).select(column for column in table.names if column in rows.columns)
        named = rows.with_columns(source_file=pl.lit(name), source_id=pl.lit(done.source_id))
        stored = merging.merge(change, table, named, done.merged, only_news)
        if table.time == "hour_start" and not only_news and not done.merged.restated:
            done.levels.append(levels_of(table, named.lazy(), pl.DataFrame()))
        if stored.height and table.time == "hour_start":
            done.report.flag(suspects.against_stored(table, rows, stored))


def _record(change: Transaction, done: Ingested, facts: dict[str, object]) -> repeats.Source:
    its = pl.col("source_id") == done.source_id
    source = {
        **facts,
        "source_id": done.source_id,
        "kind": done.kind,
        "layout": done.report.layout,
        "rows": done.merged.rows,
        "first_day": min(done.merged.days),
        "last_day": max(done.merged.days),
        "generation": change.generation,
        "ingested_at": datetime.now(UTC),
        "withdrawn": False,
    }
    change.replace("sources", its, schemas.from_rows(TABLES["sources"], [source]))
    if done.report.flags:
        about = {column: pl.lit(source[column]) for column in ("source_id", "source_file", "kind")}
        change.replace("flags", its, pl.concat(done.report.flags).with_columns(**about).unique(TABLES["flags"].key))
    return source


def find_source(snapshot: Snapshot, wanted: str) -> str:
    """The id of the stored file with this id or name."""
    sources = ledger.active_sources(snapshot)
    found = sources.filter((pl.col("source_id") == wanted) | (pl.col("source_file") == Path(wanted).name))
    if found.height > 1:
        options = "; ".join(f"{row['source_id']} ({row['ingested_at']:%Y-%m-%d %H:%M} UTC)" for row in found.to_dicts())
        raise BgsError(f"several stored files are named {wanted}. Give the id of one: {options}.")
    if found.is_empty():
        raise BgsError(
            f"the lake holds no file {wanted}.{suggest(wanted, sources['source_file'])} See `bgs status --files`."
        )
    return str(found["source_id"][0])


def _withdraw(change: Transaction, source_id: str) -> str:
    its = pl.col("source_id") == source_id
    entry = frames.collect(change.scan("sources").filter(its))
    source = entry.row(0, named=True)
    table = INPUTS[source["kind"]]
    restored = merging.withdraw(change, table, source_id, source["first_day"], source["last_day"])
    change.replace("sources", its, entry.with_columns(withdrawn=True))
    change.replace("flags", its, schemas.empty(TABLES["flags"]))
    return f"{source['source_file']}: withdrawn from {table.name}; {counted(restored, 'earlier row')} restored."


def withdraw(root: Path, source_ids: list[str]) -> list[str]:
    """Take files out again, all or none. Their originals stay, and what they had restated comes back."""
    with transaction(root) as change:
        lines = [_withdraw(change, source_id) for source_id in source_ids]
        return lines + doubts.after_change(change, source_ids)

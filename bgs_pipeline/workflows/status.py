"""What a lake covers, what it lacks, and what is stale."""

from dataclasses import dataclass
from typing import TypeVar

import polars as pl

from bgs_pipeline.core.calendar import HOUR, eastern, hour_range, ranges
from bgs_pipeline.core.errors import listed
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.opening import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.doubts import described
from bgs_pipeline.quality import review
from bgs_pipeline.tables import INPUTS, Table
from bgs_pipeline.workflows import cases, inbox, provenance, yearly

Name = TypeVar("Name", int, str)
NEEDED = [name for name in INPUTS if name not in ("peaks", "capacity", "adders")]


@dataclass(frozen=True)
class Coverage:
    table: str
    series: str
    first: str
    last: str
    rows: int
    missing: int
    """Hours or days that are absent between the first and the last."""
    gaps: list[str]


@dataclass(frozen=True)
class Notice:
    topic: str
    subject: str
    detail: str


def _coverage(snapshot: Snapshot, table: Table) -> list[Coverage]:
    name, series = table.key[-1], table.series
    when, step = pl.col(name), {"load": "1h", "lmp": "1h", "pla": "1d"}.get(table.name)
    stored = frames.scan(table.name, snapshot.paths(table.name))
    summary = frames.collect(stored.group_by(series).agg(first=when.min(), last=when.max(), rows=pl.len())).sort(series)
    found = []
    for *names, first, last, rows in summary.iter_rows():
        missing = int((last - first) / (HOUR if step == "1h" else 24 * HOUR)) + 1 - rows if step else 0
        gaps = []
        if missing and step:
            times = stored.filter(**dict(zip(series, names, strict=True))).select(when.sort())
            jumps = times.select(start=when.shift().dt.offset_by(step), end=when.dt.offset_by(f"-{step}"))
            runs = frames.collect(jumps.filter(pl.col("start") <= pl.col("end"))).rows()
            gaps = [hour_range(*run) if step == "1h" else " to ".join(dict.fromkeys(map(str, run))) for run in runs]
        ends = (f"{eastern(end):%Y-%m-%d %H:%M}" if name == "hour_start" else str(end) for end in (first, last))
        found.append(Coverage(table.name, " ".join(names), next(ends), next(ends), rows, missing, gaps))
    return found


def coverage(snapshot: Snapshot) -> list[Coverage]:
    return [each for table in INPUTS.values() if snapshot.rows(table.name) for each in _coverage(snapshot, table)]


def gap_notices(snapshot: Snapshot, years: list[int] | None = None) -> list[Notice]:
    gaps = frames.read_unchecked(snapshot, "gaps")
    if years is not None:
        gaps = gaps.filter(pl.col("delivery_year").is_in(years))
    return _of_gaps(gaps)


def _of_gaps(gaps: pl.DataFrame) -> list[Notice]:
    return [
        Notice(
            "missing" if blocking else "left out",
            f"{utility} {year} {result}",
            f"{text}. {remedy}." if remedy else text.removeprefix("left out: "),
        )
        for utility, year, result, blocking, text, remedy in gaps.iter_rows()
    ]


def _by_reason(stale: dict[Name, list[str]]) -> dict[str, list[Name]]:
    grouped: dict[str, list[Name]] = {}
    for name, why in stale.items():
        grouped.setdefault("; ".join(why), []).append(name)
    return grouped


def notices(snapshot: Snapshot, covered: list[Coverage], gaps: pl.DataFrame | None = None) -> list[Notice]:
    """`gaps` are the rows of that table to list; by default all."""
    settings, root = read_settings(snapshot.root), snapshot.root
    found = [Notice("gap", f"{each.table} {each.series}", listed(each.gaps)) for each in covered if each.gaps]
    found += [
        Notice("accepted" if doubt["accepted_at"] else "suspect", doubt["source_file"], text)
        for doubt, text in described(review.current(snapshot).to_dicts())
    ]
    found += gap_notices(snapshot) if gaps is None else _of_gaps(gaps)
    found += [Notice("failed", f"case {name}", problem) for name, problem in cases.problems(snapshot).items()]
    found += [Notice("inbox", name, inbox.why_waiting(root, name)) for name in sorted(inbox.waiting(root))]
    found += [
        Notice("rejected", name, reason.removeprefix(name).lstrip(",: "))
        for name, reason in inbox.rejected(root).items()
    ]
    stale = yearly.stale_years(snapshot, settings)
    for why, years in _by_reason(stale).items():
        found.append(Notice("stale", f"delivery year {', '.join(map(str, years))}", why))
    stale_cases = cases.stale_cases(snapshot, settings)
    for why, names in _by_reason(stale_cases).items():
        found.append(Notice("stale", f"case {listed(names, 4)}", why))
    for why, names in _by_reason({} if stale_cases else cases.stale_tables(snapshot)).items():
        found.append(Notice("stale", f"table {', '.join(names)}", why))
    if current := sorted(set(map(int, provenance.records(snapshot, "year"))) - stale.keys()):
        found.append(Notice("current", "delivery years", ", ".join(ranges(current))))
    return found

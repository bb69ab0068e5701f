"""What a lake covers, what it lacks, and what is stale."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import polars as pl

from bgs_pipeline.core.calendar import HOUR, eastern, hour_range
from bgs_pipeline.core.errors import listed
from bgs_pipeline.core.findings import Code, Findings
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.market.doubts import described
from bgs_pipeline.quality import review
from bgs_pipeline.tables import INPUTS, Table
from bgs_pipeline.workflows import cases, inbox, provenance, shortages, stored_findings, valuations, yearly
from bgs_pipeline.workflows.stored_findings import Gap

Name = TypeVar("Name", int, str, valuations.Valuation)
_MOST_GAPS = 60
NEEDED = [name for name in INPUTS if name not in ("peaks", "capacity", "adders", "trades")]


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


def _coverage(snapshot: Snapshot, table: Table) -> list[Coverage]:
    name, series = table.key[-1], ["contract"] if table.name == "trades" else table.series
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


def of_inputs(snapshot: Snapshot, covered: list[Coverage]) -> Findings:
    """The gaps and doubts in the stored data, and the files of the inbox that were not taken in."""
    found, root = Findings(), snapshot.root
    for each in covered:
        if each.gaps:
            found.add(Code.GAP, listed(each.gaps), each.table, f"{each.table} {each.series}")
    for doubt, text in described(review.current(snapshot).to_dicts()):
        found.add(Code.ACCEPTED if doubt["accepted_at"] else Code.SUSPECT, text, doubt["kind"], doubt["source_file"])
    for name in sorted(inbox.waiting(root)):
        found.add(Code.INBOX, inbox.why_waiting(root, name), subject=name)
    for name, reason in inbox.rejected(root).items():
        found.add(Code.REJECTED, reason.removeprefix(name).lstrip(",: "), subject=name)
    return found


def of_gaps(gaps: Iterable[Gap]) -> Findings:
    return Findings(gap.finding._replace(subject=f"{gap.utility} {gap.year} {gap.result}") for gap in gaps)


def of_gaps_in_short(snapshot: Snapshot) -> Findings:
    """If the gaps are many, those of the utilities and years that the lake has no load for get a line for each kind."""
    gaps = stored_findings.gaps(snapshot)
    if len(gaps) <= _MOST_GAPS:
        return of_gaps(gaps)
    wanted = shortages.of_interest(snapshot)
    found = of_gaps(wanted)
    for each in shortages.shortages([gap for gap in gaps if gap not in wanted]):
        found.add(Code.MISSING, each.headline, subject="elsewhere", remedy="`bgs status --format csv` lists each")
    return found


def of_failed_cases(snapshot: Snapshot) -> Findings:
    found = Findings()
    for name, problem in cases.problems(snapshot).items():
        found.add(Code.FAILED, problem, subject=f"case {name}")
    return Findings.of(found, valuations.not_valued(snapshot))


def _by_reason(stale: dict[Name, list[str]]) -> dict[str, list[Name]]:
    grouped: dict[str, list[Name]] = {}
    for name, why in stale.items():
        grouped.setdefault("; ".join(why), []).append(name)
    return grouped


@dataclass(frozen=True)
class Stale:
    """What a run would compute, each with its reasons."""

    years: dict[int, list[str]]
    cases: dict[str, list[str]]
    tables: dict[str, list[str]]
    """The tables of the cases, if no case is stale itself."""
    book: dict[valuations.Valuation, list[str]]

    @property
    def findings(self) -> Findings:
        found = Findings()
        for why, years in _by_reason(self.years).items():
            found.add(Code.STALE, why, subject=f"delivery year {', '.join(map(str, years))}")
        for why, names in _by_reason(self.cases).items():
            found.add(Code.STALE, why, subject=f"case {listed(names, 4)}")
        for why, names in _by_reason(self.tables).items():
            found.add(Code.STALE, why, subject=f"table {', '.join(names)}")
        for why, names in _by_reason(valuations.described(self.book)).items():
            found.add(Code.STALE, why, subject=f"contract {listed(names, 4)}")
        return found

    def reaches(self, row: Mapping[str, Any]) -> bool:
        """Whether a stored row is stale."""
        if "contract" in row:
            return any(each.contract == row["contract"] for each in self.book)
        if "case_name" in row:
            return row["case_name"] in self.cases or bool(self.tables)
        return row.get("delivery_year") in self.years


def stale(snapshot: Snapshot, *, stored_only: bool = False) -> Stale:
    """With `stored_only`, a year, case or table that has never been computed is left out."""

    def kept(reasons: dict[Name, list[str]]) -> dict[Name, list[str]]:
        return {name: why for name, why in reasons.items() if not (stored_only and why == [provenance.NOT_COMPUTED])}

    settings = read_settings(snapshot.root)
    by_year = {year: kept(tables) for year, tables in yearly.stale_tables(snapshot, settings).items()}
    years = {year: yearly.reasons_of_year(tables) for year, tables in by_year.items() if tables}
    stale_cases = kept(cases.stale_cases(snapshot, settings))
    tables = {} if stale_cases else kept(cases.stale_tables(snapshot))
    return Stale(years, stale_cases, tables, kept(valuations.stale(snapshot, settings)))


def current_years(snapshot: Snapshot, outdated: Stale) -> list[int]:
    return sorted(set(map(int, provenance.records(snapshot, "year"))) - outdated.years.keys())

"""The stored book: each contract on each of the book's days, with a record of what that valuation was made from.

The book's days are that of the latest curve, and every earlier one that it has been valued on and that has a curve.
"""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import polars as pl

from bgs_pipeline import cases as casebook
from bgs_pipeline.cases.data import CaseData
from bgs_pipeline.cases.files import cases_in, read_draft
from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.errors import BgsError, MissingDataError, counted
from bgs_pipeline.core.findings import Code, Finding, Findings
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.tables import TABLES, schemas
from bgs_pipeline.tables.book import CONTRACT_LEDGER, CONTRACT_VALUES
from bgs_pipeline.workflows import cases, provenance

Days = tuple[date, date]
"""The first and last day of a backfill."""
_STEP = f"{CONTRACT_VALUES.name} "


class Valuation(NamedTuple):
    contract: str
    as_of: date

    @property
    def step(self) -> str:
        """Its name in the table `provenance`."""
        return f"{_STEP}{self.as_of} {self.contract}"


def _records(snapshot: Snapshot) -> dict[Valuation, provenance.Record]:
    found = {}
    for step, made in provenance.records(snapshot, "table", _STEP).items():
        _, day, contract = step.split(" ", 2)
        found[Valuation(contract, date.fromisoformat(day))] = made
    return found


def contracts(root: Path, stored: Iterable[Valuation] = ()) -> dict[str, Path]:
    """The lake's contracts. One that has been valued stays in the book while its file cannot be read."""
    known = {each.contract: "contract" for each in stored}
    found = cases_in(root / "cases").items()
    return {name: path for name, path in found if cases.kind_of(root, path, known.get(name)) == "contract"}


def _location(root: Path, path: Path, settings: Settings) -> str | None:
    try:
        utility = read_draft(path, root / "cases", []).document.get("utility")
        return settings.futures_location(names.canonical("utility", utility)) if isinstance(utility, str) else None
    except BgsError:
        return None


def _days(
    snapshot: Snapshot, settings: Settings, paths: Iterable[Path], stored: set[date], backfill: Days | None
) -> set[date]:
    futures = frames.scan("futures", snapshot.paths("futures"))
    curves = frames.collect(futures.select("location", "trade_date").unique())
    locations = [place for path in paths if (place := _location(snapshot.root, path, settings))]
    own = sorted(set(curves.filter(pl.col("location").is_in(locations))["trade_date"]))
    asked = [day for day in own if backfill and backfill[0] <= day <= backfill[1]]
    if backfill and not asked:
        held = f"Their curves run from {own[0]} to {own[-1]}. " if own else ""
        raise BgsError(
            f"the contracts have no curve from {backfill[0]} to {backfill[1]}. "
            f"{held}`bgs ingest futures FILE` adds one."
        )
    return {*asked, *own[-1:], *(stored & set(curves["trade_date"]))}


def stale(
    snapshot: Snapshot, settings: Settings, backfill: Days | None = None, *, force: bool = False
) -> dict[Valuation, list[str]]:
    """The valuations that are to be made, made again or removed, each with its reasons."""
    made = _records(snapshot)
    paths = contracts(snapshot.root, made)
    if backfill and not paths:
        raise BgsError(f"there is no contract in {snapshot.root / 'cases'}. `bgs new FILE --kind contract` writes one.")
    days = _days(snapshot, settings, paths.values(), {each.as_of for each in made}, backfill) if paths else set()
    reasons = {each: ["its curve is gone"] for each in made if each.as_of not in days}
    reasons |= {each: ["it is no longer a contract in cases/"] for each in made if each.contract not in paths}
    for name, path in paths.items():
        now: dict[str, dict[str, object]] = {}
        for each in (Valuation(name, day) for day in days):
            record = made.get(each)
            if record and record["settings"] not in now:
                now[record["settings"]] = cases.ingredients_now(snapshot, settings, path, record)
            why = provenance.changes(snapshot, record, now[record["settings"]] if record else {})
            if why or force:
                reasons[each] = why or ["asked for"]
    return dict(sorted(reasons.items()))


def _on(days: list[date]) -> str:
    return f"on {days[0]}" if len(days) == 1 else f"on {counted(len(days), 'day')} from {min(days)} to {max(days)}"


def described(reasons: Mapping[Valuation, list[str]]) -> dict[str, list[str]]:
    """The same reasons, by a contract and the days that share them."""
    days = defaultdict(list)
    for each, why in reasons.items():
        days[each.contract, tuple(why)].append(each.as_of)
    found: dict[str, list[str]] = defaultdict(list)
    for (name, shared), its in days.items():
        found[f"{name} {_on(its)}"] += shared
    return dict(found)


@dataclass
class Valued:
    """Some valuations. One that failed or is gone has no rows."""

    replaces: list[Valuation]
    ledgers: list[pl.DataFrame] = field(default_factory=lambda: [schemas.empty(CONTRACT_LEDGER)])
    values: list[cases.Row] = field(default_factory=list)
    findings: list[cases.Row] = field(default_factory=list)
    made: list[provenance.Record] = field(default_factory=list)


def _value(each: Valuation, path: Path, data: CaseData, done: Valued) -> None:
    from bgs_pipeline.cases import ledger as contract_rows

    terms = read_draft(path, data.root / "cases", data.files).document
    if terms.get("lake") is False and str(terms.get("as_of")) != str(each.as_of):
        raise BgsError("it holds its own inputs (lake = false), which are not those of this day")
    case = casebook.load(path, {"as_of": each.as_of}, data)
    totals = contract_rows.totals(case) | each._asdict() | {"findings": case.findings.to_json()}
    about = {key: totals[key] for key in ("contract", "as_of", "status", "generated")}
    done.ledgers.append(schemas.from_rows(CONTRACT_LEDGER, [about | row for row in contract_rows.rows(case)]))
    done.values.append(totals)


def _failure(each: Valuation, error: BgsError) -> cases.Row:
    code = Code.MISSING if isinstance(error, MissingDataError) else Code.FAILED
    text = f"on {each.as_of}, {' '.join(str(error).split()).removesuffix('.')}"
    finding = Finding(code, text, subject=each.contract, first_day=each.as_of, last_day=each.as_of)
    return cases.finding_rows(each.contract, [finding], generated=False)[0] | {"result": CONTRACT_VALUES.name}


def compute(snapshot: Snapshot, settings: Settings, due: Iterable[Valuation]) -> Valued:
    """A valuation that fails stops no other. Those of one month share the hours that they read."""
    root, done = snapshot.root, Valued(sorted(due, key=lambda each: each.as_of))
    if not done.replaces:
        return done
    paths, sources = contracts(root, _records(snapshot)), ledger.active_sources(snapshot)
    days = _days(snapshot, settings, paths.values(), {each.as_of for each in done.replaces}, None)
    wanted = [each for each in done.replaces if each.contract in paths and each.as_of in days]
    for _, of_month in groupby(wanted, lambda each: Month.of(each.as_of)):
        shared = casebook.case_data(root)
        shared.pin(snapshot, settings)
        shared.settings()
        for each in of_month:
            data, path, failed = copy.copy(shared), paths[each.contract], False
            data.files, data.reads = [], {}
            try:
                _value(each, path, data, done)
            except BgsError as error:
                done.findings.append(_failure(each, error))
                failed = not isinstance(error, MissingDataError)
            used = cases.ingredients(snapshot, [path, *data.files], data.used_settings, failed)
            done.made.append(provenance.record("table", each.step, snapshot, sources, data.reads, used))
    return done


def store(root: Path, done: Valued) -> None:
    """Both tables, the failures and the records change in one commit."""
    if not done.replaces:
        return

    def replaced(contract: str, day: str) -> pl.Expr:
        keys = [f"{each.as_of} {each.contract}" for each in done.replaces]
        return pl.concat_str(day, contract, separator=" ").is_in(keys)

    failures = (pl.col("result") == CONTRACT_VALUES.name) & replaced("case_name", "first_day")
    with transaction(root) as change:
        rows = replaced("contract", "as_of")
        change.replace(CONTRACT_LEDGER.name, rows, pl.concat(done.ledgers))
        change.replace(CONTRACT_VALUES.name, rows, schemas.from_rows(CONTRACT_VALUES, done.values))
        change.replace("findings", failures, schemas.from_rows(TABLES["findings"], done.findings))
        provenance.write(change, done.made, [("table", each.step) for each in done.replaces])


def failures(snapshot: Snapshot) -> pl.DataFrame:
    """A row of `findings` for each contract and day that has no value."""
    return (
        frames.read_unchecked(snapshot, "findings").filter(result=CONTRACT_VALUES.name).sort("case_name", "first_day")
    )


def not_valued(snapshot: Snapshot, *, with_cause: bool = True) -> Findings:
    """One finding for each contract that lacks some days, with the cause on the last of them."""
    found = Findings()
    for rows in failures(snapshot).partition_by("case_name"):
        last, text = rows.row(-1, named=True), f"it has no value {_on(rows['first_day'].to_list())}"
        cause = f"; {last['text']}"
        found.add(Code(last["code"]), text + (cause if with_cause else ""), subject=f"contract {last['case_name']}")
    return found

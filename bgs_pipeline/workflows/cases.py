"""Computing and storing the built-in cases and those in the lake's `cases/`."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from bgs_pipeline import cases as casebook
from bgs_pipeline import kinds
from bgs_pipeline.cases import tables as case_tables
from bgs_pipeline.cases.filed import PREFIX, records
from bgs_pipeline.cases.files import cases_in, read_draft
from bgs_pipeline.core.calendar import today
from bgs_pipeline.core.errors import BgsError, MissingDataError, listed
from bgs_pipeline.core.findings import Code, Finding
from bgs_pipeline.core.settings import Settings
from bgs_pipeline.kinds.draft import BUILT_IN
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.tables import BY_CASE, CASE_VALUES, TABLES, schemas
from bgs_pipeline.workflows import provenance
from bgs_pipeline.workflows.yearly import settings_used

WAITING = "waiting for data: "
"""How the problem of a sound case is introduced."""
EXAMPLE = "example-"
"""How the name of an invented built-in case starts."""
_FILE, _FOLDER = "file ", "the list of cases"
Row = dict[str, object]


def all_cases(root: Path) -> dict[str, Path]:
    """Those that the lake stores. The invented examples are no part of a user's tables."""
    published = {name: path for name, path in cases_in(BUILT_IN).items() if not name.startswith(EXAMPLE)}
    return published | cases_in(root / "cases")


def _digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return None


def ingredients(
    snapshot: Snapshot, files: Iterable[Path], settings: Settings | None, failed: bool
) -> dict[str, object]:
    """Paths are relative to the lake where they can be, so that moving it makes nothing stale."""
    root = snapshot.root
    own = [path for path in map(Path.resolve, files) if path.parent != BUILT_IN.resolve()]
    used: dict[str, object] = {
        _FILE + (path.relative_to(root) if path.is_relative_to(root) else path).as_posix(): _digest(path)
        for path in own
    }
    if own and (shadowing := sorted(cases_in(root / "cases").keys() & cases_in(BUILT_IN).keys())):
        used["which cases take a built-in one's name"] = shadowing
    if failed:  # a case that it could not find may have come since
        used[_FOLDER] = sorted([*cases_in(root / "cases"), *(PREFIX + name for name in records.every(root))])
    return used | (settings_used(snapshot, settings, None, today()) if settings else {})


def ingredients_now(snapshot: Snapshot, settings: Settings, path: Path, made: provenance.Record) -> dict[str, object]:
    """The files and settings that a result was made from, as they are now."""
    then = json.loads(made["settings"])
    files = [path, *(snapshot.root / key.removeprefix(_FILE) for key in then if key.startswith(_FILE))]
    return ingredients(snapshot, files, settings if "premium.market" in then else None, _FOLDER in then)


def stale_cases(snapshot: Snapshot, settings: Settings) -> dict[str, list[str]]:
    root, made = snapshot.root, provenance.records(snapshot, "case")
    cases = all_cases(root)
    reasons = {name: ["its file is gone"] for name in made.keys() - cases.keys()}
    reasons |= {name: ["an example is no longer stored"] for name in reasons.keys() & cases_in(BUILT_IN).keys()}
    for name, path in cases.items():
        now = ingredients_now(snapshot, settings, path, made[name]) if name in made else {}
        if why := provenance.changes(snapshot, made.get(name), now):
            reasons[name] = why
    return reasons


def kind_of(root: Path, path: Path | None, otherwise: str | None = None) -> str:
    """The kind whose asset computes a case. One that is gone or unreadable stays with the kind that it had."""
    with suppress(BgsError):
        kind = read_draft(path, root / "cases", []).document.get("kind") if path else None
        if isinstance(kind, str) and kind in kinds.KINDS:
            return kind
    return otherwise or next(iter(kinds.KINDS))


def by_kind(snapshot: Snapshot, names: Iterable[str]) -> dict[str, list[str]]:
    paths, found = all_cases(snapshot.root), defaultdict(list)
    stored = dict(frames.read_unchecked(snapshot, CASE_VALUES.name).select("case_name", "kind").unique().iter_rows())
    for name in names:
        found[kind_of(snapshot.root, paths.get(name), stored.get(name))].append(name)
    return dict(found)


@dataclass
class Computed:
    """Some cases of one kind. One that failed or is gone has no rows."""

    names: list[str]
    rows: list[Row] = field(default_factory=list)
    findings: list[Row] = field(default_factory=list)
    made: list[provenance.Record] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def finding_rows(name: str, findings: Iterable[Finding], *, generated: bool) -> list[Row]:
    about = {"result": "figures", "utility": None, "delivery_year": None, "view": "", "case_name": name}
    by_text = {each.text: each for each in sorted(findings, key=lambda each: each.status)}
    return [about | each.row() | {"generated": generated} for each in by_text.values()]


def compute(snapshot: Snapshot, settings: Settings, names: list[str]) -> Computed:
    """A case that fails stops no other."""
    root, done, sources = snapshot.root, Computed(names), ledger.active_sources(snapshot)
    paths = all_cases(root)
    for name in filter(paths.__contains__, names):
        data, problem = casebook.case_data(root), ""
        data.pin(snapshot, settings)
        try:
            case = casebook.load(paths[name], data=data)
        except BgsError as error:
            waits = isinstance(error, MissingDataError)
            problem = f"{WAITING}{error}" if waits else str(error)
            failure = Finding(Code.MISSING if waits else Code.FAILED, str(error).removesuffix("."), subject=name)
            done.findings += finding_rows(name, [failure], generated=False)
        else:
            findings = case.findings
            done.warnings += [f"{name}: {warning}" for warning in findings.warnings]
            done.findings += finding_rows(name, findings, generated=case.generated)
            done.rows += case_tables.values(name, case)
        used = ingredients(snapshot, [paths[name], *data.files], data.used_settings, bool(problem))
        done.made.append(provenance.record("case", name, snapshot, sources, data.reads, used, problem))
    return done


def store(root: Path, done: Computed) -> None:
    if done.names:
        with transaction(root) as change:
            these = pl.col("case_name").is_in(done.names)
            change.replace(CASE_VALUES.name, these, schemas.from_rows(CASE_VALUES, done.rows))
            findings = schemas.from_rows(TABLES["findings"], done.findings)
            change.replace("findings", these & (pl.col("result") == "figures"), findings)
            provenance.write(change, done.made, [("case", name) for name in done.names])


def _arranged_from(snapshot: Snapshot) -> dict[str, dict[str, object]]:
    """What each table of the cases is made from: its cases, as of the time that each was computed."""
    made, found = provenance.records(snapshot, "case"), {table: dict[str, object]() for table in BY_CASE}
    stored = frames.scan(CASE_VALUES.name, snapshot.paths(CASE_VALUES.name)).select("for_table", "case_name")
    for table, name in frames.collect(stored.unique()).iter_rows():
        found[table][f"case {name}"] = str(made[name]["computed_at"])
    return found


def read_values(snapshot: Snapshot, kinds: Iterable[str]) -> pl.DataFrame:
    """The values of every case. An earlier release's lake has none until its cases are computed again.

    Only the cases of `kinds` must be there, as a run may compute the others later.
    """
    values = frames.read(snapshot, CASE_VALUES.name)
    absent = by_kind(
        snapshot, provenance.records(snapshot, "case").keys() - {*problems(snapshot), *values["case_name"]}
    )
    if lacking := sorted(name for kind in kinds for name in absent.get(kind, ())):
        raise BgsError(f"{listed(lacking)} must be computed first. Materialize the group `cases`, or use `bgs run`.")
    return values


def store_table(read: Snapshot, table: str, rows: pl.DataFrame) -> None:
    made = provenance.record("table", table, read, ledger.active_sources(read), {}, _arranged_from(read)[table])
    with transaction(read.root) as change:
        change.replace(table, pl.lit(True), rows)
        provenance.write(change, [made])


def stale_tables(snapshot: Snapshot) -> dict[str, list[str]]:
    """The tables of the cases that have not been arranged since a case was computed."""
    made, now = provenance.records(snapshot, "table"), _arranged_from(snapshot)
    return {table: why for table in BY_CASE if (why := provenance.changes(snapshot, made.get(table), now[table]))}


def problems(snapshot: Snapshot) -> dict[str, str]:
    """Why each case that has no figures has none."""
    return {name: made["problem"] for name, made in provenance.records(snapshot, "case").items() if made["problem"]}


def waiting(snapshot: Snapshot) -> set[str]:
    """The cases that are sound, but have no figures until the lake holds their data."""
    findings = frames.read_unchecked(snapshot, "findings")
    return set(findings.filter(result="figures", code=Code.MISSING.value)["case_name"])

"""Computing and storing the built-in cases and those in the lake's `cases/`."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

from bgs_pipeline import cases as casebook
from bgs_pipeline.calendar import SEASONS, today
from bgs_pipeline.cases.files import BUILT_IN, cases_in
from bgs_pipeline.config.settings import Settings
from bgs_pipeline.errors import BgsError, MissingDataError
from bgs_pipeline.lake import ledger
from bgs_pipeline.lake.opening import open_lake, read_settings
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import transaction
from bgs_pipeline.models.filing.case import Filing
from bgs_pipeline.models.filing.costs import LESS, WITH
from bgs_pipeline.models.filing.factors import rate_terms
from bgs_pipeline.tables import BY_CASE, TABLES, schemas
from bgs_pipeline.workflows import provenance
from bgs_pipeline.workflows.yearly import settings_used

WAITING = "waiting for data: "
"""How the problem of a sound case starts."""
_FILE, _FOLDER = "file ", "the list of cases"
Row = dict[str, object]


def all_cases(root: Path) -> dict[str, Path]:
    return cases_in(BUILT_IN) | cases_in(root / "cases")


def _digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return None


def _ingredients(root: Path, files: Iterable[Path], settings: Settings | None, failed: bool) -> dict[str, object]:
    """Paths are relative to the lake where they can be, so that moving it makes nothing stale."""
    own = [path for path in map(Path.resolve, files) if path.parent != BUILT_IN.resolve()]
    used: dict[str, object] = {
        _FILE + (path.relative_to(root) if path.is_relative_to(root) else path).as_posix(): _digest(path)
        for path in own
    }
    if failed:  # a case that it could not find may have come since
        used[_FOLDER] = sorted(cases_in(root / "cases"))
    return used | (settings_used(settings, None, today()) if settings else {})


def stale_cases(snapshot: Snapshot, settings: Settings) -> dict[str, list[str]]:
    root, made = snapshot.root, provenance.records(snapshot, "case")
    cases = all_cases(root)
    reasons = {name: ["its file is gone"] for name in made.keys() - cases.keys()}
    for name, path in cases.items():
        then = json.loads(made[name]["settings"]) if name in made else {}
        files = [path, *(root / key.removeprefix(_FILE) for key in then if key.startswith(_FILE))]
        now = _ingredients(root, files, settings if "premium.market" in then else None, _FOLDER in then)
        if why := provenance.changes(snapshot, made.get(name), now):
            reasons[name] = why
    return reasons


def _rate_rows(case: casebook.Case, filing: Filing) -> Iterator[tuple[str, Row]]:
    sheet = case.sheet
    for name, c in filing.classes.items():
        for season in SEASONS:
            for period in (*c.periods, *c.blocks(season)):
                row: Row = {"utility": filing.utility, "delivery_year": filing.delivery_year}
                row |= {"class": name, "season": season, "period": period}
                factors: Row = {}
                for view, suffix in ((LESS, ""), (WITH, "_with_transmission")):
                    factor, constants = rate_terms(sheet, view, name, season, period)
                    factors[f"bid_factor{suffix}"] = factor.value
                    factors[f"bid_constant{suffix}"] = sum((constant.value for constant in constants), 0.0)
                yield "bid_factors", row | factors
                if filing.contracts:
                    rates = ("preliminary_rate", "retail_rate", "retail_rate_with_tax")
                    yield "retail_rates", row | {rate: sheet[rate][name, season, period].value for rate in rates}


def _rows(case: casebook.Case) -> Iterator[tuple[str, Row]]:
    for figure in case.sheet.figures.values():
        about = {"unit": figure.unit, "label": figure.label, "kind": case.model.kind}
        about |= {"status": case.draft.status, "stand_ins": "; ".join(case.draft.stand_ins)}
        yield "figures", {"figure": figure.id, "value": figure.value, **about}
    if isinstance(case.model, Filing):
        yield from _rate_rows(case, case.model)


def materialize(root: Path) -> list[str]:
    """Recompute the stale cases, in one commit, and return their warnings. A case that fails stops no other."""
    open_lake(root)
    warnings = []
    with transaction(root) as change:
        stale, cases = list(stale_cases(change.base, read_settings(root))), all_cases(root)
        if not stale:
            return []
        sources = ledger.active_sources(change.base)
        rows: dict[str, list[Row]] = {name: [] for name in BY_CASE}
        made = []
        for name in filter(cases.__contains__, stale):
            data, problem = casebook.case_data(root), ""
            try:
                case = casebook.load(cases[name], data=data)
            except BgsError as error:
                problem = (WAITING if isinstance(error, MissingDataError) else "") + str(error)
            else:
                warnings += [f"{name}: {warning}" for warning in case.warnings]
                for table, row in _rows(case):
                    rows[table].append(row | {"case_name": name, "generated": case.generated})
            used = _ingredients(root, [cases[name], *data.files], data.used_settings, bool(problem))
            made.append(provenance.record("case", name, change.base, sources, data.reads, used, problem))
        for table, new in rows.items():
            change.replace(table, pl.col("case_name").is_in(stale), schemas.from_rows(TABLES[table], new))
        these = (pl.col("scope") == "case") & pl.col("name").is_in(stale)
        change.replace("provenance", these, schemas.from_rows(TABLES["provenance"], made))
    return warnings


def problems(snapshot: Snapshot) -> dict[str, str]:
    """Why each case that has no figures has none."""
    return {name: made["problem"] for name, made in provenance.records(snapshot, "case").items() if made["problem"]}

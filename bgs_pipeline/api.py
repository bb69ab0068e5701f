"""bgs-pipeline from Python. Tables come back as Polars frames, and faults are raised as `BgsError`."""

import operator
import os
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from bgs_pipeline import cases
from bgs_pipeline.analysis import diff as _diff
from bgs_pipeline.analysis import figure_keys, revaluation
from bgs_pipeline.analysis import scenarios as _scenarios
from bgs_pipeline.analysis import sweep as _sweep
from bgs_pipeline.analysis.printed import read_printed
from bgs_pipeline.cases import curve_frame, idle_changes, ledger
from bgs_pipeline.cases.changes import plain
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.core.settings import ReadOptions
from bgs_pipeline.core.validation import validate
from bgs_pipeline.exhibits import COLUMNS as EXHIBIT_COLUMNS
from bgs_pipeline.exhibits import arranging
from bgs_pipeline.lake import frames
from bgs_pipeline.lake import query as _query
from bgs_pipeline.lake.location import lake_root
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.report import workbook
from bgs_pipeline.sheet import audit as _audit
from bgs_pipeline.sheet import explain as _explain
from bgs_pipeline.tables import TABLES
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import book, freezing, stale_notices, yearly
from bgs_pipeline.workflows import doubts as _doubts
from bgs_pipeline.workflows import facts as _facts
from bgs_pipeline.workflows import ingest as _ingest
from bgs_pipeline.workflows import risk as _risk

__all__ = ["BgsError", "Case", "Lake"]


def _warn(texts: Sequence[str]) -> None:
    for text in texts:
        warnings.warn(text, stacklevel=3)


@contextmanager
def _as_file(data: Any, name: str) -> Iterator[tuple[Path, str | None]]:
    """A frame is read like any other file, and kept among the originals like one."""
    if isinstance(data, str | os.PathLike):
        yield Path(data), None
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        stem = re.sub(r"[^\w .-]", "_", name)[:100]
        if isinstance(data, pl.DataFrame | pl.LazyFrame):
            data.lazy().sink_parquet(path := Path(folder, f"{stem}.parquet"))
        elif hasattr(data, "to_csv") and hasattr(data, "index"):
            has_own_index = any(data.index.names) or data.index.dtype.kind == "M"
            data.to_csv(path := Path(folder, f"{stem}.csv"), index=has_own_index)
        else:
            raise BgsError(f"ingest takes a file's path, or a Polars or pandas frame, not a {type(data).__name__}.")
        yield path, path.name


class Case:
    """A computed case: a built-in name, a TOML file, an exported workbook, `filed:NAME`, or `premium:UTILITY:YEAR`.

    Wherever a case is named, a `Case` will do. A change to None removes its key.
    """

    def __init__(
        self, case: "str | Path | Case", changes: Mapping[str, object] | None = None, lake: "Lake | None" = None
    ) -> None:
        self._lake: Lake | None = lake or (case._lake if isinstance(case, Case) else None)
        lake = self._lake
        data = cases.case_data(lake.root if lake else None)
        self._lake_root = data.root
        changes, location = dict(changes or {}), None
        reference = case._case if isinstance(case, Case) else case
        from_frame: dict[str, object] = {}
        if hasattr(changes.get("futures"), "columns"):
            from_frame, location = curve_frame.read(changes.pop("futures"))
            if cases.states_its_day(reference, data):
                from_frame.pop("as_of", None)
        asked, changes = changes.keys(), from_frame | changes
        given = {
            key: each._case if isinstance(each, Case) else plain(each, by_labels=True) for key, each in changes.items()
        }
        self._case: cases.Case = cases.load(reference, given, data)
        if location and location != (own := data.settings().futures_location(ledger.contract_of(self._case).utility)):
            raise BgsError(f"futures: the frame is a curve of {location}, but the utility's futures_location is {own}.")
        stale = stale_notices.of_case(data.snapshot, self._case) if data.reads and not changes else []
        idle = idle_changes.warnings(self._case, {key: given[key] for key in asked}, data)
        _warn([*self._case.warnings, *stale, *idle])

    @property
    def generated(self) -> bool:
        return self._case.generated

    def __getitem__(self, figure: str) -> float:
        return self._case.figure(figure).value

    def figures(self) -> pl.DataFrame:
        """Each figure, with its name and its keys (view, class, contract, season, month, period, key) as columns."""
        return figure_keys.figures(self._case)

    def inputs(self) -> pl.DataFrame:
        rows = [(f.id, f.value, f.unit, f.step) for f in self._case.sheet.inputs]
        return pl.DataFrame(rows, schema=["figure", "value", "unit", "origin"], orient="row")

    def ledger(self) -> pl.DataFrame:
        """A contract's row for each month and period."""
        return pl.DataFrame(ledger.rows(self._case), infer_schema_length=None)

    def explain(self, figure: str, depth: int | None = None) -> str:
        notes: list[str] = []
        exhibits = arranging.of(self._case, notes)
        _warn(notes)
        return _explain.text(arranging.find_figure(self._case, exhibits, figure), depth, exhibits.places)

    def table(self, name: str) -> pl.DataFrame:
        """One of a filing's own tables, such as `A`, with a cell in each row."""
        return pl.DataFrame(arranging.arrange(self._case).find(name).rows(), EXHIBIT_COLUMNS, orient="row")

    def audit(self, printed: str | Path, *, exact: bool = False) -> pl.DataFrame:
        notes: list[str] = []
        findings = _audit.audit(read_printed(self._case, Path(printed), notes), exact=exact).findings
        _warn(notes)
        return pl.DataFrame([each.row() for each in findings], _audit.COLUMNS, orient="row", infer_schema_length=None)

    def diff(self, after: "str | Path | Case", figure: str | None = None) -> pl.DataFrame:
        rows = _diff.compare(
            self._case, (after if isinstance(after, Case) else Case(after, lake=self._lake))._case, figure
        ).rows()
        return pl.DataFrame(rows, _diff.COLUMNS, orient="row", infer_schema_length=None)

    def sweep(
        self, scenarios: pl.DataFrame | Mapping[str, Sequence[float]], figures: Sequence[str] = ()
    ) -> pl.DataFrame:
        """A frame gives a scenario in each row; a mapping gives a grid of every combination."""
        if isinstance(scenarios, Mapping):
            scenarios = _scenarios.combine([_scenarios.column(key, plain(each)) for key, each in scenarios.items()])
        elif not isinstance(scenarios, pl.DataFrame):  # pandas
            scenarios = pl.DataFrame({str(key): plain(each) for key, each in scenarios.items()}, strict=False)
        results = _sweep.sweep(self._case, scenarios, [figures] if isinstance(figures, str) else figures)
        _warn(_sweep.warnings(self._case, results, scenarios.columns))
        return results

    def export(self, path: str | Path, layout: str | None = None, *, force: bool = False) -> None:
        _warn(workbook.export(self._case, Path(path), layout, force=force))

    def freeze(self, name: str, *, docket: str | None = None, date: date | str | None = None) -> "Case":
        """Keep the case for good in its lake, as `bgs freeze` does, and return `filed:NAME`.

        `date` is the day on which it takes effect.
        """
        return Case(freezing.freeze(self._lake_root, self._case, name, docket, date), lake=Lake(self._lake_root))

    def roll(self, path: str | Path, lake: "Lake | bool" = True, *, force: bool = False) -> str:
        """Write the next delivery year's filing, as `bgs roll` does, and return the report.

        It draws on this case's lake, or on another; with `lake=False`, on none.
        """
        from bgs_pipeline.cases import rolling

        root = lake.root if isinstance(lake, Lake) else self._lake_root if lake else None
        return "\n".join(rolling.roll(self._case, Path(path), root, force=force))


def _file_of(case: object) -> str | Path:
    if not isinstance(case, str | Path):
        raise BgsError("this reads the lake afresh, so give the contract's file, and any changes beside it.")
    return case


class Lake:
    """The lake in a folder; by default the one in BGS_LAKE, else ./data_lake. It is made if it is not there."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self.root = open_lake(lake_root(folder)).root

    def ingest(self, kind: str, path: Any, *, generated: bool = False, name: str | None = None, **options: Any) -> str:
        """Store a file, or a Polars or pandas frame under a `name`, and return the report.

        The options are the flags of `bgs ingest`.
        """
        flags = validate(ReadOptions, options, "the options")
        with _as_file(path, name or f"{kind}-frame") as (file, label):
            return "\n".join(_ingest.ingest(self.root, kind, file, flags, label=label, generated=generated).lines())

    def accept(self, file: str | Path, why: str) -> str:
        """Accept the suspect data of a stored file, by its name or id, as `bgs accept` does."""
        return "\n".join(_doubts.accept(self.root, [_ingest.find_source(open_lake(self.root), str(file))], why))

    def add_facts(self) -> str:
        """Store the published figures that ship with the product, as `bgs facts` does, and return the report."""
        return "\n".join(line for added in _facts.add_facts(self.root) for line in added.lines())

    def run(self, *years: int, force: bool = False) -> pl.DataFrame:
        """Materialize those delivery years, or all that there is data for, and return their premiums.

        A year that is current is computed again only with `force`.
        """
        from bgs_pipeline.orchestrator import launch

        chosen = sorted(set(map(operator.index, years))) or yearly.known_years(
            open_lake(self.root), read_settings(self.root)
        )
        launch.run(self.root, chosen, force)
        snapshot = open_lake(self.root)
        if yearly.stale_years(snapshot, read_settings(self.root)).keys() & set(chosen):  # a file came during the run
            _warn(stale_notices.of_tables(snapshot, ["premium"]))
        return frames.read(snapshot, "premium").filter(pl.col("delivery_year").is_in(chosen))

    def price(self, as_of: date | None = None) -> pl.DataFrame:
        """The book: a row for each contract in the lake's `cases/`."""
        data = cases.case_data(self.root)
        valued = book.each_contract(self.root, lambda path: book.value(path, data, as_of))
        return pl.DataFrame([ledger.totals(case) for case in valued], infer_schema_length=None)

    def price_since(self, since: date, case: str | Path | None = None, as_of: date | None = None) -> pl.DataFrame:
        """Why the value of a contract, or of the book, has moved since a day."""
        pair = partial(book.value_since, data=cases.case_data(self.root), since=since, as_of=as_of)
        pairs = [pair(_file_of(case))] if case else book.each_contract(self.root, pair)
        _warn(list(dict.fromkeys(text for both in pairs for each in both for text in each.warnings)))
        return pl.DataFrame(revaluation.rows(pairs), revaluation.COLUMNS, orient="row")

    def risk(
        self, case: str | Path | None = None, as_of: date | None = None, changes: Mapping[str, object] | None = None
    ) -> pl.DataFrame:
        """The table of `bgs risk`, for a contract or for the book. The column `note` has the percentiles' record."""
        at_risk = partial(_risk.AtRisk, data=cases.case_data(self.root), as_of=as_of, changes=changes)
        contracts = [at_risk(_file_of(case))] if case else book.each_contract(self.root, at_risk)
        _warn([text for each in contracts for text in (*each.case.warnings, each.why_no_percentiles) if text])
        return pl.DataFrame(_risk.assess(contracts).rows, infer_schema_length=None)

    def backtest(self, case: str | Path, changes: Mapping[str, object] | None = None) -> pl.DataFrame:
        """A row for each trial of `bgs risk --backtest`."""
        contract = _risk.AtRisk.for_backtest(_file_of(case), cases.case_data(self.root), None, changes)
        return pl.DataFrame(_risk.trial_rows(contract.backtest()))

    def table(self, name: str) -> pl.DataFrame:
        if name not in TABLES:
            raise BgsError(f"the lake has no table {name!r}.{suggest(name, TABLES)}")
        snapshot = open_lake(self.root)
        _warn(stale_notices.of_tables(snapshot, [name]))
        return frames.read(snapshot, name)

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        """Read-only SQL. Each `?` takes one of the parameters."""
        snapshot = open_lake(self.root)
        rows = _query.run(snapshot, sql, [plain(each) for each in parameters])
        _warn(stale_notices.of_query(snapshot, sql))
        return rows

    def report(self, path: str | Path, year: int | None = None, *, force: bool = False) -> None:
        from bgs_pipeline.report import page

        page.write(open_lake(self.root), Path(path), year, force=force)

"""The report: one HTML page that needs nothing else."""

import os
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import polars as pl

from bgs_pipeline.core import display
from bgs_pipeline.core.calendar import MONTHS, PERIODS, today
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Code, Findings, Status
from bgs_pipeline.kinds.auction.quantities import Key
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.report import answers, book, charts, components, households, risk, wording
from bgs_pipeline.report.files import writing
from bgs_pipeline.report.stored_cases import is_example
from bgs_pipeline.workflows import cases, provenance, shortages, status, valuations
from bgs_pipeline.workflows.stored_findings import with_findings

_KEY = ["utility", "delivery_year"]
_COLUMNS_AT_ONCE = 7


@dataclass(frozen=True)
class _RateTable:
    title: str
    classes: list[str]
    rows: list[tuple[str, list[float | None]]]
    decimals: int


def _of_year(frame: pl.DataFrame, year: int | None) -> pl.DataFrame:
    """That year, or else each utility's latest."""
    years = pl.col("delivery_year")
    return frame.filter(years == (years.max().over("utility") if year is None else year))


def _multiplier_table(snapshot: Snapshot, cells: pl.DataFrame) -> dict[str, Any]:
    """One utility and year: each month's peak and off-peak multiplier."""
    by_cell = {(month, period): value for month, period, value in cells.select("month", "period", "multiplier").rows()}
    months = [(name.title(), [by_cell.get((month, each)) for each in PERIODS]) for month, name in enumerate(MONTHS, 1)]
    (first,) = with_findings(snapshot, "load_shape_multipliers", cells.head(1))
    return first | {"months": months}


def _shade(multiplier: float | None) -> str:
    """Orange above 1 and blue below, at its deepest a quarter away."""
    distance = 0.0 if multiplier is None else multiplier - 1
    return f"rgb({'240 167 91' if distance > 0 else '127 168 220'} / {min(abs(distance) * 4, 1):.2f})"


def _signed(value: float, decimals: int = 2) -> str:
    text = display.number(value, decimals)
    return text if value < 0 or not text.strip("0.") else f"+{text}"


def _component_table(found: components.Components, keys: list[Key]) -> dict[str, Any]:
    """Its stand-ins are listed once, and each result cites them by number."""
    sections = [section for section in found.sections if any(key in section.rows for key in keys)]
    rows = [section.rows[key] for section in sections for key in keys if key in section.rows]
    names = dict.fromkeys(name for row in rows for name in wording.stand_ins(row["findings"]))
    return {"columns": keys, "sections": sections, "stand_ins": list(names)}


def _component_tables(found: components.Components) -> list[dict[str, Any]]:
    tables = []
    for _, of_utility in groupby(found.keys, key=lambda key: key[0]):
        keys = list(of_utility)
        for start in range(0, len(keys), _COLUMNS_AT_ONCE):
            tables.append(_component_table(found, keys[start : start + _COLUMNS_AT_ONCE]))
    return tables


def _rate_table(title: str, rows: pl.DataFrame, column: str, decimals: int) -> _RateTable:
    wide = rows.sort("season", "period", "class").pivot("class", index=["season", "period"], values=column)
    lines = [(households.period_words(season, period), list(values)) for season, period, *values in wide.iter_rows()]
    return _RateTable(title, wide.columns[2:], lines, decimals)


def _filings(snapshot: Snapshot) -> list[dict[str, Any]]:
    """The lake's own filings first. The built-in examples and as-filed variants are left to `bgs calc`."""
    factors, rates = frames.read(snapshot, "bid_factors"), frames.read(snapshot, "retail_rates")
    notes = frames.read(snapshot, "figures").select("case_name", "note").unique()
    own = {path.stem for path in (snapshot.root / "cases").glob("*")}
    found = []
    for (name,), rows in factors.group_by("case_name", maintain_order=True):
        if name not in own and is_example(str(name)):
            continue
        # Classes are users' text, so they must not clash with the index columns when they become columns.
        rows, its_rates = (frame.with_columns(pl.col("class") + " ") for frame in (rows, rates.filter(case_name=name)))
        tables = [_rate_table("Bid factors, less transmission", rows, "bid_factor", 3)]
        if (constants := rows.filter(pl.col("bid_constant") != 0)).height:
            tables.append(_rate_table("Constants, $/MWh", constants, "bid_constant", 3))
        if its_rates.height:
            places = 3 if (its_rates["retail_rate"].round(3) == its_rates["retail_rate"]).all() else 4
            tables.append(_rate_table("Retail rates, cents/kWh", its_rates, "retail_rate", places))
            tables.append(_rate_table("With sales tax, cents/kWh", its_rates, "retail_rate_with_tax", places))
        note = "".join(notes.filter(case_name=name)["note"].drop_nulls().head(1))
        found.append(rows.row(0, named=True) | {"own": name in own, "tables": tables, "note": note})
    return sorted(found, key=lambda filing: not filing["own"])


def _notices(snapshot: Snapshot, covered: list[status.Coverage], stale: status.Stale) -> Findings:
    """What `bgs status` lists, without the remedies and settings that concern only the lake's keeper."""
    found, waiting = Findings(), cases.waiting(snapshot)
    for subject in (each.subject for each in stale.findings):
        found.add(Code.STALE, "its data, its settings or the program changed after it was computed", subject=subject)
    found += status.of_inputs(snapshot, covered)
    found += status.of_gaps(shortages.of_interest(snapshot))
    for name, problem in cases.problems(snapshot).items():
        found.add(Code.FAILED, "it is waiting for data" if name in waiting else problem, subject=f"case {name}")
    found += valuations.not_valued(snapshot, with_cause=False)
    return found


def render(snapshot: Snapshot, year: int | None = None) -> str:
    premium, multipliers = frames.read(snapshot, "premium"), frames.read(snapshot, "load_shape_multipliers")
    found = components.read(snapshot)
    if year is not None and year not in {*multipliers["delivery_year"], *(key[1] for key in found.keys)}:
        raise BgsError(f"the lake has no results for {year}. Run `bgs run --year {year}`, and see `bgs status`.")
    realized = frames.read(snapshot, "realized_premium").select(*_KEY, "realized_premium", "months")
    rows = premium.join(realized, on=_KEY, how="left").sort("delivery_year", "utility", descending=[True, False])
    latest = with_findings(snapshot, "premium", _of_year(premium, year))
    covered, sources = status.coverage(snapshot), ledger.active_sources(snapshot)
    stale = status.stale(snapshot, stored_only=True)
    utilities = answers.read(snapshot, found, year)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["number"] = lambda value, decimals=2: "" if value is None else display.number(value, decimals)
    environment.filters["stand_ins"] = wording.stand_ins
    environment.filters["signed"], environment.filters["shade"] = _signed, _shade
    environment.globals["difference"] = display.change
    environment.tests["stale"] = stale.reaches
    widths = {"wide": charts.WIDE, "narrow": charts.NARROW} if premium["delivery_year"].n_unique() > 1 else {}
    maps = _of_year(multipliers, year).partition_by("utility")
    page = environment.get_template("page.html").render(
        today=today(),
        version=provenance.version(),
        generated=bool(sources["generated"].any() or found.generated),
        stale=bool(stale.findings),
        notices=_notices(snapshot, covered, stale),
        failed=list(cases.problems(snapshot)),
        year=year,
        utilities=utilities,
        ranged=[(utility.name, answer) for utility in utilities for answer in utility.answers if answer.range],
        contract_months=answers.CONTRACT_MONTHS,
        risks=risk.read(snapshot),
        book=book.read(snapshot),
        households=households.read(snapshot, year),
        premium=with_findings(snapshot, "premium", rows),
        premium_charts={name: charts.svg(charts.premium_by_year(premium, width)) for name, width in widths.items()},
        waterfalls=[(charts.svg(charts.waterfall(row)), row) for row in latest],
        maps=[_multiplier_table(snapshot, cells) for cells in maps],
        found=found,
        worse=lambda *results: max(results, key=lambda row: Status(row["status"])),
        component_tables=_component_tables(found),
        filings=_filings(snapshot),
        coverage=covered,
        sources=sources.to_dicts(),
    )
    # The page is sent to other people, so its messages do not show where the lake is.
    return page.replace(environment.filters["escape"](f"{snapshot.root.absolute()}{os.sep}"), "")


def write(snapshot: Snapshot, target: Path, year: int | None = None, *, force: bool = False) -> None:
    with writing(target, ".html", ".htm", force=force) as draft:
        draft.write_bytes(render(snapshot, year).encode())

"""Commands that compute, explain and export one case."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bgs_pipeline.cli.arguments import replace_option
from bgs_pipeline.cli.output import FILE, emit, format_option, mark_generated, say, warn
from bgs_pipeline.core import display
from bgs_pipeline.core.errors import BgsError, listed, suggest
from bgs_pipeline.core.findings import Findings, Status
from bgs_pipeline.lake.location import lake_root

if TYPE_CHECKING:
    from bgs_pipeline.cases import Case

set_option = click.option(
    "--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change an input, for a what-if. KEY= removes it."
)


def load(reference: str, changes: Sequence[str], form: str = "table") -> "Case":
    """The case, once its warnings are out."""
    from bgs_pipeline import cases as casebook
    from bgs_pipeline.cases import idle_changes

    data = casebook.case_data()
    given = casebook.parse_changes(changes)
    case = casebook.load(reference, given, data)
    stale = []
    if data.reads and not changes:
        from bgs_pipeline.workflows import stale_notices

        stale = stale_notices.of_case(data.snapshot, case)
    announce([case], form, [*stale, *idle_changes.warnings(case, given, data)])
    return case


def changes_beside(as_of: date | None, changes: Sequence[str]) -> dict[str, object]:
    from bgs_pipeline import cases as casebook

    given = casebook.parse_changes(changes)
    if as_of and "as_of" in given:
        raise BgsError("give --as-of or --set as_of, not both.")
    return given


def announce(computed: Sequence["Case"], form: str, more: Sequence[str] = ()) -> None:
    """Print what weakens some cases. A warning names its cases, unless it holds for all of them."""
    names, findings = list(dict.fromkeys(case.name for case in computed)), [case.findings for case in computed]
    whose: dict[str, dict[str, None]] = {}
    for case, its in zip(computed, findings, strict=True):
        for text in its.warnings:
            whose.setdefault(text, {})[case.name] = None
    warn([*(text if len(its) == len(names) else f"{listed(list(its))}: {text}" for text, its in whose.items()), *more])
    if any(case.generated for case in computed):
        mark_generated(form)
    whole, subject = Findings.of(*findings), names[0] if len(names) == 1 else "the book"
    if whole.stand_ins and form == "table":
        say(f"{whole.status.upper()}: {subject} rests on stand-ins: {'; '.join(whole.stand_ins)}.")
    elif whole.status == Status.SUSPECT and form == "table":
        say(f"SUSPECT: {subject} rests on data that looks wrong. `bgs status` lists it.")


def _show_tables(case: "Case", names: Sequence[str], form: str) -> None:
    from bgs_pipeline.exhibits import COLUMNS, arranging

    exhibits = arranging.arrange(case)
    tables = exhibits.tables if "all" in names else list(map(exhibits.find, names))
    if form == "table":
        say("\n\n".join([arranging.title(case), *(table.text() for table in tables)]))
    else:
        emit(form, COLUMNS, (row for table in tables for row in table.rows()))


@click.command()
@click.argument("case")
@set_option
@click.option("--all", "everything", is_flag=True, help="Every table, not only the main ones.")
@click.option("--inputs", is_flag=True, help="List the inputs, with their keys and origins.")
@click.option("--table", "tables", multiple=True, help="One of a filing's own tables, such as A or 13; or all.")
@format_option
def calc(
    case: str, changes: tuple[str, ...], everything: bool, inputs: bool, tables: tuple[str, ...], form: str
) -> None:
    """Compute a case's figures.

    CASE is a built-in name (see `bgs cases`), a TOML file, an exported workbook, filed:NAME, or one from
    the lake: premium:UTILITY:YEAR, cost:UTILITY:YEAR, cost:UTILITY:YEAR:realized or supply:UTILITY:YEAR.
    """
    from bgs_pipeline.sheet.layout import figure_grids

    loaded = load(case, changes, form)
    if tables:
        _show_tables(loaded, tables, form)
    elif inputs:
        emit(
            form, ["figure", "value", "unit", "origin"], ((f.id, f.value, f.unit, f.step) for f in loaded.sheet.inputs)
        )
    elif form != "table":
        emit(form, ["figure", "value", "unit"], ((f.id, f.value, f.unit) for f in loaded.sheet.figures.values()))
    elif loaded.model.kind == "tariff" and not everything:
        _show_tables(loaded, ["all"], form)
    else:
        grids = figure_grids(loaded.sheet)
        say("\n\n".join([loaded.title, *(grid.text() for grid in grids if everything or grid.headline)]))
        if not everything and not all(grid.headline for grid in grids):
            say("\n--all shows the steps between; --format csv lists the ids that `bgs explain` takes.")


@click.command()
@click.argument("case")
@click.argument("figure")
@click.option("--depth", type=click.IntRange(0), help="How many levels to open; by default what fits on a screen.")
@click.option("--all", "everything", is_flag=True, help="The whole tree, down to the inputs, as in CSV and JSON.")
@set_option
@format_option
def explain(case: str, figure: str, depth: int | None, everything: bool, changes: tuple[str, ...], form: str) -> None:
    """Show where a figure comes from: its formula tree, one screen of it unless you ask for more."""
    from bgs_pipeline.exhibits import arranging
    from bgs_pipeline.sheet import explain as explaining

    if everything and depth is not None:
        raise BgsError("--all opens every level, so --depth would have no effect. Give one of them.")
    loaded, notes = load(case, changes, form), list[str]()
    exhibits = arranging.of(loaded, notes)
    warn(notes)
    found, places = arranging.find_figure(loaded, exhibits, figure), exhibits.places
    if form == "table":
        is_chosen = everything or depth is not None
        say(explaining.text(found, depth, places) if is_chosen else explaining.one_screen(found, places))
        return
    lines = ((line.level, line.figure, line.formula) for line in explaining.tree(found, depth))
    header = ["level", "figure", "value", "unit", "label", "from", "formula", "printed_in"]
    emit(
        form,
        header,
        ((level, f.id, f.value, f.unit, f.label, f.step, formula, places.get(f, "")) for level, f, formula in lines),
    )


@click.command()
@click.argument("case")
@click.argument("out", type=FILE)
@click.option(
    "--layout",
    type=click.Choice(["steps", "filing"]),
    help="filing: as its numbered tables. The default is steps, or an edited workbook's own.",
)
@set_option
@replace_option
def export(case: str, out: Path, layout: str | None, changes: tuple[str, ...], force: bool) -> None:
    """Write a case as an Excel workbook with live formulas. `bgs calc` reads it back."""
    from bgs_pipeline.report import workbook

    warn(workbook.export(load(case, changes), out, layout, force=force))
    say(f"Wrote {out}")


@click.command()
@format_option
def cases(form: str) -> None:
    """List the built-in cases, the lake's own, and those that were filed."""
    from bgs_pipeline.cases import files, titles
    from bgs_pipeline.cases.filed import records
    from bgs_pipeline.kinds.draft import BUILT_IN

    lake_cases, rows = lake_root() / "cases", []
    for where, folder in (("built in", BUILT_IN), ("lake", lake_cases)):
        for name, path in files.cases_in(folder).items():
            try:
                document = files.read_draft(path, lake_cases, []).document
            except BgsError as error:
                document = {"title": f"error: {error}"}
            rows.append((name, where, str(document.get("kind", "")), str(document.get("title", ""))))
    for record in records.every(lake_root()).values():
        row = record.row
        title = titles.docketed(row["title"], row["docket"], row["effective_date"])
        rows.append((record.reference, "filed", row["kind"], title))
    emit(form, ["case", "where", "kind", "title"], rows)


@click.command()
@click.argument("out", type=FILE)
@click.option("--kind", default="bgs_filing", show_default=True, help="The kind of case; see `bgs cases`.")
@click.option("--from", "base", help="Copy this built-in case instead of the kind's example.")
@replace_option
def new(out: Path, kind: str, base: str | None, force: bool) -> None:
    """Write a commented case to start from."""
    from bgs_pipeline import kinds
    from bgs_pipeline.cases import files
    from bgs_pipeline.lake.outputs import writing

    if kind not in kinds.KINDS:
        raise BgsError(
            f"{kind!r} is not a kind of case.{suggest(kind, kinds.KINDS)} There are {', '.join(kinds.KINDS)}."
        )
    out = out if out.suffix else out.with_name(f"{out.name or 'case'}.toml")
    with writing(out, ".toml", force=force) as draft:
        template = None if base else kinds.kind(kind).template
        draft.write_bytes((template or files.locate(base or kinds.kind(kind).example, None, None)).read_bytes())
    say(
        f"Wrote {out}. Edit it, then run: bgs {'price' if kind == 'contract' else 'calc'} {display.printable(str(out))}"
    )

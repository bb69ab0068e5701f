"""Commands that question a case: audit, diff and sweep."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bgs_pipeline.cli.arguments import replace_option
from bgs_pipeline.cli.cases import load, set_option
from bgs_pipeline.cli.output import FILE, decimal_option, emit, format_option, say, tell, warn
from bgs_pipeline.core import display
from bgs_pipeline.core.errors import BgsError, counted, listed

if TYPE_CHECKING:
    from bgs_pipeline.analysis.diff import Move
    from bgs_pipeline.cases import Case
    from bgs_pipeline.sheet.attribution import Attribution
    from bgs_pipeline.sheet.audit import Finding
    from bgs_pipeline.sheet.footing import Contradiction

_SHOWN = 15


def _findings(findings: Sequence["Finding"]) -> str:
    """A number that is printed in several places is listed once, with the first of them."""
    rows, alike = [], dict[object, list["Finding"]]()
    for each in findings:
        alike.setdefault((each.figure, each.printed), []).append(each)
    for each, *again in alike.values():
        place = each.place + (f", and {len(again)} more" if again and each.place else "")
        places = each.figure.decimals
        numbers = [display.number(value, places) for value in (each.printed, each.figure.value, each.difference)]
        dollars = "" if each.dollars is None else display.number(each.dollars, 0)
        tolerance = display.number(each.tolerance, places + bool(places))
        rows.append([each.figure.id, *numbers, tolerance, each.figure.unit, dollars, place])
    header = ["figure", "printed", "computed", "difference", "tolerance", "unit", "$ at stake", "printed in"]
    width = len(header) - (not any(each.place for each in findings))
    return display.table(header[:width], [row[:width] for row in rows], left=(0, 5, 7))


def _contradiction(finding: "Finding", found: "Contradiction") -> str:
    figure = finding.figure
    printed, low, high = (display.number(value, figure.decimals) for value in (finding.printed, found.low, found.high))
    sources = [row.place or row.figure.id for row in found.sources]
    more = f"; and {len(sources) - 3} more" if len(sources) > 3 else ""
    allowed = f"{low if low == high else f'{low} to {high}'} {figure.unit}".rstrip()
    lines = (
        f"  {finding.place or figure.id} is printed as {printed}, but the print's other figures give {allowed}.",
        f"    They are: {'; '.join(sources[:3])}{more}.",
    )
    return "\n".join(map(display.printable, lines))


@click.command()
@click.argument("case")
@click.argument("printed", type=FILE)
@click.option(
    "--exact", is_flag=True, help="The print was made from these very inputs, so allow nothing for their rounding."
)
@click.option("--all", "everything", is_flag=True, help="List every figure, also those that agree.")
@set_option
@decimal_option
@format_option
def audit(
    case: str, printed: Path, exact: bool, everything: bool, changes: tuple[str, ...], decimal: str | None, form: str
) -> None:
    """Compare a case with a filing's printed figures. Exits with 1 if any is off.

    PRINTED is a workbook or CSV file. It is laid out as the tables of `bgs calc CASE --table all`, or has the columns
    table, line, column and printed, or the columns figure and printed.
    """
    from bgs_pipeline.analysis.printed import read_printed
    from bgs_pipeline.sheet import audit as auditing
    from bgs_pipeline.sheet import explain

    loaded = load(case, changes, form)
    notes: list[str] = []
    try:
        result = auditing.audit(read_printed(loaded, printed, notes, decimal), exact=exact)
    finally:
        warn(notes)
    agree, starts, inherits = map(result.having, ("ok", "starts", "inherits"))
    if form != "table":
        emit(form, auditing.COLUMNS, (finding.row() for finding in result.findings))
        if starts and loaded.model.audit_note:
            tell(loaded.model.audit_note)
    else:
        say(f"{len(agree)} of {len(result.findings)} printed figures agree, within what their digits allow.")
        at_odds = [_contradiction(each, each.contradiction) for each in starts if each.contradiction]
        differ = [each for each in starts if not each.contradiction]
        if differ:
            say(f"\nA difference starts at {counted(len(differ), 'figure')}:\n{_findings(differ)}")
            if loaded.model.audit_note:
                say(loaded.model.audit_note)
        for each in result.explanations:
            say(f"\nOne slip would explain every difference: {listed([f.id for f in each.figures])} {each.slip}. Then:")
            say("\n".join(f"  {figure.id} would be {display.precise(value)}" for figure, value in each.results.items()))
        if differ and not result.explanations:
            say(f"\nThe first of them is computed as:\n{explain.text(differ[0].figure, 1)}")
        if inherits:
            sources = listed(list(dict.fromkeys(figure.id for each in inherits for figure in each.inherits_from)), 4)
            say(
                f"\n{counted(len(inherits), 'figure')} only inherit it (from {sources})"
                + (":" if everything else "; --all lists them.")
            )
        if everything and inherits:
            say(_findings(inherits))
        if at_odds:
            say("\n".join([f"\nThe print contradicts itself at {counted(len(at_odds), 'figure')}:", *at_odds]))
        if everything:
            say(f"\nThese agree:\n{_findings(agree)}")
    if starts or inherits:
        sys.exit(1)


def _moves(title: str, moves: Sequence["Move"], everything: bool) -> None:
    if moves:
        shown = moves if everything else moves[:_SHOWN]
        say(f"\n{title} ({len(moves):,}{'' if len(shown) == len(moves) else f'; the first {_SHOWN}, --all for all'}):")
        emit(
            "table",
            ["figure", "before", "after", "change", "unit"],
            ((m.figure.id, m.before, m.after, m.change, m.figure.unit) for m in shown),
        )


def _steps(bridged: "Case", splits: Sequence["Attribution"]) -> str:
    """The bridge's table, and below it the arithmetic of the first figure's steps."""
    from bgs_pipeline.analysis import bridge

    first = splits[0].after
    worked = [f"  {words} = {text}" for words, text in bridge.arithmetic(bridged, first).items()]
    return "\n".join([_parts(splits, bridge.ORDER), *([f"In {first.id}:", *worked] if worked else [])])


def _parts(splits: Sequence["Attribution"], order: Sequence[str] = ()) -> str:
    """A column for each figure, and a row for each group of inputs, or for each of the steps in `order`."""
    found = dict.fromkeys(group for split in splits for group in split.parts)
    groups = sorted(found, key=order.index) if order else found
    places = [
        max(split.before.decimals, split.after.decimals) + 2 * bool(split.after.decimals and not order)
        for split in splits
    ]
    lines = {group: [split.parts.get(group) for split in splits] for group in groups}
    lines["total change"] = [split.change for split in splits]
    rows = [
        [name, *("" if part is None else display.number(part, at) for part, at in zip(parts, places, strict=True))]
        for name, parts in lines.items()
    ]
    moves = [
        f"{split.after.id}: {display.precise(split.before.value)} -> {display.precise(split.after.value)} "
        + split.after.unit
        for split in splits
    ]
    names = [" ".join(split.after.keys) or split.after.id for split in splits]
    units = [split.after.unit for split in splits]
    table = (
        display.table(["from", *names], [["", *units], *rows])
        if len(splits) > 1
        else display.table(["from", *units], rows)
    )
    return "\n".join([*moves, table])


@click.command()
@click.argument("before")
@click.argument("after")
@click.option("--figure", help="The figure whose change to split; by default the main ones.")
@click.option("--set", "changes", multiple=True, metavar="KEY=VALUE", help="Change an input of AFTER.")
@click.option("--all", "everything", is_flag=True, help="List everything that moved.")
@click.option("--out", type=FILE, help="Write two filings' rate bridge as a workbook with live formulas.")
@replace_option
@format_option
def diff(
    before: str,
    after: str,
    figure: str | None,
    changes: tuple[str, ...],
    everything: bool,
    out: Path | None,
    force: bool,
    form: str,
) -> None:
    """Show what moved between two cases, and why. Two filings' price and rates are bridged step by step."""
    from bgs_pipeline.analysis import bridge
    from bgs_pipeline.analysis import diff as comparing
    from bgs_pipeline.sheet.attribution import METHOD

    found = comparing.compare(load(before, (), form), load(after, changes, form), figure)
    if out:
        from bgs_pipeline.report import workbook

        workbook.export(found.exhibit(), out, force=force)
        tell(f"Wrote {out}")
    if form != "table":
        emit(form, comparing.COLUMNS, found.rows())
        return
    if found.bridge:
        say(f"{_steps(found.bridge, found.attributions)}\n{bridge.METHOD}")
    else:
        say(f"{_parts(found.attributions)}\n{METHOD}")
    _moves("Inputs that moved", found.inputs, everything)
    _moves("Figures that moved", found.figures, everything)


def _pairs(flag: str, texts: Sequence[str]) -> dict[str, str]:
    pairs = {key.strip(): value for key, _, value in (text.rpartition("=") for text in texts)}
    if "" in pairs or len(pairs) < len(texts):
        raise BgsError(f"{flag}: write each as KEY=..., with no key twice. See `bgs sweep --help`.")
    return pairs


@click.command()
@click.argument("case")
@click.option("--grid", "grids", multiple=True, metavar="KEY=A,B,C", help="Values to try, or FIRST:LAST:COUNT.")
@click.option("--scenarios", "file", type=FILE, help="A table with a column per key and a row per scenario.")
@click.option(
    "--draw", "distributions", multiple=True, metavar="KEY=normal(M,S)", help="Also uniform, triangular, lognormal."
)
@click.option("--draws", "count", type=int, default=1000, show_default=True, help="How many random draws.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--figure", "figures", multiple=True, help="A figure, or all of one name; by default the main one.")
@click.option("--out", type=FILE, help="Write the table to a .csv or .parquet file.")
@click.option("--chart", type=FILE, help="Draw the first figure's sensitivity, as .svg or .png.")
@replace_option
@set_option
@decimal_option
@format_option
def sweep(
    case: str,
    grids: tuple[str, ...],
    file: Path | None,
    distributions: tuple[str, ...],
    count: int,
    seed: int,
    figures: tuple[str, ...],
    out: Path | None,
    chart: Path | None,
    force: bool,
    changes: tuple[str, ...],
    decimal: str | None,
    form: str,
) -> None:
    """Compute many scenarios at once. Grids, the file and the draws are crossed with each other.

    A key names one input or all below it, and * stands for any name. KEY*=... multiplies instead of setting:

    bgs sweep pseg-2022 --grid 'markets.PJM.forward_peak*=0.8:1.2:5' --grid markets.PJM.capacity=50,100
    """
    import polars as pl

    from bgs_pipeline.analysis import scenarios
    from bgs_pipeline.analysis import sweep as sweeping
    from bgs_pipeline.report.files import write_chart, write_table

    loaded = load(case, changes, form)
    tables = [scenarios.from_file(loaded.sheet, file, decimal)] if file else []
    tables += [pl.DataFrame({key: scenarios.grid_values(key, text)}) for key, text in _pairs("--grid", grids).items()]
    tables += [scenarios.draws(_pairs("--draw", distributions), count, seed)] if distributions else []
    varied, wanted = scenarios.combine(tables), sweeping.figures_of(loaded, figures)
    results = sweeping.sweep(loaded, varied, figures)
    warn(sweeping.warnings(loaded, results, varied.columns))
    if out:
        write_table(results.with_columns(generated=True) if loaded.generated else results, out, force=force)
        tell(f"Wrote {counted(results.height, 'scenario')} to {out}")
    if chart:
        from bgs_pipeline.report import charts

        first = wanted[0]
        title = f"{loaded.name}: {first.id}, one input at a time"
        ends = sweeping.sensitivity(loaded, varied, first)
        drawn = charts.tornado(ends, first.value, title, first.unit, loaded.generated)
        write_chart(charts.svg(drawn), chart, force=force)
        tell(f"Wrote {chart}")
    if form != "table" or (results.height <= 100 and not out):
        emit(form, results.columns, results.iter_rows())
        return
    say(f"{counted(results.height, 'scenario')}" + ("" if out else "; --out or --format csv gives every one") + ".")
    points = {"lowest": 0.0, "5%": 0.05, "median": 0.5, "95%": 0.95, "highest": 1.0}
    summary = (
        (f.id, f.value, results[f.id].mean(), *(results[f.id].quantile(q, "linear") for q in points.values()))
        for f in wanted
    )
    emit("table", ["figure", "case", "mean", *points], summary)

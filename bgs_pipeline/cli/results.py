"""Printing the stored results in full."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bgs_pipeline.cli.output import emit, format_option, mark_generated, say, tell, wrapped
from bgs_pipeline.core import display
from bgs_pipeline.core.errors import BgsError, suggest
from bgs_pipeline.lake.location import lake_root

if TYPE_CHECKING:
    from bgs_pipeline.report.components import Components

_PARTING = {
    "premium": "premium",
    "ciep_over_capacity": "+ CIEP over capacity",
    "adders_over_allowance": "- adders over allowance",
    "ledger_weights": "+ ledger's weights",
    "margin": "= margin",
}
_COLUMNS_AT_ONCE = 7
_CAUSES_SHOWN = 12


def known_utility(root: Path, name: str) -> str:
    """The stored spelling of a utility that the lake or its settings know."""
    from bgs_pipeline.core import names
    from bgs_pipeline.lake import frames
    from bgs_pipeline.lake.settings import read_settings
    from bgs_pipeline.upgrades.opening import open_lake

    utility, known, snapshot = names.canonical("utility", name), set(read_settings(root).utilities), open_lake(root)
    for table in () if utility in known else ("auctions", "load"):
        known |= set(frames.collect(frames.scan(table, snapshot.paths(table)).select("utility").unique()).to_series())
    if utility not in known:
        raise BgsError(f"--utility {name}: the lake knows only {', '.join(sorted(known))}.{suggest(name, known, 1)}")
    return utility


def _show_ranges(found: "Components") -> None:
    from bgs_pipeline.report.ranges import leading

    rows = []
    for view in ("expected", "realized"):
        for (utility, year), row in found.rows(view).items():
            name, span = leading(row)
            if span:
                rows.append([utility, str(year), f"{view} {name}", span.text, span.largest.text])
    if rows:
        say("The range of what is not known, $/MWh. The table `cost_range` has every term, and where it comes from.")
        say(display.table(["utility", "year", "figure", "range", "largest term"], sorted(rows), left=(0, 2, 4)) + "\n")


def _show_partings(found: "Components") -> None:
    partings = found.partings().items()
    if rows := [[key[0], str(key[1]), *(display.number(row[name], 2) for name in _PARTING)] for key, row in partings]:
        say(
            "From the premium to the expected margin, $/MWh. The premium prices capacity at the CIEP price, and has\n"
            "one allowance for ancillary services. The cost to serve uses the capacity price and each adder, and\n"
            "its ledger weighs energy, transmission and the true-up by each month's own load, after the de-rating."
        )
        say(display.table(["utility", "year", *_PARTING.values()], rows) + "\n")


def _show_stand_ins(found: "Components", form: str) -> None:
    for utility, names in found.stand_ins().items():
        (say if form == "table" else tell)(wrapped(f"Stand-ins of {utility}: {'; '.join(names)}."))


def _show_suspects(found: "Components", form: str) -> None:
    if reasons := found.suspicions:
        lines = [*map(wrapped, reasons[:_CAUSES_SHOWN]), "Correct, withdraw or accept it; `bgs status` lists it all."]
        (say if form == "table" else tell)("\n".join(lines))


def warn_if_stale(root: Path, years: list[int]) -> None:
    from bgs_pipeline.core.calendar import ranges
    from bgs_pipeline.lake.settings import read_settings
    from bgs_pipeline.upgrades.opening import open_lake
    from bgs_pipeline.workflows.yearly import stale_years

    if stale := sorted(stale_years(open_lake(root), read_settings(root)).keys() & set(years)):
        tell(f"warning: the results of {', '.join(ranges(stale))} are stale. Run `bgs run`; `bgs status` says why.")


def _show_components(found: "Components") -> None:
    for start in range(0, len(found.keys), _COLUMNS_AT_ONCE):
        keys, rows = found.keys[start : start + _COLUMNS_AT_ONCE], []
        blank = [""] * len(keys)
        for section in (section for section in found.sections if any(key in section.rows for key in keys)):
            rows += [[section.title, *blank], *([f"  {line.label}", *line.texts] for line in section.lines(keys))]
            rows += [["  Status", *section.statuses(keys)], ["", *blank]]
        say(display.table(["$/MWh", *(f"{utility} {year}" for utility, year in keys)], rows))


def _saved_rows(found: "Components") -> Iterator[tuple[object, ...]]:
    """Each row ends with whether any of its values rests on generated data. The row `generated` says which."""
    for section in found.sections:
        generated = any(row["generated"] for row in section.rows.values())
        for line in section.lines(found.keys):
            yield (section.name, line.component, line.unit, *line.values, generated)
        for word in ("status", "stand_ins", "generated"):
            yield (section.name, word, "", *(section.rows.get(key, {}).get(word) for key in found.keys), generated)


@click.command()
@click.option("--year", "years", type=int, multiple=True, help="A delivery year; by default all.")
@click.option("--utility", help="One utility; by default all.")
@click.option("--notes", is_flag=True, help="Also print what was carried forward, left out or assumed.")
@format_option
def results(years: tuple[int, ...], utility: str | None, notes: bool, form: str) -> None:
    """Show the stored margin, cost to serve and premium, with a column for each utility and auction."""
    from bgs_pipeline.report import components
    from bgs_pipeline.upgrades.opening import open_lake

    snapshot = open_lake(lake_root())
    found = components.read(snapshot, years or None, utility and known_utility(snapshot.root, utility))
    keys = found.keys
    if not keys:
        raise BgsError("the lake has no such results. Run `bgs run`, which also says what is missing.")
    warn_if_stale(snapshot.root, [year for _, year in keys])
    if found.generated:
        mark_generated(form)
    if form == "table":
        _show_components(found)
        _show_ranges(found)
        _show_partings(found)
    else:
        header = ["section", "component", "unit", *(f"{utility} {year}" for utility, year in keys), "generated"]
        emit(form, header, _saved_rows(found))
    _show_stand_ins(found, form)
    _show_suspects(found, form)
    for section in found.sections if notes else ():
        for (name, year), row in section.rows.items():
            if row["note"]:
                (say if form == "table" else tell)(wrapped(f"{section.title}, {name} {year}: {row['note']}"))

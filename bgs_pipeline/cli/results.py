"""Printing the stored results, and what they lack."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bgs_pipeline import display
from bgs_pipeline.cli.output import emit, format_option, mark_generated, say, tell
from bgs_pipeline.errors import BgsError, counted, suggest
from bgs_pipeline.lake.location import lake_root

if TYPE_CHECKING:
    from bgs_pipeline.lake.snapshot import Snapshot
    from bgs_pipeline.report.components import Components

_PREMIUM = {
    "fp_price": "FP price",
    "true_up": "true-up",
    "expected_lmp": "exp. LMP",
    "ancillary": "ancillary",
    "converted_ciep": "CIEP",
    "converted_transmission": "transm.",
    "premium": "premium",
}
_COST = {
    "energy": "energy",
    "capacity": "capacity",
    "transmission": "transm.",
    "adders": "adders",
    "total": "total",
    "fp_price": "FP price",
    "true_up": "true-up",
    "margin": "margin",
}
_PARTING = {
    "premium": "premium",
    "ciep_over_capacity": "+ CIEP over capacity",
    "adders_over_allowance": "- adders over allowance",
    "margin": "= margin",
}
_COLUMNS_AT_ONCE = 7
_CAUSES_SHOWN = 12


def _cells(row: Mapping[str, Any], names: Iterable[str]) -> dict[str, str]:
    """A true-up of zero means that no proxy price is known, so it is left blank."""
    values = {name: (row[name] or None) if name == "true_up" else row[name] for name in names}
    return {name: "" if value is None else display.number(value, 2) for name, value in values.items()}


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 116, initial_indent=indent, subsequent_indent=f"{indent}  ", break_on_hyphens=False)


def known_utility(root: Path, name: str) -> str:
    """The stored spelling of a utility that the lake or its settings know."""
    from bgs_pipeline.config import names
    from bgs_pipeline.lake import frames
    from bgs_pipeline.lake.opening import open_lake, read_settings

    utility, known, snapshot = names.canonical("utility", name), set(read_settings(root).utilities), open_lake(root)
    for table in () if utility in known else ("auctions", "load"):
        known |= set(frames.collect(frames.scan(table, snapshot.paths(table)).select("utility").unique()).to_series())
    if utility not in known:
        raise BgsError(f"--utility {name}: the lake knows only {', '.join(sorted(known))}.{suggest(name, known, 1)}")
    return utility


def _show_premium(found: "Components") -> None:
    premiums, rows = found.rows("premium").values(), []
    columns = {name: title for name, title in _PREMIUM.items() if name != "true_up" or any(r[name] for r in premiums)}
    for row in premiums:
        cells = _cells(row, columns)
        if not row["transmission_in_price"] and cells["converted_transmission"]:
            cells["converted_transmission"] = f"({cells['converted_transmission']})"
        rows.append([row["utility"], str(row["delivery_year"]), *cells.values(), row["status"]])
    if rows:
        say("Premium, $/MWh. Transmission in brackets is not in the price, and is not subtracted.")
        say(display.table(["utility", "year", *columns.values(), "status"], rows, left=(0, len(columns) + 2)) + "\n")


def _show_cost(found: "Components") -> None:
    rows = []
    for key in found.keys:
        for row in (found.rows(view)[key] for view in ("expected", "realized") if key in found.rows(view)):
            cells = _cells(row | {"adders": row["ancillary"] + row["renewable"] + row["other"]}, _COST)
            rows.append([key[0], str(key[1]), row["view"], str(row["months"]), *cells.values(), row["status"]])
    if rows:
        say("Cost to serve, $/MWh. A bid breaks even at total - true-up; margin = FP price + true-up - total.")
        header = ["utility", "year", "view", "months", *_COST.values(), "status"]
        say(display.table(header, rows, left=(0, 2, len(header) - 1)) + "\n")


def _show_partings(found: "Components") -> None:
    if rows := [[key[0], str(key[1]), *_cells(row, _PARTING).values()] for key, row in found.partings().items()]:
        say(
            "From the premium to the expected margin, $/MWh. The premium prices capacity at the CIEP price, and has\n"
            "one allowance for ancillary services. The cost to serve uses the capacity price and each adder."
        )
        say(display.table(["utility", "year", *_PARTING.values()], rows) + "\n")


def _show_stand_ins(found: "Components", form: str = "table") -> None:
    for utility, names in found.stand_ins().items():
        (say if form == "table" else tell)(_wrapped(f"Stand-ins of {utility}: {'; '.join(names)}."))


def _show_suspects(found: "Components", form: str = "table") -> None:
    from bgs_pipeline.market.doubts import reasons_in

    rows = (row for section in found.sections for row in section.rows.values())
    if reasons := list(dict.fromkeys(reason for row in rows for reason in reasons_in(row["note"]))):
        lines = [*map(_wrapped, reasons[:_CAUSES_SHOWN]), "Correct, withdraw or accept it; `bgs status` lists it all."]
        (say if form == "table" else tell)("\n".join(lines))


def _show_missing(snapshot: "Snapshot", years: Sequence[int], utility: str | None) -> bool:
    """Returns whether nothing is missing, for that utility or for all."""
    from bgs_pipeline.calendar import ranges
    from bgs_pipeline.lake import frames
    from bgs_pipeline.workflows.shortages import shortages

    found = shortages(snapshot, years, utility)
    alike = [each for each in found if each.lacks_only_the_realized_cost][1:]  # the first stands for the others
    detailed = [each for each in found if each.utility == utility or not (utility or each in alike)][:4]
    for shortage in found:
        tell(_wrapped(shortage.headline))
        for cause in shortage.causes[:_CAUSES_SHOWN] if shortage in detailed else ():
            others = f" (likewise {', '.join(ranges(cause.years[:-1]))})" if cause.years[:-1] else ""
            tell(f"  {cause.years[-1]}{others}: {cause.latest}.\n    -> {cause.remedy}.")
    if len(detailed) < len(found) or any(len(shortage.causes) > _CAUSES_SHOWN for shortage in detailed):
        tell("`bgs status` lists all that is missing, and so does the table `gaps`.")
    summary = frames.read_unchecked(snapshot, "monthly_summary")
    reached = set((summary.filter(utility=utility) if utility else summary)["delivery_year"])
    if untouched := [year for year in years if year not in reached]:
        whose = f" of {utility}" if utility else ""
        tell(f"missing for {', '.join(ranges(untouched))}: the lake has no fp load and no auction{whose} for them.")
    return not untouched and not any(utility in (None, shortage.utility) for shortage in found)


def show(root: Path, years: Sequence[int], utility: str | None = None) -> bool:
    """Print the years' results and what they lack. Returns whether they are complete."""
    import polars as pl

    from bgs_pipeline.lake import frames
    from bgs_pipeline.lake.opening import open_lake
    from bgs_pipeline.report import components

    snapshot = open_lake(root)
    found = components.read(snapshot, years, utility)
    shaped = frames.read_unchecked(snapshot, "load_shape_multipliers").filter(pl.col("delivery_year").is_in(years))
    shaped = shaped.filter(utility=utility) if utility else shaped
    complete = _show_missing(snapshot, years, utility)  # first, so that the results are what stays on the screen
    if found.generated or shaped["generated"].any():
        mark_generated()
    _show_premium(found)
    _show_cost(found)
    if len(found.partings()) <= _COLUMNS_AT_ONCE:
        _show_partings(found)
    only_multipliers = {(row["utility"], row["delivery_year"]): row for row in shaped.iter_rows(named=True)}
    everything = components.Components([*found.sections, components.Section("multipliers", only_multipliers)])
    _show_stand_ins(everything)
    _show_suspects(everything)
    costs = len(found.rows("expected")) + len(found.rows("realized"))
    stored = f"{counted(shaped.height, 'multiplier')} and {counted(len(found.rows('premium')), 'premium')} stored"
    say(f"{stored}, and {counted(costs, 'cost')} to serve." if costs else f"{stored}.")
    if (shaped["note"] != "").any() or any(row["note"] for each in found.sections for row in each.rows.values()):
        say("`bgs results --notes` and the column `note` say what was carried forward, left out or assumed.")
    if not snapshot.rows("capacity"):
        tell("The cost to serve needs capacity prices. `bgs facts` adds the published ones.")
    return complete


def warn_if_stale(root: Path, years: list[int]) -> None:
    from bgs_pipeline.calendar import ranges
    from bgs_pipeline.lake.opening import open_lake, read_settings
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


@click.command()
@click.option("--year", "years", type=int, multiple=True, help="A delivery year; by default all.")
@click.option("--utility", help="One utility; by default all.")
@click.option("--notes", is_flag=True, help="Also print what was carried forward, left out or assumed.")
@format_option
def results(years: tuple[int, ...], utility: str | None, notes: bool, form: str) -> None:
    """Show the stored premium and cost to serve: a column for each utility and auction, a row for each component."""
    from bgs_pipeline.lake.opening import open_lake
    from bgs_pipeline.report import components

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
        _show_partings(found)
    else:
        rows: list[tuple[object, ...]] = []
        for section in found.sections:
            rows += [(section.name, line.component, line.unit, *line.values) for line in section.lines(keys)]
            rows += [
                (section.name, word, "", *(section.rows.get(key, {}).get(word) for key in keys))
                for word in ("status", "stand_ins")
            ]
        emit(form, ["section", "component", "unit", *(f"{utility} {year}" for utility, year in keys)], rows)
    _show_stand_ins(found, form)
    _show_suspects(found, form)
    for section in found.sections if notes else ():
        for (name, year), row in section.rows.items():
            if row["note"]:
                (say if form == "table" else tell)(_wrapped(f"{section.title}, {name} {year}: {row['note']}"))

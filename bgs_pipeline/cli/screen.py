"""The one screen that a run ends with: the newest results, and a line for each kind of gap."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from bgs_pipeline.cli.output import WIDTH, mark_generated, say, tell, wrapped
from bgs_pipeline.core import display
from bgs_pipeline.core.calendar import ranges
from bgs_pipeline.core.errors import counted
from bgs_pipeline.core.findings import Status
from bgs_pipeline.kinds.auction.quantities import Row
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.report import components
from bgs_pipeline.report.answers import rank
from bgs_pipeline.report.ranges import leading
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import shortages, stored_findings, valuations

_ROWS = 8


def _show_missing(snapshot: Snapshot, years: Sequence[int], utility: str | None, *, asked: bool, strict: bool) -> bool:
    """Returns whether nothing is missing, for that utility or for all. A strict run shows all that it can fail on."""
    gaps = [gap for gap in stored_findings.gaps(snapshot) if gap.finding.blocking and gap.year in years]
    gaps = [gap for gap in gaps if utility in (None, gap.utility)]
    shown = gaps if strict else shortages.of_interest(snapshot, years if asked else None, utility)
    found = shortages.shortages([gap for gap in shown if gap.year in years])
    for shortage in found:
        tell(wrapped(f"{shortage.headline}. {shortage.remedy}."))
    summary = frames.read_unchecked(snapshot, "monthly_summary")
    summary = summary.filter(utility=utility) if utility else summary
    untouched = sorted(set(years) - set(summary["delivery_year"]))
    if not snapshot.rows("load") and not found:
        tell("missing load: the lake has none yet. Add it with `bgs ingest load`, or try `bgs quickstart`.")
    elif untouched and (asked or strict):
        whose = f" of {utility}" if utility else ""
        tell(f"missing for {', '.join(ranges(untouched))}: the lake has no fp load and no auction{whose} for them.")
    elif strict and gaps and not found:
        tell("missing transmission rate, which is only shown: it is not in the price since 2021.")
    return not untouched and not gaps


def _newest(found: components.Components) -> list[Row]:
    """Each utility's latest auctions and its most complete outcomes. A premium stands in where there is no cost."""
    views = [found.rows("premium") | found.rows("expected"), found.rows("realized")]
    utilities = sorted({utility for rows in views for utility, _ in rows})
    groups = [[row for key, row in rows.items() if key[0] == utility] for utility in utilities for rows in views]
    groups = [sorted(group, key=rank, reverse=True) for group in groups if group]
    return [row for group in groups for row in group[: max(1, _ROWS // len(groups))]]


def _cells(row: Row, premium: Row) -> dict[str, str]:
    def number(value: float | None) -> str:
        return "" if value is None else display.number(value, 2)

    name, span = leading(row)
    whose = {"margin": "", "break-even bid": "bid ", "premium": "premium "}[name]
    return {
        "utility": row["utility"],
        "year": str(row["delivery_year"]),
        "view": row.get("view", "expected"),
        "months": str(row.get("months", "")),
        "margin": number(row.get("margin")),
        "range": whose + span.text if span else "",
        "break-even bid": number(row.get("break_even_bid")),
        "FP price": number(row["fp_price"]),
        "cost": number(row.get("total")),
        "premium": number(premium.get("premium")),
        "status": max(Status(row["status"]), Status(premium.get("status", Status.FINAL))),
    }


def _show_results(found: components.Components, newest: list[Row]) -> None:
    def premium_beside(row: Row) -> Row:
        is_outcome = row.get("view") == "realized"
        return {} if is_outcome else found.rows("premium").get((row["utility"], row["delivery_year"]), {})

    lines = [_cells(row, premium_beside(row)) for row in newest]
    header = [name for name in lines[0] if any(line[name] for line in lines)]
    if "cost" in header:
        say("Cost to serve, $/MWh. Margin = FP price - break-even bid. The premium is Appendix F's.")
    else:
        say("Premium by the method of Appendix F, $/MWh.")
    say(display.table(header, [[line[name] for name in header] for line in lines], left=(0, 2, len(header) - 1)))
    if spans := [(row, name, span) for row in newest for name, span in [leading(row)] if span]:
        row, name, span = max(spans, key=lambda each: each[2].largest.high - each[2].largest.low)
        whose = f"{row['utility']}'s {row.get('view', 'expected')} {name} of {row['delivery_year']}"
        say(wrapped(f"Largest unknown: {span.largest.text}, in {whose}."))


def _show_doubts(shown: list[Row], reasons: list[str]) -> None:
    names = dict.fromkeys(name for row in shown for name in row["findings"].stand_ins)
    if names:
        say(textwrap.fill(f"Stand-ins: {'; '.join(names)}.", WIDTH, subsequent_indent="  ", max_lines=2))
    if reasons:
        say(textwrap.shorten(reasons[0], WIDTH))
        say(
            f"Correct, withdraw or accept it. `bgs status` lists all that is suspect ({len(reasons)} in these results)."
        )


def show(root: Path, years: Sequence[int], utility: str | None, *, asked: bool, strict: bool) -> bool:
    """Returns whether the years' results are complete. `asked` is whether the user named the years."""
    snapshot = open_lake(root)
    found = components.read(snapshot, years, utility)
    shaped = frames.read_unchecked(snapshot, "load_shape_multipliers").filter(pl.col("delivery_year").is_in(years))
    shaped = shaped.filter(utility=utility) if utility else shaped
    complete = _show_missing(snapshot, years, utility, asked=asked, strict=strict)
    if found.generated or shaped["generated"].any():
        mark_generated()
    one_a_year = shaped.unique(["utility", "delivery_year"], maintain_order=True)
    multipliers = stored_findings.with_findings(snapshot, "load_shape_multipliers", one_a_year)
    if newest := _newest(found):
        _show_results(found, newest)
    _show_doubts(newest or multipliers, found.suspicions)
    costs = len(found.rows("expected")) + len(found.rows("realized"))
    stored = f"{counted(shaped.height, 'multiplier')} and {counted(len(found.rows('premium')), 'premium')} stored"
    stored += f", and {counted(costs, 'cost')} to serve" if costs else ""
    say(f"{stored}. See `bgs results --notes` and `bgs status`.")
    return complete


def book_line(snapshot: Snapshot) -> str:
    """The book on its newest day; empty for a lake without contracts."""
    values, failed = frames.read_unchecked(snapshot, "contract_values"), valuations.failures(snapshot)
    days = sorted({*values["as_of"], *failed["first_day"]})
    if not days:
        return ""
    rows = values.filter(as_of=days[-1])
    priced = rows.drop_nulls("margin_usd")
    line = f"The book on {days[-1]}: {counted(rows.height, 'contract')}"
    if priced.height:
        margin, hedged = (display.number(float(priced[name].sum()), 0) for name in ("margin_usd", "hedged_margin_usd"))
        whose = "" if priced.height == rows.height else f" of the {priced.height} with a price"
        line += f", margin{whose} {margin} $, hedged {hedged} $"
    if rows.height:
        line += f" ({max(map(Status, rows['status']))}{', generated' if rows['generated'].any() else ''})"
    return line + (f". {counted(failed.height, 'valuation')} failed; see `bgs status`." if failed.height else ".")

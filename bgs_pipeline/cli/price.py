"""Pricing a contract, or the lake's whole book."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import click

from bgs_pipeline.cli.arguments import as_of_option
from bgs_pipeline.cli.cases import announce, changes_beside, set_option
from bgs_pipeline.cli.output import emit, format_option, say, show_rows, shown_table
from bgs_pipeline.core.calendar import PERIODS
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.findings import Status

if TYPE_CHECKING:
    from bgs_pipeline.cases import Case

_LEDGER = {
    "contract": "contract",
    "month": "month",
    "period": "period",
    "settled": "settled",
    "mwh": "MWh",
    "energy_usd": "energy $",
    "capacity_usd": "capacity $",
    "transmission_usd": "transmission $",
    "adders_usd": "adders $",
    "cost_usd": "cost $",
    "margin_usd": "margin $",
    "hedge_mw": "hedge MW",
    "open_mw": "open MW",
    "hedge_payoff_usd": "payoff $",
}
_BOOK = {
    "contract": "contract",
    "as_of": "as of",
    "mwh": "MWh",
    "total": "cost",
    "break_even_bid": "bid",
    "price": "price",
    "margin": "margin",
    "margin_usd": "margin $",
    "hedged_margin": "hedged",
    "hedged_margin_usd": "hedged $",
    "status": "status",
}
_BRIDGE = {
    "part": "$",
    "cost_usd": "cost",
    "margin_usd": "margin",
    "hedge_payoff_usd": "hedge's payoff",
    "hedged_margin_usd": "hedged margin",
}
_HEDGE = {"hedge_mw": "MW", "hedge_lots": "lots", "open_mw": "open MW", "needed_mw": "needed now"}


def _show_hedge(case: "Case") -> None:
    from bgs_pipeline.cases import ledger

    contract, months = ledger.contract_of(case), dict[str, dict[str, Any]]()
    for row in ledger.rows(case):
        if not row["settled"] and row["hedge_mw"] is not None:
            its = months.setdefault(row["month"], {"month": row["month"]})
            its |= {f"{row['period']}_{name}": row[name] for name in _HEDGE}
    if not months:
        return
    headings = {
        f"{period}_{name}": f"{period.replace('_', '-')} {unit}" for period in PERIODS for name, unit in _HEDGE.items()
    }
    what = (
        "The trades held, and the model hedge less them"
        if contract.trades
        else "The hedge: a flat block for each month and period"
    )
    say(f"\n{what}. A lot is {contract.lot_mw.value:g} MW in every hour of its period.")
    say(shown_table(list(months.values()), {"month": "month"} | headings))


def _show_contract(case: "Case", form: str) -> None:
    from bgs_pipeline.cases import ledger
    from bgs_pipeline.sheet.layout import figure_grids

    if form != "table":
        emit(form, ["figure", "value", "unit"], ((f.id, f.value, f.unit) for f in case.sheet.figures.values()))
        return
    say(f"{case.title}: {ledger.contract_of(case).summary}\n")
    say("\n\n".join(grid.text() for grid in figure_grids(case.sheet) if grid.headline))
    _show_hedge(case)


def _show_book(valued: list["Case"], form: str) -> None:
    from bgs_pipeline.cases import ledger
    from bgs_pipeline.workflows import book

    rows = [ledger.totals(case) for case in valued]
    if form == "table":
        say("The book, in $/MWh unless marked. A CIEP contract's bid and price are in $/MW-day.")
    marks = {
        "status": max(Status(row["status"]) for row in rows).value,
        "generated": any(row["generated"] for row in rows),
    }
    show_rows(form, [*rows, book.total(rows) | marks], _BOOK)


def _show_ledgers(valued: list["Case"], form: str, *, named: bool) -> None:
    from bgs_pipeline.cases import ledger

    rows = [
        ({"contract": case.name} if named else {}) | row | {"status": status}
        for case in valued
        for status in [case.findings.status.value]
        for row in ledger.rows(case)
    ]
    show_rows(form, rows, _LEDGER)


def _show_bridge(pairs: list[tuple["Case", "Case"]], since: date, form: str) -> None:
    from bgs_pipeline.analysis import revaluation
    from bgs_pipeline.cases import ledger

    rows = [dict(zip(revaluation.COLUMNS, row, strict=True)) for row in revaluation.rows(pairs)]
    days = sorted({str(ledger.contract_of(later).as_of) for _, later in pairs})
    rows[0]["part"], rows[-1]["part"] = f"value on {since}", f"value on {', '.join(days)}"
    if form == "table":
        say(f"Why the value of {pairs[0][1].title if len(pairs) == 1 else 'the book'} moved")
    show_rows(form, rows, _BRIDGE)


@click.command()
@click.argument("case", required=False)
@as_of_option
@click.option("--monthly", is_flag=True, help="The ledger: a row for each month and period.")
@click.option(
    "--since", type=click.DateTime(["%Y-%m-%d"]), metavar="DATE", help="Say why the value moved since that day."
)
@set_option
@format_option
def price(
    case: str | None, as_of: date | None, monthly: bool, since: datetime | None, changes: Sequence[str], form: str
) -> None:
    """A contract's break-even bid, margin and hedge.

    CASE is a file that `bgs new FILE --kind contract` wrote. Without it, every contract in the lake's cases/ is valued.
    """
    from bgs_pipeline import cases
    from bgs_pipeline.cases import idle_changes, ledger
    from bgs_pipeline.workflows import book

    if monthly and since:
        raise BgsError("give --monthly or --since, not both.")
    data, given = cases.case_data(), changes_beside(as_of, changes)

    def valued(reference: Any) -> tuple["Case", ...]:
        if since:
            return book.value_since(reference, data, since.date(), as_of, given)
        return (book.value(reference, data, as_of, given),)

    views = [valued(case)] if case else book.each_contract(data.root, valued)
    latest = [each[-1] for each in views]
    ledger.contract_of(latest[0])
    computed = [each for its in views for each in its]
    announce(computed, form, idle_changes.in_all(computed, given, data))
    if since:
        _show_bridge([(each[0], each[1]) for each in views], since.date(), form)
    elif monthly:
        _show_ledgers(latest, form, named=not case)
    elif case:
        _show_contract(latest[0], form)
    else:
        _show_book(latest, form)

"""A file of trades against the lake: the terms of its contracts, and the trades that are stored already.

Trades have no id, so a file must list all of a day's trades of a block, and then takes the place of the stored ones.
What could be a correction as well as another trade is refused.
"""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from bgs_pipeline.cases.files import cases_in, read_draft
from bgs_pipeline.core.calendar import Month
from bgs_pipeline.core.errors import BgsError, counted, listed, suggest
from bgs_pipeline.core.validation import validate
from bgs_pipeline.kinds.contract.terms import Terms
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.readers.report import Report
from bgs_pipeline.tables import SUPERSEDED
from bgs_pipeline.tables.inputs import TRADE_BLOCK, TRADES

Row = dict[str, Any]
_SHOWN = 8


def _terms(root: Path) -> dict[str, dict[str, list[Month]]]:
    """By the name under which trades are stored, the term of each contract that takes them."""
    folder = root / "cases"
    found: dict[str, dict[str, list[Month]]] = defaultdict(dict)
    for name, path in cases_in(folder).items():
        with suppress(BgsError):  # a broken case is reported when it is computed, and its trades are checked then
            draft = read_draft(path, folder, [])
            if draft.document.get("kind") == "contract":
                terms = validate(Terms, draft.document, draft.source)
                found[(terms.trades_of or name).lower()][path.name] = terms.term
    return dict(found)


def check_terms(root: Path, rows: list[Row], report: Report) -> None:
    terms = _terms(root)
    for row in rows:
        month = Month.of(row["contract_month"])
        for case, term in terms.get(row["contract"], {}).items():
            if not term[0] <= month <= term[-1]:
                raise BgsError(
                    f"{row['place']}: {month} is outside the term of {row['contract']}, {term[0]} to {term[-1]} "
                    f"(cases/{case}). Correct the trade's months or its contract."
                )
    for name in sorted({row["contract"] for row in rows} - terms.keys()):
        near = suggest(name, terms, 1) or (f" It has {listed(sorted(terms))}." if terms else "")
        report.notes.append(
            f"The lake's cases/ has no readable contract {name}, so its trades are not checked against a term.{near}"
        )


def _block(row: Row) -> tuple[object, ...]:
    return tuple(row[name] for name in TRADE_BLOCK)


def _unplaced(row: Row) -> tuple[object, ...]:
    """What stays of a trade whose date or contract is corrected."""
    return tuple(row[name] for name in ("location", "period", "contract_month", *TRADES.values))


def _deal(row: Row) -> str:
    return f"{row['mw']:.10g} MW at {row['usd_per_mwh']:.10g} $/MWh"


def _named(row: Row) -> str:
    return (
        f"the trade of {row['trade_date']} for {row['contract']}, {Month.of(row['contract_month'])} {row['period']} "
        f"at {row['location']} ({_deal(row)}, from {row['source_file']})"
    )


def _withdrawal(change: Transaction, old: Row) -> str:
    """With the earlier files that have the trade too, as it would come back from them."""
    earlier = change.scan(SUPERSEDED[TRADES.name].name).filter(pl.col(name) == old[name] for name in TRADES.key)
    ids = [old["source_id"], *frames.collect(earlier.select("source_id"))["source_id"].sort()]
    return f"`bgs withdraw {' '.join(ids)}`"


def check_cancelled(change: Transaction, cancelled: list[Row], standing: list[Row]) -> None:
    """Refuse a file that cancels a stored trade, which would otherwise go on counting."""

    def whole(row: Row) -> tuple[object, ...]:
        return (*_block(row), *(row[value] for value in TRADES.values))

    places = {whole(row): row["place"] for row in cancelled}
    for row in standing:  # it was cancelled and done again
        places.pop(whole(row), None)
    for old in frames.collect(change.scan(TRADES.name)).iter_rows(named=True) if places else ():
        if whole(old) in places:
            raise BgsError(
                f"{places[whole(old)]}: cancels {_named(old)}. Run {_withdrawal(change, old)}, and then ingest the "
                "whole list of trades that stand."
            )


def against_stored(change: Transaction, rows: list[Row], label: str, name: str, report: Report) -> None:
    """Refuse a file that would lose a stored trade or count one twice, and say what it repeats and replaces.

    A file is a new version of a stored one if it repeats one of its trades, or has its name and one of its blocks.
    """
    first_days = {row["contract"]: row["trade_date"] for row in sorted(rows, key=lambda row: row["trade_date"])[::-1]}
    stored = frames.collect(change.scan(TRADES.name))
    new: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for row in rows:
        new[_block(row)].append(row)
    unmatched, resent = [], set()
    for old in stored.sort("trade_date", *TRADES.key[:-1]).iter_rows(named=True):
        its = new.get(_block(old), [])
        same = next((row for row in its if all(row[value] == old[value] for value in TRADES.values)), None)
        if same or (_block(old) in new and old["source_file"] == name):
            resent.add(old["source_id"])
        if same:
            its.remove(same)
        else:
            unmatched.append(old)
    replaced, kept = [], []
    unseen = {_unplaced(row) for its in new.values() for row in its}
    for old in unmatched:
        its, is_resent = new.get(_block(old), []), old["source_id"] in resent
        if its and is_resent:
            row = its.pop(0)
            replaced.append(f"{row['place']}: {_deal(row)} replaces {_named(old)}.")
        elif its:
            raise BgsError(
                f"{its[0]['place']}: {_deal(its[0])} has the day and block of {_named(old)}. If both are real, list "
                f"both in this file. If this one corrects it, send {old['source_file']} again with the correction, "
                f"or run {_withdrawal(change, old)} first."
            )
        elif is_resent and (old["trade_date"] >= first_days.get(old["contract"], date.max) or _unplaced(old) in unseen):
            raise BgsError(
                f"{label}: has trades of a stored file, but lacks {_named(old)}. If that trade stands, add it. If it "
                f"was cancelled or changed, run {_withdrawal(change, old)}, and then ingest the whole list."
            )
        elif old["contract"] in first_days:
            kept.append(old)
    if repeated := stored.height - len(unmatched):
        report.notes.append(f"Repeats {counted(repeated, 'stored row')}, which will count once.")
    if kept:
        files = listed(sorted({old["source_file"] for old in kept}))
        said = report.warnings if any(old["source_id"] in resent for old in kept) else report.notes
        said.append(f"Lacks {counted(len(kept), 'stored row')} of the same contracts, which will still count: {files}.")
    report.warnings += replaced[:_SHOWN]
    if replaced:
        more = f"{len(replaced):,} rows are replaced; see `trades_superseded`. " if len(replaced) > _SHOWN else ""
        report.warnings.append(f"{more}If a replaced trade still stands, list it beside the new one and ingest again.")

"""A file that the lake has seen before: with other flags, or since overridden by a later one."""

import json
import math
from typing import Any

import polars as pl

from bgs_pipeline.core.errors import counted, listed
from bgs_pipeline.lake import frames, ledger, merging
from bgs_pipeline.lake.transaction import Transaction
from bgs_pipeline.tables import INPUTS, SUPERSEDED

Source = dict[str, Any]
_CHOOSING = {"utility", "group", "location", "market", "sheet", "trade_date", "columns", "rows"}
"""These flags may pick another part of the same file, which is then no second reading of it."""


def _scan(change: Transaction, table: str, source: Source) -> pl.LazyFrame:
    """The parts of a table in which the file's rows lie."""
    spec, years = INPUTS[source["kind"]], range(source["first_day"].year, source["last_day"].year + 1)
    parts = {merging.part_of(spec, source["first_day"].replace(year, 1, 1)) for year in years}
    return pl.concat(change.scan(table, part) for part in sorted(parts))


def _rows(change: Transaction, source: Source, *, superseded: bool = False) -> pl.LazyFrame:
    table = SUPERSEDED[source["kind"]].name if superseded else source["kind"]
    return _scan(change, table, source).filter(source_id=source["source_id"])


def _totals(change: Transaction, source: Source) -> tuple[int, float]:
    values = INPUTS[source["kind"]].values
    rows = pl.concat(_rows(change, source, superseded=each).select(values) for each in (False, True))
    count, total = frames.collect(rows.select(pl.len(), pl.sum_horizontal(values).sum())).row(0)
    return count, total


def overridden(change: Transaction, source: Source) -> list[str]:
    """Says so if later files have put other values in place of this one's."""
    spec = INPUTS[source["kind"]]
    lost = _rows(change, source, superseded=True).select(*spec.key, *spec.values)
    if frames.collect(lost.head(1)).is_empty():
        return []
    now = _scan(change, spec.name, source).join(lost, on=spec.key, how="semi", nulls_equal=True)
    others = now.join(lost, on=[*spec.key, *spec.values], how="anti", nulls_equal=True)
    later = frames.collect(others.group_by("source_file", "source_id").len().sort("source_file"))
    if later.is_empty():
        return []
    return [
        f"warning: {counted(int(later['len'].sum()), 'row')} of it no longer count, because the later "
        f"{listed(later['source_file'].to_list())} overrode them. To go back to this file's values, run: "
        f"bgs withdraw {' '.join(later['source_id'])}"
    ]


def relabel(change: Transaction, source: Source, generated: bool) -> list[str]:
    """A label is added on request, and never taken off by leaving the flag out."""
    if source["generated"] and not generated:
        return [
            f"note: it stays labelled as generated. If it is measured, run `bgs withdraw {source['source_id']}` first."
        ]
    if source["generated"] or not generated:
        return []
    its = pl.col("source_id") == source["source_id"]
    change.replace("sources", its, frames.collect(change.scan("sources").filter(its)).with_columns(generated=True))
    change.mark_changed(
        source["kind"], frames.months(pl.date_range(source["first_day"], source["last_day"], eager=True))
    )
    return ["It is now labelled as generated, and so are its results after the next `bgs run`."]


def earlier_readings(change: Transaction, source: Source) -> tuple[list[str], list[str]]:
    """Of the same file's earlier ingests: the ids of those that this one corrects, and what to say."""
    same = ledger.active_sources(change.base).filter(sha256=source["sha256"], kind=source["kind"])
    corrected, lines, flags = [], [], json.loads(source["options"])
    for earlier in same.iter_rows(named=True):
        then, name = json.loads(earlier["options"]), earlier["source_id"]
        differing = {key for key in then.keys() | flags.keys() if then.get(key) != flags.get(key)}
        if frames.collect(_rows(change, earlier).head(1)).is_empty():
            continue
        has_same_values = all(map(math.isclose, _totals(change, earlier), _totals(change, source)))
        said = " ".join(f"--{key.replace('_', '-')} {then[key]}" for key in sorted(differing & then.keys()))
        said = f"with {said}" if said else "without these flags"
        if has_same_values and differing == {"market"}:
            corrected.append(name)
            lines.append(f"corrected: the same prices were stored {said}, as {name}. That ingest is withdrawn.")
        elif has_same_values or differing - _CHOOSING:
            lines.append(
                f"warning: this file was also stored {said}, and those rows still count. "
                f"If that was a mistake, run: bgs withdraw {name}"
            )
    return corrected, lines

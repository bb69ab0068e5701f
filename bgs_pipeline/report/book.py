"""The report's section on the book: each contract's margin over time, and its monthly volumes against its hedge."""

from typing import Any

import polars as pl

from bgs_pipeline.core.findings import Status
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.report import charts
from bgs_pipeline.workflows import valuations


def read(snapshot: Snapshot) -> list[dict[str, Any]]:
    """Each contract's newest totals, with its charts. A day without a value is a break in its line."""
    if not snapshot.rows("contract_values"):
        return []
    values, failed = frames.read(snapshot, "contract_values"), valuations.failures(snapshot)
    newest = pl.col("as_of") == pl.col("as_of").max().over("contract")
    ledgers, found = frames.read(snapshot, "contract_ledger", where=newest), []
    for rows in values.sort("contract", "as_of").partition_by("contract"):
        last = rows.row(-1, named=True)
        lacking = failed.filter(case_name=last["contract"]).select(as_of="first_day")
        days = pl.concat([rows, lacking.filter(pl.col("as_of") > rows["as_of"].min())], how="diagonal").sort("as_of")
        volumes = charts.volumes_and_hedge(ledgers.filter(contract=last["contract"]))
        worst = max(map(Status, rows["status"]))
        found.append(
            last
            | {
                "charts": [charts.svg(charts.margin_over_time(days)), charts.svg(volumes)],
                "days_lacking": lacking.height,
                "earlier_status": worst.value if worst > last["status"] else "",
            }
        )
    return found

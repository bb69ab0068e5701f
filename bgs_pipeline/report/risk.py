"""The report's section on risk: each auction's fixed price against spot prices, and its margin against its risk."""

from typing import Any

import polars as pl

from bgs_pipeline.lake import frames
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.report import charts, wording
from bgs_pipeline.workflows.stored_findings import with_findings


def _of_utility(snapshot: Snapshot, auctions: pl.DataFrame) -> dict[str, Any]:
    rows = with_findings(snapshot, "auction_risk", auctions)
    drawn = [charts.fixed_against_spot(auctions)] if auctions["total_p05"].count() else []
    drawn += [charts.margin_against_risk(auctions)] if auctions["hedged_margin_p05"].count() else []
    years: dict[str, list[int]] = {}
    for row in rows:
        for name in wording.stand_ins(row["findings"]):
            years.setdefault(name, []).append(row["delivery_year"])
    return {
        "name": rows[0]["utility"],
        "rows": rows,
        "charts": [charts.svg(spec) for spec in drawn],
        "stand_ins": years,
        "records": auctions.filter(pl.col("record") != "")["record"].unique(maintain_order=True).to_list(),
    }


def read(snapshot: Snapshot) -> list[dict[str, Any]]:
    """Each utility's auctions, with their charts and the record of their bands."""
    auctions = frames.read(snapshot, "auction_risk").sort("utility", "delivery_year")
    return [_of_utility(snapshot, its) for its in auctions.partition_by("utility")]

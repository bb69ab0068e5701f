"""Filling a lake with generated data, to try the product without any of one's own."""

import tempfile
from collections.abc import Callable
from datetime import date
from pathlib import Path

import polars as pl

from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.demo.generate import generate
from bgs_pipeline.lake import disk, ledger
from bgs_pipeline.lake.location import in_lake
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.lake.transaction import storing
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows import inbox
from bgs_pipeline.workflows.ingest import ingest, withdraw

YEARS = range(2020, 2027)
PREFIX = "generated-demo-"
CASE = Path(__file__).with_name(f"{PREFIX}filing.toml")
CASES = (CASE, CASE.with_name(f"{PREFIX}contract.toml"))
BOOK_DAYS = date(YEARS[-1], 1, 1), date(YEARS[-1], 2, 28)
"""The contract is valued on the curves around the last auction."""
_IS_DEMO = pl.col("generated") & pl.col("source_file").str.starts_with(PREFIX)


def _refuse_a_users_lake(root: Path) -> None:
    snapshot = Snapshot.stored(root) or Snapshot(root)
    sources = ledger.active_sources(snapshot).filter(~_IS_DEMO)["source_file"]
    cases = [path.name for path in (root / "cases").glob("*.toml") if path.name not in (case.name for case in CASES)]
    if own := [*sources, *cases, *inbox.waiting(root)]:
        raise BgsError(
            f"the lake at {root} holds your own data ({listed(own, 3)}), and the demo's is generated. "
            f"Give the demo a lake of its own: {in_lake('demo_lake', 'bgs demo')}"
        )


def fill(root: Path, progress: Callable[[str], None]) -> None:
    _refuse_a_users_lake(root)
    open_lake(root)
    progress("Generating load, prices and auctions for PSEG, JCPL, ACE and RECO ...")
    with storing(root), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for kind, rows in generate(YEARS[0], YEARS[-1]).items():
            path = Path(folder) / f"{PREFIX}{kind}.parquet"
            rows.write_parquet(path)
            ingest(root, kind, path, label=path.name, generated=True)
        for case in CASES:
            if not (root / "cases" / case.name).exists():
                disk.write_whole(root / "cases" / case.name, case.read_bytes())


def remove(root: Path) -> list[str]:
    """Withdraw the demo's files, and delete those of its cases that have not been edited."""
    sources = ledger.active_sources(open_lake(root)).filter(_IS_DEMO)
    lines = withdraw(root, sources["source_id"].to_list())
    for case in CASES:
        kept = root / "cases" / case.name
        if kept.exists() and kept.read_bytes() == case.read_bytes():
            kept.unlink()
    return lines

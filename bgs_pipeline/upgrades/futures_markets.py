"""Format 3: the market of the futures that were stored without one."""

import json
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.names import WESTERN_HUB
from bgs_pipeline.core.settings import ReadOptions, Settings
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.snapshot import Snapshot

_PRICE = ["location", "period", "contract_month", "trade_date", "usd_per_mwh"]
_EXCHANGES = ("ICE settlements", "CME settlements")


@lru_cache(maxsize=256)
def _read_again(original: Path, options: str, usual: str) -> pl.DataFrame | None:
    """Each price of a stored original with its market; None if the file cannot be read any more."""
    from bgs_pipeline.readers import Reading  # slow to import, and few commands need it

    settings = Settings.model_validate({"premium": {"market": usual}})
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            flags = ReadOptions.model_validate_json(options)
            rows = pl.concat(Reading(original, original.name, "futures", flags, settings, Path(scratch)).batches())
        except BgsError:
            return None
    # Where both markets settled at one price, the chosen one was taken.
    chosen_last = rows.sort(pl.col("market") == (flags.market or usual))
    return chosen_last.unique(_PRICE, keep="last").select(*_PRICE, "market")


def _of_one_file(rows: pl.DataFrame, source: dict[str, Any], root: Path, usual: str) -> pl.DataFrame:
    chosen = json.loads(source["options"]).get("market", usual)
    is_exchanges_zone = (pl.col("location") != WESTERN_HUB) & (source["layout"] in _EXCHANGES)
    otherwise = pl.when(is_exchanges_zone).then(pl.lit("da")).otherwise(pl.lit(chosen))
    original = next((root / "originals").glob(f"{source['sha256']}*"), None)
    known = _read_again(original, source["options"], usual) if original else None
    if known is not None:
        rows = rows.drop("market").join(known, on=_PRICE, how="left", maintain_order="left").select(rows.columns)
    return rows.with_columns(pl.col("market").fill_null(otherwise))


def with_markets(rows: pl.DataFrame, old: Snapshot) -> pl.DataFrame:
    """What the stored original says, else what its ingest said, else the lake's `premium.market`."""
    if rows.is_empty():
        return rows
    usual = read_settings(old.root).premium.market
    sources = {source["source_id"]: source for source in frames.read_unchecked(old, "sources").to_dicts()}
    files = rows.group_by("source_id", maintain_order=True)
    return pl.concat(_of_one_file(its, sources[source_id], old.root, usual) for (source_id,), its in files)


def levels_with_markets(levels: pl.DataFrame, old: Snapshot) -> pl.DataFrame:
    curve = {"source_id": "source_id", "name": "location", "variant": "period", "first_day": "trade_date"}
    futures = with_markets(frames.read_unchecked(old, "futures"), old)
    markets = futures.select(**curve, kind=pl.lit("futures"), found="market").unique(list(curve), maintain_order=True)
    found = levels.join(markets, on=["kind", *curve], how="left", maintain_order="left")
    return found.with_columns(market=pl.coalesce("found", "market")).drop("found")

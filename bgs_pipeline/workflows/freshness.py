"""Which hourly series have stopped coming."""

import polars as pl

from bgs_pipeline.core.calendar import DAY, hour_range, midnight, today
from bgs_pipeline.lake import frames, ledger
from bgs_pipeline.lake.snapshot import Snapshot
from bgs_pipeline.tables import INPUTS

_FRESH_DAYS = 10
FRESHNESS = f"Every measured series has an hour in the last {_FRESH_DAYS} days. Generated data is exempt."


def old_series(snapshot: Snapshot, name: str) -> list[str]:
    """The measured series, of those in the table's last two years of measurements, that have stopped coming."""
    if not snapshot.rows(name):
        return ["there is no data"]
    sources = ledger.active_sources(snapshot).filter(kind=name)
    if sources["generated"].all():
        return []
    measured = ~pl.col("source_id").is_in(sources.filter("generated")["source_id"].to_list())
    series, last, years = INPUTS[name].series, pl.col("hour_start").max(), []
    for path in reversed(snapshot.paths(name)):
        year = frames.collect(frames.scan(name, [path]).filter(measured).group_by(series).agg(last))
        if year.height:
            years.append(year)
        if len(years) == 2:
            break
    ends = pl.concat(years).group_by(series).agg(last).sort(series).rows() if years else []
    limit = midnight(today() - _FRESH_DAYS * DAY)
    return [f"{' '.join(names)} ends at {hour_range(end, end)}" for *names, end in ends if end < limit]

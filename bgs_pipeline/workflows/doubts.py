"""Listing the lake's doubts, and accepting those of a file."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.transaction import Transaction, transaction
from bgs_pipeline.market.doubts import described
from bgs_pipeline.quality import review
from bgs_pipeline.tables.records import ACCEPTANCES

_SHOWN = 8


def after_change(change: Transaction, source_ids: list[str], added: Sequence[pl.DataFrame] = ()) -> list[str]:
    """Judge the lake once files have come or gone, and report the new doubts. `added` is as for `review`."""
    if not source_ids:
        return []
    source_id, sources = (
        source_ids[0],
        frames.collect(change.scan("sources").filter(pl.col("source_id").is_in(source_ids))),
    )
    new = review.review(change, *sources.select("kind", "first_day", "last_day").rows(), added=added)
    # The reader has reported its flagged hours, and a disagreement between two files needs saying only once.
    new = new.filter(pl.col("other_id").ne_missing(source_id))
    texts = described(new.filter(pl.col("hours").is_null()).to_dicts())
    lines = [
        f"warning: suspect, and kept as given: {'' if doubt['source_id'] == source_id else doubt['source_file'] + ', '}"
        + text
        for doubt, text in texts[:_SHOWN]
    ]
    if len(texts) > _SHOWN:
        lines.append(f"warning: {len(texts) - _SHOWN:,} more; `bgs status` lists them.")
    if new.height:
        lines.append(
            "Results that rest on this are `suspect` until you correct it, withdraw it, or run "
            f'`bgs accept {new["source_id"][0]} --why "..."`.'
        )
    return lines


def accept(root: Path, source_ids: list[str], why: str) -> list[str]:
    """Record that the files' present doubts were looked into. One that another check raises later is open again."""
    if not (why := " ".join(why.split())):
        raise BgsError('say why the data is right, as in --why "confirmed by the utility".')
    with transaction(root) as change:
        doubts, lines = review.current(change.base).filter(pl.col("accepted_at").is_null()), []
        files = dict(frames.collect(change.scan("sources").select("source_id", "source_file")).iter_rows())
        for source_id in source_ids:
            if not (texts := described(doubts.filter(source_id=source_id).to_dicts())):
                raise BgsError(f"{files[source_id]} has no open doubt to accept. `bgs status` lists the suspect files.")
            lines += [f"{files[source_id]}: accepted: {text}" for _, text in texts]
        its = doubts.filter(pl.col("source_id").is_in(source_ids) | pl.col("other_id").is_in(source_ids))
        rows = its.with_columns(accepted_because=pl.lit(why), accepted_at=datetime.now(UTC)).unique(ACCEPTANCES.key)
        change.replace(ACCEPTANCES.name, pl.lit(False), rows)
        review.review(change)
    return [*lines, "Run `bgs run` to bring the results up to date."]

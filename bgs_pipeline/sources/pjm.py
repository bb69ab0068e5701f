"""PJM Data Miner 2: metered load, and real-time and day-ahead LMPs."""

import csv
import io
import itertools
import json
import os
from collections.abc import Collection, Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import DAY, HOUR, midnight
from bgs_pipeline.core.errors import BgsError, listed
from bgs_pipeline.sources.client import Client, FetchError, NothingPublishedError

BASE_URL = "https://api.pjm.com/api/v1"
REQUESTS_PER_MINUTE = 6
KEY_VARIABLE = "PJM_API_KEY"
PAGE_ROWS = 50_000
ARCHIVED_AFTER = timedelta(days=731)
LOAD_FEED = "hrl_load_metered"
LOAD_REVISED_FOR = timedelta(days=90)
Item = dict[str, Any]


def key_header() -> tuple[str, str]:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not key or not key.isascii() or not key.isprintable():
        raise BgsError(f"PJM's feeds need your own Data Miner key. Set the environment variable {KEY_VARIABLE} to it.")
    return "Ocp-Apim-Subscription-Key", key


def spans(first: date, last: date, today: date) -> list[tuple[datetime, datetime]]:
    """First and last hours, in UTC, of requests that cross neither a UTC new year nor the archive's edge."""
    start, end, edge = midnight(first), midnight(last + DAY), today - ARCHIVED_AFTER
    new_years = (datetime(year, 1, 1, tzinfo=UTC) for year in range(start.year, end.year + 1))
    # PJM does not say on which clock the edge's days turn, so cut on both. In the evening, UTC's date is a day ahead.
    edges = (edge, edge + DAY)
    cuts = {*new_years, *map(midnight, edges), *(datetime.combine(day, time(), UTC) for day in edges)}
    points = sorted({start, end, *(cut for cut in cuts if start < cut < end)})
    return [(low, high - HOUR) for low, high in itertools.pairwise(points)]


def _page(client: Client, feed: str, query: dict[str, str | int]) -> tuple[list[Item], int]:
    body = client.get(feed, query)
    try:
        reply = json.loads(body)
    except ValueError:
        reply = None
    if isinstance(reply, dict) and reply.get("errors"):
        raise FetchError(f"PJM says: {client.excerpt(json.dumps(reply['errors']))}")
    items = reply.get("items") if isinstance(reply, dict) else None
    if (
        not isinstance(items, list)
        or not isinstance(reply.get("totalRows"), int)
        or not all(isinstance(item, dict) for item in items)
    ):
        raise FetchError(
            f"the reply is a notice or is cut off, not data: {client.excerpt(body.decode(errors='replace'))}"
        )
    return items, reply["totalRows"]


def _items(client: Client, feed: str, query: dict[str, str | int]) -> list[Item]:
    """Every page. Archived data cannot be sorted, so pages may overlap: the distinct rows must make the total."""
    distinct: dict[str, Item] = {}
    start, expected = 1, 1
    while start <= expected:
        items, expected = _page(client, feed, query | {"startRow": start, "rowCount": PAGE_ROWS})
        if not items:
            break
        distinct |= {json.dumps(item, sort_keys=True): item for item in items}
        start += len(items)
    if len(distinct) != expected:
        raise FetchError(f"received {len(distinct):,} distinct rows, but PJM declared {expected:,}")
    return list(distinct.values())


def _node_type(location: str) -> str:
    if location.endswith(names.RESIDUAL):
        return "RESIDUAL_METERED_EDC"
    return "HUB" if "HUB" in location else "ZONE"


def download(
    client: Client, feed: str, first: date, last: date, wanted: Collection[str], today: date
) -> Iterator[tuple[str, bytes]]:
    """One CSV file in Data Miner's layout, of the wanted utilities or locations.

    A request names no `fields`, which the archive refuses, and so gets all of them, `is_verified` included.
    """
    is_load = feed == LOAD_FEED
    field, column = ("utility", "zone") if is_load else ("location", "pnode_name")
    # `zone=PSEG` would return its buses, and the archive refuses `pnode_id`: ask by type, and pick here.
    types = sorted(set(map(_node_type, wanted)))
    filters: list[dict[str, str | int]] = [{}] if is_load else [{"type": each} for each in types]
    rows = [
        item
        for low, high in spans(first, last, today)
        for each in filters
        for item in _items(
            client, feed, each | {"datetime_beginning_utc": f"{low:%m/%d/%Y %H:%M} to {high:%m/%d/%Y %H:%M}"}
        )
        if str(item.get("row_is_current", True)).lower() not in ("false", "0")
    ]
    if not rows:
        raise NothingPublishedError("the reply has no rows")
    stored_as = {text: names.canonical(field, text) for text in {str(row.get(column)) for row in rows}}
    if absent := sorted(set(wanted) - set(stored_as.values())):
        raise FetchError(
            f"the reply has no rows of {listed(absent)}, only of {client.excerpt(listed(sorted(stored_as), 30))}"
        )
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(row for row in rows if stored_as[str(row.get(column))] in wanted)
    yield f"{feed}_{first}_{last}.csv", text.getvalue().encode()

"""Downloading a feed into the lake, a month or a year at a time, so that an interrupted fetch resumes."""

import tempfile
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from bgs_pipeline.core import names
from bgs_pipeline.core.calendar import DAY, Month, today
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.core.settings import Download, ReadOptions, Settings
from bgs_pipeline.lake import frames
from bgs_pipeline.lake.settings import read_settings
from bgs_pipeline.lake.transaction import StorageError, storing, transaction
from bgs_pipeline.sources import eia, nyiso, pjm
from bgs_pipeline.sources.client import Client, FetchError, NoAnswerError, NotDataError, NothingPublishedError
from bgs_pipeline.sources.pace import Pace
from bgs_pipeline.tables import TABLES, schemas
from bgs_pipeline.upgrades.opening import open_lake
from bgs_pipeline.workflows.ingest import ingest

REVISED_FOR = timedelta(days=14)
"""Days younger than this may still be revised, so they are fetched again on later days."""
_NOT_YET_PUBLISHED = timedelta(days=7)
_PUBLISHERS = {
    "pjm": (pjm.BASE_URL, pjm.REQUESTS_PER_MINUTE),
    "nyiso": (nyiso.BASE_URL, nyiso.REQUESTS_PER_MINUTE),
    "eia": (eia.BASE_URL, eia.REQUESTS_PER_MINUTE),
}
Progress = Callable[[str], None]


def _selection(download: Download, settings: Settings) -> list[str]:
    """The utilities or locations to keep. NYISO's and EIA's price files are kept whole."""
    if download.data == "load":
        return sorted({names.canonical("utility", name) for name in download.only or settings.utilities})
    if download.publisher != "pjm":
        return []
    own = [place(name) for name in settings.utilities for place in (settings.zone, settings.futures_location)]
    places = {names.canonical("location", name) for name in download.only or own}
    return sorted(place for place in places if download.only or not names.is_in_nyiso(place))


def _parts(download: Download, last: date) -> list[tuple[date, date]]:
    if download.publisher == "eia":
        return [
            (date(year, 1, 1), min(date(year, 12, 31), today())) for year in range(download.start.year, last.year + 1)
        ]
    months = Month.of(download.start).through(Month.of(last))
    return [(max(month.first_day, download.start), min(month.last_day, last)) for month in months]


def _files(
    client: Client, download: Download, first: date, last: date, wanted: list[str]
) -> Iterator[tuple[str, bytes]]:
    data = download.data
    if download.publisher == "pjm":
        return pjm.download(
            client, pjm.LOAD_FEED if data == "load" else f"{data}_hrl_lmps", first, last, wanted, today()
        )
    if download.publisher == "nyiso":
        return nyiso.download(client, "damlbmp" if data == "da" else "rtlbmp", first)
    return eia.download(client, _eia_files(data), first.year)


def _eia_files(data: str) -> list[str]:
    return ["pjm_load_act_hr"] if data == "load" else [f"pjm_lmp_{data}_hr_zones", f"pjm_lmp_{data}_hr_hubs"]


def _store(root: Path, download: Download, name: str, content: bytes, progress: Progress) -> None:
    said: dict[str, object] = {"group": download.group} if download.data == "load" else {"market": download.data}
    said["zeros"] = download.zeros
    # EIA's load files hold every area, and the reader picks one at a time unless it is the lake's own.
    picks = download.only if download.source == "eia-load" and download.only else [None]
    with storing(root), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / name
        path.write_bytes(content)
        for utility in picks:
            options = ReadOptions.model_validate(said | {"utility": utility})
            done = ingest(root, "load" if download.data == "load" else "lmp", path, options, label=name, only_news=True)
            progress("\n".join(done.lines()))


def _store_what_eia_has(root: Path, client: Client, download: Download, year: int, progress: Progress) -> list[str]:
    """Store a year's files one by one. Returns the names of those that EIA lacks, or that cannot be read."""
    skipped = []
    for file in _eia_files(download.data):
        try:
            for name, content in eia.download(client, [file], year):
                _store(root, download, name, content, progress)
        except BgsError as error:
            if isinstance(error, StorageError | FetchError) and not isinstance(error, NotDataError):
                raise
            skipped.append(f"{file}_{year}.csv")
            cause = "EIA does not have it" if isinstance(error, NothingPublishedError) else str(error)
            progress(f"note: skipped {skipped[-1]}: {cause.removesuffix('.')}.")
    return skipped


def _precedes_eia(error: BgsError, year: date, last_year: date) -> bool:
    """Whether a year that failed, as all before it did, is one before EIA's first file rather than a fault."""
    if year.year < eia.FIRST_YEAR:
        return isinstance(error, NotDataError)  # a missing file may come as a web page
    return isinstance(error, NothingPublishedError) and year < last_year


def _check_is_the_end(root: Path, download: Download, same_feed: pl.Expr, absent: int) -> None:
    """A year that EIA lacks is the end of its data only if no later year has come."""
    fetched = frames.read_unchecked(open_lake(root), "downloads").filter(same_feed)
    if fetched.filter(pl.col("first_day").dt.year() > absent).height:
        raise FetchError(
            f"{download.source}: EIA has no file of {absent}, though it has later years, which are stored. "
            "Run it again later, or give a later --start."
        )


def fetch(
    root: Path, download: Download, progress: Progress, *, refresh: bool = False, skip_lacking: bool = False
) -> list[str]:
    """With `skip_lacking`, an EIA file that is not to be had is noted, returned, and asked for again next time."""
    skipped: list[str] = []
    wanted, end = _selection(download, read_settings(root)), download.end or today() - DAY
    if download.start > today():
        raise BgsError(f"{download.source}: the start, {download.start}, has not come yet.")
    url, per_minute = _PUBLISHERS[download.publisher]
    key = pjm.key_header() if download.publisher == "pjm" else None
    pace = Pace(root / f".pace-{download.publisher}", download.requests_per_minute or per_minute)
    client = Client(download.base_url or url, pace, progress, key)
    selection = " ".join(filter(None, [", ".join(wanted), download.group]))
    same_feed = (pl.col("source") == download.source) & (pl.col("selection") == selection)
    fetched = frames.read_unchecked(open_lake(root), "downloads").filter(same_feed)
    revised_for = pjm.LOAD_REVISED_FOR if download.source == "pjm-load" else REVISED_FOR
    settled = fetched.filter(
        (pl.col("fetched_on") - pl.col("last_day") > revised_for) | (pl.col("fetched_on") == today())
    )
    parts, too_early = _parts(download, min(end, today() + DAY)), 0
    may_have_ended = download.publisher == "eia" and not download.end
    absent: list[int] = []
    for index, (first, last) in enumerate(parts):
        what = f"{download.source}, {first} to {last}"
        if first > last or (
            not refresh and settled.filter(pl.col("first_day") <= first, pl.col("last_day") >= last).height
        ):
            continue
        progress(f"{what}: downloading")
        try:
            if not (skip_lacking and download.publisher == "eia"):
                for name, content in list(_files(client, download, first, last, wanted)):
                    _store(root, download, name, content, progress)
            elif lacking := _store_what_eia_has(root, client, download, first.year, progress):
                skipped += lacking
                continue
        except StorageError:
            raise
        except BgsError as error:
            if isinstance(error, NothingPublishedError) and not download.end and today() - first <= _NOT_YET_PUBLISHED:
                progress(f"{what}: not published yet")
                continue
            if download.publisher == "eia" and index == too_early and _precedes_eia(error, first, parts[-1][0]):
                progress(f"note: skipped {first.year} of {download.source}: EIA's files begin later.")
                too_early += 1
                continue
            if may_have_ended and isinstance(error, NothingPublishedError) and (fetched.height or index > too_early):
                absent.append(first.year)
                continue
            cause = str(error).removesuffix(".")
            kind = NoAnswerError if isinstance(error, NoAnswerError) else FetchError
            raise kind(f"{what}: {cause}. Earlier days are stored; run it again to resume.") from None
        row = {"source": download.source, "first_day": first, "last_day": last, "selection": selection}
        with transaction(root) as change:
            entry = schemas.from_rows(TABLES["downloads"], [row | {"fetched_on": today()}])
            change.replace("downloads", same_feed & (pl.col("first_day") == first), entry)
    if absent:
        _check_is_the_end(root, download, same_feed, absent[0])
        progress(f"{download.source}: up to date. EIA has no whole set of files from {absent[0]} on.")
    elif parts and too_early == len(parts):
        progress(f"{download.source}: nothing was stored, as EIA has none of those years.")
    elif not skipped:
        progress(f"{download.source}: up to date through {end}.")
    return skipped
